// Runs the labeller beside the page. All that it fetches is fetched before it is given a recording.
import { startPython } from "./runtime.mjs";

const LABEL = `
import json, shutil
from pathlib import Path
from ecglib.labeller._form import label_chosen

def label(names, fs, lead, units):
    try:
        outcome = label_chosen([Path("/chosen", name) for name in names], fs, lead, units)
    finally:
        shutil.rmtree("/chosen")
    parts = "name", "aside", "error", "wanted", "report", "table"
    return json.dumps({part: getattr(outcome, part) for part in parts})

label
`;

const ready = (async () => {
  postMessage({ stage: "Fetching Python", share: 0.05 });
  const pyodide = await startPython("label", (share) => postMessage({ stage: "Fetching Python", share: 0.1 + 0.5 * share }));
  postMessage({ stage: "Starting Python", share: 0.7 });
  const label = pyodide.runPython(LABEL);
  postMessage({ ready: true });
  return { pyodide, label };
})();
ready.catch((error) => postMessage({ failed: error.message }));

onmessage = async ({ data: { job, files, settings } }) => {
  const { pyodide, label } = await ready;
  try {
    const contents = files.map((file) => new Uint8Array(new FileReaderSync().readAsArrayBuffer(file)));
    pyodide.FS.mkdirTree("/chosen");
    files.forEach((file, i) => pyodide.FS.writeFile(`/chosen/${file.name}`, contents[i], { canOwn: true }));
    postMessage({ job, outcome: JSON.parse(label(files.map((file) => file.name), ...settings)) });
  } catch (error) {
    const cause = error.message.trim().split("\n").at(-1);
    postMessage({ job, outcome: { error: `The recording could not be labelled: ${cause}`, wanted: [] } });
  }
};
