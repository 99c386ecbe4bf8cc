// Sorts a table by a click on a heading, and filters its rows by the words in a box above it.
const collator = new Intl.Collator(undefined, { numeric: true });

function number(text) {
  return parseFloat(text.replace("∞", "Infinity"));
}

function compare(a, b, sign) {
  const [x, y] = [number(a), number(b)];
  if (!isNaN(x) && !isNaN(y) && x !== y) return x < y ? -sign : sign;
  // Cells with no number stay last, whichever way the others go.
  if (isNaN(x) !== isNaN(y)) return isNaN(x) ? 1 : -1;
  return sign * collator.compare(a, b);
}

for (const table of document.querySelectorAll("section table")) {
  const body = table.tBodies[0];
  const original = [...body.rows];
  const headings = [...table.tHead.rows[0].cells];
  headings.forEach((heading, column) => {
    const sort = () => {
      const order = { ascending: "descending", descending: null }[heading.ariaSort];
      const next = order === undefined ? "ascending" : order;
      const text = row => row.cells[column].textContent;
      const sign = next === "ascending" ? 1 : -1;
      headings.forEach(other => { other.ariaSort = null; });
      heading.ariaSort = next;
      table.classList.toggle("sorted", next !== null);
      body.append(...(next ? [...original].sort((a, b) => compare(text(a), text(b), sign)) : original));
    };
    heading.tabIndex = 0;
    heading.addEventListener("click", sort);
    heading.addEventListener("keydown", event => event.key === "Enter" && sort());
  });

  const filter = Object.assign(document.createElement("input"), { type: "search", placeholder: "Filter the rows" });
  filter.addEventListener("input", () => {
    const words = filter.value.toLowerCase().split(/\s+/);
    for (const row of original) {
      const text = [...row.cells].map(cell => cell.textContent).join(" ").toLowerCase();
      row.hidden = !words.every(word => text.includes(word));
    }
  });
  table.parentElement.before(filter);
}
