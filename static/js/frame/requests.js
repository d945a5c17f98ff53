// A failed htmx request shows a toast and leaves the page unchanged. A refused form (header Forge-Form) is swapped in instead.
document.addEventListener("htmx:after:request", (event) => {
  const { response, text } = event.detail.ctx;
  if (response.status < 400 || response.headers.has("Forge-Form")) return;
  event.preventDefault();
  const plain = response.headers.get("Content-Type")?.startsWith("text/plain");
  if (!inBackground(event)) forge.toast(plain && text ? text : `The server answered ${response.status}. Try again in a moment.`);
});

document.addEventListener("htmx:error", (event) => {
  if (event.detail.ctx && !inBackground(event)) forge.toast("Forge could not be reached. Check your connection and try again.");
});

document.addEventListener("htmx:before:request", (event) => {
  if (!inBackground(event)) document.getElementById("toasts").replaceChildren();
});

function inBackground(event) {
  return event.detail.ctx.sourceEvent?.type === "live";
}

// Confirms a form with a dialog, and omits its ask_first field so that the server does not ask again.
// It listens in the capture phase, before htmx does.
document.addEventListener("submit", (event) => {
  const question = event.target.elements.ask_first;
  if (!question) return;
  if (confirm(question.value)) {
    question.disabled = true;
    setTimeout(() => (question.disabled = false));
  } else {
    event.preventDefault();
    event.stopPropagation();
  }
}, true);
