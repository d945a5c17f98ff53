// Helpers for the other scripts. Listeners are on the document, so they also cover elements that htmx swaps in.
window.forge = {
  // Calls handle(element, event) for events inside an element that matches.
  on(type, selector, handle) {
    document.addEventListener(type, (event) => {
      const element = event.target.closest?.(selector);
      if (element) handle(element, event);
    }, type === "toggle"); // toggle does not bubble
  },

  // Calls handle(element) for each match, on load and whenever htmx inserts new elements.
  each(selector, handle) {
    document.addEventListener("htmx:after:process", ({ target }) => {
      if (target.matches?.(selector)) handle(target);
      target.querySelectorAll(selector).forEach(handle);
    });
  },

  // Shows an error until it is dismissed or another takes its place.
  toast(message) {
    const toast = document.getElementById("toast").content.cloneNode(true);
    toast.querySelector("[data-message]").textContent = message;
    document.getElementById("toasts").replaceChildren(toast);
  },
};

forge.on("click", "[data-dismiss]", (button) => button.closest(".notice").remove());
