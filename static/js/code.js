// #L10 and #L10-L20 pick lines of a file. A click on a number picks one, and with Shift all up to it.
function picked() {
  const [, first, last = first] = location.hash.match(/^#L(\d+)(?:C\d+)?(?:-L?(\d+))?/) ?? [];
  return first ? [Number(first), Number(last)].sort((a, b) => a - b) : [];
}

function pick() {
  const source = document.querySelector(".source");
  if (!source) return;
  source.classList.add("scripted");
  for (const line of source.querySelectorAll(".line-picked")) line.classList.remove("line-picked");
  const [first, last] = picked();
  for (let number = first, line; number <= last && (line = document.getElementById(`L${number}`)); number++) {
    line.classList.add("line-picked");
  }
  for (const link of document.querySelectorAll("[data-keeps-lines]")) link.hash = location.hash;
  return document.getElementById(`L${first}`);
}

for (const type of ["DOMContentLoaded", "hashchange"]) addEventListener(type, () => pick()?.scrollIntoView());

forge.on("click", ".source .lines > div > a", (link, event) => {
  if (event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  const number = Number(link.textContent);
  const [from = number] = event.shiftKey ? picked() : [];
  history.replaceState(history.state, "", from === number ? `#L${number}` : `#L${Math.min(from, number)}-L${Math.max(from, number)}`);
  pick();
});

forge.on("click", ".diff td[id]", (cell) => location.replace(`#${cell.id}`));

forge.on("click", "[data-fold]", (button) => {
  button.setAttribute("aria-expanded", button.getAttribute("aria-expanded") !== "true");
  button.closest(".diff-file").scrollIntoView({ block: "nearest" });
});

// Go to file: type at once, then Enter for the best match or the arrows for another.
addEventListener("DOMContentLoaded", () => document.querySelector("[data-finder] .search input")?.focus());

forge.on("keydown", "[data-finder] .search input, .found > a", (element, event) => {
  const input = document.querySelector("[data-finder] .search input");
  const best = document.querySelector(".found > a");
  // Until the list has caught up with the typing, Enter only brings it up to date.
  const current = (new URLSearchParams(location.search).get("q") ?? "") === input.value;
  if (event.key === "ArrowDown") (element === input ? best : element.nextElementSibling)?.focus();
  else if (event.key === "ArrowUp") (element !== input && element.previousElementSibling || input).focus();
  else if (event.key === "Enter" && element === input && current) best?.click();
  else return;
  event.preventDefault();
});
