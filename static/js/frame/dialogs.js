// A button opens a dialog with command="show-modal" and commandfor. Older browsers need a hand.
if (!("command" in HTMLButtonElement.prototype)) {
  forge.on("click", "[command=show-modal]", (button) => document.getElementById(button.getAttribute("commandfor")).showModal());
}
