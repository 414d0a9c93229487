"""Stretches of a recording."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np


class Stretch(NamedTuple):
    """A stretch of a recording that was not judged, or that a note speaks of.

    Attributes
    ----------
    start, stop : int
        Its first sample, and the one after its last.
    reason : str
        For one that was not judged: "missing", "flat", "noisy", "no distinct QRS", "fast and wide"
        or "too fast". For a note: "fast and wide", "no distinct QRS", "pause", "irregular",
        "sudden and fast", "fast and regular" or "ST shift".
    """

    start: int
    stop: int
    reason: str


def covered(stretches: Sequence[Stretch], samples: np.ndarray) -> np.ndarray:
    """Mark the `samples` that lie in any of some stretches, which are in order and apart."""
    edges = [edge for start, stop, _ in stretches for edge in (start, stop)]
    return np.searchsorted(edges, samples, side="right") % 2 == 1


def merged(stretches: Iterable[Stretch], within: float) -> list[Stretch]:
    """Join the stretches that overlap, or lie `within` so many samples of each other."""
    joined: list[Stretch] = []
    for stretch in sorted(stretches):
        if joined and stretch.start <= joined[-1].stop + within:
            joined[-1] = joined[-1]._replace(stop=max(joined[-1].stop, stretch.stop))
        else:
            joined.append(stretch)
    return joined
