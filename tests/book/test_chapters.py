"""Every chapter runs on the simulator, has a student edition, and tests fairly."""

import re
import shutil
from pathlib import Path

import nbformat
import pandas as pd
import pytest

import ecglib
from ecglib.comparison import PIPELINES
from ecglib.evaluation.readings import confusions
from ecglib.papers import PAPERS
from ecglib.publish import execute
from ecglib.publish.editions import without_solutions
from ecglib.publish.project import Book, Chapter, notes, tags
from ecglib.publish.scorecard import overview
from ecglib.publish.store import results_of, stale

each_chapter = pytest.mark.parametrize("chapter", Book.installed().chapters(), ids=lambda c: c.name)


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


def test_the_pattern_for_a_sixth_paper_reaches_the_scorecard_and_chapter_8s_task(
    tmp_path, monkeypatch
):
    patterns, package = Book.installed().root / "book", tmp_path / "ecglib"
    shutil.copytree(Path(ecglib.__file__).parent, package)
    shutil.copy(patterns / "sixth_method.py", package / "papers" / "name.py")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    chapter = Chapter(tmp_path, "12_name")
    chapter.twin.parent.mkdir(parents=True)
    joins = """
# %%
from ecglib.comparison import PIPELINES, fit_pipeline
two = beats[beats["symbol"] != "L"]
called = fit_pipeline(list(PIPELINES)[-1], two)(two)
print("joined:", list(PIPELINES)[-1], all(called == two["symbol"]))
"""
    chapter.twin.write_text((patterns / "sixth_paper.py").read_text("utf-8") + joins, "utf-8")
    ran = execute.run(chapter, "simulated", {"runs": 2})
    assert execute.warnings(ran) == []
    assert "| [The authors](./12_name.ipynb) | 97 |" in overview({"12_name": results_of(ran)}, ".")
    assert ran.cells[-1].outputs[0].text == "joined: 10 The authors True\n"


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


each_paper = pytest.mark.parametrize("paper", PAPERS.values(), ids=list(PAPERS))


def chapter_of(paper):
    return Book.installed().chapters([str(paper.chapter)])[0]


@each_paper
def test_its_defaults_are_the_methods_and_those_that_tuning_prefers(paper):
    chapter, first = chapter_of(paper), {}
    exec(next(c.source for c in chapter.inputs().cells if "parameters" in tags(c)), {}, first)
    default = paper.settings({})
    assert {choice: first[choice] for choice in default} == default
    rows = pd.read_csv(chapter.readings)
    tuning = rows[rows["patients"] == "same"].groupby(list(default), sort=False)["tuning"].mean()
    assert tuning.round(6).idxmax() == tuple(default.values())
    assert len(tuning) >= 24 and rows["reference"].notna().all()


@each_paper
def test_its_headline_on_new_patients_has_a_standard_error_under_two_points(paper):
    claims = results_of(chapter_of(paper).outputs())["claims"]
    (new,) = (claim for claim in claims if claim["role"] == "new-patients")
    assert new["sd"] / new["runs"] ** 0.5 < 2


def test_chapter_8_has_stored_every_pipeline_and_none_gives_only_one_answer():
    rows = pd.read_csv(Book.installed().chapters(["8"])[0].readings)
    assert set(rows["pipeline"]) == set(PIPELINES)
    assert all((counts.sum() > 0).sum() > 1 for counts in confusions(rows))
