"""Fitting the referee, which gives `analyse` its confidence and its Q labels."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

import numpy as np

from ecglib.data import DS1, Database, aami
from ecglib.dsp.detect import detect_beats
from ecglib.evaluation.detection import match_beats
from ecglib.labeller.artefact import artefact_features
from ecglib.labeller.committee import Committee
from ecglib.labeller.conventions import column, usual_shape
from ecglib.labeller.lead import Lead
from ecglib.labeller.referee import ARTEFACT, OUTCOMES, evidence
from ecglib.labeller.relative import relative_features
from ecglib.training._optional import Arrest, Strip
from ecglib.training._spoilt import Annotated, Noise, spoilt_strips, without_beats
from ecglib.training.labeller import Examples, _fit_network, _stack

FOLDS = 5
_PENALTY, _EPOCHS = 0.1, 4
_UNKNOWN = "Q"
_STRIPS = {"N": 400, "A": 67, "~": 67}  # how many of each rhythm it learns from

#: For each fold, the examples from each of its recordings.
Folds = list[dict[str, Examples]]


def gather_folds(
    db: Database, committee: Committee, strips: Sequence[Strip], arrests: Sequence[Arrest]
) -> Folds:
    """Deal the recordings into folds, and make the examples of each.

    A handheld strip lends its artefact only to patients in its own fold, so that the networks
    which leave that fold out have never met it.
    """
    noises = [
        (record.signal[: len(record.signal) // 2], record.fs)  # the second halves are for tests
        for name in db.records("nstdb")
        for record in (db.load(name, lead) for lead in db.load(name).leads)
    ]
    patients = DS1 + db.records("svdb")
    folds: Folds = []
    for fold in range(FOLDS):
        normal, *others = (
            [s for s in strips if s.rhythm == rhythm][fold:most:FOLDS]
            for rhythm, most in _STRIPS.items()
        )
        grips = [grip for s in normal if (grip := without_beats(s.signal, s.fs))]
        sources = {
            name: _from_patient(db, name, committee.without(name), grips, noises)
            for name in patients[fold::FOLDS]
        }
        sources |= {s.name: _from_strip(s, committee) for s in chain(normal, *others)}
        sources |= {a.name: _from_arrest(a, committee) for a in arrests[fold::FOLDS]}
        sources[f"noise {fold}"] = _from_noise(noises, fold, committee)
        folds.append({name: _stack(p) for name, rows in sources.items() if (p := list(rows))})
    return folds


def fit_referee(folds: Sequence[Mapping[str, Examples]]) -> Committee:
    """Fit the referee to the examples from `gather_folds`."""
    return fit_folds(folds, OUTCOMES, _PENALTY, _EPOCHS)


def fit_folds(
    folds: Sequence[Mapping[str, Examples]], outcomes: np.ndarray, penalty: float, epochs: int
) -> Committee:
    """Fit one network to all but each fold, so that `Committee.without` cross-validates."""
    names = np.array([name for fold in folds for name in fold])
    networks, trained_on = [], []
    for seed, left_out in enumerate(folds):
        X, y = _stack([rows for fold in folds if fold is not left_out for rows in fold.values()])
        networks.append(_fit_network(X, y, outcomes, penalty, seed, epochs))
        trained_on.append(~np.isin(names, list(left_out)))
    w1, b1, w2, b2 = (np.array(layer, np.float32) for layer in zip(*networks, strict=True))
    return Committee(w1, b1, w2, b2, names, np.array(trained_on))


def _detected(
    signal: np.ndarray, fs: float, committee: Committee
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Yield the detections and their evidence, if there are enough to compare."""
    peaks = detect_beats(signal, fs)
    if len(peaks) >= 3:
        X = relative_features(signal, fs, peaks)
        signs = artefact_features(Lead(signal, fs), peaks, usual_shape(X))
        yield peaks, evidence(X, committee.predict_proba(X), signs)


def _from_annotated(recording: Annotated, committee: Committee) -> Iterator[Examples]:
    signal, fs, true_peaks, labels = recording
    for peaks, rows in _detected(signal, fs, committee):
        truth = np.full(len(peaks), ARTEFACT)
        annotated, found = match_beats(true_peaks, peaks, fs)
        truth[found] = labels[annotated]
        yield rows[truth != _UNKNOWN], truth[truth != _UNKNOWN]


def _from_patient(
    db: Database, name: str, committee: Committee, grips: Sequence[Noise], noises: Sequence[Noise]
) -> Iterator[Examples]:
    rng = np.random.default_rng(int(name))
    for lead in db.load(name).leads:
        record = db.load(name, lead)
        whole = record.signal, record.fs, record.peaks, aami(record.symbols)
        yield from _from_annotated(whole, committee)
        for strip in spoilt_strips(whole, grips, noises, rng):
            yield from _from_annotated(strip, committee)


def _from_strip(strip: Strip, committee: Committee) -> Iterator[Examples]:
    """Infer the beats' classes from the strip's rhythm label: these are model-labelled.

    In a normal strip, a detection is N if it has the usual shape or keeps the usual time, and
    otherwise artefact. In atrial fibrillation the usual shape is N, and the rest are unknown. In
    a strip too noisy to read, any other shape is artefact.
    """
    for speed in (0.85, 1, 1.2):
        for _, rows in _detected(strip.signal, speed * strip.fs, committee):
            usual = np.tanh(column(rows, "shape: slope likeness overall")) > 0.8
            before = column(rows, "rhythm: before")
            after = column(rows, "rhythm: after") + column(rows, "rhythm: local")
            on_time = np.minimum(*abs(np.array([before, after]) - np.median(before))) < 0.15
            truth = np.where(usual | on_time & (strip.rhythm == "N"), "N", ARTEFACT)
            known = {"N": slice(None), "A": usual, "~": on_time | ~usual}[strip.rhythm]
            yield rows[known], truth[known]


def _from_arrest(arrest: Arrest, committee: Committee) -> Iterator[Examples]:
    """Whatever is detected in fibrillation is no beat. The other beats' classes are not given."""
    length = round(30 * arrest.fs)
    starts = range(0, len(arrest.signal) - length, length // 2)
    for span in [slice(None), *(slice(start, start + length) for start in starts)]:
        for peaks, rows in _detected(arrest.signal[span], arrest.fs, committee):
            inside = arrest.fibrillating[span][peaks]
            yield rows[inside], np.full(inside.sum(), ARTEFACT)


def _from_noise(noises: Sequence[Noise], fold: int, committee: Committee) -> Iterator[Examples]:
    for signal, fs in noises:
        for part in np.array_split(signal, 6 * FOLDS)[fold::FOLDS]:
            for speed in (0.8, 1, 1.25):
                for peaks, rows in _detected(part, speed * fs, committee):
                    yield rows, np.full(len(peaks), ARTEFACT)
