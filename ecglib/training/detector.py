"""Fitting the two networks of `ecglib.detect_beats`."""

from collections.abc import Sequence

import numpy as np

from ecglib.data import Database
from ecglib.dsp import detect, detector_candidates, fitted_networks
from ecglib.training.networks import fit_network
from ecglib.training.strips import Strip, training_strips


def fit_detector(
    db: Database, names: Sequence[str], strips: int = 20_000, epochs: int = 24
) -> dict[str, fitted_networks.Network]:
    """Fit the shape network, then the context network on its verdicts about fresh strips."""
    rng = np.random.default_rng(0)
    rows, labels = [], []
    for strip in training_strips(db, names, strips, rng):
        found, label = _labelled(strip)
        rows.append(found.shape[label >= 0])
        labels.append(label[label >= 0])
    shape = fit_network(np.vstack(rows), np.concatenate(labels), (48, 16), epochs)

    rows, labels = [], []
    for strip in training_strips(db, names, strips, rng):
        found, label = _labelled(strip)
        _, which, context = detect.first_look(found, shape)
        if which.size:
            rows.append(context[label[which] >= 0])
            labels.append(label[which][label[which] >= 0])
    context_network = fit_network(np.vstack(rows), np.concatenate(labels), (48, 16), epochs)
    return {"shape": shape, "context": context_network}


def _labelled(strip: Strip) -> tuple[detector_candidates.Candidates, np.ndarray]:
    """Label the tallest candidate on each QRS 1, others on it -1 (unused), and the rest 0."""
    found = detector_candidates.find_candidates(strip.signal, strip.fs)
    times, peaks = found.samples(found.at) / strip.fs, strip.peaks / strip.fs
    label = np.zeros(times.size, dtype=int)
    if peaks.size:
        nearest = np.searchsorted((peaks[1:] + peaks[:-1]) / 2, times)
        distance = np.abs(times - peaks[nearest])
        label[distance < 0.12] = -1
        on = np.flatnonzero(distance < 0.08)
        on = on[np.argsort(-found.envelope[found.at[on]])]
        label[on[np.unique(nearest[on], return_index=True)[1]]] = 1
    return found, label
