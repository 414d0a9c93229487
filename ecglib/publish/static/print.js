// While a page is printed it takes the light theme, and unfolds its tables and its recap.
(() => {
  const root = document.documentElement;
  const folded = "details:is(.ecg-fold, #what-to-remember *):not([open])";
  let before = null;

  function forPaper() {
    if (before) return;
    before = { theme: root.dataset.theme, folds: document.querySelectorAll(folded) };
    root.dataset.theme = "light";
    for (const fold of before.folds) fold.open = true;
  }

  function forScreen() {
    if (!before) return;
    root.dataset.theme = before.theme;
    for (const fold of before.folds) fold.open = false;
    before = null;
  }

  addEventListener("beforeprint", forPaper);
  addEventListener("afterprint", forScreen);
  // A preview in the developer tools sends neither event.
  matchMedia("print").addEventListener("change", (now) => (now.matches ? forPaper() : forScreen()));
})();
