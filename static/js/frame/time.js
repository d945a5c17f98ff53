// The server renders times in UTC. This keeps relative times current and shows the local time on hover.
const relative = new Intl.RelativeTimeFormat("en");
const day = new Intl.DateTimeFormat("en", { dateStyle: "medium" });
const exact = new Intl.DateTimeFormat(undefined, { dateStyle: "full", timeStyle: "long" });
const units = [["day", 86400], ["hour", 3600], ["minute", 60]];
const times = "time[data-relative]";

function words(date) {
  const seconds = (date - Date.now()) / 1000;
  if (Math.abs(seconds) >= 30 * 86400) return `on ${day.format(date)}`;
  const [unit, size] = units.find(([, size]) => Math.abs(seconds) >= size) ?? [];
  return unit ? relative.format(seconds > 0 ? Math.round(seconds / size) : Math.trunc(seconds / size), unit) : "just now";
}

function update(time) {
  const date = new Date(time.dateTime);
  if (isNaN(date)) return;
  time.textContent = words(date);
  time.title = exact.format(date);
}

forge.each(times, update);
setInterval(() => document.querySelectorAll(times).forEach(update), 60_000);
