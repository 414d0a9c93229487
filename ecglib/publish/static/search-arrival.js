// On arriving from a search, highlight its words in the section, and bring them into view.
(() => {
  const words = SearchWords.split(new URLSearchParams(location.search).get("mark") ?? "");
  const target = words.length && document.getElementById(location.hash.slice(1));
  if (!target) return;

  const LEFT_OUT = "script, style, svg, select, .math, .headerlink, details.hide, .ecg-pipeline";

  /** List an element's text nodes, with a space after each block, but not those of subsections. */
  function textOf(node) {
    if (node.nodeType === Node.TEXT_NODE) return [node];
    if (!node.matches || node.matches(LEFT_OUT)) return [];
    if (node !== target && node.matches("section")) return [];
    const inner = [...node.childNodes].flatMap(textOf);
    return node.matches("a, b, code, em, span, strong") ? inner : [...inner, new Text(" ")];
  }

  // A term or a public name is described by the <dd> that follows it.
  const description = target.matches("dt") ? target.nextElementSibling : null;
  const marks = SearchWords.highlight([target, description ?? []].flat().flatMap(textOf), words);
  const chief =
    marks.find((mark) => mark.closest("h1, h2, h3, h4, dt[id]")) ??
    marks.find((mark) => mark.closest("strong")) ??
    marks.find((mark) => mark.closest("details") || mark.getClientRects().length);
  const fold = chief?.closest("details");
  if (fold) fold.open = true;

  let moved = false;
  for (const action of ["wheel", "touchstart", "keydown", "pointerdown"]) {
    addEventListener(action, () => (moved = true), { once: true, passive: true });
  }

  function reveal() {
    if (moved) return;
    target.scrollIntoView({ behavior: "instant" });
    if (chief?.getBoundingClientRect().bottom > innerHeight - 20) {
      chief.scrollIntoView({ behavior: "instant", block: "center" });
    }
  }

  // Pictures and equations above the section move it as they appear. Back keeps the reader's place.
  if ((performance.getEntriesByType("navigation")[0]?.type ?? "navigate") !== "navigate") return;
  reveal();
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    requestAnimationFrame(reveal);
  });
})();
