// Reviews stay in the site as they were written, so this script also serves the pages of earlier releases.
"use strict";

const REACH_PX = 24; // how far from a point a finger may land
const MARGIN_PX = 8;
const DAY_MS = 86_400_000;

const home = document.querySelector("header nav a");
const siteFolder = new URL(".", home.href).href;
const screenWidth = () => document.documentElement.clientWidth;
const element = (name, properties) => Object.assign(document.createElement(name), properties);
const tooltip = document.body.appendChild(element("div", { id: "tooltip", role: "tooltip", hidden: true }));

const withTrueMinus = (text) => text.replace("-", "−");
const toDigits = (number, digits) => withTrueMinus(String(Number(number.toPrecision(digits))));

// An axis is labelled "Name [unit]", and the unit may be missing.
function nameAndUnit(label) {
  const [, name, unit = ""] = label.match(/^(.*?)(?: \[(.*)\])?$/);
  return { name, unit };
}

// An uncertainty has two digits, and its value is rounded to match.
function withUncertainty(value, uncertainty) {
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(uncertainty)), 0), 20);
  const rounded = (number) => withTrueMinus(number.toFixed(decimals).replace(/^-(?=[0.]*$)/, ""));
  return `(${rounded(value)} ± ${rounded(uncertainty)})`;
}

function wordTooltips(chart) {
  const x = nameAndUnit(chart.x);
  const y = nameAndUnit(chart.y);
  const digits = chart.spec === "area" ? 8 : 3;
  for (const row of chart.rows) {
    if (chart.spec === "budget") row.tip = `${row.label}. ${x.name}: ${toDigits(row.x, 2)} ${x.unit}`.trim();
    if (row.y === undefined) continue;
    const value = row.u ? withUncertainty(row.y, row.u) : toDigits(row.y, digits);
    const place = typeof row.x === "number" ? `${toDigits(row.x, 6)} ${x.unit}` : row.x;
    const series = row.role === "ahead" ? "predicted, with its 95 % band" : row.series;
    row.tip = `${[place, row.label, series].filter(Boolean).join(", ")}. ${y.name}: ${value} ${y.unit}`.trim();
    if (row.more) row.tip += `. ${row.more}`;
  }
}

// The point or bar that the pointer is nearest to, with its row of the chart's data.
function markNear(figure, { clientX: x, clientY: y }) {
  let nearest = null;
  for (const path of figure.querySelectorAll(".role-mark:is(.mark-symbol, .mark-rect) path")) {
    const box = path.getBoundingClientRect();
    const gap = Math.max(box.left - x, x - box.right, box.top - y, y - box.bottom);
    const { tooltip: text, datum: row } = path.__data__;
    if (text && gap <= (nearest?.gap ?? REACH_PX)) nearest = { gap, box, text, row };
  }
  return nearest;
}

function showTooltip(mark) {
  tooltip.hidden = !mark;
  if (!mark) return;
  tooltip.replaceChildren(mark.text);
  if (mark.row.page) tooltip.append(element("a", { href: siteFolder + mark.row.page, textContent: "Open its run" }));
  const { width, height } = tooltip.getBoundingClientRect();
  const left = Math.min(mark.box.right - width / 2, screenWidth() - width - MARGIN_PX);
  const above = mark.box.top - height - REACH_PX;
  tooltip.style.left = `${Math.max(left, MARGIN_PX)}px`;
  tooltip.style.top = `${above > 0 ? above : mark.box.bottom + REACH_PX}px`;
}

// A mouse shows the tooltip by hovering, and follows a point's link by a click. A finger opens the tooltip by a tap.
function followPointer(figure) {
  figure.addEventListener("pointermove", (event) => {
    if (event.pointerType !== "mouse") return;
    const mark = markNear(figure, event);
    figure.classList.toggle("leads-on", Boolean(mark?.row.page));
    showTooltip(mark);
  });
  figure.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && showTooltip(null));
  figure.addEventListener("click", (event) => {
    const mark = markNear(figure, event);
    if (event.pointerType === "mouse" && mark?.row.page) location.href = siteFolder + mark.row.page;
    else showTooltip(mark);
  });
}

async function draw(figure) {
  const chart = JSON.parse(figure.firstElementChild.textContent);
  const fillIn = (key, value) => {
    if (key === "legend" && value && screenWidth() < 640) return { ...value, columns: chart.spec === "weights" ? 6 : 2 };
    if (value === "$x") return chart.x;
    if (value === "$y") return chart.y;
    return value;
  };
  const spec = JSON.parse(JSON.stringify(window.chartSpecs[chart.spec]), fillIn);
  wordTooltips(chart);
  spec.datasets = { rows: chart.rows };
  // Errors only: Vega warns of each layer that has no rows, such as the limits of an instrument without any.
  const options = { actions: false, renderer: "svg", tooltip: false, logLevel: 1 };
  if (["budget", "limit shares", "standards"].includes(chart.spec)) spec.height = 24 * new Set(chart.rows.map((row) => row.label)).size + 80;
  followPointer(figure);
  await vegaEmbed(figure.appendChild(element("div")), spec, options);
}

const wordsOf = (text) => text.toLowerCase().replace(/[^\p{L}\p{N}\s]/gu, "").split(/\s+/).filter(Boolean);

// Several words that stand together in some rows, such as a customer's name, find only those rows.
// Otherwise each word must begin a word of the row, or be a part of its name or serial number.
function search(entries, query) {
  const words = wordsOf(query);
  const withPhrase = entries.filter(({ text }) => text.includes(` ${words.join(" ")} `));
  if (words.length > 1 && withPhrase.length) return withPhrase;
  return entries.filter(({ text, names }) => words.every((word) => text.includes(` ${word}`) || names.includes(word)));
}

// From file:// a page is loaded anew on the way back, so the list's state is kept in its address.
// The other pages take it from the tab's storage, for their link to the first page.
function makeBrowsable(table) {
  const state = new URLSearchParams(location.search);
  const rows = [...table.tBodies[0].rows];
  const headings = [...table.tHead.rows[0].cells];
  const inputs = [...document.querySelectorAll(".tools input, .tools select")];
  const entries = rows.map((row) => {
    const text = [...[...row.cells].map((cell) => cell.textContent), row.dataset.words].join(" ");
    return { row, text: ` ${wordsOf(text).join(" ")} `, names: wordsOf(row.dataset.names).join(" ") };
  });
  const collator = new Intl.Collator("en", { numeric: true });

  function filter() {
    const matching = new Set(search(entries, state.get("search") ?? "").map(({ row }) => row));
    const chosen = ["role", "customer", "model", "reference"].filter((name) => state.get(name));
    for (const row of rows) {
      const fits = chosen.every((name) => row.dataset[name].split("\n").includes(state.get(name)));
      row.hidden = !(fits && matching.has(row));
    }
    document.getElementById("shown").textContent = rows.filter((row) => !row.hidden).length;
  }

  // The state "sort" is the column's number from 1, and is negative for a descending order.
  function sort() {
    const column = Math.abs(state.get("sort")) - 1;
    const sign = Math.sign(state.get("sort"));
    for (const heading of headings) heading.ariaSort = null;
    if (!headings[column]) return;
    headings[column].ariaSort = sign > 0 ? "ascending" : "descending";
    const numeric = headings[column].classList.contains("n");
    const compare = numeric ? (a, b) => a - b : collator.compare;
    const keyOf = (cell) => (numeric ? cell.dataset.value : cell.textContent.trim());
    const keyed = rows.map((row) => ({ key: keyOf(row.cells[column]), row }));
    const filled = keyed.filter(({ key }) => key).sort((a, b) => sign * compare(a.key, b.key));
    const blank = keyed.filter(({ key }) => !key);
    table.tBodies[0].replaceChildren(...[...filled, ...blank].map(({ row }) => row));
  }

  function show() {
    filter();
    sort();
    home.search = state;
    sessionStorage.setItem(siteFolder, state);
  }

  function set(name, value) {
    state.set(name, value);
    history.replaceState(null, "", `?${state}`);
    show();
  }

  for (const input of inputs) {
    input.value = state.get(input.id) ?? "";
    input.addEventListener("input", () => set(input.id, input.value));
  }
  headings.forEach((heading, column) => {
    heading.querySelector("button").addEventListener("click", () => {
      const rising = heading.ariaSort ? heading.ariaSort === "descending" : !heading.classList.contains("n");
      set("sort", (rising ? 1 : -1) * (column + 1));
    });
  });
  show();
}

// On a small screen, a table that is cut off, or that squeezes its sentences, becomes a list of headings and values.
function fitTable(table) {
  table.classList.remove("stacked");
  if (screenWidth() >= 1000) return;
  const cells = [...table.querySelectorAll("td")];
  for (const cell of cells) cell.classList.toggle("word", /^\d{4}-\d\d-\d\d\s*$/.test(cell.textContent));
  const isCutOff = table.scrollWidth > table.parentElement.clientWidth;
  if (!isCutOff && !cells.some((cell) => cell.textContent.length > 60 && cell.clientWidth < 240)) return;
  for (const cell of cells) {
    cell.dataset.label = table.tHead.rows[0].cells[cell.cellIndex].textContent;
    cell.classList.toggle("blank", ["", "–"].includes(cell.textContent.trim()));
  }
  table.classList.add("stacked");
}

// A phone's height changes as it scrolls, so only a new width counts.
let fittedWidth = 0;
function fitTables() {
  if (fittedWidth === screenWidth()) return;
  fittedWidth = screenWidth();
  document.querySelectorAll(".scroll > table:not(#fleet)").forEach(fitTable);
}

function addContents() {
  const headings = [...document.querySelectorAll("section > h2")];
  if (headings.length < 3) return;
  const contents = element("details", { className: "contents screen" });
  contents.append(element("summary", { textContent: "Contents" }));
  headings.forEach((heading, index) => {
    heading.id ||= `part-${index + 1}`;
    contents.append(element("a", { href: `#${heading.id}`, textContent: heading.textContent }));
  });
  (document.querySelector(".subtitle") ?? document.querySelector("h1")).after(contents);
}

// A schedule that has stopped writes no page, so only the reader's clock can tell.
function warnIfStopped(warning) {
  const now = new Date();
  const today = Date.UTC(now.getFullYear(), now.getMonth(), now.getDate());
  warning.hidden = today - Date.parse(warning.dataset.lastNight) <= 2 * DAY_MS;
}

document.querySelectorAll("#stopped").forEach(warnIfStopped);
addContents();
fitTables();
document.querySelectorAll(".chart").forEach(draw);
window.addEventListener("resize", fitTables);
window.addEventListener("scroll", () => showTooltip(null));
window.addEventListener("pointerdown", (event) => tooltip.contains(event.target) || showTooltip(null));
window.addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((details) => (details.open = true)));
document.querySelectorAll("#fleet").forEach(makeBrowsable);
home.search = sessionStorage.getItem(siteFolder) ?? "";
