// Typing @ or # in an editor offers people or issues.
const trigger = /(?:^|[\s([])([@#])([^\s@#]{0,40})$/;
let timer;

const listOf = (area) => area.closest(".editor").querySelector(".editor-suggestions");
const typed = (area) => trigger.exec(area.value.slice(Math.max(area.selectionEnd - 50, 0), area.selectionEnd));

forge.on("input", ".editor textarea", (area) => {
  clearTimeout(timer);
  if (typed(area)) timer = setTimeout(suggest, 80, area);
  else close(area);
});

forge.on("focusout", ".editor textarea", close);
forge.on("click", ".editor textarea", close);

forge.on("keydown", ".editor textarea[aria-activedescendant]", (area, event) => {
  if (event.isComposing || event.ctrlKey || event.metaKey) return;
  const options = [...listOf(area).children];
  const at = options.findIndex((option) => option.ariaSelected === "true");
  if (event.key === "ArrowDown") select(area, options[(at + 1) % options.length]);
  else if (event.key === "ArrowUp") select(area, options.at(at - 1));
  else if (event.key === "Enter" || event.key === "Tab") accept(area, options[at]);
  else if (event.key === "Escape") close(area);
  else return;
  event.preventDefault();
});

forge.on("mousedown", ".editor-suggestions > *", (option, event) => {
  event.preventDefault(); // keeps the focus in the text
  accept(option.closest(".editor").querySelector("textarea"), option);
});

async function suggest(area) {
  const match = typed(area);
  if (!match) return;
  const editor = area.closest(".editor");
  const query = new URLSearchParams({ q: match[2], issue: editor.dataset.issue });
  const options = await forge.editor.ask(`${editor.dataset.repo}/suggestions/${match[1] === "@" ? "people" : "issues"}?${query}`).catch(() => "");
  if (typed(area)?.[0] !== match[0] || document.activeElement !== area) return;
  if (!options) return close(area);
  const list = listOf(area);
  list.innerHTML = options;
  list.hidden = false;
  const { left, top } = caret(area, area.selectionEnd - match[2].length - 1);
  list.style.top = `${area.offsetTop + top}px`;
  list.style.left = `${Math.max(Math.min(area.offsetLeft + left, editor.clientWidth - list.offsetWidth), 0)}px`;
  select(area, list.firstElementChild);
}

function select(area, chosen) {
  for (const [i, option] of [...chosen.parentNode.children].entries()) {
    option.id = `${area.id}-option-${i}`;
    option.ariaSelected = option === chosen;
  }
  area.setAttribute("aria-activedescendant", chosen.id);
}

function accept(area, option) {
  const match = typed(area);
  close(area);
  if (match) forge.editor.replace(area, `${option.dataset.insert} `, area.selectionEnd - match[2].length - 1, area.selectionEnd);
}

function close(area) {
  listOf(area).hidden = true;
  area.removeAttribute("aria-activedescendant");
}

// Returns a character's position. A text area has no API for that, so this measures a hidden copy of its text.
function caret(area, index) {
  const { font, padding } = getComputedStyle(area);
  const copy = document.createElement("div");
  Object.assign(copy.style, { font, padding, width: `${area.clientWidth}px`, position: "absolute", visibility: "hidden", whiteSpace: "pre-wrap" });
  const mark = Object.assign(document.createElement("span"), { textContent: "@" });
  copy.append(area.value.slice(0, index), mark);
  area.after(copy);
  const place = { left: mark.offsetLeft, top: mark.offsetTop + mark.offsetHeight + 4 - area.scrollTop };
  copy.remove();
  return place;
}
