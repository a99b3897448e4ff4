// A link that leads into a folded section opens it, and so do a search and printing.
const folds = () => document.querySelectorAll("details.technical");

function openTarget() {
  const target = location.hash && document.getElementById(decodeURIComponent(location.hash.slice(1)));
  const fold = target && (target.querySelector(":scope > details.technical") || target.closest("details.technical"));
  if (fold) {
    fold.open = true;
    target.scrollIntoView();
  }
}

addEventListener("hashchange", openTarget);
addEventListener("beforeprint", () => folds().forEach((fold) => (fold.open = true)));
addEventListener("load", () => {
  openTarget();
  setTimeout(() => folds().forEach((fold) => (fold.open ||= Boolean(fold.querySelector(".highlighted")))), 100);
});
