"use strict";

function draw(figure) {
  const chart = JSON.parse(figure.firstElementChild.textContent);
  const titled = (_, value) => (value === "$x" ? chart.x : value === "$y" ? chart.y : value);
  const spec = JSON.parse(JSON.stringify(window.chartSpecs[chart.spec]), titled);
  spec.datasets = { rows: chart.rows };
  // Errors only: Vega warns of each layer that has no rows, such as the limits of an instrument without any.
  const options = { actions: false, renderer: "svg", logLevel: 1 };
  if (chart.spec === "budget") spec.height = 24 * chart.rows.length + 45;
  vegaEmbed(figure.appendChild(document.createElement("div")), spec, options);
}

function makeSearchable(table, input) {
  const rows = [...table.tBodies[0].rows];
  const texts = rows.map((row) => `${row.textContent} ${row.dataset.words}`.toLowerCase());
  input.addEventListener("input", () => {
    const words = input.value.toLowerCase().split(/\s+/);
    rows.forEach((row, index) => (row.hidden = !words.every((word) => texts[index].includes(word))));
    document.getElementById("shown").textContent = rows.filter((row) => !row.hidden).length;
  });
}

function makeSortable(table) {
  const headings = [...table.tHead.rows[0].cells];
  const collator = new Intl.Collator("en", { numeric: true });
  headings.forEach((heading, column) => {
    heading.querySelector("button").addEventListener("click", () => {
      const numeric = heading.classList.contains("n"); // the largest come first
      const sign = (heading.ariaSort ? heading.ariaSort === "descending" : !numeric) ? 1 : -1;
      const keyed = [...table.tBodies[0].rows].map((row) => {
        const cell = row.cells[column];
        return [numeric ? Number(cell.dataset.value) : cell.textContent.trim() || "\uffff", row];
      });
      keyed.sort(([a], [b]) => sign * (numeric ? a - b : collator.compare(a, b)));
      table.tBodies[0].replaceChildren(...keyed.map(([, row]) => row));
      headings.forEach((each) => (each.ariaSort = null));
      heading.ariaSort = sign > 0 ? "ascending" : "descending";
    });
  });
}

document.querySelectorAll(".chart").forEach(draw);
const fleet = document.getElementById("fleet");
if (fleet) {
  makeSearchable(fleet, document.getElementById("search"));
  makeSortable(fleet);
}
window.addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((each) => (each.open = true)));
