// The handler of every change and click in a static workbench, which is `this`.
const [pieces, views, presets, opening] = (this.stored ??= JSON.parse(this.dataset.views));
const menus = [...this.querySelectorAll("select")];
const buttons = [...this.querySelectorAll("button")];
const test = menus.pop();
if (event.type == "click" && !buttons.includes(event.target)) return;

// A button stays pressed when only the test changes. The value -1 is "tuned in each run".
let pressed = buttons.indexOf(event.target);
if (event.target == test) pressed = buttons.findIndex((b) => b.getAttribute("aria-pressed") == "true");
menus.forEach((menu, i) => {
  if (pressed >= 0) menu.value = presets[test.value][pressed][i];
  else if (menu.value < 0) menu.value = opening[i];
});
buttons.forEach((button, i) => button.setAttribute("aria-pressed", i == pressed));

const view = views[[...menus, test].map((menu) => menu.value).join()];
this.querySelectorAll(".part").forEach((part, i) => {
  part.innerHTML = view ? pieces[view[i]] : i ? "" : "This reading was not run.";
});
