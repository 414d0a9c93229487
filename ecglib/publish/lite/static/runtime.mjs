// Starts Pyodide with the book's packages, for the notebooks and for the labelling page.
// Our wheels join Pyodide's lock file here, since only now is the site's address known.
import { openRecords } from "./records.mjs";

const here = (path) => new URL(path, import.meta.url).href;

async function get(url) {
  const answer = await fetch(url, { cache: "no-cache" }).catch(() => null);
  if (!answer?.ok) throw new Error(`${url} could not be fetched`);
  return answer;
}

/** Start Python for "lab" or "label". `progress` is told the share of the packages that have come. */
export async function startPython(page, progress = () => {}) {
  const runtime = await (await get(here("runtime.json"))).json();
  const indexURL = here(runtime.pyodide);
  const lock = await (await get(`${indexURL}pyodide-lock.json`)).json();
  for (const [name, entry] of Object.entries(runtime.packages)) {
    lock.packages[name] = { ...entry, file_name: here(entry.file_name) };
  }
  const { loadPyodide } = await import(`${indexURL}pyodide.mjs`);
  const pyodide = await loadPyodide({
    indexURL,
    lockFileURL: URL.createObjectURL(new Blob([JSON.stringify(lock)])),
    env: { HOME: "/home/pyodide", ECGLIB_DATA: "/records" },
  });
  let loaded = 0;
  const loading = pyodide.loadPackage(runtime[page], { messageCallback() {} });
  const watch = setInterval(() => {
    const now = runtime[page].filter((name) => lock.packages[name].name in pyodide.loadedPackages).length;
    if (now > loaded) progress((loaded = now) / runtime[page].length);
  }, 100);
  await loading.finally(() => clearInterval(watch));
  // Pyodide only logs a package that failed to arrive, or that failed its checksum.
  const absent = runtime[page].filter((name) => !(lock.packages[name].name in pyodide.loadedPackages));
  if (absent.length) throw new Error(`the package ${absent[0]} could not be fetched`);
  return pyodide;
}

/** Start Python for a notebook. If that fails, the kernel would only seem busy, so lab.js is told. */
export async function startKernel() {
  try {
    const pyodide = await startPython("lab");
    pyodide.registerJsModule("ecgbook_records", await openRecords(here("records/")));
    const startup = await (await get(here("startup.py"))).text();
    pyodide.runPython(startup, { globals: pyodide.toPy({}), filename: "startup.py" });
    return pyodide;
  } catch (error) {
    new BroadcastChannel(here(".")).postMessage(error.message);
    throw error;
  }
}
