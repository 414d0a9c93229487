"""Steps that make nbgrader safe for a whole class. `assignments/nbgrader_config.py` adds them.

nbgrader's own reading of a notebook is strict: one copied cell stops it for everyone. So a
submission is first rebuilt around the cells that were handed out. The student's file is untouched.
"""

import ast
import copy
import re
from pathlib import Path
from typing import Any

import nbformat
from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode
from nbgrader.plugins import CsvExportPlugin
from nbgrader.preprocessors import NbGraderPreprocessor

from ecglib._files import atomic_write
from ecglib.errors import InputError
from ecglib.publish._marking_pages import annotate
from ecglib.publish._notebooks import read_notebook
from ecglib.publish.address import site_address
from ecglib.publish.assignments import source_above, standing_alone, without_answers

_Result = tuple[NotebookNode, Any]
_LENT = "ecgbook-loan-"
_LOAN = """
_error = get_ipython().last_execution_result.error_in_exec
if isinstance(_error, (NotImplementedError, NameError)) and "_lent" not in globals():
    _lent = exec({answer!r}, globals())
    print({name!r})
"""
_DEFINED = re.compile(r"^def (\w+)", re.MULTILINE)


def configure(config: Any) -> None:
    """Add the steps below to nbgrader's configuration."""
    config.GenerateAssignment.preprocessors.prepend([MendLinks])
    config.Autograde.sanitize_preprocessors.prepend([Repair])
    config.Autograde.autograde_preprocessors.prepend([Lend])
    config.Autograde.autograde_preprocessors.insert(1, TakeBack)  # after Execute
    config.HTMLExporter.preprocessors.append(annotate)
    config.ExportApp.plugin_class = Export


class MendLinks(NbGraderPreprocessor):
    """Make the links to chapters fit for a notebook that is handed out without them."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> _Result:
        address = site_address(_source(resources).parents[3])
        for cell in nb.cells:
            if cell.cell_type == "markdown":
                cell.source = standing_alone(cell.source, address)
        return nb, resources


class Repair(NbGraderPreprocessor):
    """Give a submission each handed-out cell exactly once, in order, with its proper metadata.

    The parts of a split or copied answer are joined. Cells that the student added stay where they
    are among the answers. A notebook is set aside if it has none of the assignment's cells, or if
    most of its answers are to another assignment, with which it shares some.
    """

    def preprocess(self, nb: NotebookNode, resources: Any) -> _Result:
        student = resources["nbgrader"]["student"]
        given = without_answers(_source(resources)).cells
        known = {_name(cell): cell for cell in given if _name(cell)}
        names = [_name(cell) or cell.get("id") for cell in nb.cells]
        answers = [_name(cell) in known for cell in nb.cells if _is_code(cell, "solution")]
        if not known.keys() & set(names) or answers.count(False) > answers.count(True):
            raise InputError(f"{student} is set aside, unmarked: this is not the assignment.")

        parts: dict[str, list[NotebookNode]] = {name: [] for name in known}
        added: dict[str, list[NotebookNode]] = {name: [] for name in ["", *known]}
        previous = ""
        for name, cell in zip(names, nb.cells, strict=True):
            if name in known:
                previous = previous if parts[name] else name
                parts[name].append(cell)
            else:
                cell.metadata.pop("nbgrader", None)
                added[previous].append(cell)

        cells = added[""]
        for name, cell in known.items():
            if len(parts[name]) != 1:
                fault = f"in {len(parts[name])} parts" if parts[name] else "missing"
                self.log.warning("Repaired %s's notebook: cell %s was %s", student, name, fault)
            cells += [_rebuilt(cell, parts[name]), *added[name]]
        for index, cell in enumerate(cells):
            cell.id = f"cell-{index}"
        nb.cells, nb.nbformat_minor = cells, max(nb.nbformat_minor, 5)
        return nb, resources


class Lend(NbGraderPreprocessor):
    """Lend the book's answer to one unanswered task that a later answer calls.

    It is lent after that task's own test, which has therefore failed. Only one is lent, since
    otherwise the line that joins two missing functions would earn the marks for both.
    """

    def preprocess(self, nb: NotebookNode, resources: Any) -> _Result:
        if any(cell.id.startswith(_LENT) for cell in nb.cells):
            return nb, resources  # nbgrader reads its settings twice, and so lists this step twice
        model = {_name(cell): cell.source for cell in read_notebook(_source(resources)).cells}
        tested: list[tuple[NotebookNode, int]] = []  # each answer, and the place of its first test
        answer = None
        for index, cell in enumerate(nb.cells):
            if _is_code(cell, "solution"):
                answer = cell
            elif _is_code(cell, "grade") and answer:
                tested.append((answer, index))
                answer = None
        later = ""
        for answer, index in reversed(tested):
            name = _name(answer)
            if any(re.search(rf"\b{f}\b", later) for f in _DEFINED.findall(model[name])):
                code = _LOAN.format(answer=model[name], name=name)
                nb.cells.insert(index + 1, nbformat.v4.new_code_cell(code, id=f"{_LENT}{index}"))
            later += answer.source + "\n"
        return nb, resources


class TakeBack(NbGraderPreprocessor):
    """Remove what `Lend` added once it has run, so that it is not in the student's feedback."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> _Result:
        loans = [cell for cell in nb.cells if cell.id.startswith(_LENT)]
        for name in (output.get("text", "").strip() for cell in loans for output in cell.outputs):
            student = resources["nbgrader"]["student"]
            self.log.warning("Lent %s the book's answer to %s, for later tasks", student, name)
        nb.cells = [cell for cell in nb.cells if cell not in loans]
        return nb, resources


class Export(CsvExportPlugin):
    """Export the marks, with a blank in place of 0 for work that is in but was not marked."""

    def export(self, gradebook: Any) -> None:
        super().export(gradebook)
        path, course = Path(self.to or "grades.csv"), self.parent.coursedir
        rows = [line.split(",") for line in path.read_text().splitlines()]  # nbgrader quotes none
        for row in rows[1:]:
            assignment, student = row[0], row[3]
            handed_in, marked = (
                Path(course.format_path(step, student, assignment))
                for step in (course.submitted_directory, course.autograded_directory)
            )
            if handed_in.is_dir() and not any(marked.glob("*.ipynb")):
                row[-4] = row[-2] = ""  # raw_score and score
                self.log.warning("%s has no mark: %s is not marked yet", student, handed_in)
        atomic_write(path, "".join(",".join(row) + "\n" for row in rows))


def _source(resources: Any) -> Path:
    """Find the lecturer's notebook, in the course's folder above the one being read."""
    names = resources["nbgrader"]
    return source_above(Path(resources["metadata"]["path"]), names["assignment"], names["notebook"])


def _name(cell: NotebookNode) -> str:
    role = cell.metadata.get("nbgrader")
    return str(role.get("grade_id", "")) if isinstance(role, dict) else ""


def _is_code(cell: NotebookNode, role: str) -> bool:
    roles = cell.metadata.get("nbgrader")
    return cell.cell_type == "code" and isinstance(roles, dict) and bool(roles.get(role))


def _rebuilt(given: NotebookNode, parts: list[NotebookNode]) -> NotebookNode:
    """Copy a cell as it was handed out, with the student's text. nbgrader restores locked ones."""
    cell = copy.deepcopy(given)
    cell.metadata.nbgrader["cell_type"] = cell.cell_type
    texts = list(dict.fromkeys(part.source for part in parts))
    texts = [text for text in texts if text != given.source] or texts
    if _is_code(cell, "solution"):
        # A copy may be an abandoned draft. A lost cell stays empty, as the answer may be near by.
        whole = "\n".join(texts)
        cell.source = whole if _parses(whole) else "\n".join(filter(_parses, texts)) or whole
    elif texts:
        cell.source = "\n\n".join(texts)
    pictures = {name: data for part in parts for name, data in part.get("attachments", {}).items()}
    if pictures and cell.cell_type == "markdown":
        cell.attachments = pictures
    return cell


def _parses(code: str) -> bool:
    try:
        ast.parse(TransformerManager().transform_cell(code))
    except (SyntaxError, ValueError):
        return False
    return True
