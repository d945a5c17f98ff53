// Navigation in a pull request's files: the filter, the current file in the tree, and the "viewed" marks.
const entryOf = (file) => document.querySelector(`.file-tree a[href="#${file.id}"]`);

forge.on("input", ".file-tree input", (input) => {
  const wanted = input.value.trim().toLowerCase();
  for (const link of document.querySelectorAll(".file-tree a")) {
    const file = link.hash && document.getElementById(link.hash.slice(1));
    link.parentNode.hidden = !link.title.toLowerCase().includes(wanted);
    if (file) file.hidden = link.parentNode.hidden;
  }
});

// The file that crosses a line near the top of the window is the current one.
const watcher = new IntersectionObserver((changes) => {
  const link = changes.filter((change) => change.isIntersecting).map((change) => entryOf(change.target)).at(-1);
  if (!link) return;
  document.querySelector(".file-tree [aria-current]")?.removeAttribute("aria-current");
  link.ariaCurrent = "location";
  const list = link.closest("nav");
  const offset = link.getBoundingClientRect().top - list.getBoundingClientRect().top;
  if (offset < 0 || offset > list.clientHeight - link.offsetHeight) list.scrollTop += offset - list.clientHeight / 2;
}, { rootMargin: "-15% 0px -84% 0px" });

// A "viewed" mark includes both versions of its file, so a push that changes the file clears it.
const storageKey = () => `forge-viewed:${document.querySelector("[data-review]").dataset.review}`;
let viewed;

function readViewed() {
  try {
    return new Set(JSON.parse(localStorage.getItem(storageKey())));
  } catch {
    return new Set();
  }
}

function show(box) {
  const file = box.closest(".diff-file");
  file.querySelector("[data-fold]").ariaExpanded = !box.checked;
  entryOf(file)?.classList.toggle("seen", box.checked);
}

function count() {
  const total = document.querySelector("[data-viewed-count]");
  if (total) total.textContent = `${document.querySelectorAll("[data-viewed]:checked").length} of ${total.dataset.viewedCount} viewed`;
}

forge.each("[data-review] .diff-file", (file) => {
  const box = file.querySelector("[data-viewed]");
  watcher.observe(file);
  if (!box || box.restored) return;
  box.restored = true;
  box.checked = (viewed ??= readViewed()).has(box.dataset.viewed);
  if (box.checked) show(box);
});
forge.each("[data-viewed-count]", count);

forge.on("change", "[data-viewed]", (box) => {
  viewed = readViewed();
  viewed[box.checked ? "add" : "delete"](box.dataset.viewed);
  show(box);
  count();
  box.closest(".diff-file").scrollIntoView({ block: "nearest" });
  try {
    localStorage.setItem(storageKey(), JSON.stringify([...viewed]));
  } catch {
    // Without storage, the mark lasts until the page is closed.
  }
});
