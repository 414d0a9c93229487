"""Fitting the networks that find irregular stretches."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from ecglib.data import DS1, Database, Record, aami
from ecglib.dsp.filters import bandpass
from ecglib.labeller.committee import Committee
from ecglib.labeller.irregular import FEWEST, describe_windows
from ecglib.labeller.lead import Lead
from ecglib.labeller.stages import find_stage, label_stage
from ecglib.training._optional import Strip
from ecglib.training._referee import FOLDS, Folds, fit_folds
from ecglib.training.labeller import Examples, _stack
from ecglib.training.recompose import RATE, _play, recompose

_OUTCOMES = np.array([False, True])
_PENALTY, _EPOCHS = 3.0, 30
_PER_LEAD = {False: 25, True: 100}  # windows of each kind, so that no patient floods the rest
_UNEVEN = ("atrial bigeminy", "atrial runs", "ventricular bigeminy", "pauses")

#: The committee and the referee that have not seen a recording.
_Judges = tuple[Committee, Committee]


def gather_windows(
    db: Database, committee: Committee, referee: Committee, strips: Sequence[Strip]
) -> Folds:
    """Deal the patients and the strips into folds, and describe the windows of each."""
    folds: Folds = [{} for _ in range(FOLDS)]

    def deal(place: int, name: str, examples: Callable[[_Judges], Iterator[Examples]]) -> None:
        if parts := list(examples((committee.without(name), referee.without(name)))):
            folds[place % FOLDS][name] = _stack(parts)

    for place, name in enumerate(DS1 + db.records("svdb")):
        deal(place, name, partial(_from_patient, db, name))
    for rhythm in "NAO~":
        for place, strip in enumerate(s for s in strips if s.rhythm == rhythm):
            deal(place, strip.name, partial(_from_strip, strip))
    return folds


def fit_irregular(folds: Folds) -> Committee:
    """Fit one network to all but each fold."""
    return fit_folds(folds, _OUTCOMES, _PENALTY, _EPOCHS)


def _windows(
    signal: np.ndarray, fs: float, judges: _Judges
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the samples of each window's beats and its features, if there are enough beats."""
    lead = Lead(signal, fs)
    beats, _ = find_stage(lead, np.isnan(signal))
    if len(beats["peak"]) >= FEWEST:
        members, rows = describe_windows(lead, beats | label_stage(lead, beats, *judges))
        yield beats["peak"][members], rows


def _all(irregular: bool, signal: np.ndarray, fs: float, judges: _Judges) -> Iterator[Examples]:
    for _, rows in _windows(signal, fs, judges):
        yield rows, np.full(len(rows), irregular)


def _from_strip(strip: Strip, judges: _Judges) -> Iterator[Examples]:
    """Play a strip at three speeds, and each half of it. Every window takes the strip's label."""
    versions = [(strip.signal, speed) for speed in (0.85, 1, 1.15)]
    for signal, speed in versions + [(half, 1) for half in np.array_split(strip.signal, 2)]:
        yield from _all(strip.rhythm == "A", signal, speed * strip.fs, judges)


def _from_patient(db: Database, name: str, judges: _Judges) -> Iterator[Examples]:
    """Take windows of a recording, and play its beats in uneven rhythms that have a pattern."""
    rng = np.random.default_rng(int(name))
    for lead in db.load(name).leads:
        record = db.load(name, lead)
        yield from _annotated_windows(record, judges, rng)
        if "AFIB" in record.rhythms:  # its beats have no P wave to lend
            continue
        material = bandpass(record.signal, record.fs, 0.3, 50), record.fs, record.peaks
        labels = aami(record.symbols)
        for rr in (_breathing(rng), _breathing(rng), _dropped(rng)):
            signal = _play(*material, labels, np.full(len(rr), "N"), rr, rng)[0]
            yield from _all(False, signal, RATE, judges)
        signal = recompose(*material, labels, rng, rhythms=[str(rng.choice(_UNEVEN))], beats=48)[0]
        yield from _all(False, signal, RATE, judges)


def _annotated_windows(
    record: Record, judges: _Judges, rng: np.random.Generator
) -> Iterator[Examples]:
    """Yield windows that are mostly fibrillation, and some with neither that nor flutter.

    ``svdb`` has no rhythm marks, so of its windows only those with ectopic beats marked are used.
    """
    for samples, rows in _windows(record.signal, record.fs, judges):
        nearest = np.searchsorted(record.peaks, samples - 0.15 * record.fs)
        rhythms, symbols = (a.take(nearest, mode="clip") for a in (record.rhythms, record.symbols))
        known = (rhythms != "").all(axis=1) | (np.mean(symbols != "N", axis=1) >= 0.15)
        kinds = {
            True: np.mean(rhythms == "AFIB", axis=1) > 0.8,
            False: known & ~np.isin(rhythms, ["AFIB", "AFL", "VFL"]).any(axis=1),
        }
        for irregular, eligible in kinds.items():
            chosen = rng.permutation(np.flatnonzero(eligible))[: _PER_LEAD[irregular]]
            yield rows[chosen], np.full(len(chosen), irregular)


def _breathing(rng: np.random.Generator, beats: int = 48) -> np.ndarray:
    """Script deep breaths: the heart speeds up by degrees, and may slow again all at once."""
    base, depth, period, rise = rng.uniform([0.6, 0.15, 3.5, 0.1], [1.1, 0.55, 10, 0.5])
    phase, rr = 0.0, []
    for _ in range(beats):
        swing = np.interp(phase % 1, [0, rise, 1], [-0.5, 0.5, -0.5])
        rr.append(base * np.exp(depth * swing + rng.normal(0, 0.02)))
        phase += rr[-1] / period * rng.lognormal(0, 0.2)
    return np.array(rr)


def _dropped(rng: np.random.Generator, beats: int = 48) -> np.ndarray:
    """Script a steady rhythm from which many beats are missing."""
    pauses = np.where(rng.random(beats) < rng.uniform(0.15, 0.6), rng.uniform(1.6, 2.05), 1)
    return rng.uniform(0.6, 1) * rng.lognormal(0, 0.03, beats) * pauses
