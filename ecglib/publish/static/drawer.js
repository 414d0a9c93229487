// On a narrow screen the theme shows its menus as drawers, which a link within the page leaves open.
document.addEventListener("click", (event) => {
  event.target.closest("a[href]")?.closest("dialog[id$='sidebar-modal']")?.close();
});
