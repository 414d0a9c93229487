"""Beat tables of one's own, and the step that turns any beat table into features."""

import numpy as np
import pandas as pd
import pytest

from ecglib import InputError, beat_table
from ecglib.features.beats import BeatFeatures
from ecglib.features.centring import offset, on_peaks


def height_and_interval(signal, fs, peaks):
    return np.column_stack([signal[peaks], np.diff(peaks, prepend=0) / fs])


@pytest.mark.parametrize("seed", range(3))
def test_a_rows_features_survive_any_selection_and_joining(sim_db, seed):
    record = sim_db.load("100")
    own = beat_table(2 * record.signal, record.fs, record.peaks, name="100")  # the same name
    table = pd.concat([sim_db.beats(["100"]), own], ignore_index=True)
    whole = np.vstack([height_and_interval(g * record.signal, 360, record.peaks) for g in (1, 2)])
    some = table.sample(50, replace=True, random_state=seed)
    assert np.allclose(BeatFeatures(height_and_interval).transform(some), whole[some.index])


def test_a_table_keeps_its_own_copy_and_detects_the_beats(sim_db):
    record = sim_db.load("100")
    signal = record.signal.copy()
    table = beat_table(signal, record.fs)
    signal[:] = 0
    assert np.abs(table["sample"] - record.peaks).max() <= 5
    assert BeatFeatures(height_and_interval).transform(table)[:, 0].min() > 0.3


@pytest.mark.parametrize(
    "options, words",
    [
        ({"symbols": "NN"}, "need `peaks`"),
        ({"peaks": [900, 300]}, "increase"),
        ({"peaks": [300, 900], "symbols": "N"}, "2 peaks but 1 symbols"),
    ],
)
def test_a_slip_is_named(sim_db, options, words):
    with pytest.raises(InputError, match=words):
        beat_table(sim_db.load("100").signal, 360, **options)


def test_an_extractor_must_give_a_row_for_each_beat(sim_db):
    with pytest.raises(InputError, match="a row for each"):
        BeatFeatures(lambda signal, fs, peaks: np.diff(peaks)).transform(sim_db.beats(["100"]))


@pytest.mark.parametrize("shift", [1, -20])
def test_a_moved_mark_replaces_the_old_one(sim_db, shift):
    beats = sim_db.beats(["100"])[1:]
    moved = beats.assign(sample=beats["sample"] + shift)
    intervals = BeatFeatures(height_and_interval).transform(moved)[1:, 1]
    assert np.allclose(intervals, np.diff(beats["sample"]) / 360)


def test_on_peaks_undoes_an_offset_and_keeps_the_intervals_of_a_selection(sim_db):
    record = sim_db.load("100")
    early, plain = (
        beat_table(record.signal, 360, record.peaks - n, symbols=record.symbols) for n in (6, 0)
    )
    assert offset(early) == pytest.approx(6 / 360, abs=1 / 360)
    step = BeatFeatures(height_and_interval)
    assert np.allclose(step.transform(on_peaks(early[::3])), step.transform(on_peaks(plain))[::3])


def test_no_beats_no_classes_and_beats_in_a_gap_are_named(sim_db):
    with pytest.raises(InputError, match="No beats were found"):
        beat_table(np.zeros(3600), 360)
    record = sim_db.load("100")
    signal = np.where(np.arange(len(record.signal)) <= record.peaks[2], np.nan, record.signal)
    table, step = beat_table(signal, 360, record.peaks), BeatFeatures(height_and_interval)
    with pytest.raises(InputError, match="no class"):
        step.fit(table, table["symbol"])
    with pytest.warns(UserWarning, match="3 beats where its samples are missing"):
        step.transform(table)
    with pytest.warns(UserWarning, match="'v' is not a WFDB symbol"):
        sim_db.beats(["100"], "Nv")
