// Live updates. The page has one event stream, whose messages only name a topic that changed.
// Each element with that topic in data-live gets a "live" event, and htmx fetches it again.
let stream, retry;
const topicsOf = (element) => element.dataset.live.split(" ");

function wake(topic) {
  for (const element of document.querySelectorAll("[data-live]")) {
    if (!topic || topicsOf(element).includes(topic)) element.dispatchEvent(new CustomEvent("live"));
  }
}

// A hidden tab closes its stream, because a browser allows only six HTTP/1 connections to a site.
function connect() {
  const topics = new Set([...document.querySelectorAll("[data-live]")].flatMap(topicsOf));
  const query = new URLSearchParams([...topics].sort().map((topic) => ["topic", topic]));
  const url = topics.size && !document.hidden ? `${location.origin}/events?${query}` : undefined;
  if (url === stream?.url) return;
  disconnect();
  if (!url) return;
  stream = new EventSource(url);
  stream.onopen = () => wake(); // refresh everything, in case it changed while there was no stream
  stream.onmessage = (event) => wake(event.data);
  stream.onerror = () => {
    if (stream.readyState !== EventSource.CLOSED) return; // the browser tries again by itself
    disconnect();
    retry = setTimeout(connect, 15_000);
  };
}

function disconnect() {
  clearTimeout(retry);
  stream?.close();
  stream = undefined;
}

document.addEventListener("htmx:after:process", connect);
document.addEventListener("htmx:finally:swap", connect);
document.addEventListener("visibilitychange", connect);
addEventListener("pagehide", disconnect);
addEventListener("pageshow", (event) => event.persisted && connect());
