"""The one cleaned copy of a signal that every stage of `analyse` reads."""

from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

import numpy as np
from scipy import signal as sps

from ecglib.dsp.checks import fill_gaps
from ecglib.dsp.filters import bandpass

RATE = 200  # Hz, at which shapes are measured
_SPIKE = 0.008  # s; no part of a heartbeat rises and falls within this
_WIDEST = 4  # samples of a spike
_SLOWEST = 100  # Hz; below this rate an R wave can be a single sample
_OUTSTANDING = 4  # times that a spike's edges exceed the steps beside them


@dataclass(frozen=True, eq=False)
class Lead:
    """A `signal` at `fs` Hz, with NaN in its gaps. Each view of it is computed only once."""

    signal: np.ndarray
    fs: float
    _bands: dict[tuple[float, float], np.ndarray] = field(default_factory=dict, repr=False)

    @cached_property
    def filled(self) -> np.ndarray:
        """The signal with straight lines across its gaps."""
        return fill_gaps(self.signal)

    def band(self, low: float, high: float) -> np.ndarray:
        """Give the signal between two frequencies in Hz, at `RATE` and in arbitrary units."""
        if (low, high) not in self._bands:
            self._bands[low, high] = bandpass(self._resampled, RATE, low, high)
        return self._bands[low, high]

    def place(self, samples: np.ndarray) -> np.ndarray:
        """Turn indices of the signal into indices of a `band`."""
        nearest = np.round(samples / float(self._step)).astype(np.intp)
        return nearest.clip(0, len(self._resampled) - 1)

    @cached_property
    def _step(self) -> Fraction:
        return Fraction(self.fs / RATE).limit_denominator(64)

    @cached_property
    def _resampled(self) -> np.ndarray:
        x = self.filled - np.median(self.filled[::16])
        x = np.pad(x / (abs(x).max() or 1), (0, 1), "edge")
        return sps.resample_poly(x, self._step.denominator, self._step.numerator, padtype="edge")


def without_spikes(x: np.ndarray, fs: float) -> np.ndarray:
    """Bridge the glitches of a few samples that a converter or a radio link leaves.

    A glitch jumps away from a smooth stretch and straight back. The input is never changed.
    """
    if fs < _SLOWEST or len(x) < 4 * _WIDEST:
        return x
    steps = np.diff(x)
    sizes = abs(np.nan_to_num(steps, posinf=0, neginf=0))
    jumps = 1 + np.flatnonzero(sizes[1 : -_WIDEST - 1] > 2 * _OUTSTANDING * sizes.mean())
    clean = x
    for width in range(1, int(np.clip(_SPIKE * fs, 1, _WIDEST)) + 1):
        backs = jumps + width
        beside = np.max([sizes[jumps - 1], sizes[backs + 1], abs(x[backs + 1] - x[jumps])], axis=0)
        edges = np.minimum(sizes[jumps], sizes[backs])
        starts = jumps[edges > _OUTSTANDING * beside]
        if len(starts):
            clean = clean.copy()
            level = (x[starts] + x[starts + width + 1]) / 2
            clean[starts[:, None] + 1 + np.arange(width)] = level[:, None]
    return clean
