// The form that chooses pins keeps the chosen repositories at its top, in the order that it will send.
function countPins(form) {
  const left = form.dataset.pins - form.querySelectorAll("[name=pins]:checked").length;
  for (const box of form.querySelectorAll("[name=pins]")) box.disabled = !box.checked && left <= 0;
  form.querySelector("[data-pins-left]").textContent = left < 0 ? `${-left} too many` : `${left} remaining`;
}

forge.each("[data-pins]", (form) => {
  countPins(form);
  form.querySelector("[data-filter]")?.focus();
});

forge.on("change", "[data-pins] [name=pins]", (box) => {
  const row = box.closest("li");
  const firstUnchosen = [...row.parentNode.children].find((other) => other !== row && !other.querySelector(":checked"));
  const focused = document.activeElement;
  row.parentNode.insertBefore(row, firstUnchosen ?? null);
  focused.focus({ preventScroll: true });
  countPins(box.form);
});

forge.on("click", "[data-pins] [name=raise]", (button, event) => {
  event.preventDefault();
  const row = button.closest("li");
  // The other row is the one that moves, so that this one keeps the focus.
  if (row.previousElementSibling) row.after(row.previousElementSibling);
  if (!row.previousElementSibling) row.querySelector("input").focus();
});
