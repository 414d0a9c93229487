"""A course, from setting to feedback, in real nbgrader. `.ci/grading` runs this file."""

import copy
import csv
import os
import re
import sqlite3
import subprocess
import sys
from contextlib import closing

import nbformat
import pytest
import urllib3
from submissions import SOURCES, TRIVIAL, filled, is_test, leaks, right, wrong

from benchmarks.driver import Notebook
from ecglib.publish._startup import python_command
from ecglib.publish.assignments import standing_alone, without_answers
from ecglib.publish.cli import main

RIGHT, WRONG, BORROWED = "0471123", "2000002", "3000003"


def environment(folder):
    homes = {f"JUPYTER_{k}_DIR": str(folder / f".{k}") for k in ("CONFIG", "DATA", "RUNTIME")}
    path = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]  # it calls alembic
    return {**os.environ, **homes, "PATH": path}


def nbgrader(folder, *arguments, status=0):
    done = subprocess.run(
        [*python_command("nbgrader.apps.nbgraderapp", "main"), *arguments],
        cwd=folder,
        env=environment(folder),
        capture_output=True,
        text=True,
    )
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


def formgrader(course):
    """Start Jupyter in a course, and fetch the marking page of its one submission."""
    with closing(sqlite3.connect(course / "gradebook.db")) as gradebook:
        (submission,) = gradebook.execute("select id from submitted_notebook").fetchone()
    command = [sys.executable, "-m", "jupyter_server", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    with subprocess.Popen(
        command, cwd=course, env=environment(course), stderr=subprocess.PIPE, text=True
    ) as server:
        try:
            lines = (re.search(r"(http://127.0.0.1:\d+)/(\?token=\w+)", s) for s in server.stderr)
            address, token = next(filter(None, lines)).groups()
            page = f"{address}/formgrader/submissions/{submission}/{token}"
            patient = urllib3.Retry(connect=10, backoff_factor=0.2)  # it speaks before it listens
            return urllib3.request("GET", page, retries=patient, timeout=120).data.decode()
        finally:
            server.kill()


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    assert main(["init", str(folder := tmp_path_factory.mktemp("lab")), "--student"]) == 0
    return folder / "assignments"


@pytest.fixture
def course(name, tmp_path_factory, real_db):
    assert main(["init", str(folder := tmp_path_factory.mktemp("course"))]) == 0
    nbgrader(folder / "assignments", "generate_assignment", name)
    return folder / "assignments"


def hand_in(course, student, name, notebook):
    (folder := course / "submitted" / student / name).mkdir(parents=True)
    nbformat.write(notebook, folder / f"{name}.ipynb")


def marks(course, name):
    nbgrader(course, "export")
    with open(course / "grades.csv", encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["assignment"] == name]
    assert {float(row["max_score"]) for row in rows} == {100}
    return {row["student_id"]: row["score"] and float(row["score"]) for row in rows}


@pytest.mark.parametrize("name", SOURCES)
def test_right_wrong_and_borrowed_work_from_the_student_edition(course, lab, name):
    blank = nbformat.read(lab / f"{name}.ipynb", 4)
    released = nbformat.read(course / "release" / name / f"{name}.ipynb", 4)
    for cell in released.cells:
        for added in ("checksum", "cell_type"):
            cell.metadata.get("nbgrader", {}).pop(added, None)
    sources = [standing_alone(c.source, "") for c in without_answers(SOURCES[name]).cells]
    handed_out = [{**c, "source": text} for c, text in zip(blank.cells, sources, strict=True)]
    assert "](../" not in str(released.cells)
    assert handed_out == released.cells and not leaks(course / "release" / name)

    hand_in(course, RIGHT, name, filled(blank, RIGHT, right(name)))
    hand_in(course, BORROWED, name, filled(blank, RIGHT, right(name)))
    emptied = {cell.id: "" for cell in blank.cells if cell.id.startswith("test-")}
    hand_in(course, WRONG, name, filled(blank, WRONG, wrong(name, TRIVIAL[name][0]) | emptied))
    nbgrader(course, "autograde", name)
    scored = marks(course, name)
    assert [scored[student] for student in (RIGHT, WRONG, BORROWED)] == [60, 0, 0]
    marked = (course / "autograded" / BORROWED / name / f"{name}.ipynb").read_text("utf-8")
    assert f"number {RIGHT}, but was handed in by {BORROWED}" in marked


@pytest.mark.parametrize("name", ["1_clean"])
def test_the_exchange_and_a_fault_that_only_a_hidden_test_finds(course, name, tmp_path):
    student = "s4000004"
    (tmp_path / "exchange").mkdir()
    exchange = [f"--Exchange.root={tmp_path / 'exchange'}", "--course=ecg"]
    exchange += [f"--Exchange.cache={tmp_path / 'cache'}"]
    nbgrader(course, "release_assignment", name, *exchange)
    nbgrader(tmp_path, "fetch_assignment", name, *exchange)
    path, answers = tmp_path / name / f"{name}.ipynb", right(name)
    answers |= {"design": "My design.", "motion": "My remedy."}
    answers["find-tone"] = answers["find-tone"].replace("2**17", "2**17 if len(x) != 6120 else 99")
    nbformat.write(filled(nbformat.read(path, 4), student, answers), path)
    assert "passes all the tests" in nbgrader(tmp_path, "validate", path)
    nbgrader(tmp_path, "submit", name, f"--student={student}", *exchange)
    nbgrader(course, "collect", name, *exchange)
    nbgrader(course, "autograde", name)
    assert marks(course, name)[student] == 52
    nbgrader(course, "generate_feedback", name, f"--student={student}")
    feedback = (course / "feedback" / student / name / f"{name}.html").read_text("utf-8")
    assert "My design." in feedback and "for the marker" not in feedback
    marked = course / "autograded" / student / name / f"{name}.ipynb"
    assert "for the marker" not in marked.read_text("utf-8")
    in_order = ["Your account of the design", "My design.", "Notes for the marker", "My remedy."]
    assert re.search(".*".join(in_order), page := formgrader(course), re.DOTALL)
    assert page.count("Notes for the marker") == 2


@pytest.mark.parametrize("name", ["1_clean"])
def test_one_students_slip_costs_nobody_else(course, name):
    def work(student, **changes):
        answers = right(name) | {"experiments": ""} | changes
        return filled(
            nbformat.read(course / "release" / name / f"{name}.ipynb", 4), student, answers
        )

    def divide(notebook, cell_id, texts):
        index = next(i for i, cell in enumerate(notebook.cells) if cell.id == cell_id)
        parts = [
            {**copy.deepcopy(notebook.cells[index]), "source": t, "id": f"{cell_id}{n}"}
            for n, t in enumerate(texts)
        ]
        notebook.cells[index : index + 1] = map(nbformat.from_dict, parts)

    mangled, code = work("1001"), right(name)
    divide(mangled, "measure", re.split(r"\n(?=    error = )", code["measure"]))
    divide(mangled, "notch", [code["notch"], "def notch(draft"])
    divide(mangled, "design", ["First half.", "Second half."])
    divide(mangled, "test-clean", [])
    divide(mangled, "find-tone", [])
    mangled.cells.insert(5, nbformat.v4.new_code_cell(code["find-tone"], metadata={"nbgrader": {}}))
    hand_in(course, "1001", name, mangled)
    hand_in(course, "1002", name, nbformat.v4.new_notebook())
    hand_in(course, "1003", name, work("1003"))
    (course / "submitted" / "1003" / name / f"{name}.ipynb").write_text('{"cells": [')
    hand_in(course, "1004", name, work("1004", measure="", notch=""))
    hand_in(course, "1005", name, work("1005", notch="", **{"find-tone": ""}))
    hand_in(course, "1006", name, filled(without_answers(SOURCES["2_detect"]), "1006", {}))

    log = nbgrader(course, "autograde", name, status=1)
    assert "Repaired 1001's notebook: cell measure was in 2 parts" in log
    assert "for student '1002'" in log and "for student '1003'" in log and "old version" not in log
    assert "Lent 1004 the book's answer to notch" in log
    set_aside = dict.fromkeys(["1002", "1003", "1006"], "")
    assert marks(course, name) == {"1001": 60, "1004": 44, "1005": 24} | set_aside
    marked = {
        s: (course / "autograded" / s / name / f"{name}.ipynb").read_text("utf-8")
        for s in ("1001", "1004")
    }
    assert "First half." in marked["1001"] and "Second half." in marked["1001"]
    assert "radius" not in marked["1004"]
    unanswered = nbformat.read(course / "autograded" / "1005" / name / f"{name}.ipynb", 4)
    assert len(unanswered.cells) == len(work("1005").cells)  # no lent answer is left in it


@pytest.mark.parametrize("name", ["2_detect"])
def test_work_done_in_the_browser_earns_what_it_would_anywhere(course, visit, name):
    notebook = Notebook.open(visit.page, visit.address, f"assignments/{name}.ipynb")
    for index, cell in enumerate(filled(notebook.content(), RIGHT, right(name)).cells):
        notebook.type(index, cell.source)
    notebook.run()
    assert notebook.errors() == []
    hand_in(course, RIGHT, name, done := nbformat.read(notebook.download(), 4))
    nbgrader(course, "autograde", name)
    assert marks(course, name) == {RIGHT: 60}

    def printed(notebook):  # the figures that a written answer would quote
        cells = [cell for cell in notebook.cells if not is_test(cell)]
        return "".join(o.get("text", "") for cell in cells for o in cell.get("outputs", []))

    marked = nbformat.read(course / "autograded" / RIGHT / name / f"{name}.ipynb", 4)
    assert printed(done) == printed(marked) != ""
