"""From a signal to a beat table, and from a beat table to features."""

import uuid
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, Self

import joblib
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.signal import resample_poly
from sklearn.base import BaseEstimator, TransformerMixin

from ecglib.data import Database, Record
from ecglib.data.tables import Source, by_record, check_table, in_table_order
from ecglib.dsp.checks import check_peaks, check_rate, check_signal, fill_gaps
from ecglib.dsp.detect import detect_beats
from ecglib.dsp.segments import cut
from ecglib.errors import InputError

_QRS_MILLIVOLTS = (0.02, 20.0)  # from its lowest point to its highest, in any lead of any heart
_QRS_REACH = 0.08  # s either side of the peak
_SAME_BEAT = 0.12  # s; a mark this near to another is that one, moved


class _OneRecording(Database):
    def __init__(self, record: Record, subject: str) -> None:
        super().__init__(f"signal {uuid.uuid4().hex[:8]}")
        self._record, self._subject = record, subject

    def subject(self, record: str) -> str:
        return self._subject

    def _read(self, name: str, lead: str | None) -> Record:
        return self._record


def beat_table(
    signal: ArrayLike,
    fs: float,
    peaks: ArrayLike | None = None,
    *,
    symbols: Iterable[str] | None = None,
    name: str = "recording",
    subject: str | None = None,
) -> pd.DataFrame:
    """Make a beat table from a signal of your own, for a method to label or to learn from.

    Parameters
    ----------
    signal : array of shape (n_samples,)
        One raw lead, in mV. NaN marks missing samples. The table keeps a copy.
    fs : float
        Sampling rate in Hz.
    peaks : array of shape (n_beats,), optional
        The sample of every beat, in rising order. By default `detect_beats` finds them.
    symbols : iterable of str, optional
        The class of each of `peaks`. Without them the column ``symbol`` is empty text.
    name, subject : str
        For the columns ``record`` and ``subject``. The subject is by default the name. Give each
        person their own, if you will join tables.

    Returns
    -------
    DataFrame
        A row for each beat, as from `Database.beats`. It can be joined to such tables.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> record = open_database("simulated").load("100")
    >>> len(beat_table(record.signal, record.fs)) == len(record.peaks)
    True
    """
    x, fs = check_signal(signal).copy(), check_rate(fs)
    if peaks is None and symbols is not None:
        raise InputError("`symbols` need `peaks`, to say which beat each belongs to.")
    samples = detect_beats(x, fs) if peaks is None else check_peaks(peaks, len(x))
    if peaks is None and not len(samples):
        raise InputError("No beats were found in this signal. Check its lead and sampling rate.")
    if (np.diff(samples) <= 0).any():
        raise InputError("The beat positions must increase. Sort them and remove repeats.")
    labels = np.array([""] * len(samples) if symbols is None else list(symbols), str)
    if labels.shape != samples.shape:
        raise InputError(f"There are {len(samples)} peaks but {len(labels)} symbols.")
    record = Record(name, x, fs, "", ("",), samples, np.full(len(samples), "Q"))
    return Source(_OneRecording(record, subject or name)).table(record, samples, labels)


class BeatFeatures(TransformerMixin, BaseEstimator):
    """The first step of a method: it turns a beat table into a row of features for each beat.

    The extractor sees each whole recording with all of its beats, so a row does not depend on
    which other rows the table holds. Its answers are remembered. Nothing is learnt in `fit`.

    Parameters
    ----------
    extractor : callable
        ``extractor(signal, fs, peaks, **options)`` returns an array with a row for each peak.
    options : dict, optional
    fs : float or None
        Every recording is first converted to this rate, in Hz. None leaves each as it is.
    millivolts : bool
        Refuse a recording whose beats are far too large or too small to be in millivolts.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> def height_and_interval(signal, fs, peaks):
    ...     return np.column_stack([signal[peaks], np.diff(peaks, prepend=0) / fs])
    >>> beats = open_database("simulated").beats(["100", "800"])  # 360 and 128 Hz
    >>> BeatFeatures(height_and_interval).transform(beats).shape == (len(beats), 2)
    True
    """

    def __init__(
        self,
        extractor: Callable[..., np.ndarray],
        options: Mapping[str, Any] | None = None,
        *,
        fs: float | None = 360.0,
        millivolts: bool = True,
    ) -> None:
        self.extractor = extractor
        self.options = options
        self.fs = fs
        self.millivolts = millivolts

    def fit(self, X: pd.DataFrame, y: object = None) -> Self:
        """Check that `X` is a beat table, and that any classes `y` are not blank."""
        check_table(X)
        if y is not None and (np.asarray(y, dtype=object) == "").any():
            raise InputError("Some beats have no class. Give `beat_table` their `symbols`.")
        return self

    def transform(self, X: pd.DataFrame) -> np.ndarray:
        """Return the features of the beats in `X`, of shape (len(X), n_features)."""
        settings = (self.extractor, joblib.hash(self.options), self.fs, self.millivolts)
        blocks, places = [], []
        for source, name, rows in by_record(X):
            memory, key = source.database.memory, (name, source.marks)
            peaks = memory.recall(key, partial(_positions, source, name))
            samples = X["sample"].to_numpy()[rows]
            at = np.searchsorted(peaks, samples)
            if len(peaks) and np.array_equal(peaks.take(at, mode="clip"), samples):
                whole = memory.recall(
                    (*key, settings), partial(self._describe, source, name, peaks)
                )
            else:  # the table's owner has moved or added beats
                peaks = _with_moves(peaks, check_peaks(samples), source.database.load(name).fs)
                whole, at = self._describe(source, name, peaks), np.searchsorted(peaks, samples)
            blocks.append(whole[at])
            places.append(rows)
        return in_table_order(blocks, places)

    def __sklearn_is_fitted__(self) -> bool:
        return True

    def _describe(self, source: Source, name: str, peaks: np.ndarray) -> np.ndarray:
        record = source.database.load(name)
        if lost := np.isnan(record.signal[check_peaks(peaks, len(record.signal))]).sum():
            message = f"Record {name} has {lost} beats where its samples are missing."
            warnings.warn(f"{message} Their features and labels mean nothing.", stacklevel=2)
        record = replace(record, signal=fill_gaps(record.signal), marks=peaks)
        if self.millivolts:
            _check_millivolts(record)
        record = _resampled(record, self.fs or record.fs)
        distinct, place = np.unique(record.marks, return_inverse=True)
        try:
            rows = self.extractor(record.signal, record.fs, distinct, **(self.options or {}))
        except InputError as error:
            raise InputError(f"Record {name}: {error}") from None
        if np.shape(rows)[:1] != distinct.shape:
            raise InputError(
                f"The extractor must return a row for each of the {len(distinct)} peaks, but its "
                f"result has the shape {np.shape(rows)}."
            )
        return np.reshape(rows, (len(distinct), -1))[place]


def _positions(source: Source, name: str) -> np.ndarray:
    return source.positions(source.database.load(name))


def _with_moves(peaks: np.ndarray, samples: np.ndarray, fs: float) -> np.ndarray:
    """Add the `samples` to a record's `peaks`, less those peaks that they stand in for."""
    fresh, reach = np.setdiff1d(samples, peaks), _SAME_BEAT * fs
    replaced = np.searchsorted(fresh, peaks + reach) > np.searchsorted(fresh, peaks - reach)
    return np.union1d(peaks[~replaced], samples)


def _resampled(record: Record, fs: float) -> Record:
    if fs == record.fs:
        return record
    up, down = Fraction(fs / record.fs).limit_denominator(1000).as_integer_ratio()
    level = np.median(record.signal)  # an offset would leave a ripple
    signal = resample_poly(record.signal - level, up, down, padtype="edge") + level
    marks = np.round(record.marks * float(up) / down).astype(np.intp).clip(0, len(signal) - 1)
    return replace(record, signal=signal, fs=float(fs), marks=marks)


def _check_millivolts(record: Record) -> None:
    reach = round(_QRS_REACH * record.fs)
    height = np.median(np.ptp(cut(record.signal, record.marks, reach, reach), axis=1))
    if not _QRS_MILLIVOLTS[0] <= height <= _QRS_MILLIVOLTS[1]:
        raise InputError(
            f"Record {record.name} cannot be in millivolts: its QRS complexes are about "
            f"{height:.3g} tall, where 0.3 to 3 is usual. Convert it to mV first, for example with "
            "the `units` of `ecglib.read`."
        )
