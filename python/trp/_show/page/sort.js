"use strict";
const byId = (id) => document.getElementById(id);
const pointIn = (svg, event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
const collator = new Intl.Collator(undefined, { numeric: true });

// Numbers sort by their full value, largest first, and blanks go last either way.
for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => {
    const head = button.parentElement, body = head.closest("table").tBodies[0];
    const words = head.classList.contains("words"), was = head.getAttribute("aria-sort");
    const sign = (was ? was === "descending" : words) ? 1 : -1;
    for (const other of head.parentElement.cells) other.removeAttribute("aria-sort");
    head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const keyed = Array.from(body.rows, (row) => {
      const cell = row.cells[head.cellIndex];
      return { row, key: words ? cell.textContent : cell.dataset.value };
    });
    keyed.sort((a, b) => !a.key - !b.key || sign * (words ? collator.compare(a.key, b.key) : a.key - b.key) || 0);
    body.replaceChildren();
    for (const { row } of keyed) body.append(row);
  });
}
