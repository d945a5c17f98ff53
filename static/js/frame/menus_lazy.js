// A panel with a link marked data-lazy is filled from that link's address when its menu opens.
forge.on("toggle", ".menu[open]:has(> .menu-panel > [data-lazy])", (menu) => {
  const link = menu.querySelector("[data-lazy]");
  htmx.ajax("GET", link.getAttribute("href") ?? link.dataset.lazy, { source: link.parentNode, target: link.parentNode, swap: "innerHTML" });
});

forge.on("htmx:finally:request", ".menu-panel", (panel, { target }) => {
  if (target !== panel) return;
  if (panel.querySelector("[data-lazy]")) panel.parentNode.open = false; // the error is shown elsewhere
  else if (panel.parentNode.open) panel.querySelector("[data-filter]")?.focus();
});
