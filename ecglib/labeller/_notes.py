"""What the terminal and the report say about a recording, beyond its labels."""

from collections.abc import Mapping

import numpy as np

from ecglib.dsp.segments import runs
from ecglib.labeller._running import percentile
from ecglib.labeller._signs import FASTEST
from ecglib.labeller.conventions import FAST

_WIDE = 0.14  # s; the textbook's 120 ms, and the delineator's error
_SUSTAINED = 12  # beats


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


def on_waves(spans: np.ndarray) -> list[str]:
    """Name the stretches with no distinct QRS complexes, given in seconds with shape (n, 2)."""
    if not len(spans):
        return []
    return [
        f"There are no distinct QRS complexes {_where(spans)}, only unbroken waves. In someone "
        "who felt well, the usual cause is shaking or interference. Ventricular flutter and "
        "fibrillation, which are emergencies and make a person collapse, look the same to this "
        "program."
    ]


def on_beats(times: np.ndarray, beats: Mapping[str, np.ndarray]) -> list[str]:
    """Describe the beats at `times` seconds, from the columns that `analyse` keeps for them."""
    labels, rr, notes = beats["label"], beats["rr"], []
    judged = np.isfinite(beats["width"])
    if not judged.any():
        rate = "The rate is a rough guide, but no" if np.isfinite(rr).any() else "No"
        return [f"There is a heartbeat under the noise. {rate} beat is clear enough to label."]

    # At speed the T wave crowds a narrow QRS complex, and inflates its measured width.
    credible = np.where((rr < FAST) & beats["sharp"], 0, np.nan_to_num(beats["width"]))
    wide = percentile(credible, 50, 7) >= _WIDE
    racing = _spans((rr < FAST) & ((labels == "V") | wide), _SUSTAINED // 2)
    if len(racing):
        notes.append(
            f"The beats are both fast and wide {_where(times[racing])}. Movement can blur normal "
            "beats so, but ventricular tachycardia, which is serious, looks the same. This program "
            "cannot tell which, whatever the labels say. Anyone who felt faint, breathless or in "
            "pain should get medical help at once."
        )
    fast = _sustained(beats["unheralded"] & (labels != "V") & np.isfinite(rr), rr)
    if len(fast) and not len(racing):
        pace = np.nanmedian(np.concatenate([rr[first : last + 1] for first, last in fast]))
        notes.append(
            f"The rhythm is fast and regular {_where(times[fast])}, at about {60 / pace:.0f} bpm, "
            "with no sudden onset in view. One lead cannot tell its origin: exercise and an "
            "abnormal tachycardia can look alike, so these beats are not labelled S."
        )
    usual = judged & (beats["unmatched"] | (labels == "N"))
    # Noise widens some of the measurements, so most of them must agree.
    least, width = 0.0, 0.0
    if usual.sum() >= 3:
        least, width = np.percentile(credible[usual], 20), np.median(beats["width"][usual])
    if not len(racing) and (least >= _WIDE or np.mean(beats["unmatched"][judged]) > 0.5):
        notes.append(
            f"The usual beat is itself wide (QRS about {1000 * width:.0f} ms). A paced rhythm, a "
            "bundle branch block and a ventricular rhythm can all look so. One lead cannot tell "
            "which, and a poor contact can also blur a beat. These beats are N or Q, and N means "
            "only that they are alike."
        )
    normal = labels == "N"
    if len(shifted := _spans(beats["shifted"][normal], 6)):
        notes.append(
            f"The ST segment shifts {_where(times[normal][shifted])}. That does not make a beat "
            "ventricular, so the labels ignore it. A change of posture or of grip often does this. "
            "So can a change in the heart's blood supply, and this program cannot tell which."
        )
    return notes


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


def _where(spans: np.ndarray) -> str:
    start, stop = spans[np.argmax(spans[:, 1] - spans[:, 0])]
    others = len(spans) - 1
    more = f" and in {others:,} shorter {'stretch' if others == 1 else 'stretches'}"
    return f"from {clock(start)} to {clock(stop)}{more if others else ''}"
