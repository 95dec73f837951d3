// Sorts the table by the column whose heading is clicked. Empty cells always come last.

const headings = [...document.querySelectorAll("thead th")];
const body = document.querySelector("tbody");
const inOrderOfText = new Intl.Collator("en", { numeric: true }).compare;

const holdsNumbers = (column) => [...body.rows].some((row) => "value" in row.cells[column].dataset);

function sortBy(column) {
  const numeric = holdsNumbers(column);
  const before = headings[column].getAttribute("aria-sort");
  // The largest numbers are the ones looked for, so they come first.
  const descending = before ? before === "ascending" : numeric;
  headings.forEach((heading) => heading.removeAttribute("aria-sort"));
  headings[column].setAttribute("aria-sort", descending ? "descending" : "ascending");

  const compare = numeric ? (a, b) => a - b : inOrderOfText;
  const keyed = [...body.rows].map((row) => [
    row.cells[column].dataset.value ?? row.cells[column].textContent,
    row,
  ]);
  const filled = keyed.filter(([key]) => key !== "");
  filled.sort(([a], [b]) => (descending ? compare(b, a) : compare(a, b)));
  const sorted = document.createDocumentFragment();
  body.replaceChildren();
  for (const [, row] of [...filled, ...keyed.filter(([key]) => key === "")]) sorted.append(row);
  body.append(sorted);
}

headings.forEach((heading, column) => {
  heading.classList.toggle("words", !holdsNumbers(column));
  heading.addEventListener("click", () => sortBy(column));
});
