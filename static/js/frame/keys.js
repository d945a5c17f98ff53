// Keyboard shortcuts. A key clicks or focuses the element whose data-key matches. j and k move between links with data-row.
document.addEventListener("keydown", (event) => {
  const { key, target } = event;
  if (key === "Enter" && (event.ctrlKey || event.metaKey) && target.form && !event.defaultPrevented) {
    event.preventDefault();
    target.form.requestSubmit(target.form.querySelector(".btn.primary") ?? undefined);
    return;
  }
  const typing = target.closest?.("textarea, select, [contenteditable], input:not([type=checkbox], [type=radio])");
  if (typing || !key || event.ctrlKey || event.metaKey || event.altKey) return;
  if (key === "j" || key === "k") {
    move(key === "j" ? 1 : -1);
    return;
  }
  // The last match wins, so that a page's own search comes before the one in the top bar.
  const element = [...document.querySelectorAll(`[data-key="${CSS.escape(key)}"]`)].at(-1);
  if (!element) return;
  event.preventDefault();
  if (element.matches("input, textarea")) {
    element.focus();
    element.setSelectionRange(element.value.length, element.value.length);
  } else {
    element.click();
  }
});

function move(step) {
  const rows = [...document.querySelectorAll("[data-row]")];
  const at = rows.findIndex((row) => (row.closest(".row") ?? row).contains(document.activeElement));
  rows[at < 0 ? 0 : at + step]?.focus();
}
