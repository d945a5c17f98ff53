// A button opens a dialog with command="show-modal" and commandfor. This is the fallback for older browsers.
if (!("command" in HTMLButtonElement.prototype)) {
  forge.on("click", "[command=show-modal]", (button) => document.getElementById(button.getAttribute("commandfor")).showModal());
}
