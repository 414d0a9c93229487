// The labelling page: takes the files, asks for what they do not say, and shows the worker's report.
const LARGEST_MB = 200;
const $ = (id) => document.getElementById(id);
const boxes = ["fs", "lead", "units"].map($);
const worker = new Worker(new URL("label-worker.mjs", import.meta.url), { type: "module" });
let files = [];
let job = 0; // answers to earlier ones are dropped
let python = { stage: "Fetching Python", share: 0 };
let waiting = false;

function showProgress() {
  $("progress").hidden = Boolean(python.failed || (python.ready && !waiting));
  if (python.ready) {
    $("bar").removeAttribute("value");
    $("stage").textContent = "Finding and labelling the beats…";
  } else if (!python.failed) {
    $("bar").value = python.share;
    $("stage").textContent = `${python.stage}… ${waiting ? "Your recording is next." : "You can choose a file now."}`;
  }
}

function warn(...messages) {
  const failed = python.failed && `Python could not start: ${python.failed}. Check your connection, and reload the page.`;
  $("problem").textContent = [failed, ...messages].filter(Boolean).join(" ");
}

function clear() {
  job++;
  waiting = false;
  $("result").hidden = true;
  $("report").srcdoc = "";
  for (const box of boxes) box.ariaInvalid = null;
  warn();
}

function label() {
  clear();
  waiting = true;
  worker.postMessage({ job, files, settings: boxes.map((box) => box.value) });
  showProgress();
}

function choose(chosen) {
  if (!chosen.length) return;
  files = [...chosen];
  $("settings").reset(); // they belong to one recording
  $("more").open = false;
  $("chosen").textContent = files.map((file) => file.name).join(", ");
  const size = files.reduce((sum, file) => sum + file.size, 0) / 1e6;
  $("more").hidden = size > LARGEST_MB;
  if (size <= LARGEST_MB) return label();
  clear();
  showProgress();
  warn(`That is ${size.toFixed(0)} MB, and the limit here is ${LARGEST_MB} MB. The command “ecgbook label” takes larger files.`);
}

function offer(link, name, type, content) {
  URL.revokeObjectURL(link.href);
  Object.assign(link, { download: name, href: URL.createObjectURL(new Blob([content], { type })) });
}

function show({ name, aside, error, wanted, report, table }) {
  warn(aside, error);
  if (wanted.length) {
    $("more").open = true;
    for (const id of wanted) $(id).ariaInvalid = "true";
    $(wanted[0]).focus();
  }
  if (error) return;
  const stem = name.replace(/\.[^.]*$/, "");
  offer($("save-report"), `${stem}.report.html`, "text/html", report);
  offer($("save-table"), `${stem}.beats.csv`, "text/csv", table);
  $("result").hidden = false;
  $("report").srcdoc = report;
}

worker.onerror = () => worker.onmessage({ data: { failed: "this browser could not run it" } });
worker.onmessage = ({ data }) => {
  if (!data.outcome) {
    python = data;
    if (python.failed) warn();
  } else if (data.job === job) {
    waiting = false;
    show(data.outcome);
  }
  showProgress();
};

// The report is as tall as its content, so that a phone has one thing to scroll.
const resize = () => ($("report").style.height = `${$("report").contentDocument.documentElement.offsetHeight}px`);
const fit = new ResizeObserver(resize);
$("report").onload = () => {
  fit.disconnect();
  fit.observe($("report").contentDocument.documentElement);
  resize();
  if (!$("result").hidden && !$("problem").textContent) $("result").scrollIntoView({ behavior: "smooth" });
};
$("file").onchange = ({ target }) => {
  choose(target.files);
  target.value = ""; // so that the same file can be chosen again
};
$("settings").onsubmit = (event) => {
  event.preventDefault();
  label();
};
document.ondragover = (event) => event.preventDefault();
document.ondrop = (event) => {
  event.preventDefault();
  choose(event.dataTransfer.files);
};
showProgress();
