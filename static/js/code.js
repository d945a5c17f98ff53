// #L10 and #L10-L20 highlight lines of a file. Clicking a line number selects it, and Shift-click selects a range.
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

// "Go to file": the field has the focus at once. Enter opens the best match, and the arrow keys choose another.
addEventListener("DOMContentLoaded", () => document.querySelector("[data-finder] .search input")?.focus());

forge.on("keydown", "[data-finder] .search input, .found > a", (element, event) => {
  const input = document.querySelector("[data-finder] .search input");
  const best = document.querySelector(".found > a");
  // While the results are for an older query, Enter only refreshes them.
  const current = (new URLSearchParams(location.search).get("q") ?? "") === input.value;
  if (event.key === "ArrowDown") (element === input ? best : element.nextElementSibling)?.focus();
  else if (event.key === "ArrowUp") (element !== input && element.previousElementSibling || input).focus();
  else if (event.key === "Enter" && element === input && current) best?.click();
  else return;
  event.preventDefault();
});
