"""The assignments without their answers: as students get them, and as the site shows them.

The students' copy is the one that `nbgrader generate_assignment` makes, without needing nbgrader.
"""

import re
from collections.abc import Callable
from pathlib import Path

from nbformat import NotebookNode

from ecglib.errors import InputError
from ecglib.publish._notebooks import read_notebook
from ecglib.publish.lite import links as lite
from ecglib.publish.project import number

FOLDER = Path("assignments")
_CODE_STUB = ["# YOUR CODE HERE", "raise NotImplementedError()"]
_TEXT_STUB = ["YOUR ANSWER HERE"]
_CHAPTER_LINK = re.compile(r"\[([^]]+)]\((?:\.\./)+notebooks/(\w+)\.ipynb(#[^)]*)?\)")


def sources(root: Path) -> list[Path]:
    """List a book's nbgrader sources. The student edition has none."""
    return sorted((root / FOLDER).glob("source/[!.]*/[!.]*.ipynb"))


def source_above(folder: Path, assignment: str, notebook: str) -> Path:
    """Find a source in the nbgrader course that holds `folder`, or else in the working folder."""
    name = Path("source", assignment, f"{notebook}.ipynb")
    for course in (*folder.absolute().parents, Path.cwd()):
        if (course / name).is_file():
            return course / name
    raise InputError(f"The course has no {name}. Restore it.")


def for_students(root: Path) -> dict[Path, NotebookNode]:
    """Give each assignment without its answers, by its path in the student edition."""
    if found := sources(root):
        return {FOLDER / path.name: without_answers(path) for path in found}
    return {FOLDER / p.name: read_notebook(p) for p in sorted((root / FOLDER).glob("[!.]*.ipynb"))}


def without_answers(source: Path) -> NotebookNode:
    """Read a source, and take out its solutions, hidden tests, mark schemes and outputs."""
    notebook = read_notebook(source)
    notebook.metadata.pop("widgets", None)
    for place, cell in enumerate(notebook.cells, start=1):
        role, where = cell.metadata.get("nbgrader", {}), f"{source}, cell {place}"
        stub = _CODE_STUB if cell.cell_type == "code" else _TEXT_STUB
        if role.get("solution") and "BEGIN SOLUTION" not in cell.source:
            cell.source = "\n".join(stub)
        for region, put in (("SOLUTION", stub), ("HIDDEN TESTS", []), ("MARK SCHEME", [])):
            cell.source = _swap_regions(cell.source, region, put, where)
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
        if role.get("solution"):
            cell.metadata["deletable"] = False
        elif role.get("grade") or role.get("locked"):
            cell.metadata.update(deletable=False, editable=False)
    return notebook


def standing_alone(text: str, site: str) -> str:
    """Point a task's links to chapters at the `site`. With none, they become directions."""

    def link(found: re.Match[str]) -> str:
        words, chapter, section = found[1], found[2], found[3] or ""
        if site:
            return f"[{words}]({site}/notebooks/{chapter}.html{section})"
        place = f"chapter {number(chapter)}"
        heading = section[1:].replace("-", " ")
        if words.lower() == place.lower():
            return words
        return f"{words} ({place}" + (f', "{heading}")' if heading not in words.lower() else ")")

    return _CHAPTER_LINK.sub(link, text)


def beside_chapters(text: str, headings: list[str]) -> str:
    """Spell the sections in a task's links as JupyterLab does, which is as their `headings` are."""
    spelt = {_slug(heading): f"#{heading.replace(' ', '-')}" for heading in headings}
    return _with_sections(text, lambda section: spelt.get(section[1:], section))


def tasks(root: Path) -> str:
    """Write the assignments' prose as sections of a page. What they all say comes once, first."""
    texts = []
    for name, notebook in for_students(root).items():
        texts.append(cells := [cell.source for cell in notebook.cells if _is_task(cell)])
        if cells and lite.wanted():
            cells[0] = lite.under_title(cells[0], name.as_posix())
    if not texts:
        return "This copy of the book has no assignments."
    shared = [text for text in texts[0] if len(texts) > 1 and all(text in t for t in texts)]
    rest = "\n\n".join(text for cells in texts for text in cells if text not in shared)
    lowered = re.sub(r"(?ms)(^```.*?^```)|^(?=#+ )", lambda found: found[1] or "#", rest)
    return _with_sections("\n\n".join([*shared, lowered]), lambda section: f"#{_slug(section)}")


def _with_sections(text: str, change: Callable[[str], str]) -> str:
    return _CHAPTER_LINK.sub(lambda m: m[0].replace(m[3], change(m[3])) if m[3] else m[0], text)


def _slug(heading: str) -> str:
    """Name a section as the site does."""
    return re.sub(r"[^\w-]", "", heading.lower().replace(" ", "-"))


def _is_task(cell: NotebookNode) -> bool:
    role = cell.metadata.get("nbgrader", {})
    prose = cell.cell_type == "markdown" and role.get("locked")
    return bool(prose) and "remove-cell" not in cell.metadata.get("tags", [])


def _swap_regions(text: str, region: str, stub: list[str], where: str) -> str:
    """Put `stub` in place of each region. An unpaired marker could leak one, and is an error."""
    lines, inside = [], False
    for line in text.split("\n"):
        if f"{'END' if inside else 'BEGIN'} {region}" in line:
            inside = not inside
            lines += [line.removesuffix(line.lstrip()) + part for part in stub if inside]
        elif f"BEGIN {region}" in line or f"END {region}" in line:
            break
        elif not inside:
            lines.append(line)
    else:
        if not inside:
            return "\n".join(lines)
    raise InputError(f"{where}: each BEGIN {region} needs one END {region} after it.")
