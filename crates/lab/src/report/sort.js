// @ts-check
"use strict";

/**
 * Orders two cells as numbers if both are, and otherwise as text.
 * @param {string} a
 * @param {string} b
 * @returns {number}
 */
function compare(a, b) {
  const gap = Number(a) - Number(b);
  return Number.isNaN(gap) ? a.localeCompare(b, "en", { numeric: true }) : gap;
}

/**
 * Sorts the table by a column, the other way on a second click. Empty cells go last.
 * @param {HTMLTableCellElement} head
 * @returns {void}
 */
function sortBy(head) {
  const body = document.getElementsByTagName("tbody")[0];
  const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  document.querySelector("th[aria-sort]")?.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const rows = Array.from(body.rows, (row) => ({ row, text: row.cells[head.cellIndex].textContent ?? "" }));
  rows.sort((a, b) => Number(!a.text) - Number(!b.text) || sign * compare(a.text, b.text));
  body.replaceChildren(...rows.map(({ row }) => row));
}

document.querySelectorAll("th").forEach((head) => head.addEventListener("click", () => sortBy(head)));
