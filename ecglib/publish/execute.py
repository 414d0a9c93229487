"""Running chapters through papermill, side by side, and caching the runs."""

import hashlib
import json
import os
import re
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import joblib
import nbformat
import yaml
from nbformat import NotebookNode

from ecglib._files import atomic_write
from ecglib.display.output import FRAMES_VARIABLE, WIDGET_VIEW
from ecglib.errors import BuildError, DataError
from ecglib.evaluation.stored import FOLDER_VARIABLE, SWEEP_VARIABLE
from ecglib.publish import pairs
from ecglib.publish._startup import LAZY_COLLECTOR, python_command
from ecglib.publish.fingerprint import fingerprint
from ecglib.publish.project import Chapter, notes, tags

_LIBRARIES = ("matplotlib", "numpy", "pandas", "pywavelets", "scikit-learn", "scipy")
_PROGRESS_SECONDS = 15
_UNCHECKED = "… Run this cell to check your answer."
# Fingerprints and Jupytext use `ast.parse`, which Python 3.11 cannot run in two threads at once.
_PARSING = threading.Lock()
_KERNEL_ENVIRONMENT = {
    FRAMES_VARIABLE: "1",  # sliders render every position, for the static page
    "TQDM_DISABLE": "1",
    # One thread a chapter: chapters share the cores, and sums come out the same every time.
    **dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"),
    # With glibc, keep freed memory for the next array, which saves asking the system for it.
    **dict.fromkeys(("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"), "268435456"),
    "PYTHONHASHSEED": "0",
    "PYTHONSAFEPATH": "1",  # a `random.py` in the working folder must not hide the real one
}
# A chapter can still import a module from the working folder, but that is searched last.
_KERNEL_OPTIONS = (
    "--IPKernelApp.ignore_cwd=True",
    "--IPKernelApp.exec_lines=__import__('sys').path.append('')",
    f"--IPKernelApp.exec_lines={LAZY_COLLECTOR}",
)


def run_all(
    chapters: list[Chapter],
    source: str,
    parameters: dict[str, Any],
    cache: Path,
    timeout: int,
    sweep: bool = False,
) -> dict[str, NotebookNode]:
    """Run chapters in parallel, reusing any cached run of the same code. Stops at a failure.

    With `sweep` they also recompute their readings. Checkpoints stay in `cache` until all are done.
    """
    codes = {c: _digest(fingerprint(c.inputs()), *map(version, _LIBRARIES)) for c in chapters}
    checkpoints = {c: cache / f"{c.name}.sweep.{codes[c]}.json" for c in chapters if sweep}

    if sweep or not find_spec("numba"):
        timeout *= 10

    def saved(chapter: Chapter) -> Path:
        digest = _digest(codes[chapter], *_readings_digest(chapter).values())
        return cache / f"{chapter.name}.{source}.{digest}"

    def task(chapter: Chapter) -> NotebookNode:
        with _PARSING:
            own = {name: v for name, v in parameters.items() if name in chapter.parameters()}
        # A parameter may name a file whose content has changed, so such runs are never cached.
        if not own and not sweep and (cached := _cached(saved(chapter))):
            report(f"{chapter.name}: unchanged")
            return cached
        checkpoint = checkpoints.get(chapter)
        resumed = checkpoint and _progress(checkpoint)
        report(f"{chapter.name}: " + (f"resuming after {resumed}" if resumed else "running"))
        start = time.perf_counter()
        notebook = run(chapter, source, own, timeout, checkpoint)
        report(f"{chapter.name}: done in {time.perf_counter() - start:.0f} s")
        for warning in warnings(notebook):
            report(f"{chapter.name}: warning: {warning}")
        if not own:
            for old in cache.glob(f"{chapter.name}.{source}.*.ipynb"):
                old.unlink(missing_ok=True)
            _cache(saved(chapter), notebook)
        return notebook

    pool, notebooks = ThreadPoolExecutor(joblib.cpu_count()), {}
    told = {chapter: _progress(checkpoint) for chapter, checkpoint in checkpoints.items()}
    try:
        # The later chapters are the longer ones, so they start first.
        waiting = {pool.submit(task, chapter): chapter.name for chapter in reversed(chapters)}
        while waiting:
            for future in wait(waiting, _PROGRESS_SECONDS, FIRST_EXCEPTION).done:
                notebooks[waiting.pop(future)] = future.result()
            for chapter, checkpoint in checkpoints.items():
                if (progress := _progress(checkpoint)) != told[chapter]:
                    report(f"{chapter.name}: swept {progress}")
                    told[chapter] = progress
    finally:
        pool.shutdown(cancel_futures=True)
    for chapter in checkpoints:
        for checkpoint in cache.glob(f"{chapter.name}.sweep.*.json"):
            checkpoint.unlink()
    return notebooks


def run(
    chapter: Chapter,
    source: str,
    parameters: dict[str, Any],
    timeout: int = 600,
    checkpoint: Path | None = None,
) -> NotebookNode:
    """Run one chapter. A cell that fails, or runs for `timeout` seconds, raises `BuildError`.

    Given a `checkpoint` file, the chapter sweeps its readings afresh, or carries on doing so.
    """
    with _PARSING:
        notebook = chapter.inputs()
        digest = fingerprint(notebook)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        # Our own kernel specification, so that the cells run in this very interpreter. The usual
        # ipykernel_launcher would drop the working folder from PYTHONPATH.
        launch = [sys.executable, "-m", "ipykernel", "-f", "{connection_file}"]
        kernel = {
            "argv": [*launch, *_KERNEL_OPTIONS],
            "display_name": "ecgbook",
            "language": "python",
        }
        atomic_write(scratch / "kernels" / "ecgbook" / "kernel.json", json.dumps(kernel))
        nbformat.write(notebook, scratch / "in.ipynb")
        command = [
            *python_command("papermill.cli", "papermill"),
            scratch / "in.ipynb",
            scratch / "out.ipynb",
        ]
        command += ["--kernel", "ecgbook", "--execution-timeout", str(timeout)]
        command += ["--no-progress-bar", "--log-output", "--no-request-save-on-cell-execute"]
        command += ["--parameters_yaml", yaml.safe_dump({"source": source, **parameters})]
        places = {
            "JUPYTER_PATH": folder,
            FOLDER_VARIABLE: str(chapter.readings.parent.resolve()),
            SWEEP_VARIABLE: str(checkpoint.resolve()) if checkpoint else "",
        }
        done = subprocess.run(
            list(map(str, command)),
            env={**os.environ, **_KERNEL_ENVIRONMENT, **places},
            capture_output=True,
            errors="replace",
        )
        if not (scratch / "out.ipynb").exists():
            raise _interruption(chapter.name, notebook, done.stderr, timeout)
        ran = nbformat.read(scratch / "out.ipynb", as_version=4)

    injected = [cell for cell in ran.cells if "injected-parameters" in tags(cell)]
    ran.cells = [
        cell
        for cell in ran.cells
        if "papermill-error-cell-tag" not in tags(cell) and (parameters or cell not in injected)
    ]
    _raise_on_failure(chapter.name, ran, timeout)
    ran.metadata = notebook.metadata
    ran.metadata["language_info"] = {"name": "python", "pygments_lexer": "ipython3"}
    ran.metadata["ecglib"] = {"source": source, "fingerprint": digest, **_readings_digest(chapter)}
    with _PARSING:
        pairs.mark(ran)
    return _tidy(ran)


def warnings(notebook: NotebookNode) -> list[str]:
    """List whatever the cells wrote to standard error."""
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [output.text.strip() for output in outputs if output.get("name") == "stderr"]


def report(message: str) -> None:
    """Print one line of progress. A single write keeps the lines of two threads apart."""
    print(f"{message}\n", end="", flush=True)


def plain(log: str) -> str:
    """Strip a terminal's colour codes from a log."""
    return re.sub(r"\x1b\[[0-9;]*m", "", log).strip()


def causes(log: str) -> str:
    """Shorten a log by dropping the frames of its tracebacks. The errors themselves stay."""
    frames = r"^Traceback \(most recent call last\):\n(?:  .*\n)*"
    return re.sub(r"\n{2,}", "\n", re.sub(frames, "", plain(log), flags=re.MULTILINE))


def _digest(*parts: str) -> str:
    return hashlib.sha256(" ".join(parts).encode()).hexdigest()[:16]


def _cache(stem: Path, notebook: NotebookNode) -> None:
    """Keep a run in a file whose name ends with its content's digest."""
    text = nbformat.writes(notebook)
    atomic_write(Path(f"{stem}.{_digest(text)}.ipynb"), text)


def _cached(stem: Path) -> NotebookNode | None:
    """Read a run that was kept, unless there is none or it is damaged."""
    for path in stem.parent.glob(f"{stem.name}.*.ipynb"):
        text = path.read_text(encoding="utf-8", errors="replace")
        if path.stem.endswith(_digest(text)):
            return nbformat.reads(text, as_version=4)
        report(f"{path} is damaged, and will be made again")
    return None


def _readings_digest(chapter: Chapter) -> dict[str, str]:
    """Identify the chapter's stored sweeps, if it has any."""
    paths = [chapter.readings, *sorted(chapter.readings.parent.glob(f"{chapter.name}.*.csv"))]
    texts = [path.read_text(encoding="utf-8", errors="replace") for path in paths if path.exists()]
    return {"readings": _digest(*texts)} if texts else {}


def _progress(checkpoint: Path) -> str:
    """Say how far a sweep has come, or nothing if it has not begun."""
    try:
        state = json.loads(checkpoint.read_bytes())
        return f"{len(state['rows'])} of {state['total']} runs"
    except (OSError, ValueError, KeyError, TypeError):  # a damaged one is made again
        return ""


def _where(name: str, notebook: NotebookNode, index: int) -> str:
    first_line = notebook.cells[index].source.strip().partition("\n")[0]
    return f"{name}, cell {index + 1} (`{first_line}`)"


def _interruption(name: str, notebook: NotebookNode, log: str, timeout: int) -> BuildError:
    """Explain a run that left no notebook, from papermill's log."""
    last_line = plain(log).rpartition("\n")[2]
    started = re.findall(r"^Executing Cell (\d+)-", log, re.MULTILINE)
    if not started:
        return BuildError(f"{name} did not start:\n{causes(log)}")
    index = int(started[-1]) - 1
    injected = next((i + 1 for i, c in enumerate(notebook.cells) if "parameters" in tags(c)), 0)
    where = _where(name, notebook, max(index - (index >= injected), 0))
    if "CellTimeoutError" in log:
        return BuildError(f"{where} stalled: no end after {timeout} s (see --timeout).")
    return BuildError(f"{where} stopped the kernel: {last_line}")


def _raise_on_failure(name: str, notebook: NotebookNode, timeout: int) -> None:
    """Judge a run by its cells, since papermill can exit with 0 after a stall or an exit."""
    for index, cell in enumerate(notebook.cells):
        where = _where(name, notebook, index)
        for output in cell.get("outputs", []):
            if output.output_type == "error":
                if output.ename == "DataError":
                    raise DataError(output.evalue)
                raise BuildError(f"{where} failed: {output.ename}: {output.evalue}")
        unrun = cell.cell_type == "code" and cell.source.strip() and cell.execution_count is None
        if unrun or (cell.metadata.get("papermill", {}).get("duration") or 0) >= timeout:
            raise BuildError(f"{where} stalled: no end after {timeout} s (see --timeout).")
    if any("solution" in tags(cell) for cell in notebook.cells):
        for index, status in notes(notebook, "check"):
            if status != "right":
                where = _where(name, notebook, index)
                raise BuildError(f"{where} failed: the solution does not pass its check.")


def _tidy(notebook: NotebookNode) -> NotebookNode:
    """Drop timings and random identifiers, so that the same run is stored as the same bytes."""
    count, checks = 0, {index for index, _ in notes(notebook, "check")}
    solved = any("solution" in tags(cell) for cell in notebook.cells)
    for index, cell in enumerate(notebook.cells):
        kept = tags(cell)
        cell.id = f"cell-{index + 1}"
        cell.metadata = nbformat.from_dict({"tags": kept} if kept else {})
        # JupyterLab folds these. A self-check is among them, as its code can betray the answer.
        if index in checks or {"hide-input", "remove-input", "solution"} & set(kept):
            cell.metadata["jupyter"] = {"source_hidden": True}
        if cell.cell_type == "code":
            cell.execution_count = count = count + 1
            for output in cell.outputs:
                # A widget's view is dead without its kernel.
                output.get("data", {}).pop(WIDGET_VIEW, None)
                if solved and "check" in output.get("metadata", {}).get("ecglib", {}):
                    output.data["text/plain"] = _UNCHECKED  # it was the solution that passed
                if "execution_count" in output:
                    output.execution_count = count
    return notebook
