"""Writing executed chapters back into the sources, and telling when those are out of date."""

import json
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

import nbformat
from nbformat import NotebookNode

from ecglib._files import atomic_write
from ecglib.errors import BuildError
from ecglib.publish import pairs, scorecard
from ecglib.publish._notebooks import read_notebook
from ecglib.publish.address import addressed, repository
from ecglib.publish.project import Book, Chapter, notes, with_address
from ecglib.publish.twins import as_twin

#: Points by which a stored mean may differ from a new run, or one standard deviation if that is
#: more. Rounding differs between processors, and training amplifies it.
TOLERANCE = 0.5
_README_BLOCK = re.compile(r"(?<=<!-- results -->\n).*?(?=<!-- /results -->)", re.DOTALL)


def store(book: Book, notebooks: dict[str, NotebookNode]) -> None:
    """Write notebooks, their results files, and the figure and table made from those."""
    files: dict[Path, str | bytes] = {}
    results, address = scorecard.load(book.root), repository(book.root)
    for name, notebook in notebooks.items():
        chapter = Chapter(book.root, name)
        results[name] = results_of(notebook)
        files[chapter.stored] = nbformat.writes(with_address(notebook, address)) + "\n"
        files[chapter.results] = json.dumps(results[name], indent=1, ensure_ascii=False) + "\n"
    files[book.root / "book" / "scorecard.png"] = scorecard.picture(results)
    if (readme := book.root / "README.md").exists():
        files[readme] = _with_table(readme.read_text(encoding="utf-8"), results)
    for path, content in files.items():  # nothing is written until everything is ready
        atomic_write(path, content)


def update_twins(book: Book, notebooks: dict[str, NotebookNode]) -> None:
    """Bring the twins up to date before `store`, and refuse if it would overwrite an edit."""
    address = repository(book.root)
    for name, notebook in notebooks.items():
        chapter = Chapter(book.root, name)
        in_notebook = chapter.edited() == chapter.stored
        if in_notebook and pairs.digest(chapter.outputs()) != pairs.digest(notebook):
            raise BuildError(
                f"{chapter.stored} was edited during the build. Run it again to store."
            )
        if chapter.twin.exists():
            old = chapter.twin.read_text(encoding="utf-8")
            if (new := addressed(as_twin(notebook) if in_notebook else old, address)) != old:
                atomic_write(chapter.twin, new)


def note_agreement(chapter: Chapter) -> None:
    """Mark a pair that was given the same edit by other means, so that its next is no conflict."""
    if chapter.edited() is None and pairs.mark(notebook := read_notebook(chapter.stored)):
        with suppress(OSError):  # read-only sources have no next edit
            atomic_write(chapter.stored, nbformat.writes(notebook) + "\n")


def results_of(notebook: NotebookNode) -> dict[str, Any]:
    """Collect the content of a chapter's results file from its outputs."""
    source = notebook.metadata.get("ecglib", {}).get("source")
    results = {"source": source, "finding": "", "claims": []}
    for _, summary in notes(notebook, "results"):
        results |= summary
    title = notebook.cells[0].source.partition("\n")[0].lstrip("# ")
    # Sorted, because a notebook file sorts its keys and a fresh run does not.
    return json.loads(json.dumps({"format": 1, "title": title, **results}, sort_keys=True))


def stale(book: Book, notebooks: dict[str, NotebookNode]) -> list[str]:
    """Say how the stored notebooks, results and README differ from fresh runs."""
    results, problems = scorecard.load(book.root), []
    for name, fresh in notebooks.items():
        chapter = Chapter(book.root, name)
        if not chapter.stored.exists() or name not in results:
            problems.append(f"{name}: nothing is stored")
            continue
        stored = chapter.outputs()
        same_cells = [c.source for c in stored.cells] == [c.source for c in fresh.cells]
        if not same_cells or stored.metadata.get("ecglib") != fresh.metadata["ecglib"]:
            problems.append(f"{name}: its cells, readings or imported code changed after storing")
        if results_of(stored) != results[name]:
            problems.append(f"{name}: the results file disagrees with the stored notebook")
        old = {claim["id"]: claim for claim in results[name]["claims"]}
        new = {claim["id"]: claim for claim in results_of(fresh)["claims"]}
        for key in sorted(old.keys() | new.keys()):
            if key not in old or key not in new:
                problems.append(f"{name}: '{key}' was added or removed")
            elif abs(old[key]["ours"] - new[key]["ours"]) > max(TOLERANCE, old[key]["sd"]):
                problems.append(f"{name}: '{key}' is {new[key]['ours']}, not {old[key]['ours']}")
    if (readme := book.root / "README.md").exists():
        text = readme.read_text(encoding="utf-8")
        if text != _with_table(text, results):
            problems.append("README.md: its table disagrees with the results files")
    return problems


def _with_table(readme: str, results: scorecard.AllResults) -> str:
    return _README_BLOCK.sub(lambda _: scorecard.overview(results, "notebooks"), readme)
