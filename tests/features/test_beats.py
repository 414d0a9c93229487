"""Beat tables of one's own, and the step that turns any beat table into features."""

import numpy as np
import pandas as pd
import pytest

from ecglib import InputError, beat_table
from ecglib.features.beats import BeatFeatures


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
