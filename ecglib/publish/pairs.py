"""Telling which of a notebook and its text twin was edited.

File times mean nothing after a clone or a pull. So a notebook carries a digest of its cells as they
were when the two last agreed, and the file that no longer matches it is the one that was edited.
"""

import hashlib
import json
from pathlib import Path

from nbformat import NotebookNode

from ecglib.errors import InputError
from ecglib.publish.twins import as_twin, from_twin, unquoted_text

#: The digests of the notebooks of release 0.1.0, which carry none.
_RELEASED = {
    "0f8c2118a20cb175",
    "39bea27bbc0df988",
    "eee7d90e71e99069",
    "726ae1a07557ceb1",
    "de0300c8ccb7ec95",
    "9288e27c121d349a",
    "944b29331bf70f0c",
    "a55de3f38c7ca44a",
    "2cc2977bfd79061d",
}


def digest(notebook: NotebookNode) -> str:
    """Digest as much of a notebook's cells as a twin can hold."""
    return _digest_twin(as_twin(notebook))


def _digest_twin(text: str) -> str:
    cells = from_twin(text).cells
    kept = [(cell.cell_type, cell.source, cell.metadata.get("tags", [])) for cell in cells]
    return hashlib.sha256(json.dumps(kept).encode()).hexdigest()[:16]


def mark(notebook: NotebookNode) -> bool:
    """Record that the notebook's twin has the same cells. Returns whether that is news."""
    cells, notes = digest(notebook), notebook.metadata.setdefault("ecglib", NotebookNode())
    known = notes.get("cells") == cells or ("cells" not in notes and cells in _RELEASED)
    notes["cells"] = cells
    return not known


def edited(pair: dict[Path, NotebookNode]) -> Path | None:
    """Given a notebook and then its twin, name the edited one, or None if they agree."""
    stored, twin = pair
    digests = {path: digest(notebook) for path, notebook in pair.items()}
    if digests[stored] == digests[twin]:
        return None
    if _digest_twin(unquoted_text(pair[stored].cells)) == digests[twin]:
        return stored  # Jupytext wrote the twin from this notebook, and garbled a cell
    agreed = pair[stored].metadata.get("ecglib", {}).get("cells")
    changed = [path for path in pair if digests[path] not in ({agreed} if agreed else _RELEASED)]
    if len(changed) == 1:
        return changed[0]
    raise InputError(
        f"{stored} and {twin} differ, and both may hold edits. Neither was changed. Copy what you "
        "want to keep into one, and then overwrite the other.\n"
        f'  Compare them:      jupytext --diff --diff-format py:percent "{stored}" "{twin}"\n'
        f'  Keep the notebook: jupytext --to py:percent -o "{twin}" "{stored}"\n'
        f'  Keep the twin:     jupytext --to ipynb --update -o "{stored}" "{twin}"'
    )
