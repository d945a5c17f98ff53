// htmx updates a thread by morphing it. This preserves what the user has open or is editing, and handles the thread's controls.
const THREAD = ":is(#thread, .discussion)";
const refresh = (part) => part.closest(THREAD)?.dispatchEvent(new CustomEvent("live"));

htmx.registerExtension("thread", {
  htmx_before_morph_node(_, { oldNode, newNode }) {
    if (oldNode.matches(".menu[open], :has(> [data-editing])") || oldNode.ticking > 0) return false;
    // Keep a form's error visible, unless the state changed and with it the form's buttons.
    if (oldNode.matches("#composer[data-refused]") && !newNode.matches("[data-refused]") && oldNode.dataset.state === newNode.dataset.state) return false;
    if (oldNode.matches("details[data-state]") && oldNode.dataset.state === newNode.dataset.state) newNode.open = oldNode.open;
    if (!oldNode.matches(".post-body")) return true;
    enableTasks(newNode);
    // An unchanged text keeps its opened <details> and the selection in it.
    const same = ["revision", "tasks"].every((name) => oldNode.dataset[name] === newNode.dataset[name]);
    return !same || oldNode.firstElementChild.matches("form");
  },
});

// After a successful request, close the control so that the next morph can replace it.
forge.on("htmx:after:request", `${THREAD} :is(form, a)`, (source, { target, detail }) => {
  if (target !== source || detail.ctx.response.status >= 400) return;
  for (const name of ["data-editing", "data-refused"]) source.removeAttribute(name);
  const menus = [source.closest(".menu"), ...source.querySelectorAll(".menu")];
  for (const menu of menus) if (menu) menu.open = false;
});

forge.on("click", `${THREAD} [data-editing] [data-discard]`, (link, event) => {
  event.preventDefault();
  link.closest("form").removeAttribute("data-editing");
  refresh(link);
});

forge.on("keydown", "#thread [data-editing] input", (input, event) => {
  if (event.key === "Escape") input.form.querySelector("[data-discard]").click();
});

// htmx focuses an autofocus field after every swap, so remove the attribute after the first time. Put the caret at the end.
forge.on("focusin", ":is(#thread, #new-issue, [data-review]) [autofocus]", (field) => {
  field.removeAttribute("autofocus");
  field.setSelectionRange(field.value.length, field.value.length);
});

forge.on("sent", "#composer", (form) => {
  form.elements.body.value = "";
  form.elements.body.removeAttribute("aria-invalid");
  form.elements.key.value = crypto.getRandomValues(new Uint32Array(4)).join("-");
  forge.editor.showTab(form.querySelector(".editor"), "write");
});

forge.on("click", ".menu [data-close]", (item) => (item.closest(".menu").open = false));

forge.on("keydown", "[data-enter]", (input, event) => {
  if (event.key !== "Enter") return;
  event.preventDefault();
  input.nextElementSibling.click();
});

forge.on("click", "[data-quote]", (link, event) => {
  const area = document.getElementById("comment");
  if (!area) return;
  event.preventDefault();
  const selection = getSelection();
  const part = link.closest(".post").querySelector(".post-body").contains(selection.anchorNode) ? selection.toString().trim() : "";
  const quote = part ? `${part.replace(/^/gm, "> ")}\n\n` : link.dataset.quote;
  forge.editor.showTab(area.closest(".editor"), "write");
  forge.editor.replace(area, area.value ? `\n\n${quote}` : quote, area.value.trimEnd().length, area.value.length);
  area.scrollIntoView({ block: "center" });
});

function enableTasks(body) {
  if (body.dataset.tasks) for (const box of body.querySelectorAll("[data-task]")) box.disabled = false;
}

forge.each("[data-tasks]", (body) => {
  enableTasks(body);
  if (!(body.ticking > 0)) for (const box of body.querySelectorAll("[data-task]")) box.checked = box.defaultChecked;
});

// Task list changes are sent one at a time, each based on the revision that the previous one created.
forge.on("change", "[data-tasks] > .markdown [data-task]", (box) => {
  const body = box.closest("[data-tasks]");
  const fields = { task: box.dataset.task, checked: box.checked };
  body.ticking = (body.ticking ?? 0) + 1;
  body.ticks = (body.ticks ?? Promise.resolve()).then(async () => {
    const revision = Math.max(body.dataset.revision, body.ticked ?? 0);
    try {
      await forge.editor.ask(body.dataset.tasks, { method: "POST", body: new URLSearchParams({ ...fields, revision }) });
      body.ticked = revision + 1;
      box.defaultChecked = fields.checked;
    } catch (error) {
      box.checked = box.defaultChecked;
      forge.toast(error.message);
    }
    if (--body.ticking === 0) refresh(body);
  });
});

// A link to a comment does not say which page of a long timeline has it. If it is not on this page, let the server redirect.
function findComment() {
  const id = /^#issuecomment-(\d+)$/.exec(location.hash)?.[1];
  const thread = document.querySelector("#thread:has([rel=next], .pagination)");
  if (id && thread && !document.getElementById(`issuecomment-${id}`)) location.replace(`${thread.dataset.route}/comments/${id}`);
}
addEventListener("hashchange", findComment);
findComment();
