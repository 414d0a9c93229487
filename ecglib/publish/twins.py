"""A notebook's cells as text, and back again, with no cell lost on the way.

The text is Jupytext's percent format. That cannot hold every cell: an unclosed string swallows the
cells after it, and a line that looks like a marker starts a new one. Such a cell is *quoted*. It is
written as a raw cell with a bar before each line, under a tag that remembers its type.
"""

from copy import deepcopy
from functools import lru_cache

import jupytext
import nbformat
from nbformat import NotebookNode

_FORMAT = "py:percent"
_FILTERS = {"notebook_metadata_filter": "-all", "cell_metadata_filter": "tags,-all"}
_QUOTED = {
    "quoted-code": nbformat.v4.new_code_cell,
    "quoted-markdown": nbformat.v4.new_markdown_cell,
    "quoted-raw": nbformat.v4.new_raw_cell,
}
_BAR = "| "


def as_twin(notebook: NotebookNode) -> str:
    """Write a notebook's cells as the text of its twin."""
    cells = notebook.cells
    if (text := _faithful_text(cells)) is not None:
        return text
    neighbour = nbformat.v4.new_code_cell("pass")
    return unquoted_text(
        [c if _faithful_text([neighbour, c, neighbour]) else _quote(c) for c in cells]
    )


def from_twin(text: str) -> NotebookNode:
    """Read the cells of a twin."""
    return deepcopy(_parsed(text))


def unquoted_text(cells: list[NotebookNode]) -> str:
    """Write cells as Jupytext alone would, whether or not they can be read back."""
    bare = nbformat.v4.new_notebook(metadata={"jupytext": dict(_FILTERS)})
    bare.cells = cells
    return jupytext.writes(bare, _FORMAT).rstrip("\n") + "\n"


def unquote(notebook: NotebookNode) -> NotebookNode:
    """Give each quoted cell its type and its text back, in place."""
    for index, cell in enumerate(notebook.cells):
        first, *tags = cell.metadata.get("tags") or [""]
        if cell.cell_type == "raw" and first in _QUOTED:
            lines = [line.removeprefix("|").removeprefix(" ") for line in cell.source.split("\n")]
            metadata = {"tags": tags} if tags else {}
            notebook.cells[index] = _QUOTED[first]("\n".join(lines), metadata=metadata)
    return notebook


def _quote(cell: NotebookNode) -> NotebookNode:
    source = "\n".join(_BAR + line for line in cell.source.splitlines())
    tags = [f"quoted-{cell.cell_type}", *cell.metadata.get("tags", [])]
    return nbformat.v4.new_raw_cell(source, metadata={"tags": tags})


@lru_cache(maxsize=64)  # parsing is slow, and a build meets the same text several times
def _parsed(text: str) -> NotebookNode:
    return unquote(jupytext.reads(text, _FORMAT))


def _faithful_text(cells: list[NotebookNode]) -> str | None:
    """Write cells, if they come back as they were, but for blank space at their ends."""

    def outline(cells: list[NotebookNode]) -> list[tuple[str, str, list[str]]]:
        return [(c.cell_type, c.source.rstrip(), c.metadata.get("tags", [])) for c in cells]

    try:
        text = unquoted_text(cells)
        return text if outline(_parsed(text).cells) == outline(cells) else None
    except ValueError:
        return None
