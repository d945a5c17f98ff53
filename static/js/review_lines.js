// Comments on the lines of a pull request's files. One button follows the pointer, since a page may have 20,000 lines.
const button = Object.assign(document.createElement("button"), {
  type: "button", className: "line-button", tabIndex: -1, ariaLabel: "Comment on this line", title: "Comment. Drag or Shift-click for several lines.",
});
const ROW = ".diff-file:has([data-comment]) > .diff > tbody > tr";
const numberCell = (row, side) => row.querySelector(`:scope > [id*="${side}"]`);
const numberOf = (cell) => Number(/\d+$/.exec(cell.id)[0]);
const sideOf = (cell) => (cell.matches(".del") ? "L" : "R");
let drag, lastForm;

function highlight(file, side, first, last) {
  for (const cell of document.querySelectorAll(".diff .in-range")) cell.classList.remove("in-range");
  for (const cell of file?.querySelectorAll(`td[id^="${file.id}${side}"]`) ?? []) {
    if (numberOf(cell) >= first && numberOf(cell) <= last) cell.classList.add("in-range");
  }
}

// A range must be in one version of the file, so use a side on which both of its ends have a line.
function extend(row) {
  const side = [drag.side, "R", "L"].find((each) => numberCell(drag.row, each) && numberCell(row, each));
  if (!side || row.parentNode !== drag.row.parentNode) return;
  const [first, last] = [drag.row, row].map((end) => numberOf(numberCell(end, side))).sort((a, b) => a - b);
  drag.range = [side, first, last];
  highlight(row.closest(".diff-file"), ...drag.range);
}

function rangeOf(form) {
  const { side, start_line: first, line: last } = form.elements;
  return [side.value[0], Number(first.value || last.value), Number(last.value)];
}

// Puts a form under its last line, after any threads that are already there.
function place(holder, file, side, line) {
  let row = document.getElementById(file.id + side + line)?.parentNode;
  while (row?.nextElementSibling?.matches(".below") && row.nextElementSibling !== holder) row = row.nextElementSibling;
  if (row?.nextElementSibling !== holder) row?.after(holder);
}

async function openForm(file, side, first, last) {
  const address = new URL(file.querySelector("[data-comment]").href);
  for (const [name, value] of Object.entries({ side: side === "L" ? "LEFT" : "RIGHT", start_line: first, line: last })) address.searchParams.set(name, value);
  const holder = Object.assign(document.createElement("tr"), { className: "below" });
  const cell = Object.assign(holder.insertCell(), { colSpan: file.querySelectorAll(":scope > .diff col").length });
  place(holder, file, side, last);
  await htmx.ajax("GET", address.pathname + address.search, { source: cell, target: cell, swap: "innerHTML" });
  lastForm = cell.querySelector("form");
  if (!lastForm) holder.remove();
}

forge.on("pointerover", `${ROW} > :is(.ins, .del, .same, [id])`, (cell) => {
  if (drag) extend(cell.parentNode);
  else if (!cell.id && button.parentNode !== cell) cell.prepend(button);
});

forge.on("pointerdown", ".line-button", (_, event) => {
  if (event.button !== 0) return;
  event.preventDefault();
  const row = button.closest("tr");
  const form = event.shiftKey && row.parentNode.contains(lastForm) ? lastForm : undefined;
  const [side, first] = form ? rangeOf(form) : [sideOf(button.parentNode)];
  drag = { form, side, row: document.getElementById(row.closest(".diff-file").id + side + first)?.parentNode ?? row };
  extend(row);
});

addEventListener("pointerup", () => {
  const { form, row, range } = drag ?? {};
  drag = undefined;
  if (!range) return;
  if (!form) return openForm(row.closest(".diff-file"), ...range);
  const { side, start_line: first, line: last, body } = form.elements;
  [side.value, first.value, last.value] = [range[0] === "L" ? "LEFT" : "RIGHT", range[1], range[2]];
  place(form.closest("tr"), row.closest(".diff-file"), range[0], range[2]);
  body.focus();
});

// For keyboard users: the form opens at the file's first change, and its line numbers can be edited.
forge.on("click", "[data-comment]", (link, event) => {
  event.preventDefault();
  const file = link.closest(".diff-file");
  const cell = file.querySelector(":scope > .diff .ins") ?? file.querySelector(":scope > .diff .del");
  const line = numberOf(numberCell(cell.parentNode, sideOf(cell)));
  file.querySelector("[data-fold]").ariaExpanded = true;
  openForm(file, sideOf(cell), line, line);
});

for (const type of ["focusin", "input"]) forge.on(type, ".diff .line-form", (form) => highlight(form.closest(".diff-file"), ...rangeOf(form)));

forge.on("htmx:after:request", ".diff .line-form", (form, { detail }) => {
  if (detail.ctx.response.status >= 400) return;
  const [side, , last] = rangeOf(form);
  place(form.closest("tr"), form.closest(".diff-file"), side, last);
  highlight();
});

forge.on("click", ".diff .line-form [data-discard]", (link, event) => {
  event.preventDefault();
  link.closest("tr").remove();
  highlight();
});
