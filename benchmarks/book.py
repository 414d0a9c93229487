"""Time the chapters, their sliders and the build, and write the figures into the benchmarks page.

Run ``python -m benchmarks.book`` on Linux, with the databases and nothing else running.
"""

import argparse
import contextlib
import io
import json
import multiprocessing
import os
import resource
import runpy
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest.mock import patch

import pandas as pd

from benchmarks.__main__ import PAGE, fill, markdown
from ecglib._files import atomic_write
from ecglib.publish.project import Book, Chapter

_MAIN = "import sys; from ecglib.publish.cli import main; sys.exit(main())"
_ROUNDS = 3


def measure_chapter(chapter: Chapter) -> dict[str, str]:
    """Run a chapter as a live notebook would, and move each slider through all its positions."""
    redraws = []

    def display(shown: Any, **options: Any) -> None:
        control = getattr(shown, "children", [None])[0]
        opening = getattr(control, "index", None)
        for position in range(len(getattr(control, "options", []))):
            start = time.perf_counter()
            control.index = position
            if position != opening:  # which is drawn already
                redraws.append(time.perf_counter() - start)

    start = time.perf_counter()
    with patch("IPython.display.display", display), contextlib.redirect_stdout(io.StringIO()):
        runpy.run_path(str(chapter.twin), {"display": display})
    return {
        "Chapter": json.loads(chapter.results.read_text(encoding="utf-8"))["title"],
        "Seconds": f"{time.perf_counter() - start - sum(redraws):.0f}",
        "Peak memory (GB)": f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.1f}",
        "Median redraw (s)": f"{statistics.median(redraws):.2f}",
        "Slowest redraw (s)": f"{max(redraws):.2f}",
    }


def measure_builds(against: Path | None = None) -> pd.DataFrame:
    """Time whole commands in a copy of the sources, and the first with the checkout `against`.

    The cold builds take turns and each counts by its median, since a shared machine's speed drifts.
    """
    ecgbook, rows = [sys.executable, "-c", _MAIN], []
    built_before = against and (against / "_build").exists()  # then it is not ours to delete
    with tempfile.TemporaryDirectory() as folder:

        def timed(name: str, source: str, other: Path | None = None) -> None:
            start, used = time.perf_counter(), _processor_seconds()
            subprocess.run(
                [*ecgbook, "build", "--source", source],
                cwd=other or folder,
                env=_importing_from(other),
                check=True,
            )
            rows.append((name, time.perf_counter() - start, _processor_seconds() - used))
            print("{}: {:.0f} s, and {:.0f} s of processor time".format(*rows[-1]))

        subprocess.run([*ecgbook, "init", folder], check=True)
        for _ in range(_ROUNDS):
            shutil.rmtree(Path(folder, "_build"), ignore_errors=True)
            timed("Every chapter and the site, nothing cached", "physionet")
            if against:
                timed(f"The same for {against.name}", "physionet", against.resolve())
                if not built_before:
                    shutil.rmtree(against / "_build")
        with next(Path(folder).glob("notebooks/src/01_*.py")).open("a") as twin:
            twin.write("# - A change.\n")
        timed("Again, after a change to chapter 1", "physionet")
        timed("From the stored outputs", "stored")
    times = pd.DataFrame(rows, columns=["Build", "Seconds", "Processor seconds"])
    return times.groupby("Build", sort=False).median().map("{:.0f}".format).reset_index()


def _processor_seconds() -> float:
    """Give the time that all finished commands have spent on any core."""
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return used.ru_utime + used.ru_stime


def _importing_from(checkout: Path | None) -> dict[str, str]:
    paths = filter(None, [checkout, os.environ.get("PYTHONPATH")])
    return {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, paths))}


def main(arguments: Sequence[str] = ()) -> None:
    """Measure, print the tables and put them in the page."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.book", description=__doc__)
    parser.add_argument("--against", type=Path, help="another version's sources, to build as well")
    against = parser.parse_args(arguments).against
    if against and (not (against / "_toc.yml").is_file() or (against / "_build").exists()):
        parser.error(f"{against} must hold the book's sources, and no _build folder.")
    os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"
    fresh = multiprocessing.get_context("spawn")  # so that each chapter's memory is its own
    with ProcessPoolExecutor(1, fresh, max_tasks_per_child=1) as pool:
        chapters = pd.DataFrame(pool.map(measure_chapter, Book.installed().chapters()))
    blocks = {"chapters": markdown(chapters), "builds": markdown(measure_builds(against))}
    print(*blocks.values(), sep="\n\n")
    atomic_write(PAGE, fill(PAGE.read_text(encoding="utf-8"), blocks))


if __name__ == "__main__":
    main(sys.argv[1:])
