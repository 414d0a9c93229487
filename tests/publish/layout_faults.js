// List what is cut off or too small to read on a page.
() => {
  for (const fold of document.querySelectorAll("article details")) fold.open = true;
  const all = (selector) => [...document.querySelectorAll(selector)].filter((e) => e.checkVisibility());
  const faults = [];
  const fault = (what, e) => faults.push(`${what}: ${e.textContent.trim().slice(0, 70)}`);
  if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
  if (innerWidth >= 1280) {
    for (const e of all("article pre")) if (e.scrollWidth > e.clientWidth) fault("clipped code", e);
  }
  if (innerWidth <= 540) {
    for (const e of all('.ecg-figure img[src^="data:image/webp"]:not(details *)')) {
      const { left, right } = e.getBoundingClientRect();
      const reach = document.documentElement.clientWidth;
      if (Math.abs(left) > 1 || Math.abs(right - reach) > 1) {
        fault("a plot is not as wide as the phone", e.closest("figure"));
      }
    }
  }
  for (const e of all("th").filter((e) => e.textContent === "Verdict")) {
    const table = e.closest("table");
    for (const part of [table.parentElement, ...table.querySelectorAll("th, td")]) {
      if (part.scrollWidth > part.clientWidth + 1) fault("a table of verdicts is cut", part);
    }
  }
  for (const e of all("div.math mjx-container > svg")) {
    const ex = parseFloat(getComputedStyle(e).fontSize) * 0.52;
    const scale = e.getBoundingClientRect().width / (parseFloat(e.getAttribute("width")) * ex);
    if (scale < 0.7) fault(`equation shrunk to ${scale.toFixed(2)}`, e.closest("div.math"));
  }
  for (const e of all(".ecg-svg text")) {
    const inner = e.getBoundingClientRect(), outer = e.closest(".ecg-svg").getBoundingClientRect();
    if (!inner.width) continue;
    const slack = Math.min(inner.left - outer.left, outer.right - inner.right,
      inner.top - outer.top, outer.bottom - inner.bottom);
    if (slack < -2) fault("label outside its diagram", e);
    const { a, b } = e.getScreenCTM();
    if (parseFloat(getComputedStyle(e).fontSize) * Math.hypot(a, b) < 8.5) fault("tiny label", e);
  }
  return faults;
}
