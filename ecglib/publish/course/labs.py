"""The labs: notebooks that are kept with their solutions, and with no outputs."""

from pathlib import Path

from nbformat import NotebookNode

from ecglib.publish._notebooks import read_notebook

FOLDER = Path("course", "labs")


def read_labs(root: Path) -> dict[Path, NotebookNode]:
    """Give a book's labs by their paths, less any outputs that were saved in them."""
    paths = sorted((root / FOLDER).glob("[!.]*.ipynb"))
    return {FOLDER / path.name: _unrun(read_notebook(path)) for path in paths}


def _unrun(notebook: NotebookNode) -> NotebookNode:
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    return notebook
