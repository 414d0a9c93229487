"""Finding the book's sources, and reading its chapters."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
from jupytext.combine import combine_inputs_with_outputs
from nbformat import NotebookNode

from ecglib.errors import InputError
from ecglib.publish import pairs
from ecglib.publish._notebooks import read_notebook
from ecglib.publish.address import addressed
from ecglib.publish.twins import from_twin, unquote

#: What makes up the book, relative to its root. The wheel carries the same list.
SOURCES = (
    "_config.yml",
    "_toc.yml",
    "LICENSE",
    "book",
    "notebooks",
    "course",
    "assignments/nbgrader_config.py",
    "assignments/source",
    "data/README.md",
    "data/results",
    "data/readings",
)
_PACKAGE = Path(__file__).parents[1]
_BUNDLED = _PACKAGE / "_book"


@dataclass(frozen=True)
class Chapter:
    """A notebook stored with its outputs, and its text twin. Either may be edited."""

    root: Path
    name: str

    @classmethod
    def paired_at(cls, path: Path) -> "Chapter | None":
        """Return the chapter of which `path` is one of two files, if it is in one of our books."""
        for root in path.parents[1:3]:
            chapter, config = cls(root, path.stem), root / "_config.yml"
            if path in (chapter.stored, chapter.twin) and chapter.paired and config.is_file():
                return chapter if b"ecglib.publish" in config.read_bytes() else None
        return None

    @property
    def twin(self) -> Path:
        return self.root / "notebooks" / "src" / f"{self.name}.py"

    @property
    def stored(self) -> Path:
        return self.root / "notebooks" / f"{self.name}.ipynb"

    @property
    def results(self) -> Path:
        return self.root / "data" / "results" / f"{self.name}.json"

    @property
    def readings(self) -> Path:
        return self.root / "data" / "readings" / f"{self.name}.csv"

    @property
    def paired(self) -> bool:
        return self.stored.exists() and self.twin.exists()

    def agrees(self) -> bool:
        """Whether the notebook and its twin both exist, and have the same cells."""
        return self.paired and pairs.digest(_read(self.stored)) == pairs.digest(_read(self.twin))

    def edited(self) -> Path | None:
        """Name the file that alone has the latest cells. Edits to both raise `InputError`."""
        if not self.paired:
            return self.twin if self.twin.exists() else self.stored
        return pairs.edited({path: _read(path) for path in (self.stored, self.twin)})

    def latest(self) -> NotebookNode:
        """Read the latest cells, with those of the stored outputs that still belong to them."""
        if self.edited() != self.twin:
            return _read(self.stored)
        notebook = _read(self.twin)
        if self.paired:  # a twin holds neither outputs nor pasted pictures
            notebook = combine_inputs_with_outputs(notebook, _read(self.stored), "py:percent")
        return notebook

    def inputs(self) -> NotebookNode:
        """Read the cells, without outputs, from whichever of the two files was edited."""
        notebook = self.latest()
        notebook = nbformat.v4.upgrade(notebook)  # some editors save an older form, without ids
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.update(outputs=[], execution_count=None)
        kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
        notebook.metadata = nbformat.from_dict({"kernelspec": kernel})
        return notebook

    def outputs(self) -> NotebookNode:
        """Read the stored notebook."""
        if not self.stored.exists():
            raise InputError(
                f"{self.name} has no stored outputs. Run `ecgbook build {self.name} --store`."
            )
        return _read(self.stored)

    def parameters(self) -> set[str]:
        """Name the variables that the parameters cell sets."""
        code = "\n".join(c.source for c in self.inputs().cells if "parameters" in tags(c))
        return set(re.findall(r"^(\w+)\s*[:=]", code, re.MULTILINE))


@dataclass(frozen=True)
class Book:
    """A folder of the book's sources."""

    root: Path

    @classmethod
    def installed(cls) -> "Book":
        """Return the sources that came with the package."""
        return cls(_BUNDLED if _BUNDLED.is_dir() else _PACKAGE.parent)

    @classmethod
    def find(cls) -> "Book":
        """Return the book around the working folder, or else the installed one."""
        for folder in (Path.cwd(), *Path.cwd().parents):
            if (folder / "_toc.yml").is_file() and (folder / "notebooks").is_dir():
                return cls(folder)
        return cls.installed()

    @property
    def bundled(self) -> bool:
        """Whether the sources are inside an installed wheel, and so must not be written to."""
        return self.root == _BUNDLED

    @property
    def workspace(self) -> Path:
        """The folder for the site and for cached runs."""
        return (self.root if Path.cwd().is_relative_to(self.root) else Path.cwd()) / "_build"

    def chapters(self, names: list[str] | None = None) -> list[Chapter]:
        """List all chapters, or those named by number, name or path."""
        toc = (self.root / "_toc.yml").read_text(encoding="utf-8")
        listed = re.findall(r"^[ -]*file: *notebooks/(\w+)", toc, re.MULTILINE)
        chosen = set()
        for name in names or listed:
            stem = Path(name).stem
            found = [n for n in listed if stem in (n, n.partition("_")[2])]
            found += [n for n in listed if stem.upper().lstrip("0") == number(n).upper()]
            if not found:
                raise InputError(f"There is no chapter '{name}'. Choose from {', '.join(listed)}.")
            chosen.update(found)
        return [Chapter(self.root, name) for name in listed if name in chosen]

    def files(self) -> Iterator[Path]:
        """List every source file, relative to the root."""
        for source in SOURCES:
            for path in [self.root / source, *sorted((self.root / source).rglob("*"))]:
                relative = path.relative_to(self.root)
                litter = any(part.startswith((".", "__")) for part in relative.parts)
                if path.is_file() and not litter:
                    yield relative


def number(chapter: str) -> str:
    """Give the number or letter with which a chapter's name begins."""
    return chapter.partition("_")[0].lstrip("0")


def tags(cell: NotebookNode) -> list[str]:
    """Return a cell's tags."""
    return list(cell.metadata.get("tags", []))


def notes(notebook: NotebookNode, kind: str) -> Iterator[tuple[int, Any]]:
    """List what `Results.summary` or `check` attached to their outputs, with the cell's index."""
    for index, cell in enumerate(notebook.cells):
        for output in cell.get("outputs", []):
            if kind in (note := output.get("metadata", {}).get("ecglib", {})):
                yield index, note[kind]


def with_address(notebook: NotebookNode, address: str) -> NotebookNode:
    """Copy a notebook, with the book's address in its set-up cell."""
    cells = [{**cell, "source": addressed(cell.source, address)} for cell in notebook.cells]
    return nbformat.from_dict({**notebook, "cells": cells})


def _read(path: Path) -> NotebookNode:
    if path.suffix != ".py":
        return with_address(unquote(read_notebook(path)), "")
    try:
        return with_address(from_twin(path.read_text(encoding="utf-8-sig")), "")
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot read {path}: {error}") from None
