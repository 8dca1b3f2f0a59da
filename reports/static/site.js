"use strict";

const narrow = window.innerWidth < 640;

function tips(chart) {
  const [, name, unit = ""] = chart.y.match(/^(.*?)(?: \[(.*)\])?$/);
  const along = chart.x.match(/\[(.*)\]$/)?.[1] ?? "";
  const plain = (number, digits) => String(Number(number.toPrecision(digits))).replace("-", "−");
  for (const row of chart.rows.filter((each) => each.y !== undefined)) {
    // An uncertainty has two digits, and its value is rounded to match.
    const decimals = row.u ? Math.min(Math.max(1 - Math.floor(Math.log10(row.u)), 0), 20) : 0;
    const rounded = (number) => number.toFixed(decimals).replace(/^-(?=[0.]*$)/, "").replace("-", "−");
    const value = row.u ? `(${rounded(row.y)} ± ${rounded(row.u)})` : plain(row.y, chart.spec === "area" ? 8 : 3);
    const place = typeof row.x === "number" ? `${plain(row.x, 6)} ${along}` : row.x;
    const what = row.role === "ahead" ? "predicted, with its 95 % band" : row.series;
    row.tip = `${[place, row.label, what].filter(Boolean).join(", ")}. ${name}: ${value} ${unit}`.trim();
  }
}

async function draw(figure) {
  const chart = JSON.parse(figure.firstElementChild.textContent);
  const filled = (key, value) => {
    if (key === "legend" && value && narrow) return { ...value, columns: chart.spec === "weights" ? 6 : 2 };
    return value === "$x" ? chart.x : value === "$y" ? chart.y : value;
  };
  const spec = JSON.parse(JSON.stringify(window.chartSpecs[chart.spec]), filled);
  tips(chart);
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
  const [rows, headings] = [[...table.tBodies[0].rows], [...table.tHead.rows[0].cells]];
  const inputs = [...document.querySelectorAll(".tools input, .tools select")];
  const bare = (text) => text.toLowerCase().replace(/[^\p{L}\p{N}\s]/gu, "");
  const texts = new Map(rows.map((row) => [row, bare(`${row.innerText} ${row.dataset.words}`)]));
  const collator = new Intl.Collator("en", { numeric: true });

  function show() {
    const words = bare(state.get("search") ?? "").split(/\s+/);
    const chosen = ["role", "customer", "model"].filter((name) => state.get(name));
    for (const row of rows) {
      const fits = chosen.every((name) => row.dataset[name] === state.get(name));
      row.hidden = !(fits && words.every((word) => texts.get(row).includes(word)));
    }
    document.getElementById("shown").textContent = rows.filter((row) => !row.hidden).length;
    const [column, sign] = [Math.abs(state.get("sort")) - 1, Math.sign(state.get("sort"))];
    headings.forEach((each, index) => (each.ariaSort = index !== column ? null : sign > 0 ? "ascending" : "descending"));
    if (!headings[column]) return;
    const numeric = headings[column].classList.contains("n");
    const key = ({ cells }) => (numeric ? Number(cells[column].dataset.value) : cells[column].textContent.trim() || "\uffff");
    const keyed = rows.map((row) => [key(row), row]);
    keyed.sort(([a], [b]) => sign * (numeric ? a - b : collator.compare(a, b)));
    table.tBodies[0].replaceChildren(...keyed.map(([, row]) => row));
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
  const headings = [...table.tHead.rows[0].cells].map((each) => each.textContent);
  for (const row of table.tBodies[0].rows) [...row.cells].forEach((cell, index) => (cell.dataset.label = headings[index]));
  table.classList.add("stacked");
}

document.querySelectorAll(".chart").forEach(draw);
if (document.getElementById("fleet")) makeBrowsable(document.getElementById("fleet"));
if (narrow) document.querySelectorAll(".scroll > table:not(#fleet)").forEach(stack);
window.addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((each) => (each.open = true)));
