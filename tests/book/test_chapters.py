"""Every chapter runs on the simulator, has a student edition, and tests fairly."""

import re
from functools import cache
from pathlib import Path

import nbformat
import pandas as pd
import pytest

from ecglib.evaluation.readings import confusions
from ecglib.publish import execute
from ecglib.publish.editions import without_solutions
from ecglib.publish.project import Book, Chapter, notes, tags
from ecglib.publish.scorecard import overview
from ecglib.publish.store import results_of, stale

each_chapter = pytest.mark.parametrize("chapter", Book.installed().chapters(), ids=lambda c: c.name)
PAPERS = [c for c in Book.installed().chapters() if c.readings.exists() and c.name[:2] != "08"]


@each_chapter
def test_it_runs_before_and_after_its_exercises_are_solved(chapter, tmp_path, monkeypatch):
    """One live kernel runs the chapter, whose solutions must leave its checks unanswered. Then it
    runs them as a reader's own answers, and each check again with those of `trial_answers.py`."""
    monkeypatch.setitem(execute._KERNEL_ENVIRONMENT, "ECGLIB_FRAMES", "")
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path / "no data"))
    monkeypatch.chdir(tmp_path)
    full = chapter.inputs()
    start = next(i for i, cell in enumerate(full.cells) if "## Exercises" in cell.source)
    checks = [cell for cell in full.cells if re.search(r"^check\(", cell.source, re.MULTILINE)]
    trial = nbformat.v4.new_code_cell(Path(__file__).with_name("trial_answers.py").read_text())
    own = [{**c, "source": c.source.removeprefix("# Solution")} for c in full.cells[start:]]
    own = nbformat.from_dict(own)
    cells = [*full.cells, *own, trial, *checks]
    for i, cell in enumerate(cells):
        kept = {"tags": ["parameters"]} if "parameters" in tags(cell) else {}
        cells[i] = nbformat.from_dict({**cell, "id": f"c{i}", "metadata": kept})
    copy = Chapter(tmp_path, chapter.name)
    copy.stored.parent.mkdir()
    nbformat.write(nbformat.from_dict({**full, "cells": cells}), copy.stored)

    ran = execute.run(copy, "simulated", dict.fromkeys(chapter.parameters() & {"runs"}, 2))
    assert execute.warnings(ran) == []
    said, n = [status for _, status in notes(ran, "check")], len(checks)
    assert n >= 2 and said[: 2 * n] == ["unanswered"] * n + ["right"] * n
    assert said[2 * n :] == ["right", "right", "wrong", "wrong"] * n
    assert all(claim["verdict"] is None for claim in results_of(ran)["claims"])


def test_the_pattern_for_a_sixth_paper_runs_and_reaches_the_scorecard(tmp_path):
    chapter = Chapter(tmp_path, "10_name")
    chapter.twin.parent.mkdir(parents=True)
    chapter.twin.write_bytes((Book.installed().root / "book" / "sixth_paper.py").read_bytes())
    ran = execute.run(chapter, "simulated", {"runs": 2})
    assert execute.warnings(ran) == []
    assert "| [The authors](./10_name.ipynb) | 97 |" in overview({"10_name": results_of(ran)}, ".")


@each_chapter
def test_its_stored_outputs(chapter):
    stored = chapter.outputs()
    assert stored.metadata.ecglib.source == "physionet" and execute.warnings(stored) == []
    assert "✓" not in str([stored.cells[i].outputs for i, _ in notes(stored, "check")])
    student = without_solutions(stored)
    assert not list(notes(student, "check"))
    assert not any("solution" in tags(cell) for cell in student.cells)


def test_the_readmes_table_is_that_of_the_results_files():
    assert stale(Book.installed(), {}) == []


@cache
def defaults(chapter):
    values = {}
    exec(next(c.source for c in chapter.inputs().cells if "parameters" in tags(c)), {}, values)
    return values


@pytest.mark.parametrize("chapter", PAPERS, ids=lambda c: c.name)
def test_its_default_reading_is_the_one_that_tuning_prefers(chapter):
    """If a new sweep changes one, change that paper's pipeline in chapter 8 too."""
    rows = pd.read_csv(chapter.readings)
    choices = list(rows.columns[: rows.columns.get_loc("patients")])
    tuning = rows.groupby(choices, sort=False)["tuning"].mean().round(6)
    assert tuning.idxmax() == tuple(defaults(chapter)[choice] for choice in choices)
    assert len(tuning) >= 24 and rows.groupby([*choices, "patients"]).size().min() >= 5
    assert {"same", "new"} <= set(rows["patients"]) and rows["reference"].notna().all()


@pytest.mark.parametrize("chapter", PAPERS, ids=lambda c: c.name)
def test_no_test_draws_from_the_tuning_sample(chapter, real_db, monkeypatch):
    monkeypatch.setattr("IPython.display.display", lambda *args, **kwargs: None)
    names = {}
    for cell in chapter.inputs().cells:
        if cell.cell_type == "code" and "sample" not in names and "slider(" not in cell.source:
            exec(cell.source, names)

    def rows(patients, run):
        sizes = [names["training"]] if "training" in names else []
        parts = names["sample"](patients, run, *sizes)
        return [set(part.index if isinstance(part, pd.DataFrame) else part) for part in parts]

    tuned = set().union(*(part for run in range(5) for part in rows("tuning", run)))
    for patients in set(pd.read_csv(chapter.readings)["patients"]):
        for run in range(10):
            train, *tests = rows(patients, run)
            assert all(test and not test & (tuned | train) for test in tests)
            people = [set(names["beats"]["subject"][list(part)]) for part in (train, tests[0])]
            assert people[0].isdisjoint(people[1]) == (patients == "new")


def test_no_pipeline_of_chapter_8_gives_only_one_answer():
    rows = pd.read_csv(Book.installed().chapters(["8"])[0].readings)
    assert all((counts.sum() > 0).sum() > 1 for counts in confusions(rows))
