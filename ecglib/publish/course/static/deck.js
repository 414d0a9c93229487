// Starts a deck: its sliders' positions, its maths, and reveal.js.
for (const picture of document.querySelectorAll("[data-position]")) {
  const control = picture.querySelector("input, select");
  control.value = picture.dataset.position;
  control.dispatchEvent(new Event("input", { bubbles: true }));
}

// A control that kept the focus would take the clicker's next press for itself.
const release = () => setTimeout(() => document.activeElement?.closest(".picture") && document.activeElement.blur());
addEventListener("pointerup", (event) => event.target.closest("select") || release());
addEventListener("change", (event) => event.target.matches("select") && release());

// An arrow in one diagram refers to the first marker of that name, which a hidden slide would hide.
const marker = document.querySelector("#ecg-arrow");
if (marker) {
  const holder = document.createElementNS(marker.namespaceURI, "svg");
  holder.style = "position: absolute; height: 0; width: 0";
  holder.append(marker);
  document.body.prepend(holder);
}

async function start() {
  await MathJax.startup.defaultPageReady();
  Reveal.on("pdf-ready", () => print());
  await Reveal.initialize({
    width: 1280, height: 720, margin: 0, maxScale: 4, center: false, controls: false, hash: true,
    slideNumber: "c", transition: "none", scrollActivationWidth: null,
    pdfMaxPagesPerSlide: 1, defaultTiming: 120, plugins: [RevealNotes],
  });
}
window.MathJax = { startup: { pageReady: start }, options: { enableMenu: false } };
