"""The stages of `analyse`. Each adds named columns to a table with a row for each detection."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import binary_opening, binary_propagation

from ecglib.dsp.delineate import delineate_qrs
from ecglib.dsp.detect import detect_beats
from ecglib.labeller import _signs
from ecglib.labeller._running import percentile
from ecglib.labeller.artefact import aligned
from ecglib.labeller.committee import Committee, shipped_committee
from ecglib.labeller.conventions import FAST
from ecglib.labeller.irregular import irregular_beats, shipped_networks
from ecglib.labeller.lead import RATE, Lead
from ecglib.labeller.quality import Quality, _assess
from ecglib.labeller.referee import judge_beats, shipped_referee

Beats = dict[str, np.ndarray]

BRIDGED = 0.04  # s; a shorter gap cannot hide a QRS complex
WIDE = 0.14  # s; the textbook's 120 ms, and the delineator's error
#: Why a sample is not judged, numbered from 0 for one that is.
DOUBTS = ("", "noisy", "no distinct QRS", "fast and wide")
_NOISY, _WAVES, _RACING = 1, 2, 3
_TEXTBOOK, _WIDER = 0.12, 0.03  # s; that much is wide, if it exceeds the slow beats' by this
_RUN = 6  # beats that must be fast and wide together
_STILL_FAST = 0.6  # s; such a run goes on while its intervals stay under this
_ASTRAY = 0.015  # s between a mark and the place where the usual QRS complex fits best
_LONG, _LONG_RATIO = 2.0, 1.7  # s, or times the usual interval: room for a missed beat

# What shows a heartbeat where the beats are too unclear to label.
_FEWEST_DETECTIONS = 6  # in a block; fewer cannot show a rhythm
_FEWEST_IN_WINDOW = 2  # beats; a poor window with fewer is searched for waves with no QRS
_HUM_CONTRAST = 2  # a window with no more `Quality.contrast` than this may be only hum
_LIKELY, _SURE = 0.5, 0.9  # chances that a detection is a real beat
_COMPANY = 13  # detections, centred on each, that vouch for it
_SURE_PERCENTILE = 25  # of their chances: three in four must be sure
_STEADY = 0.15  # change in the log of the RR interval from one beat to the next
_STEADY_PERCENTILE = 80  # of their changes: four in five must be steady
_UNKNOWN_CHANGE = 1  # at the first and last beat, which therefore never count as steady

# When an interval in a poor stretch is still believed.
_USUAL_OF = 11  # intervals, whose median is the usual one
_LEEWAY = np.array([0, 0.15, 0.45])  # log ratio to the usual, if 0, 1 or 2 of its ends are beating


class Networks(NamedTuple):
    """The three fitted committees."""

    committee: Committee
    referee: Committee
    rhythm: Committee

    @classmethod
    def shipped(cls) -> "Networks":
        """Load those that come with the package."""
        return cls(shipped_committee(), shipped_referee(), shipped_networks())

    def without(self, name: str) -> "Networks":
        """Keep only the networks that never saw a patient or a strip."""
        return Networks(*(committee.without(name) for committee in self))


def run_stages(lead: Lead, missing: np.ndarray, networks: Networks) -> tuple[Beats, np.ndarray]:
    """Give the columns, or none if no heart beats, and each sample's place among the `DOUBTS`."""
    beats, quality = find_stage(lead, missing)
    beats |= label_stage(lead, beats, networks.committee, networks.referee)
    beats |= _alignment_stage(lead, beats)
    timing, doubt = _timing_stage(lead, beats, quality)
    beats |= timing
    # A heartbeat gives at least a label or an interval. Artefact that repeats gives neither.
    if np.isnan(beats["rr"]).all() and (beats["label"] == "Q").all():
        return {}, np.maximum(doubt, _NOISY)
    beats |= _signs_stage(lead, beats, doubt)
    if beats["blunt"].all():  # a pulse wave has no QRS complexes to lose
        doubt[doubt == _WAVES] = _NOISY
    beats |= _rhythm_stage(lead, beats, networks.rhythm)
    return beats | _withholding_stage(beats), doubt


def find_stage(lead: Lead, missing: np.ndarray) -> tuple[Beats, Quality]:
    """Detect the beats, measure their widths, and tell which lie where the signal is clear."""
    peaks = detect_beats(lead.signal, lead.fs)
    reach = round(BRIDGED * lead.fs) * np.array([-1, 0, 1])
    peaks = peaks[~missing.take(peaks[:, None] + reach, mode="clip").any(axis=1)]
    quality = _assess(lead, peaks)
    onsets, offsets = delineate_qrs(lead.filled, lead.fs, peaks)
    beats = {"peak": peaks, "width": (offsets - onsets) / lead.fs, "clear": quality.at(peaks)}
    return beats | {"after gap": _since_last_beat(missing, peaks)}, quality


def label_stage(lead: Lead, beats: Beats, committee: Committee, referee: Committee) -> Beats:
    """Ask the committee and the referee about each beat."""
    return judge_beats(lead, beats["peak"], beats["width"], beats["clear"], committee, referee)


def _alignment_stage(lead: Lead, beats: Beats) -> Beats:
    """Move the mark of a normal beat that noise, or a second tip, has drawn off its usual place."""
    peaks, normal = beats["peak"], beats["label"] == "N"
    if not normal.any():
        return {}
    lag = aligned(lead, peaks, normal) - lead.place(peaks)
    astray = (lag - percentile(lag, 50, 301)) / RATE
    moves = np.where(normal & (abs(astray) >= _ASTRAY), astray * lead.fs, 0).round()
    return {"peak": (peaks + moves.astype(np.intp)).clip(0, len(lead.signal) - 1)}


def _timing_stage(lead: Lead, beats: Beats, quality: Quality) -> tuple[Beats, np.ndarray]:
    """Say what fills each poor window, and keep the intervals that can be believed."""
    peaks, beating = beats["peak"], _beating(beats["peak"], beats["real"], quality)
    seconds = np.diff(peaks, prepend=np.nan) / lead.fs
    doubts, in_waves = np.where(quality.usable, 0, _NOISY).astype(np.int8), np.zeros_like(beating)
    firsts = np.searchsorted(peaks, quality.edges)
    for k in np.flatnonzero(~quality.usable):
        span, own = quality.edges[k : k + 2], slice(*firsts[k : k + 2])
        seen, cycle = beating[own], _signs.racing_waves(lead, span)
        in_step = abs(np.log(seconds[own] / (cycle or np.nan))) < _STEADY
        # Beats that keep their own slower time show that the waves are movement.
        if cycle and np.sum(seen & (seconds[own] > FAST)) < _FEWEST_IN_WINDOW:
            doubts[k], in_waves[own] = _RACING, in_step
        elif seen.sum() < _FEWEST_IN_WINDOW and _signs.waves_only(lead, span):
            doubts[k] = _WAVES
    doubt = np.repeat(doubts, np.diff(quality.edges))

    known, paused = in_waves, np.zeros_like(beating)
    if len(peaks) > 1:
        real = (beats["real"] > _LIKELY) & np.roll(beats["real"] > _LIKELY, 1)
        clear = ~_since_last_beat(doubt > 0, peaks) & beats["clear"] & real
        usual = np.r_[np.nan, percentile(seconds[1:], 50, _USUAL_OF)]
        in_step = abs(np.log(seconds / usual)) < _LEEWAY[1 * beating + np.roll(beating, 1)]
        known = known | (clear | in_step) & ~_since_last_beat(doubt == _WAVES, peaks)
        long = np.flatnonzero(real & ((seconds > _LONG) | (seconds > _LONG_RATIO * usual)))
        paused[long] = _signs.quiet_between(lead, peaks, long - 1)
        known[long] &= paused[long] | in_step[long]
    rr = np.where(known & ~beats["after gap"], seconds, np.nan)
    return {"rr": rr, "apart": seconds, "paused": paused & ~beats["after gap"]}, doubt


def _signs_stage(lead: Lead, beats: Beats, doubt: np.ndarray) -> Beats:
    """Mark what the labels cannot say: fast wide runs, a shifted ST, a pulse wave."""
    peaks, labels, apart = beats["peak"], beats["label"], beats["apart"]
    # At speed the T wave crowds a narrow QRS complex, and inflates its measured width.
    sharp = _signs.sharp(lead, peaks)
    crowded = (beats["rr"] < FAST) & sharp
    least_width = np.where(beats["clear"] & ~crowded, beats["width"], 0)
    slow = beats["clear"] & (beats["rr"] > _STILL_FAST)
    at_rest = np.median(beats["width"][slow]) if slow.sum() >= _RUN else np.inf
    limit = np.clip(at_rest + _WIDER, _TEXTBOOK, WIDE)
    wide = np.isfinite(beats["rr"]) & (percentile(least_width, 50, 7) >= limit)
    wide |= (labels == "V") | beats["unmatched"] | (doubt[peaks] == _RACING)
    racing = binary_opening(wide & (apart < FAST), np.ones(_RUN))
    may_be_wide = wide | (percentile(1 * sharp, 50, 7) == 0)
    racing = binary_propagation(racing, mask=may_be_wide & ~(apart >= _STILL_FAST))

    normal, shifted = labels == "N", np.zeros_like(racing)
    shifted[normal] = _signs.st_shifted(lead, peaks[normal])
    best = beats["real"] >= np.percentile(beats["real"], 75)
    blunt = _signs.blunt(lead, peaks[best]) & ~racing
    marks = {"racing": racing, "shifted": shifted & ~blunt, "blunt": blunt}
    return marks | {"least width": least_width}


def _rhythm_stage(lead: Lead, beats: Beats, networks: Committee) -> Beats:
    """Mark the irregular stretches."""
    return {"irregular": irregular_beats(lead, beats, networks) & ~beats["blunt"]}


def _withholding_stage(beats: Beats) -> Beats:
    """Take back the labels that the signs and the rhythm leave without a meaning."""
    labels, confidence = beats["label"].copy(), beats["confidence"].copy()
    not_early = beats["irregular"] & (labels == "S")  # where no beat is due, none is early
    labels[not_early], confidence[not_early] = "N", beats["narrow"][not_early]
    # A fast wide run is not normal. Nor can it be told from V, with no slow beats to compare.
    slow = beats["usual"] & (labels == "N") & (beats["rr"] > _STILL_FAST)
    labels[beats["racing"] & np.isin(labels, ["N", "S"] if slow.sum() < _COMPANY else ["N"])] = "Q"
    labels[beats["blunt"]] = "Q"
    return {
        "label": labels,
        "confidence": np.where(labels == "Q", np.nan, confidence),
        "width": np.where(beats["clear"] & ~beats["blunt"], beats["width"], np.nan),
    }


def _since_last_beat(marked: np.ndarray, peaks: np.ndarray) -> np.ndarray:
    """Tell for each beat whether any sample since the beat before is `marked`."""
    return np.r_[False, np.logical_or.reduceat(marked, peaks)[:-1]][: len(peaks)]


def _beating(peaks: np.ndarray, real: np.ndarray, quality: Quality) -> np.ndarray:
    """Mark the detections that show a heartbeat, whether or not they are clear enough to label.

    Each must be very likely `real`, among others that are, or else fairly likely and part of a
    steady rhythm. Hum has no contrast, and so gives none.
    """
    if len(peaks) < _FEWEST_DETECTIONS:
        return np.zeros(len(peaks), dtype=bool)
    contrast = quality.contrast[np.searchsorted(quality.edges, peaks, side="right") - 1]
    likely = np.where(contrast > _HUM_CONTRAST, real, 0)
    sure = (likely > _SURE) & (percentile(likely, _SURE_PERCENTILE, _COMPANY) > _SURE)
    change = np.r_[_UNKNOWN_CHANGE, abs(np.diff(np.log(np.diff(peaks)))), _UNKNOWN_CHANGE]
    steady = (change < _STEADY) & (percentile(change, _STEADY_PERCENTILE, _COMPANY) < _STEADY)
    return sure | steady & (percentile(likely, 50, _COMPANY) > _LIKELY)
