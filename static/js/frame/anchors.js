// Ids in rendered Markdown have a prefix that links from elsewhere lack.
function reveal() {
  const find = (prefix) => document.getElementById(prefix + decodeURIComponent(location.hash.slice(1)));
  try {
    if (location.hash && !find("")) find("user-content-")?.scrollIntoView();
  } catch {
    // A fragment that cannot be decoded names nothing.
  }
}

addEventListener("hashchange", reveal);
addEventListener("load", reveal);
