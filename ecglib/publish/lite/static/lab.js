// What the book adds to JupyterLite: links to exercises, still pictures, and word of a failed start.
const WIDGET_VIEW = "application/vnd.jupyter.widget-view+json";
const asked = new URLSearchParams(location.search);

new BroadcastChannel(new URL(".", import.meta.url).href).onmessage = ({ data }) => {
  const banner = Object.assign(document.createElement("p"), { role: "alert" });
  banner.textContent = `Python could not start: ${data}. Check your connection, and reload the page.`;
  banner.style = "position: fixed; inset: auto 0 0; z-index: 9999; margin: 0; padding: 1rem; background: #a11; color: #fff";
  document.body.append(banner);
};

/** No kernel outlasts the page, so a saved widget would reopen as "model not found". */
function showStillPictures(notebook) {
  for (const cell of notebook.cells) {
    for (let i = 0; i < (cell.outputs?.length ?? 0); i++) {
      const output = cell.outputs.get(i).toJSON();
      if (output.metadata?.ecglib?.live && WIDGET_VIEW in output.data) {
        delete output.data[WIDGET_VIEW];
        cell.outputs.set(i, output);
      }
    }
  }
}

/** Found by its heading, since the reader's copy may have other cells than today's edition. */
async function goToExercise(panel, number) {
  const heading = new RegExp(`^### Exercise ${parseInt(number)}\\b`, "m");
  const index = panel.content.widgets.findIndex((cell) => heading.test(cell.model.sharedModel.source));
  if (index < 0) return;
  panel.content.activeCellIndex = index;
  for (let tries = 0; tries < 4; tries++) { // the pictures above it are still taking their room
    await panel.content.scrollToItem(index, "start");
    await new Promise((resolve) => setTimeout(resolve, 400));
  }
}

while (!window.jupyterapp) await new Promise((resolve) => setTimeout(resolve, 50));
const seen = new WeakSet();
async function prepare(panel) {
  if (!panel?.content?.model?.cells || seen.has(panel)) return;
  seen.add(panel);
  await panel.context.ready;
  showStillPictures(panel.content.model);
  await panel.revealed;
  if (panel.context.path === asked.get("path")) await goToExercise(panel, asked.get("exercise"));
}
jupyterapp.shell.currentChanged.connect((_, { newValue }) => prepare(newValue));
prepare(jupyterapp.shell.currentWidget);

// JupyterLite drops the path from the address once it has opened it. A reload should reopen the work.
setInterval(() => {
  const path = jupyterapp.shell.currentWidget?.context?.path;
  if (path && new URLSearchParams(location.search).get("path") !== path) {
    history.replaceState(history.state, "", `?${new URLSearchParams({ path })}`);
  }
}, 1000);
