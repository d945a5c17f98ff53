// Ids in rendered Markdown have the prefix "user-content-". Scroll to them when a link's fragment omits it.
function reveal() {
  const find = (prefix) => document.getElementById(prefix + decodeURIComponent(location.hash.slice(1)));
  try {
    if (location.hash && !find("")) find("user-content-")?.scrollIntoView();
  } catch {
    // Ignore a fragment that cannot be decoded.
  }
}

addEventListener("hashchange", reveal);
addEventListener("load", reveal);
