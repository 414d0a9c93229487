"""Moving a database's marks onto the peaks of its QRS complexes, where MIT-BIH has its own."""

import numpy as np
import pandas as pd

from ecglib.data import Record
from ecglib.data.tables import by_record
from ecglib.dsp.checks import fill_gaps
from ecglib.dsp.filters import bandpass
from ecglib.dsp.segments import cut
from ecglib.features.beats import beat_table

_REACH = 0.05  # s either side of a mark
_BAND = (0.5, 40.0)  # Hz


def on_peaks(beats: pd.DataFrame) -> pd.DataFrame:
    """Move each mark of a beat table to the largest deflection within 50 ms. No label is used.

    Databases differ in where they mark a beat. A method that compares raw shapes can lose twenty
    points of accuracy to an offset of 15 ms, so do this before testing on another database.

    Parameters
    ----------
    beats : DataFrame

    Returns
    -------
    DataFrame
        The same rows, with a new ``sample`` and ``source``.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> beats = open_database("simulated").beats(["100"])
    >>> early = beats.assign(sample=beats["sample"] - 6)
    >>> int((on_peaks(early)["sample"] - early["sample"]).median())
    6
    """
    samples, sources = beats["sample"].to_numpy(copy=True), np.empty(len(beats), object)
    for source, name, rows in by_record(beats):
        record = source.database.load(name)
        moved = _moved(record, np.r_[samples[rows], source.positions(record)])
        samples[rows], every = moved[: len(rows)], np.unique(moved[len(rows) :])
        sources[rows] = beat_table(record.signal, record.fs, every, name=name)["source"].iloc[0]
    return beats.assign(sample=samples, source=sources)


def offset(beats: pd.DataFrame) -> float:
    """Give the median time in seconds from a table's marks to their peaks."""
    gaps = []
    for source, name, rows in by_record(beats):
        record, marks = source.database.load(name), beats["sample"].to_numpy()[rows]
        gaps.append((_moved(record, marks) - marks) / record.fs)
    return float(np.median(np.concatenate(gaps)))


def _moved(record: Record, marks: np.ndarray) -> np.ndarray:
    high = min(_BAND[1], 0.45 * record.fs)
    size = np.abs(bandpass(fill_gaps(record.signal), record.fs, _BAND[0], high))
    reach = round(_REACH * record.fs)
    moved = marks - reach + cut(size, marks, reach, reach + 1).argmax(axis=1)
    return moved.clip(0, len(size) - 1)
