// List what does not fit on the slide that is showing.
() => {
  const sheet = Reveal.getCurrentSlide().querySelector(".sheet"), faults = [];
  const box = (e) => e.getBoundingClientRect();
  const [title, text, footer] = ["h1, h2", ".text", "footer"].map((part) => box(sheet.querySelector(part)));
  if (text.height && (text.top < title.bottom - 1 || text.bottom > footer.top + 1)) faults.push("too much text");
  for (const e of sheet.querySelectorAll(".text, .text pre, .picture, .picture .controls")) {
    if (e.scrollWidth > e.clientWidth + 1) faults.push(`too wide: ${e.className || e.tagName}`);
  }
  if (sheet.querySelector("[data-mjx-error]")) faults.push("faulty maths");
  const picture = sheet.querySelector(".picture");
  if (picture) {
    const content = box(picture.lastElementChild.matches("style") ? picture.firstElementChild : picture.lastElementChild);
    if (content.height > box(picture).height + 2) faults.push("the picture overflows");
    const drawn = [...picture.querySelectorAll("img:not([hidden]), svg")].map(box);
    const area = drawn.reduce((sum, { width, height }) => sum + width * height, 0);
    if (drawn.length && area < 0.15 * 1280 * 720) faults.push("the picture is too small");
  }
  return faults;
}
