"""Additions to nbgrader's two web pages: the marker's Formgrader and the student's feedback.

They are made as a page is drawn, so no notebook on disk ever holds them.
"""

from pathlib import Path
from typing import Any

from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from ecglib.errors import InputError
from ecglib.publish._notebooks import read_notebook
from ecglib.publish.assignments import source_above

_ADDED = "ecgbook-style"
_STYLE = """<style>
.rendered_html table { margin-bottom: 1em; }
.rendered_html th, .rendered_html td { padding: 0.3em 0.8em; border-bottom: 1px solid #ddd; }
.rendered_html li { max-width: 60em; margin-bottom: 0.2em; }
.marker-notes { background: #fcf8e3; padding: 0.6em 1em; margin-bottom: 2em; }
</style>"""


def annotate(nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
    """Part the columns of tables. In Formgrader alone, put the notes under each written answer."""
    if any(cell.get("id") == _ADDED for cell in nb.cells):  # nbgrader may list a step twice
        return nb, resources
    notes = _notes(resources) if "submission_id" in resources else {}  # only Formgrader has it
    cells = [new_markdown_cell(_STYLE, id=_ADDED)]
    for cell in nb.cells:
        cells.append(cell)
        if text := notes.get(cell.metadata.get("nbgrader", {}).get("grade_id")):
            cells.append(new_markdown_cell(f'<div class="marker-notes">\n\n{text}\n\n</div>'))
    nb.cells, nb.nbformat_minor = cells, max(nb.nbformat_minor, 5)
    return nb, resources


def _notes(resources: Any) -> dict[str, str]:
    """Give what the lecturer's notebook has in place of each written answer, by its grade id."""
    folder = Path(resources["metadata"]["path"])
    try:
        path = source_above(folder, resources["assignment_id"], resources["notebook_id"])
        prose = [cell for cell in read_notebook(path).cells if cell.cell_type == "markdown"]
    except InputError:  # the work can still be marked by its bands
        return {}
    roles = ((cell.metadata.get("nbgrader", {}), cell.source) for cell in prose)
    return {role["grade_id"]: text for role, text in roles if role.get("solution")}
