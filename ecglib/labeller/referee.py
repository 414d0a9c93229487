"""A second committee, which weighs the first one's labels against the signs of artefact.

The first learnt from annotated beats, so it takes every detection for a beat and every odd shape
for the heart's. The referee learnt from the detector's own output on spoilt and handheld
recordings, with each class as common as it was there, so its outputs can be read as chances.
"""

from collections.abc import Mapping
from functools import cache
from importlib.resources import files

import numpy as np
from scipy.ndimage import binary_opening, uniform_filter1d

from ecglib.labeller._running import mean_of_others, neighbour, percentile
from ecglib.labeller.artefact import artefact_features
from ecglib.labeller.committee import CLASSES, MIN_BEATS, SUSPECT, Committee
from ecglib.labeller.conventions import (
    fast_without_onset,
    not_early,
    s_as_n,
    usual_shape,
    wide_throughout,
)
from ecglib.labeller.lead import Lead
from ecglib.labeller.relative import relative_features

ARTEFACT = "X"
OUTCOMES = np.append(CLASSES, ARTEFACT)
REFEREE_FILE = "referee.npz"

# These were chosen by cross-validation on DS1, svdb and the unsealed optional recordings.
#: The least chance at which each of the `CLASSES` is named. A false alarm costs more.
_NEEDED, _NEEDED_WITH_SUPPORT = np.array([0.5, 0.7, 0.7, 0.7]), 0.4
_CONFIRMED, _COMMITTEE_SHARE = 0.9, 0.5
_NEARBY, _HALF_SUPPORT = 1201, 3  # beats
_MODESTY = 1.5  # on a new patient a chance is too bold, and this power of it is about right
_INTACT_LIKENESS, _INTACT_SIZE = np.arctanh(0.9), 0.25  # of the sharp band, against the usual beat


@cache
def shipped_referee() -> Committee:
    """Load the networks that turn `evidence` into the chance of each of the `OUTCOMES`."""
    return Committee.from_bytes((files(__package__) / REFEREE_FILE).read_bytes())


def judge_beats(
    lead: Lead,
    peaks: np.ndarray,
    widths: np.ndarray,
    clear: np.ndarray,
    committee: Committee,
    referee: Committee,
) -> dict[str, np.ndarray]:
    """Label detections, given as increasing sample indices with their QRS `widths` in seconds.

    Those that are not `clear` are Q.

    Returns columns: the ``label``; the ``confidence`` in it; the chances that the beat is ``real``,
    that it is ``narrow`` (N or S) and that it is ``ventricular``; and whether it is ``usual``,
    ``unheralded`` or ``unmatched``, which is to say marked by `usual_shape`, by
    `fast_without_onset` or by `wide_throughout`.
    """
    verdict = np.full((len(peaks), len(OUTCOMES)), 1 / len(OUTCOMES))
    opinion = verdict[:, :-1]
    usual = unheralded = unmatched = intact = np.zeros(len(peaks), bool)
    if len(peaks) >= MIN_BEATS:
        X = relative_features(lead.signal, lead.fs, peaks)
        opinion, usual = committee.predict_proba(X), usual_shape(X)
        unheralded = fast_without_onset(X)
        unmatched = wide_throughout(X, CLASSES[opinion.argmax(axis=1)], widths)
        signs = artefact_features(lead, peaks, usual)
        verdict = referee.predict_proba(evidence(X, opinion, signs))
        on_time = not_early(lead, peaks, X, np.maximum(opinion, verdict[:, :-1])[:, 1] > SUSPECT)
        opinion, verdict = s_as_n(opinion, on_time), s_as_n(verdict, on_time)
        intact = (signs["sharp likeness"] > _INTACT_LIKENESS) & (
            abs(signs["sharp size"]) < _INTACT_SIZE
        )
    labels, confidence = weigh(opinion, verdict, clear & ~unmatched, intact)
    real = 1 - verdict[:, -1]
    untimed = (labels == "S") & np.r_[False, real[:-1] < 0.5]  # early only against an artefact
    labels[~clear | untimed | unmatched & (labels != "N")] = "Q"
    return {
        "label": labels,
        "confidence": confidence,
        "real": real,
        "narrow": verdict[:, :2].sum(axis=1),
        "ventricular": verdict[:, 2:4].sum(axis=1),
        "usual": usual,
        "unheralded": unheralded,
        "unmatched": unmatched,
    }


def weigh(
    opinion: np.ndarray,
    verdict: np.ndarray,
    witnesses: np.ndarray,
    intact: np.ndarray | bool = False,
) -> tuple[np.ndarray, np.ndarray]:
    """Give labels and confidences from the committee's `opinion` and the referee's `verdict`.

    The referee decides alone until it has confirmed other ectopic beats nearby, among the
    `witnesses`. The more it confirms, the more this is a patient such as the committee knows, so
    the more the committee counts and the less an ectopic label has to prove. A run that the
    committee calls V is never overruled: three beats that are surely real, or any six. But a beat
    whose usual QRS complex is `intact` under slow waves is no part of such a run.
    """
    real = witnesses & (1 - verdict[:, -1] > _CONFIRMED)
    support = _support(witnesses & (verdict[:, 1:-1].max(axis=1) > _CONFIRMED))
    share = _COMMITTEE_SHARE * support[:, None]
    veto = np.minimum(1, 2 * (1 - verdict[:, -1:]))  # bites once artefact is likelier than not
    chances = (1 - share) * verdict[:, :-1] + share * opinion * veto
    # In such a patient the committee is the better judge between N and S, so it takes that over.
    # S is a matter of timing, so for this it is enough that the referee holds the others real.
    timing = np.maximum(support, _support(real & (opinion[:, 1] > 0.5)))
    by_committee, by_referee = (p[:, 1] / (p[:, 0] + p[:, 1] + 1e-9) for p in (opinion, verdict))
    early, narrow = timing * by_committee + (1 - timing) * by_referee, chances[:, :2].sum(axis=1)
    chances[:, 0], chances[:, 1] = narrow * (1 - early), narrow * early
    called_v = witnesses & (opinion.argmax(axis=1) == 2) & np.logical_not(intact)
    in_run = binary_opening(called_v & real, np.ones(3)) | binary_opening(called_v, np.ones(6))
    chances[in_run], support[in_run] = opinion[in_run], 1
    best, chance = chances.argmax(axis=1), chances.max(axis=1)
    support = np.where(best < 2, timing, support)
    needed = (1 - support) * _NEEDED[best] + support * _NEEDED_WITH_SUPPORT
    return np.where(chance >= needed, CLASSES[best], "Q"), chance**_MODESTY


def _support(marked: np.ndarray) -> np.ndarray:
    """Turn the number of other `marked` beats near each beat into a weight from 0 to 1."""
    others = (_NEARBY * uniform_filter1d(1.0 * marked, _NEARBY, mode="constant") - marked).clip(0)
    return others / (others + _HALF_SUPPORT)


def evidence(X: np.ndarray, opinion: np.ndarray, signs: Mapping[str, np.ndarray]) -> np.ndarray:
    """Add the committee's `opinion` and the `signs` of artefact to the `relative_features` `X`."""
    opinion = s_as_n(opinion, fast_without_onset(X))
    odds = np.log(opinion + 1e-3)
    ectopic = 1 - opinion[:, 0]
    beside = [neighbour(odds[:, k], step) for step in (-1, 1) for k in (1, 2)]
    spread = [percentile(ectopic, 50, 7), percentile(ectopic, 80, 31)]
    # The base rate: a call is likelier to be right among others of its kind.
    rates = np.log(mean_of_others(opinion[:, 1:3] ** 2, np.ones(len(X)), 121, 0.1).clip(1e-3))
    columns = [X, opinion, odds, *beside, *spread, rates, *signs.values()]
    return np.column_stack(columns).astype(np.float32)
