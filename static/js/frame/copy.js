forge.on("click", "[data-copy]", async (button) => {
  try {
    await copy(button.dataset.copy, button);
    button.classList.add("copied");
    setTimeout(() => button.classList.remove("copied"), 1500);
  } catch {
    forge.toast("The browser refused to copy. Select the text and copy it by hand.");
  }
});

// Browsers offer navigator.clipboard only under HTTPS and on localhost.
async function copy(text, button) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  const area = Object.assign(document.createElement("textarea"), { value: text, className: "sr-only" });
  button.after(area);
  area.select();
  const copied = document.execCommand("copy");
  area.remove();
  button.focus();
  if (!copied) throw new Error("not copied");
}
