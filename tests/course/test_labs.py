"""Every lab runs on the real recordings, as it is handed out and once it is solved."""

import nbformat
import pytest
from running import run_both_ways

from ecglib.publish.cli import main
from ecglib.publish.course.labs import read_labs
from ecglib.publish.execute import warnings
from ecglib.publish.project import Book, notes, tags

LABS = read_labs(Book.installed().root)


@pytest.mark.parametrize("name", LABS, ids=lambda name: name.stem)
def test_it_runs_with_and_without_its_solutions(name, real_db, tmp_path):
    blank, solved = run_both_ways(LABS[name], tmp_path)
    assert warnings(blank) + warnings(solved) == []
    assert {status for _, status in notes(blank, "check")} == {"unanswered"}
    assert {status for _, status in notes(solved, "check")} == {"right"}


def test_students_get_each_lab_without_its_answers_or_a_lecturers_outputs(tmp_path, monkeypatch):
    assert main(["init", str(course := tmp_path / "course")]) == 0
    run = nbformat.read(path := course / "course/labs/02_filters.ipynb", 4)
    for cell in run.cells:
        if cell.cell_type == "code":
            cell.outputs = [nbformat.v4.new_output("stream", text="the answer is 42")]
    nbformat.write(run, path)
    monkeypatch.chdir(course)
    assert main(["init", str(student := tmp_path / "student"), "--student"]) == 0
    for name, lab in LABS.items():
        secrets = {cell.source for cell in lab.cells if "solution" in tags(cell)}
        given = nbformat.read(student / name, 4)
        assert any("demonstrator" in tags(cell) for cell in lab.cells)
        assert secrets and not secrets & {cell.source for cell in given.cells}
        assert "the answer is 42" not in str(given)
    link = "A_spectra_and_filters.ipynb#Convolution-and-frequency-response"  # as JupyterLab has it
    assert link in (student / "course/labs/02_filters.ipynb").read_text("utf-8")
