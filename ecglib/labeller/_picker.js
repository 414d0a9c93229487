// A file chooser that sends its files in pieces. Jupyter drops a message of over 10 MB unannounced.
const PIECE = 2 ** 21;

function render({ model, el }) {
  const input = Object.assign(document.createElement("input"), { type: "file", multiple: true });
  const button = document.createElement("button");
  input.hidden = true;
  button.className = "jupyter-widgets jupyter-button widget-upload";
  button.textContent = "Choose a file";
  button.onclick = () => input.click();
  el.append(button, input);

  let files = [];
  let choice = "";
  input.onchange = () => {
    if (!input.files.length) return;
    [files, choice] = [[...input.files], Math.random().toString(36)];
    input.value = ""; // so that the same file can be chosen again
    model.send({ choice, files: files.map(({ name, size }) => ({ name, size })) });
  };
  // The kernel asks for each piece in turn, and for none if the files are too large.
  const answer = async (wanted) => {
    if (wanted.choice !== choice) return;
    try {
      const piece = files[wanted.file].slice(wanted.start, wanted.start + PIECE);
      model.send(wanted, undefined, [await piece.arrayBuffer()]);
    } catch {
      model.send(wanted); // the file has gone, or has changed
    }
  };
  model.on("msg:custom", answer);
  return () => model.off("msg:custom", answer);
}

export default { render };
