"use strict";

const narrow = window.innerWidth < 640;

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

function addTooltips(chart) {
  const x = nameAndUnit(chart.x);
  const y = nameAndUnit(chart.y);
  const digits = chart.spec === "area" ? 8 : 3;
  for (const row of chart.rows) {
    if (row.y === undefined) continue;
    const value = row.u ? withUncertainty(row.y, row.u) : toDigits(row.y, digits);
    const place = typeof row.x === "number" ? `${toDigits(row.x, 6)} ${x.unit}` : row.x;
    const series = row.role === "ahead" ? "predicted, with its 95 % band" : row.series;
    row.tip = `${[place, row.label, series].filter(Boolean).join(", ")}. ${y.name}: ${value} ${y.unit}`.trim();
  }
}

async function draw(figure) {
  const chart = JSON.parse(figure.firstElementChild.textContent);
  const fillIn = (key, value) => {
    if (key === "legend" && value && narrow) return { ...value, columns: chart.spec === "weights" ? 6 : 2 };
    if (value === "$x") return chart.x;
    if (value === "$y") return chart.y;
    return value;
  };
  const spec = JSON.parse(JSON.stringify(window.chartSpecs[chart.spec]), fillIn);
  addTooltips(chart);
  spec.datasets = { rows: chart.rows };
  // Errors only: Vega warns of each layer that has no rows, such as the limits of an instrument without any.
  const options = { actions: false, renderer: "svg", logLevel: 1 };
  if (["budget", "standards"].includes(chart.spec)) spec.height = 24 * chart.rows.length + 55;
  const { view } = await vegaEmbed(figure.appendChild(document.createElement("div")), spec, options);
  // A finger does not hover, so a tap opens the tooltip.
  view.addEventListener("click", (event, item) => view.tooltip()({}, event, item, item?.tooltip));
}

// From file:// a page is loaded anew on the way back, so the list's state is kept in its address.
function makeBrowsable(table) {
  const state = new URLSearchParams(location.hash.slice(1));
  const rows = [...table.tBodies[0].rows];
  const headings = [...table.tHead.rows[0].cells];
  const inputs = [...document.querySelectorAll(".tools input, .tools select")];
  const searchable = (text) => text.toLowerCase().replace(/[^\p{L}\p{N}\s]/gu, "");
  const texts = new Map(rows.map((row) => [row, searchable(`${row.innerText} ${row.dataset.words}`)]));
  const collator = new Intl.Collator("en", { numeric: true });

  function filter() {
    const words = searchable(state.get("search") ?? "").split(/\s+/);
    const chosen = ["role", "customer", "model"].filter((name) => state.get(name));
    for (const row of rows) {
      const fits = chosen.every((name) => row.dataset[name] === state.get(name));
      row.hidden = !(fits && words.every((word) => texts.get(row).includes(word)));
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
    const keyOf = (cell) => (numeric ? Number(cell.dataset.value) : cell.textContent.trim() || "\uffff");
    const keyed = rows.map((row) => ({ key: keyOf(row.cells[column]), row }));
    keyed.sort((a, b) => sign * (numeric ? a.key - b.key : collator.compare(a.key, b.key)));
    table.tBodies[0].replaceChildren(...keyed.map(({ row }) => row));
  }

  function show() {
    filter();
    sort();
  }

  function set(name, value) {
    state.set(name, value);
    history.replaceState(null, "", `#${state}`);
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

// On a phone, a table that would be cut off becomes a list with each value beside its heading.
function stack(table) {
  if (table.scrollWidth <= table.parentElement.clientWidth) return;
  const headings = [...table.tHead.rows[0].cells].map((heading) => heading.textContent);
  for (const row of table.tBodies[0].rows) [...row.cells].forEach((cell, index) => (cell.dataset.label = headings[index]));
  table.classList.add("stacked");
}

document.querySelectorAll(".chart").forEach(draw);
if (document.getElementById("fleet")) makeBrowsable(document.getElementById("fleet"));
if (narrow) document.querySelectorAll(".scroll > table:not(#fleet)").forEach(stack);
window.addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((details) => (details.open = true)));
