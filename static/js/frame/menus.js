// Menus are <details class="menu">, so they open without JavaScript. This adds closing, filtering and the arrow keys.
const shownItems = (menu) => [...menu.querySelectorAll(".menu-item:not([hidden])")];

for (const type of ["click", "focusin"]) {
  document.addEventListener(type, ({ target }) => {
    // A click on plain text inside a panel moves the focus to an ancestor of the menu.
    for (const menu of document.querySelectorAll(".menu[open]")) {
      if (!menu.contains(target) && (type === "click" || !target.contains(menu))) menu.open = false;
    }
  });
}

forge.on("toggle", ".menu[open]", (menu) => menu.querySelector("[data-filter]")?.focus());

forge.on("input", "[data-filter]", (input) => {
  const wanted = input.value.trim().toLowerCase();
  for (const item of input.closest(".menu, .dialog, [data-filtered]").querySelectorAll(".menu-item")) {
    item.hidden = !item.textContent.toLowerCase().includes(wanted);
  }
});

forge.on("keydown", ".menu[open], .dialog:has([data-filter]), [data-filtered]", (menu, event) => {
  const items = shownItems(menu);
  if (event.key === "Escape" && menu.matches(".menu")) {
    menu.open = false;
    menu.querySelector("summary").focus();
  } else if (event.key === "Enter" && event.target.matches("[data-filter]")) {
    items[0]?.click();
  } else if (event.key === "ArrowDown" || event.key === "ArrowUp") {
    const at = items.findIndex((item) => item.contains(event.target));
    const next = items.at(event.key === "ArrowDown" ? (at + 1) % items.length : Math.max(at, 0) - 1);
    (next?.querySelector("input") ?? next)?.focus();
  } else {
    return;
  }
  event.preventDefault();
});
