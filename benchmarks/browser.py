"""Measure the browser edition in Chromium, and write the figures into the benchmarks page.

Run ``python -m benchmarks.browser SITE`` on Linux, with nothing else running, for a site that was
built with ``--lite --pyodide``. Every visit starts a new browser, with an empty cache. The command
fails if any cell does, or if a chapter with its usual parameters gives a result that is further
from the stored one than a build would allow.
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
from ecglib.publish.lite.notebooks import lighter_settings
from ecglib.publish.pdf import require_chromium
from ecglib.publish.project import Book, Chapter, number
from ecglib.publish.store import TOLERANCE, results_of

Row = dict[str, str]


@contextmanager
def first_visit(site: Path, name: str, rows: list[Row]) -> Iterator[tuple[Any, str, Row]]:
    """Give a page, the site's address and a row, to which the visit's costs are then added."""
    sent: list[int] = []
    row, peak, over = {"Visit": name}, [0], threading.Event()

    def watch_memory() -> None:
        while not over.wait(0.5):
            with suppress(psutil.Error):
                tabs = psutil.Process().children(recursive=True)
                peak.append(max((p.memory_info().rss for p in tabs), default=0))

    with served(site, sent) as address, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=require_chromium()).new_page()
        page.set_default_timeout(300_000)
        threading.Thread(target=watch_memory, daemon=True).start()
        start = time.perf_counter()
        yield page, address, row
        row["Seconds"] = f"{time.perf_counter() - start:.0f}"
        over.set()
    rows.append(
        row | {"Fetched (MB)": f"{sum(sent) / 1e6:.0f}", "Memory (GB)": f"{max(peak) / 1e9:.1f}"}
    )
    print(rows[-1], flush=True)


def label(site: Path, rows: list[Row]) -> None:
    """Open the labelling page, choose a watch's export at once, and wait for its report."""
    with tempfile.TemporaryDirectory() as folder:
        export = watch_export(open_database("physionet"), Path(folder, "watch.csv"))
        with first_visit(site, "`label.html`, to a watch's report", rows) as (page, address, _):
            page.goto(f"{address}/lite/label.html")
            page.set_input_files("#file", export)
            page.frame_locator("#report").locator("h1").wait_for()


def first_cell(site: Path, chapter: Chapter, rows: list[Row]) -> None:
    """Open a chapter, and run its first cell of code."""
    with first_visit(site, "A chapter, to its first cell", rows) as (page, address, _):
        notebook = Notebook.open(page, address, f"notebooks/{chapter.name}.ipynb")
        notebook.run(0, [cell.cell_type for cell in notebook.content().cells].index("code") + 1)


def assignment(site: Path, source: Path, rows: list[Row]) -> list[str]:
    """Run an assignment with the model answers typed in, and list what went wrong."""
    cells = read_notebook(source).cells
    answers = {c.id: c.source for c in cells if c.metadata.get("nbgrader", {}).get("solution")}
    with first_visit(site, f"Assignment {number(source.stem)}", rows) as (page, address, _):
        notebook = Notebook.open(page, address, f"assignments/{source.name}")
        for index, cell in enumerate(notebook.content().cells):
            text = re.sub(r'(?<=^STUDENT_NUMBER = )""', '"1234567"', cell.source)
            notebook.type(index, answers.get(cell.id, text))
        notebook.run()
        return [f"{source.name}, {error}" for error in notebook.errors()]


def run_all(site: Path, chapter: Chapter, rows: list[Row]) -> list[str]:
    """Run a chapter, and list its errors and the results that moved too far."""
    with first_visit(site, f"Chapter {number(chapter.name)}", rows) as (page, address, row):
        notebook = Notebook.open(page, address, f"notebooks/{chapter.name}.ipynb")
        notebook.run()
        problems, here, stored = (
            notebook.errors(),
            _claims(notebook.content()),
            _claims(chapter.outputs()),
        )
        moves = {key: abs(here[key]["ours"] - stored[key]["ours"]) for key in here.keys() & stored}
        row["Largest move"] = f"{max(moves.values()):.2f}" if moves else "–"
    if lighter := lighter_settings(chapter.outputs()):
        rows[-1]["Visit"] += f", with `{'; '.join(lighter)}`"
        moves = {}
    problems += [f"'{key}' is not reported" for key in stored.keys() - here]
    problems += [
        f"'{k}' moved by {m:.2f}" for k, m in moves.items() if m > max(TOLERANCE, stored[k]["sd"])
    ]
    return [f"{chapter.name}, {problem}" for problem in problems]


def _claims(notebook: NotebookNode) -> dict[str, Any]:
    return {claim["id"]: claim for claim in results_of(notebook)["claims"]}


def main(arguments: Sequence[str] = ()) -> None:
    """Measure, print the table and put it in the page."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.browser", description=__doc__)
    parser.add_argument("site", type=Path)
    parser.add_argument("--check", action="store_true", help="leave the page as it is")
    args, book = parser.parse_args(arguments), Book.installed()
    if not ((site := args.site.resolve()) / "lite" / "pyodide").is_dir():
        parser.error(f"{site} was not built with --lite and --pyodide.")
    rows: list[Row] = []
    label(site, rows)
    first_cell(site, book.chapters()[0], rows)
    problems = [
        p for source in assignments.sources(book.root) for p in assignment(site, source, rows)
    ]
    problems += [p for chapter in book.chapters() for p in run_all(site, chapter, rows)]
    print(table := markdown(pd.DataFrame(rows).fillna("–")))
    if not args.check:
        atomic_write(PAGE, fill(PAGE.read_text(encoding="utf-8"), {"browser": table}))
    if problems:
        sys.exit("\n".join(problems))


if __name__ == "__main__":
    main(sys.argv[1:])
