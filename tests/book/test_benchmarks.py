"""The benchmark command, on the simulator."""

import re
from pathlib import Path

import numpy as np
import pytest

from benchmarks import __main__ as command
from benchmarks import false_alarms, trials
from ecglib.data import Database
from ecglib.training._optional import Arrest, Strip


def test_a_simulated_run_prints_every_table_of_the_page_and_leaves_it_alone(monkeypatch, capsys):
    few = {"mitdb": ("100", "101", "102"), "svdb": ("800",), "qtdb": ("sel100", "sel114")}
    monkeypatch.setattr(Database, "records", lambda self, database: few[database])
    monkeypatch.setattr(command.measure, "DS1", ("101",))
    monkeypatch.setattr(command.measure, "DS2", ("100",))
    page = command.PAGE.read_text(encoding="utf-8")
    command.main(["--source", "simulated", "--skip", "SleepECG", "NeuroKit2", "XQRS"])
    printed = capsys.readouterr().out
    others = {"end", "chapters", "builds", "alarms", "holter", "calibration", "limits", "methods"}
    others |= {"browser", "irregular", "stretches", "rmssd"}
    assert set(re.findall(r"<!-- (\w+) -->", page)) - others == set(
        re.findall(r"^(\w+)$", printed, re.MULTILINE)
    )
    assert float(re.search(r"\*\*ecglib\*\* \| ([\d.]+)", printed)[1]) > 99.9
    assert command.PAGE.read_text(encoding="utf-8") == page


def test_a_missing_peer_is_named_with_the_remedy(monkeypatch, capsys):
    monkeypatch.setattr(command, "find_spec", lambda package: package != "neurokit2")
    with pytest.raises(SystemExit):
        command.main([])
    assert re.search(r"\[benchmark\].*--skip NeuroKit2", capsys.readouterr().err)


def test_the_trials_count_false_alarms(sim_db):
    normal, ectopic = (sim_db.load(name).signal[: 20 * 360] for name in ("101", "119"))
    strips = [Strip("a", normal, 360, "N"), *(Strip("b", ectopic, 360, r) for r in "NO~")]
    arrest = Arrest("c", normal, 360, np.ones(len(normal), bool))
    scores = list(trials.false_alarms(false_alarms.held_out, strips, [arrest]).values())
    assert (scores[0], scores[2], scores[6], scores[7]) == (0, 50, 100, 100)
    assert 50 < scores[8] < 100  # every beat of the normal strip


def test_q_and_missed_beats_count_as_wrong():
    scores = trials.holter_scores(np.array([*"NNSVVQ-"]), np.array([*"N-SVQQV"]))
    assert scores["Accuracy"] == pytest.approx(300 / 7)
    assert scores["V F1"] == scores["V left as Q"] == 50


def test_the_trials_name_their_missing_data(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("ECGLIB_DATA", str(tmp_path))
    with pytest.raises(SystemExit):
        false_alarms.main([])
    assert "challenge-2017" in capsys.readouterr().err


def test_filling_replaces_the_tables_and_nothing_else():
    page = "a\n<!-- one -->\nold\n<!-- end -->\nb"
    assert command.fill(page, {"one": r"\1"}) == "a\n<!-- one -->\n\n\\1\n\n<!-- end -->\nb"


@pytest.mark.parametrize("built_before", [False, True])
def test_timing_another_version_deletes_only_the_builds_that_it_made(
    tmp_path, monkeypatch, built_before
):
    pytest.importorskip("resource")
    from benchmarks import book

    def pretend(command, cwd=None, **_):
        made = Path(cwd, "_build") if cwd else Path(command[-1], "notebooks", "src")
        made.mkdir(parents=True, exist_ok=True)
        (made / "01_a.py").touch()

    monkeypatch.setattr(book.subprocess, "run", pretend)
    if built_before:
        (tmp_path / "_build").mkdir()
    book.measure_builds(tmp_path)
    assert (tmp_path / "_build").exists() == built_before
