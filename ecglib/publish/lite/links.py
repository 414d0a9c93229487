"""The site's links to the browser edition. A site that is built without it shows none."""

import os
import re
from urllib.parse import urlencode

from nbformat import NotebookNode

#: Set for Sphinx by `ecgbook build --lite`.
LITE_VARIABLE = "ECGBOOK_LITE"
_EXERCISE = re.compile(r"^### Exercise (\d+).*$", re.MULTILINE)
_ONLY_THERE = re.compile(r"<!-- with the browser edition\n(.*?)-->", re.DOTALL)


def wanted() -> bool:
    """Say whether the site that is being built has the browser edition."""
    return bool(os.environ.get(LITE_VARIABLE))


def run_link(path: str, exercise: str = "") -> str:
    """Link from a page to the notebook at `path`, and to an exercise if that is numbered."""
    query = urlencode({"path": path} | ({"exercise": exercise} if exercise else {}), safe="/")
    address = f"{'../' * path.count('/')}lite/lab/index.html?{query.replace('&', '&amp;')}"
    return f'<p class="ecg-run"><a href="{address}">Run in your browser</a></p>'


def under_title(text: str, path: str) -> str:
    """Put the link to a notebook under the first line of some Markdown."""
    title, _, rest = text.partition("\n")
    return f"{title}\n\n{run_link(path)}\n\n{rest}"


def add_run_links(notebook: NotebookNode, path: str) -> None:
    """Put a link under a chapter's title, and under the heading of each exercise."""
    notebook.cells[0].source = under_title(notebook.cells[0].source, path)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _EXERCISE.sub(
                lambda m: f"{m[0]}\n\n{run_link(path, m[1])}\n", cell.source
            )


def reveal(page: str) -> str:
    """Show the passages of a Markdown page that are otherwise comments."""
    return _ONLY_THERE.sub(r"\1", page)
