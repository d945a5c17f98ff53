// When a menu opens, a panel that holds a data-lazy link is loaded from that link's URL.
forge.on("toggle", ".menu[open]:has(> .menu-panel > [data-lazy])", (menu) => {
  const link = menu.querySelector("[data-lazy]");
  htmx.ajax("GET", link.getAttribute("href") ?? link.dataset.lazy, { source: link.parentNode, target: link.parentNode, swap: "innerHTML" });
});

forge.on("htmx:finally:request", ".menu-panel", (panel, { target }) => {
  if (target !== panel) return;
  if (panel.querySelector("[data-lazy]")) panel.parentNode.open = false; // the request failed, and a toast shows the error
  else if (panel.parentNode.open) panel.querySelector("[data-filter]")?.focus();
});
