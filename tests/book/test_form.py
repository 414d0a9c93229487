"""Every chapter keeps the book's form, and its visible code can be read without unfolding any."""

import ast
import builtins
import re
import symtable
from functools import cache

import pytest

from ecglib.publish.project import Book, tags

pytestmark = pytest.mark.parametrize("chapter", Book.installed().chapters(), ids=lambda c: c.name)
#: NumPy that the teaching guide's prerequisites do not promise.
ADVANCED = r"einsum|np\.(r_|c_|ix_|ndenumerate)|_along_axis|stride_tricks|reduceat|\.\.\.,"


@cache
def cells_of(chapter):
    return chapter.inputs().cells


def code(chapter):
    return [cell for cell in cells_of(chapter) if cell.cell_type == "code"]


def is_check(cell):
    return bool(re.search(r"^check\(", cell.source, re.MULTILINE))


def visible(chapter):
    folded = {"hide-input", "remove-input", "solution"}
    return [cell for cell in code(chapter) if not folded & set(tags(cell)) and not is_check(cell)]


def names(cell):
    """The global names that a cell defines, and those that it uses."""
    scopes = [symtable.symtable(cell.source, "cell", "exec")]
    defined = {s.get_name() for s in scopes[0].get_symbols() if s.is_assigned() or s.is_imported()}
    for scope in scopes:
        scopes += scope.get_children()
    symbols = [symbol for scope in scopes for symbol in scope.get_symbols()]
    return defined, {s.get_name() for s in symbols if s.is_global() and s.is_referenced()}


def test_it_has_every_part(chapter):
    prose = "\n".join(c.source for c in cells_of(chapter) if c.cell_type == "markdown")
    calls = re.findall(r"^\s*(\w+)\(", "\n".join(c.source for c in code(chapter)), re.MULTILINE)
    assert tags(code(chapter)[0]) == ["parameters"]
    assert "## What you will learn" in prose and "## What to remember" in prose
    assert calls.count("pipeline") == 1 and "diagram" in calls
    assert not re.search(r"```\{|:::|\{(cite|ref|doc)\}`", prose)


def test_every_exercise_has_a_cell_to_work_in_and_a_solution(chapter):
    exercises = []
    for cell in cells_of(chapter):
        exercises += [set() for _ in re.findall("^### Exercise", cell.source, re.MULTILINE)]
        if exercises:
            exercises[-1].update(tags(cell))
    assert len(exercises) >= 4 and all({"exercise", "solution"} <= kinds for kinds in exercises)


def test_a_folded_cell_gives_nothing_away_and_a_check_has_a_hint(chapter):
    for cell in code(chapter):
        first = cell.source.partition("\n")[0]  # which JupyterLab shows
        if "solution" in tags(cell):
            assert first == "# Solution"
        elif is_check(cell):
            assert first == "# Run this cell to check your answer." and "hint=" in cell.source


def test_no_cell_overwrites_a_parameter(chapter):
    parameters, *later = (names(cell)[0] for cell in code(chapter))
    assert parameters and not set().union(*later) & parameters


def test_visible_code_uses_no_folded_name(chapter):
    defined, used = (set().union(*part) for part in zip(*map(names, visible(chapter)), strict=True))
    assert used - defined - set(dir(builtins)) == set()


def test_visible_code_fits_the_column_and_the_prerequisites(chapter):
    cells = visible(chapter) + [cell for cell in code(chapter) if "solution" in tags(cell)]
    lines = [line for cell in cells for line in cell.source.splitlines()]
    assert [line for line in lines if len(line) > 88 or re.search(ADVANCED, line)] == []


def test_a_solution_that_works_out_an_answer_shows_it(chapter):
    def silent(cell):
        last = ast.parse(cell.source).body[-1:]
        if not last or not isinstance(last[0], ast.Assign):
            return False
        return any(isinstance(part, (ast.BinOp, ast.Call)) for part in ast.walk(last[0]))

    assert [c.source for c in code(chapter) if "solution" in tags(c) and silent(c)] == []


def test_no_visible_cell_ends_in_a_silent_assert(chapter):
    endings = [ast.parse(cell.source).body[-1:] for cell in visible(chapter)]
    assert [ast.unparse(end[0]) for end in endings if end and type(end[0]) is ast.Assert] == []
