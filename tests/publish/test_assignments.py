"""The assignments, their student edition and their page. `.ci/grading` tries them in nbgrader."""

import builtins
import itertools
import re
import shutil
import symtable

import nbformat
import pytest
from matplotlib.figure import Figure
from submissions import (
    BOOK,
    SOURCES,
    TRIVIAL,
    filled,
    is_test,
    is_written,
    leaks,
    role,
    source,
    wrong,
)

from ecglib.errors import DataError, InputError
from ecglib.publish import assignments, site
from ecglib.publish.address import site_address
from ecglib.publish.cli import main
from ecglib.publish.project import Book

each = pytest.mark.parametrize("name", SOURCES)


def cell_named(name, cell_id):
    return next(cell.source for cell in source(name).cells if cell.id == cell_id)


def names(code):
    """The global names that some code defines, and those that it uses."""
    scopes = [symtable.symtable(code, "cell", "exec")]
    defined = {s.get_name() for s in scopes[0].get_symbols() if s.is_assigned() or s.is_imported()}
    for scope in scopes:
        scopes += scope.get_children()
    symbols = [symbol for scope in scopes for symbol in scope.get_symbols()]
    return defined, {s.get_name() for s in symbols if s.is_global() and s.is_referenced()}


def failures(notebook, monkeypatch):
    """Run on past errors, as nbgrader does, and give each failed cell's error."""
    monkeypatch.setattr("matplotlib.pyplot.show", lambda: None)
    monkeypatch.setattr("matplotlib.pyplot.subplots", lambda **_: (None, Figure().subplots()))
    space, errors = {}, {}
    for cell in notebook.cells:
        try:
            exec(cell.source if cell.cell_type == "code" else "", space)
        except Exception as error:
            errors[cell.id] = error
    return errors


@each
def test_a_source_is_blank_and_its_marks_add_up(name):
    cells, parts = source(name).cells, []
    assert not any(cell.get("outputs") or cell.get("attachments") for cell in cells)
    assert cell_named(name, "number").startswith('STUDENT_NUMBER = ""')
    assert all(cell_named(name, same) == cell_named("1_clean", same) for same in ("rules", "setup"))
    for cell in cells:
        parts += [int(marks) for marks in re.findall(r"^## Part.*\((\d+) marks\)", cell.source)]
        if role(cell).get("grade"):
            parts[-1] -= role(cell)["points"]
    assert len(parts) >= 5 and not any(parts)
    assert sum(role(cell)["points"] for cell in cells if is_test(cell)) == 60
    assert sum(role(cell).get("points", 0) for cell in cells) == 100
    assert "BEGIN HIDDEN TESTS" in "".join(cell.source for cell in cells if is_test(cell))


@each
def test_the_bands_above_each_written_answer_cover_0_to_its_points(name):
    cells, total = assignments.without_answers(SOURCES[name]).cells, 0
    for above, answer in itertools.pairwise(cells):
        if not is_written(answer):
            continue
        heading, *criteria = re.split(r"(?m)^\*\*.+\*\* \((\d+) marks\)$", above.source)
        worth = [int(marks) for marks in criteria[::2]]
        for marks, text in zip(worth, criteria[1::2], strict=True):
            bands = re.findall(r"(?m)^- \*\*(\d+)(?:\W(\d+))?:\*\* \S", text)
            covered = [m for low, top in bands for m in range(int(low), int(top or low) + 1)]
            assert covered == list(range(marks + 1)), answer.id
        assert sum(worth) == role(answer)["points"] and f"({sum(worth)} marks)" in heading
        assert role(above)["locked"] and above.source in assignments.tasks(BOOK.root)
        total += sum(worth)
    assert total == 40


@each
def test_a_test_uses_only_names_that_students_have(name):
    known, blank = set(dir(builtins)), assignments.without_answers(SOURCES[name])
    for whole, given in zip(source(name).cells, blank.cells, strict=True):
        if whole.cell_type == "code":
            defined, used = names(whole.source)
            assert used - defined - known == set(), whole.id
            known |= names(given.source)[0]


@pytest.mark.parametrize("number", ["", None, "123", "my number", "yours", 1234.5, "1" * 21])
def test_a_bad_student_number_is_explained(number):
    with pytest.raises(ValueError, match="Type your student number in the cell above"):
        exec(cell_named("1_clean", "setup"), {"STUDENT_NUMBER": number})


def test_without_data_it_stops_and_says_what_to_do(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path))
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    with pytest.raises(DataError, match="ecgbook data"):
        exec(cell_named("1_clean", "setup"), {"STUDENT_NUMBER": "1234567"})


def test_the_number_seeds_the_data_and_must_be_the_students_own(tmp_path, monkeypatch, sim_db):
    def drawn(number):
        exec(cell_named("1_clean", "setup"), space := {"STUDENT_NUMBER": number})
        return space["generator"]("a purpose").random()

    monkeypatch.setattr("ecglib.data.open_database", lambda source: sim_db)
    assert drawn("0012345") == drawn(12345) == drawn(" 12345 ") != drawn("12346")
    (folder := tmp_path / "autograded" / "S12345" / "1_clean").mkdir(parents=True)
    monkeypatch.chdir(folder)
    monkeypatch.setenv("NBGRADER_EXECUTION", "autograde")
    assert drawn("s12345") == drawn("S12345")
    with pytest.raises(ValueError, match="number s12346, but was handed in by S12345"):
        drawn("s12346")


@each
@pytest.mark.parametrize("number", ["1234567", "s0000001"])
def test_the_model_answers_pass(name, number, real_db, monkeypatch):
    assert failures(filled(source(name), number, {}), monkeypatch) == {}


@pytest.mark.parametrize(
    ("name", "which"), [(name, i) for name in TRIVIAL for i in range(len(TRIVIAL[name]))]
)
def test_trivial_answers_earn_nothing(name, which, real_db, monkeypatch):
    answers = {**wrong(name, TRIVIAL[name][which]), "experiments": ""}
    errors = failures(notebook := filled(source(name), "1234567", answers), monkeypatch)
    assert set(errors) == {cell.id for cell in notebook.cells if is_test(cell)}
    assert {type(error) for error in errors.values()} <= {AssertionError, NotImplementedError}


@pytest.mark.parametrize(("name", "answer"), [("1_clean", "measure"), ("2_detect", "count")])
def test_a_missing_answer_fails_only_its_own_test(name, answer, real_db, monkeypatch):
    notebook = filled(source(name), "1234567", {answer: "", "experiments": ""})
    assert set(failures(notebook, monkeypatch)) == {f"test-{answer}"}


def test_a_link_leads_to_the_site_or_becomes_directions(tmp_path, monkeypatch):
    text = "[chapter A](../notebooks/A_x.ipynb), [it](../notebooks/02_y.ipynb#a-part)"
    assert assignments.standing_alone(text, "") == 'chapter A, it (chapter 2, "a part")'
    (tmp_path / "_config.yml").touch()
    monkeypatch.setenv("ECGBOOK_REPOSITORY", "https://github.com/Owner/name")
    linked = assignments.standing_alone(text, site_address(tmp_path))
    assert "[it](https://owner.github.io/name/notebooks/02_y.html#a-part)" in linked
    (tmp_path / "_config.yml").write_text("html: {baseurl: 'https://example.org/ecg/'}")
    assert site_address(tmp_path) == "https://example.org/ecg"


def test_a_link_in_the_student_edition_names_a_heading_as_jupyterlab_does(tmp_path):
    assert main(["init", str(tmp_path), "--student"]) == 0
    texts = "".join(path.read_text("utf-8") for path in tmp_path.glob("assignments/*.ipynb"))
    links = re.findall(r"]\((\.\./[^#)]+)#([^)]+)\)", texts)
    assert links
    for path, section in links:
        assert f"# {section.replace('-', ' ')}" in (tmp_path / "assignments" / path).read_text(
            "utf-8"
        )


@pytest.fixture
def course(tmp_path, monkeypatch):
    """A book of no chapters, in which nbgrader has been used."""
    root = tmp_path / "book"
    shutil.copytree(BOOK.root / "assignments" / "source", root / "assignments" / "source")
    shutil.copy(BOOK.root / "assignments" / "nbgrader_config.py", root / "assignments")
    shutil.copytree(root / "assignments" / "source", root / "assignments" / "submitted" / "1234")
    (root / "assignments" / "gradebook.db").touch()
    (root / "notebooks").mkdir()
    (root / "_toc.yml").touch()
    (root / "_config.yml").touch()
    monkeypatch.chdir(root)
    return root


def test_only_the_full_edition_has_the_answers_and_neither_has_marks(course, tmp_path):
    def written(*options):
        assert main(["init", str(folder := tmp_path / f"copy{len(options)}"), *options]) == 0
        found = (path for path in (folder / "assignments").rglob("*") if path.is_file())
        return folder, {path.relative_to(folder / "assignments").as_posix() for path in found}

    full, files = written()
    assert files == {"nbgrader_config.py", *(f"source/{n}/{n}.ipynb" for n in SOURCES)}
    student, files = written("--student")
    assert files == {f"{name}.ipynb" for name in SOURCES}
    assert leaks(full) and not leaks(student)
    assert assignments.tasks(student) == assignments.tasks(full)
    assert main(["init", str(full), "--student"]) == 1


def test_init_restores_a_missing_file_when_run_inside_the_folder(course, monkeypatch):
    (config := course / "assignments" / "nbgrader_config.py").unlink()
    monkeypatch.chdir(config.parent)
    assert main(["init", ".."]) == 0
    assert config.read_bytes() == (BOOK.root / "assignments" / config.name).read_bytes()


def test_sphinx_is_never_given_an_answer(course, tmp_path, monkeypatch):
    """So none can reach the pages, their downloads, the search index or the PDF."""

    def sphinx(stage, builder, lite):
        assert not leaks(stage) and assignments.tasks(stage) == assignments.tasks(course)
        (stage / builder).mkdir()
        return stage / builder

    monkeypatch.setattr(site, "store", lambda *arguments: None)
    monkeypatch.setattr(site, "_sphinx", sphinx)
    site.build_site(Book(course), {}, tmp_path / "site", pdf=False)


def test_the_page_has_each_task_and_the_rules_once():
    page = assignments.tasks(BOOK.root)
    assert re.findall(r"^## (\w+)", page, re.MULTILINE) == ["Before", "Rubric", *["Assignment"] * 3]
    assert "YOUR ANSWER HERE" not in page.partition("## Rubric")[2]


def test_a_book_from_before_the_assignments_has_none(course, tmp_path):
    shutil.rmtree(course / "assignments")
    assert "no assignments" in assignments.tasks(course)
    assert main(["init", str(tmp_path / "lab"), "--student"]) == 0


@pytest.mark.parametrize(
    "code",
    ["### BEGIN SOLUTION\n42", "42\n### END HIDDEN TESTS", "### BEGIN SOLUTION\n" * 2, None],
)
def test_a_broken_source_is_named_and_nothing_is_written(course, tmp_path, capsys, code):
    path = assignments.sources(course)[0]
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code or "")])
    path.write_text(nbformat.writes(notebook) if code else "not a notebook")
    with pytest.raises(InputError, match="cell 1: each BEGIN" if code else "Cannot read"):
        assignments.tasks(course)
    assert main(["init", str(tmp_path / "lab"), "--student"]) == 1
    assert path.name in capsys.readouterr().err and not (tmp_path / "lab").exists()
