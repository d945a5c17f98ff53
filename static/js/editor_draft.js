// A form with data-draft saves its text in localStorage until the server has accepted it.
const prefix = "forge-draft:";
// Only forms that htmx submits have drafts, because only there can the script see that the server accepted them.
const forms = "form[data-draft]:not([hx-ignore] *)";
// The revision is saved with the text, so that an old draft cannot silently overwrite a newer edit.
const fieldsOf = (form) => [...form.querySelectorAll("[name=title], [name=body], [name=revision]")];

// Storage may be full or switched off. The form works without it.
function stored(use) {
  try {
    return use(localStorage);
  } catch {
    return null;
  }
}

const discard = (form) => stored((storage) => storage.removeItem(prefix + form.dataset.draft));

function save(form) {
  const draft = Object.fromEntries(fieldsOf(form).map((field) => [field.name, field.value]));
  if (draft.title || draft.body) stored((storage) => storage.setItem(prefix + form.dataset.draft, JSON.stringify(draft)));
  else discard(form);
}

forge.on("input", forms, save);
forge.on("click", "form[data-draft] [data-discard]", (link) => discard(link.closest("form")));

forge.each(forms, (form) => {
  if (form.restored) return;
  form.restored = true;
  if (form.hasAttribute("data-refused")) return save(form);
  const draft = stored((storage) => JSON.parse(storage.getItem(prefix + form.dataset.draft)));
  for (const field of draft ? fieldsOf(form) : []) field.value = draft[field.name] ?? field.value;
});

forge.on("htmx:after:request", forms, (form, { target, detail: { ctx } }) => {
  if (target !== form || ctx.response.status >= 400 || ctx.hx.redirect?.startsWith("/login")) return;
  discard(form);
  form.dispatchEvent(new CustomEvent("sent", { bubbles: true }));
});

forge.on("submit", "form[action='/logout']", () => stored((storage) => {
  for (const key of Object.keys(storage)) if (key.startsWith(prefix)) storage.removeItem(key);
}));
