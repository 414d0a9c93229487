"""Measure the browser edition in Chromium, and write the figures into the benchmarks page.

Run ``python -m benchmarks.browser SITE`` on Linux, with nothing else running, for a site that was
built with ``--lite --pyodide``. Every visit starts a new browser, with an empty cache. The command
fails if any cell or solution does, or if a chapter with its usual parameters gives a result that
is further from the stored one than a build would allow.
"""

import argparse
import re
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd
import psutil
from nbformat import NotebookNode
from playwright.sync_api import sync_playwright

from benchmarks.__main__ import PAGE, fill, markdown
from benchmarks.driver import Notebook, served, watch_export
from ecglib._files import atomic_write
from ecglib.data import open_database
from ecglib.publish import assignments
from ecglib.publish._notebooks import read_notebook
from ecglib.publish.course.labs import read_labs
from ecglib.publish.lite.notebooks import lighter_settings
from ecglib.publish.pdf import require_chromium
from ecglib.publish.project import Book, Chapter, notes, number, tags
from ecglib.publish.store import TOLERANCE, results_of

Outcome = tuple[dict[str, str], list[str]]  # a row of the table, and what went wrong


class Visit:
    """A page in a new browser, and what it has cost so far."""

    def __init__(self, page: Any, address: str, sent: list[int]) -> None:
        self.page, self.address, self._sent = page, address, sent
        self._start, self._peak = time.perf_counter(), 0
        threading.Thread(target=self._watch_memory, daemon=True).start()

    def costs(self, name: str) -> dict[str, str]:
        """Make a row of the table."""
        return {
            "Visit": name,
            "Seconds": f"{time.perf_counter() - self._start:.0f}",
            "Fetched (MB)": f"{sum(self._sent) / 1e6:.0f}",
            "Memory (GB)": f"{self._peak / 1e9:.1f}",
        }

    def _watch_memory(self) -> None:
        while not self.page.is_closed():
            with suppress(psutil.Error):
                used = [p.memory_info() for p in psutil.Process().children(recursive=True)]
                self._peak = max([self._peak, *(memory.rss - memory.shared for memory in used)])
            time.sleep(0.5)


@contextmanager
def first_visit(site: Path) -> Iterator[Visit]:
    """Serve the site, and start a browser."""
    sent: list[int] = []
    with served(site, sent) as address, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=require_chromium()).new_page()
        page.set_default_timeout(300_000)
        with page:
            yield Visit(page, address, sent)


def label(site: Path) -> Outcome:
    """Open the labelling page, choose a watch's export at once, and wait for its report."""
    with tempfile.TemporaryDirectory() as folder:
        export = watch_export(open_database("physionet"), Path(folder, "watch.csv"))
        with first_visit(site) as visit:
            visit.page.goto(f"{visit.address}/lite/label.html")
            visit.page.set_input_files("#file", export)
            visit.page.frame_locator("#report").locator("h1").wait_for()
            return visit.costs("`label.html`, to a watch's report"), []


def first_cell(site: Path, chapter: Chapter) -> Outcome:
    """Open a chapter, and run its first cell of code."""
    with first_visit(site) as visit:
        notebook = Notebook.open(visit.page, visit.address, f"notebooks/{chapter.name}.ipynb")
        notebook.run(0, [cell.cell_type for cell in notebook.content().cells].index("code") + 1)
        return visit.costs("A chapter, to its first cell"), []


def assignment(site: Path, source: Path) -> Outcome:
    """Run an assignment, with the model answers typed in."""
    cells = read_notebook(source).cells
    answers = {c.id: c.source for c in cells if c.metadata.get("nbgrader", {}).get("solution")}
    with first_visit(site) as visit:
        notebook = Notebook.open(visit.page, visit.address, f"assignments/{source.name}")
        for index, cell in enumerate(notebook.content().cells):
            text = re.sub(r'(?<=^STUDENT_NUMBER = )""', '"1234567"', cell.source)
            notebook.type(index, answers.get(cell.id, text))
        notebook.run()
        return visit.costs(f"Assignment {number(source.stem)}"), notebook.errors()


def lab(site: Path, name: Path, solved: NotebookNode) -> Outcome:
    """Run a lab, with each solution typed in below its exercise."""
    answers: dict[str, str] = {}
    for cell in solved.cells:
        if "exercise" in tags(cell):
            answers[exercise := cell.id] = cell.source
        elif "solution" in tags(cell) and cell.cell_type == "code":
            answers[exercise] += f"\n{cell.source}"
    with first_visit(site) as visit:
        notebook = Notebook.open(visit.page, visit.address, name.as_posix())
        for index, cell in enumerate(notebook.content().cells):
            if cell.id in answers:
                notebook.type(index, answers[cell.id])
        notebook.run()
        row, checks = visit.costs(f"Lab {number(name.stem)}"), notes(notebook.content(), "check")
        return row, notebook.errors() + [f"cell {i}: {s}" for i, s in checks if s != "right"]


def run_all(site: Path, chapter: Chapter) -> Outcome:
    """Run a chapter, and then, off the clock, its solutions."""
    stored = chapter.outputs()
    lighter = "".join(f", `{line}`" for line in lighter_settings(stored))
    with first_visit(site) as visit:
        notebook = Notebook.open(visit.page, visit.address, f"notebooks/{chapter.name}.ipynb")
        notebook.run()
        row, ran = visit.costs(f"Chapter {number(chapter.name)}{lighter}"), notebook.content()
        spare = next(i for i, cell in enumerate(ran.cells) if "exercise" in tags(cell))
        solutions = [c.source for c in stored.cells if "solution" in tags(c) and "outputs" in c]
        notebook.type(spare, "\n".join(solutions))
        notebook.run(spare, spare + 1)
        problems = notebook.errors()
    here, there = _claims(ran), _claims(stored)
    problems += [f"'{key}' is not reported" for key in there.keys() - here]
    moves = {key: abs(here[key]["ours"] - there[key]["ours"]) for key in here.keys() & there}
    if moves and not lighter:
        row["Largest move"] = f"{max(moves.values()):.2f}"
        far = [key for key, move in moves.items() if move > max(TOLERANCE, there[key]["sd"])]
        problems += [f"'{key}' moved by {moves[key]:.2f}" for key in far]
    return row, problems


def _claims(notebook: NotebookNode) -> dict[str, Any]:
    return {claim["id"]: claim for claim in results_of(notebook)["claims"]}


def _outcomes(site: Path, book: Book) -> Iterator[Outcome]:
    yield label(site)
    yield first_cell(site, book.chapters()[0])
    yield from (assignment(site, source) for source in assignments.sources(book.root))
    yield from (lab(site, name, solved) for name, solved in read_labs(book.root).items())
    yield from (run_all(site, chapter) for chapter in book.chapters())


def main(arguments: Sequence[str] = ()) -> None:
    """Measure, print the table and put it in the page."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.browser", description=__doc__)
    parser.add_argument("site", type=Path)
    parser.add_argument("--check", action="store_true", help="leave the page as it is")
    args = parser.parse_args(arguments)
    if not (args.site / "lite" / "pyodide").is_dir():
        parser.error(f"{args.site} was not built with --lite and --pyodide.")
    rows, problems = [], []
    for row, faults in _outcomes(args.site.resolve(), Book.installed()):
        print(row, *faults, sep="\n", flush=True)
        rows.append(row)
        problems += [f"{row['Visit']}: {fault}" for fault in faults]
    if not args.check:
        table = markdown(pd.DataFrame(rows).fillna("–"))
        atomic_write(PAGE, fill(PAGE.read_text(encoding="utf-8"), {"browser": table}))
    if problems:
        sys.exit("\n".join(problems))


if __name__ == "__main__":
    main(sys.argv[1:])
