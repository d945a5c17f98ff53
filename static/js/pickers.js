// Menus that pick labels, people and milestones, and fields that a colour or date picker fills.

// Closing a picker applies what was changed in it.
forge.on("change", "[data-apply] .menu-item input", (input) => {
  input.form.changed = true;
  if (input.type === "radio") input.form.requestSubmit();
});
forge.on("submit", "[data-apply]", (form) => (form.changed = false));
forge.on("toggle", ".menu:not([open])", (menu) => {
  const form = menu.querySelector("[data-apply]");
  if (form?.changed) form.requestSubmit();
});

// A picker inside a form shows its choice below its title.
forge.on("change", "[data-picker] .menu-item input", (input) => {
  const picker = input.closest("[data-picker]");
  const faces = picker.querySelectorAll("input:checked + .option > :first-child");
  picker.querySelector(".chosen").replaceChildren(...[...faces].map((face) => face.cloneNode(true)));
  if (input.type === "radio") picker.querySelector(".menu").open = false;
});

// A name that no item of the menu has is sent as it was typed.
forge.on("keydown", ".menu [data-filter][name]", (input, event) => {
  if (event.key === "Enter" && !input.closest(".menu").querySelector(".menu-item:not([hidden])")) input.form.requestSubmit();
});

forge.on("click", "[data-fills][type=date]", (input) => input.showPicker());
forge.on("input", "[data-fills]", (input) => {
  const field = input.form.elements[input.dataset.fills];
  field.value = input.value;
  field.dispatchEvent(new Event("input", { bubbles: true }));
});

function previewLabel(form) {
  const chip = form.querySelector(".label");
  chip.textContent = form.elements.name.value.trim() || "Preview";
  const digits = /^#?([\da-f]{3}|[\da-f]{6})$/i.exec(form.elements.color.value.trim())?.[1] ?? "ccc";
  const color = `#${digits.length === 3 ? digits.replace(/./g, "$&$&") : digits}`;
  form.querySelector("[type=color]").value = chip.style.background = color;
  chip.style.color = `oklch(from ${color} clamp(0, (0.57 - l) * 1000, 1) 0 0)`;
}
forge.on("input", "[data-label-form]", previewLabel);
forge.each("[data-label-form]", previewLabel);
