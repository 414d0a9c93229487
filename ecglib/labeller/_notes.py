"""What the terminal and the report say about a recording, beyond its labels."""

import numpy as np

from ecglib.dsp.segments import runs
from ecglib.labeller._signs import FASTEST
from ecglib.labeller._stretch import Stretch, covered, merged
from ecglib.labeller.conventions import FAST
from ecglib.labeller.stages import WIDE, Beats

_SUSTAINED, _SHIFTED = 12, 6  # beats
_LONG_PAUSE = 3.0  # s

#: What is said of each kind of stretch, the most serious first.
WORDS = {
    "fast and wide": (
        "The beats are both fast and wide {where}. Movement can blur normal beats so, but "
        "ventricular tachycardia, which is serious, looks the same. This program cannot tell "
        "which, whatever the labels say. Anyone who felt faint, breathless or in pain should get "
        "medical help at once."
    ),
    "no distinct QRS": (
        "There are no distinct QRS complexes {where}, only unbroken waves. In someone who felt "
        "well, the usual cause is shaking or interference. Ventricular flutter and fibrillation, "
        "which are emergencies and make a person collapse, look the same to this program."
    ),
    "pause": (
        "No beat is seen, and the line is quiet, {where}. A lost contact can do this, and so can "
        "a pause in the heartbeat. This program cannot tell which."
    ),
    "irregular": (
        "The rhythm is irregular, with no pattern that this program can find, {where}. Atrial "
        "fibrillation looks like this, and so at times do frequent early beats and noise. Only a "
        "clinician can tell which. No beat there is labelled S, and N describes only its shape."
    ),
    "sudden and fast": (
        "A fast run starts or stops suddenly {where}, at about {rate:.0f} bpm. Exercise does not "
        "do that. Its beats are labelled S, but one lead cannot rule out a ventricular origin. "
        "Anyone who felt faint, breathless or in pain should get medical help at once."
    ),
    "fast and regular": (
        "The rhythm is fast and regular {where}, at about {rate:.0f} bpm, with no sudden onset in "
        "view. One lead cannot tell its origin: exercise and an abnormal tachycardia can look "
        "alike, so these beats are not labelled S."
    ),
    "ST shift": (
        "The ST segment shifts {where}. That does not make a beat ventricular, so the labels "
        "ignore it. A change of posture or of grip often does this. So can a change in the "
        "heart's blood supply, and this program cannot tell which."
    ),
}


def clock(seconds: float, digits: int = 0) -> str:
    """Write a time as minutes and seconds, with hours if there are any."""
    minutes, rest = divmod(round(seconds, digits), 60)
    hours, minutes = divmod(int(minutes), 60)
    text = f"{rest:0{digits + 3 if digits else 2}.{digits}f}"
    return f"{hours}:{minutes:02}:{text}" if hours else f"{minutes}:{text}"


def beyond_the_limit(rate: float) -> str:
    """Explain why a heart that beats `rate` times a minute gets no labels."""
    return (
        f"Sharp beats repeat about {rate:.0f} times a minute, above the heart-rate limit of "
        f"{FASTEST} bpm. This program is for human hearts, and cannot label a small animal's. "
        "If the recording is of a person, check the sampling rate."
    )


def noted_stretches(fs: float, beats: Beats, doubtful: list[Stretch]) -> list[Stretch]:
    """Gather the stretches to speak of, from the marks on the `beats` and from the `doubtful`."""
    found = [stretch for stretch in doubtful if stretch.reason in WORDS]
    if beats:
        peaks, labels, rr = beats["peak"], beats["label"], beats["rr"]
        plain = np.isin(labels, ["N", "Q"]) & np.isfinite(rr) & beats["clear"]
        plain &= ~(beats["racing"] | beats["irregular"] | beats["blunt"] | beats["unmatched"])
        pauses = np.flatnonzero(beats["paused"] & (beats["apart"] >= _LONG_PAUSE))
        normal, early = labels == "N", (labels == "S") & np.isfinite(rr)
        spans = {
            "fast and wide": peaks[_spans(beats["racing"], 1)],
            "pause": peaks[(pauses[:, None] + [-1, 0]).clip(0)],
            "irregular": peaks[_spans(beats["irregular"], 1)],
            "sudden and fast": peaks[_sustained(early & ~beats["racing"], rr)],
            "fast and regular": peaks[_sustained(beats["unheralded"] & plain, rr)],
            "ST shift": peaks[normal][_spans(beats["shifted"][normal], _SHIFTED)],
        }
        found += [Stretch(a, b + 1, why) for why, own in spans.items() for a, b in own.tolist()]
    racing = merged((s for s in found if s.reason == "fast and wide"), within=fs)
    return sorted(racing + [s for s in found if s.reason != "fast and wide"])


def write(fs: float, beats: Beats, noted: list[Stretch]) -> list[str]:
    """Put into words each kind of `noted` stretch, and what holds for the `beats` as a whole."""
    notes = []
    for reason, words in WORDS.items():
        if own := [stretch for stretch in noted if stretch.reason == reason]:
            rr = beats["rr"][covered(own, beats["peak"])] if "{rate" in words else 1
            notes.append(words.format(where=_where(own, fs), rate=60 / np.nanmedian(rr)))
    return notes + (_on_shape(beats) if beats else [])


def _on_shape(beats: Beats) -> list[str]:
    if beats["racing"].mean() > 0.5:
        return []
    if beats["blunt"].mean() > 0.5:
        return [
            "These beats are too smooth for QRS complexes, so none is labelled. The signal looks "
            "like a pulse wave from a finger or an artery, and may be no ECG: check the lead. A "
            "very wide ventricular rhythm can also look so."
        ]
    judged = np.isfinite(beats["width"])
    if not judged.any():
        rate = "The rate is a rough guide, but no" if np.isfinite(beats["rr"]).any() else "No"
        return [f"There is a heartbeat under the noise. {rate} beat is clear enough to label."]
    usual = judged & (beats["unmatched"] | (beats["label"] == "N"))
    if usual.sum() < 3:
        return []
    # Noise widens some of the measurements, so most of them must agree.
    measured = np.percentile(beats["least width"][usual], 20) >= WIDE
    if not measured and np.mean(beats["unmatched"][judged]) <= 0.5:
        return []
    return [
        f"The usual beat is itself wide (QRS about {1000 * np.median(beats['width'][usual]):.0f} "
        "ms). A paced rhythm, a bundle branch block and a ventricular rhythm can all look so. One "
        "lead cannot tell which, and a poor contact can also blur a beat. These beats are N or Q, "
        "and N means only that they are alike."
    ]


def _sustained(flags: np.ndarray, rr: np.ndarray) -> np.ndarray:
    """The runs of flagged beats that are long, fast and regular."""
    spans = _spans(flags, _SUSTAINED)
    paces = [rr[first : last + 1] for first, last in spans]
    keep = [np.median(p) < FAST and np.median(abs(np.diff(p))) < 0.06 * p.mean() for p in paces]
    return spans[np.array(keep, bool)]


def _spans(flags: np.ndarray, least: int) -> np.ndarray:
    """The first and last index of each run of at least `least` flags, shape (n, 2)."""
    found = runs(flags)
    return found[found[:, 1] - found[:, 0] >= least] - [0, 1]


def _where(stretches: list[Stretch], fs: float) -> str:
    start, stop, _ = max(stretches, key=lambda stretch: stretch.stop - stretch.start)
    others = len(stretches) - 1
    more = f" and in {others:,} shorter {'stretch' if others == 1 else 'stretches'}"
    return f"from {clock(start / fs)} to {clock(stop / fs)}{more if others else ''}"
