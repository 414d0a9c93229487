"""Sweeps: computing, storing, resuming and checking them."""

import pandas as pd
import pytest

from ecglib.data import Database
from ecglib.errors import BuildError, InputError
from ecglib.evaluation import confusion
from ecglib.evaluation.readings import Menu, Readings, confusions, fixed_answer, repeat

GRID = {"size": [1, 2.5], "kind": ["none", "NA"], "idle": [0, 1]}
REAL = Database("physionet")


def experiment(patients, run, size, kind, idle):
    """Of 100 beats, `right` are right. Tests prefer size 1, and the tuning sample 2.5."""
    right = 50 + run + 10 * (kind == "NA") + 4 * ((size == 1) != (patients == "tuning"))
    right -= 20 * (patients == "new")
    counts = confusion(
        ["N"] * 100, ["N"] * right + ["V"] * (100 - right), "NVF" if patients == "new" else "NV"
    )
    return {"first": counts, "second": counts.T, "reference": 7}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("ECGLIB_READINGS", str(tmp_path))
    monkeypatch.setenv("ECGLIB_SWEEP", str(tmp_path / "checkpoint"))
    return tmp_path


@pytest.fixture
def stored(folder, monkeypatch):
    Readings(REAL, "toy", experiment, GRID).means()  # the build has asked for a sweep
    monkeypatch.delenv("ECGLIB_SWEEP")
    return folder / "toy.csv"


def test_a_stored_sweep_is_read_back_and_summarised(stored):
    readings = Readings(REAL, "toy", experiment, GRID)
    assert len(readings.rows) == 8 * 2 * 5
    assert readings.best == {"size": 2.5, "kind": "NA", "idle": 0}
    assert readings.means().loc[1, "NA"].to_dict() == {"same": 66, "new": 46}
    assert readings.effects()["same"].to_dict() == {"kind": 10, "size": 4}
    rows = readings.select(patients="new", **readings.best)
    live = repeat(experiment, "new", 5, **readings.best)
    assert list(rows["accuracy"]) == list(live["accuracy"]) == [40, 41, 42, 43, 44]
    assert confusions(rows, "second")[1].to_numpy()[:2, :2].tolist() == [[41, 0], [59, 0]]
    assert fixed_answer(rows) == 100


def test_an_interrupted_sweep_resumes_and_keeps_the_old_file(folder, monkeypatch):
    calls, clock = [], iter(range(0, 10**6, 10))
    monkeypatch.setattr("ecglib.evaluation.stored.time.monotonic", lambda: next(clock))

    def counted(*args, **reading):
        calls.append(args)
        if len(calls) == 31:
            raise KeyboardInterrupt
        return experiment(*args, **reading)

    (folder / "toy.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt):
        Readings(REAL, "toy", counted, GRID, tune=False).means()
    assert (folder / "toy.csv").read_text() == "old"
    resumed = Readings(REAL, "toy", counted, GRID, tune=False)
    assert len(resumed.rows) == 80 and len(calls) == 81
    (folder / "checkpoint").unlink()
    assert resumed.rows.equals(Readings(REAL, "toy", experiment, GRID, tune=False).rows)


def test_changed_code_fails_a_build_and_warns_a_reader(stored, monkeypatch, capsys):
    def changed(*args, **reading):
        return experiment(*args, **reading) | {"reference": 9}

    with pytest.raises(BuildError, match="reference is now 9.0.*ecgbook build toy --sweep"):
        Readings(REAL, "toy", changed, GRID)
    Readings(REAL, "toy", changed, GRID, tolerance=2)

    (stored.parent / "data" / "readings").mkdir(parents=True)
    (stored.parent / "notebooks").mkdir()
    stored.rename(stored.parent / "data" / "readings" / "toy.csv")
    monkeypatch.delenv("ECGLIB_READINGS")
    monkeypatch.chdir(stored.parent / "notebooks")
    assert len(Readings(REAL, "toy", changed, GRID).rows) == 80
    assert "out of date" in capsys.readouterr().err


@pytest.mark.parametrize(
    "spoil",
    [
        lambda path: path.unlink(),
        lambda path: path.write_text(""),
        lambda path: path.write_text(path.read_text()[:-40]),
        lambda path: path.write_text(path.read_text().replace("2.5,", "3,")),
        lambda path: path.write_text(path.read_text().replace(",54.0,", ",99.0,", 1)),
    ],
)
def test_a_missing_or_damaged_file_is_named(stored, spoil):
    spoil(stored)
    with pytest.raises(InputError, match="toy.csv.*--sweep"):
        Readings(REAL, "toy", experiment, GRID)


def test_the_simulator_varies_one_choice_at_a_time_and_stores_nothing(folder):
    readings = Readings(Database("simulated"), "toy", experiment, GRID)
    assert len(readings.rows) == 4 * 2 and not list(folder.iterdir())
    assert isinstance(readings.effects(), pd.DataFrame)


def test_a_menu_lists_its_values():
    with pytest.raises(InputError, match="taps cannot be 'x'. Choose from 'a', 2"):
        Menu("taps", {"a": 1, 2: 3})["x"]


def test_constructing_writes_nothing_and_counts_are_arrays(folder):
    readings = Readings(REAL, "toy", experiment, GRID)
    assert not list(folder.iterdir())
    readings.sweep()
    assert readings.table["confusion"][0].tolist() == [[54, 46], [0, 0]]
    assert not list(folder.iterdir())


def test_a_grown_sweep_that_is_saved_can_be_read_again(stored):
    wider = GRID | {"size": [1, 2.5, 3]}
    Readings(REAL, "toy", experiment, wider, growing=True).save()
    assert Readings(REAL, "toy", experiment, wider).select(size=3).shape[0] == 40


def test_a_growing_sweep_computes_only_what_its_file_lacks(stored, capsys):
    before, wider = stored.read_bytes(), GRID | {"idle": [0, 1, 2]}
    readings = Readings(REAL, "toy", experiment, wider, growing=True)
    assert "Computing 40 runs" in capsys.readouterr().out and stored.read_bytes() == before
    rows = readings.select(patients="new", size=1, kind="NA", idle=2)
    assert list(rows["accuracy"]) == [44, 45, 46, 47, 48]
