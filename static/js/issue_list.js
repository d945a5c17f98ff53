// Selects rows of an issue list for a bulk change. Shift-click selects a range.
const boxes = () => [...document.querySelectorAll("[form=bulk][name=issue]")];
let last;

function count() {
  const all = boxes();
  const ticked = all.filter((box) => box.checked).length;
  Object.assign(document.querySelector("[data-select-all]"), { checked: ticked === all.length, indeterminate: ticked > 0 && ticked < all.length });
  document.querySelector("[data-selected]").textContent = `${ticked} selected`;
}

forge.on("change", "[data-select-all]", (all) => {
  for (const box of boxes()) box.checked = all.checked;
  count();
});

forge.on("click", "[form=bulk][name=issue]", (box, event) => {
  const all = boxes();
  if (event.shiftKey && all.includes(last)) {
    const [from, to] = [all.indexOf(last), all.indexOf(box)].sort((a, b) => a - b);
    for (const between of all.slice(from, to + 1)) between.checked = box.checked;
  }
  last = box;
  count();
});

forge.each("#bulk", count);
