// The Markdown editor's tabs and toolbar. Completion, uploads and drafts are in the files beside this one.
forge.editor = {
  // Replaces a range as typing would, so that Undo takes it back.
  replace(area, text, start = area.selectionStart, end = area.selectionEnd) {
    area.focus();
    area.setSelectionRange(start, end);
    if (document.execCommand(text ? "insertText" : "delete", false, text)) return;
    area.setRangeText(text, start, end, "end");
    area.dispatchEvent(new Event("input", { bubbles: true }));
  },

  // Fetches a URL and returns the response's text, or throws the server's error message.
  async ask(url, options) {
    const response = await fetch(url, { headers: { "HX-Request": "true", "HX-Request-Type": "partial" }, ...options })
      .catch(() => Promise.reject(new Error("Forge could not be reached. Check your connection and try again.")));
    if (response.headers.has("HX-Redirect")) throw new Error("You are signed out. Sign in again in another tab, and your text stays here.");
    const text = await response.text();
    if (!response.ok) throw new Error(text);
    return text;
  },

  showTab(editor, name) {
    editor.classList.toggle("previewing", name === "preview");
    for (const tab of editor.querySelectorAll("[data-tab]")) tab.ariaPressed = tab.dataset.tab === name;
  },
};

forge.on("click", ".editor [data-tab]", async (tab) => {
  const editor = tab.closest(".editor");
  const area = editor.querySelector("textarea");
  const preview = editor.querySelector(".editor-preview");
  try {
    if (tab.dataset.tab === "preview") {
      preview.style.minHeight = area.offsetHeight ? `${area.offsetHeight}px` : preview.style.minHeight;
      preview.innerHTML = await forge.editor.ask(`${editor.dataset.repo}/preview`, { method: "POST", body: new URLSearchParams({ body: area.value }) });
    }
    forge.editor.showTab(editor, tab.dataset.tab);
    area.focus();
  } catch (error) {
    forge.toast(error.message);
  }
});

forge.on("click", ".editor [data-format]", (button) => format(button.closest(".editor").querySelector("textarea"), button.dataset.format));

forge.on("keydown", ".editor textarea", (area, event) => {
  const pattern = { b: "**…**", i: "_…_", e: "`…`", k: "[…](url)" }[event.key];
  // On a Mac, Ctrl with these letters moves the caret.
  if (!pattern || event.altKey || !(navigator.platform.startsWith("Mac") ? event.metaKey : event.ctrlKey)) return;
  event.preventDefault();
  format(area, pattern);
});

// A pattern with … wraps the selection. One without starts each selected line.
function format(area, pattern) {
  const { value, selectionStart: start, selectionEnd: end } = area;
  if (!pattern.includes("…")) {
    const from = value.slice(0, start).lastIndexOf("\n") + 1;
    forge.editor.replace(area, pattern + value.slice(from, end).replace(/\n(?=.)/g, `\n${pattern}`), from, end);
    return;
  }
  const selected = value.slice(start, end);
  const [before, after] = (pattern === "`…`" && selected.includes("\n") ? "```\n…\n```" : pattern).split("…");
  forge.editor.replace(area, before + selected + after);
  area.setSelectionRange(start + before.length, end + before.length);
}
