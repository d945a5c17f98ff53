// A file that is pasted, dropped or chosen is uploaded at once, and its link goes into the text.
forge.on("paste", ".editor textarea", (area, event) => {
  const { files, types } = event.clipboardData;
  // Office programs put a picture of the copied text beside the text itself.
  if (!files.length || (types.includes("text/html") && types.includes("text/plain"))) return;
  event.preventDefault();
  upload(area.closest(".editor"), files);
});

for (const type of ["dragover", "dragleave", "drop"]) {
  forge.on(type, ".editor", (editor, event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    editor.classList.toggle("dropping", type === "dragover");
    if (type === "drop") upload(editor, event.dataTransfer.files);
  });
}

forge.on("change", ".editor [type=file]", (input) => {
  upload(input.closest(".editor"), input.files);
  input.value = "";
});

document.addEventListener("submit", (event) => {
  if (!(event.target.querySelector(".editor")?.uploads > 0)) return;
  event.preventDefault();
  event.stopPropagation();
  forge.toast("A file is still uploading. Send this when it is done.");
}, true);

function upload(editor, files) {
  const area = editor.querySelector("textarea");
  forge.editor.showTab(editor, "write");
  for (const file of files) {
    const placeholder = `[Uploading ${file.name}…]`;
    const midLine = area.selectionStart > 0 && area.value[area.selectionStart - 1] !== "\n";
    forge.editor.replace(area, `${midLine ? "\n" : ""}${placeholder}\n`);
    send(editor, file).then((link) => {
      const at = area.value.indexOf(placeholder);
      if (at < 0) return;
      area.setRangeText(link, at, at + placeholder.length, "preserve");
      area.dispatchEvent(new Event("input", { bubbles: true }));
    });
  }
}

async function send(editor, file) {
  const body = new FormData();
  body.set("file", file);
  editor.uploads = (editor.uploads ?? 0) + 1;
  try {
    return await forge.editor.ask(`${editor.dataset.repo}/attachments`, { method: "POST", body });
  } catch (error) {
    forge.toast(`${file.name} was not attached. ${error.message}`);
    return "";
  } finally {
    editor.uploads--;
  }
}
