"""Probe points on both sides of each QRS, and the evidence that the delineator weighs at each.

Every quantity is a ratio or a time, so the unit, offset and polarity of the signal cannot matter.
In the two-dimensional arrays, time runs down and there is one column per beat.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ecglib.dsp._resample import standardise
from ecglib.dsp.segments import cut

# Lengths in this module are in samples at RATE.
RATE = 250
SPACING = 2
DISTANCES = np.arange(3, 42, SPACING)  # 12 to 164 ms from the centre of the QRS
_CUTOFF = 38.0  # Hz
_HALF = 64
_BATCH = 256  # beats described at a time, which bounds the memory
_TINY = 1e-9


class Probes(NamedTuple):
    """The evidence about a batch of beats."""

    centres: NDArray[np.float64]  # (beats,) in samples of the input signal
    stride: float  # input samples per sample at RATE
    before: NDArray[np.float32]  # (DISTANCES.size * beats, features), nearest probes first
    after: NDArray[np.float32]


def probe(x: NDArray[np.float64], fs: float, peaks: NDArray) -> Iterator[Probes]:
    """Describe the surroundings of each peak of a finite signal, a batch at a time."""
    smooth, stride = standardise(x, fs, RATE, _CUTOFF, margin=1)
    margin = RATE // 2
    for first in range(0, peaks.size, _BATCH):
        at = margin + np.round(peaks[first : first + _BATCH] / stride).astype(np.intp)
        level = np.median(cut(smooth, at, 80, 49)[:, ::8], axis=1)
        centres = at + _off_centre(cut(smooth, at, 37, 38).T - level)
        wave = np.ascontiguousarray(cut(smooth, centres, _HALF, _HALF + 1).T) - level
        wave /= np.ptp(wave[_HALF - 25 : _HALF + 26], axis=0) + _TINY
        baseline = _baseline(wave)
        before, after = _describe(wave[::-1], baseline), _describe(wave, baseline)
        yield Probes((centres - margin) * stride, stride, before, after)


def _off_centre(wave: NDArray) -> NDArray[np.intp]:
    """How far the QRS's centre of gravity is from the mark, wherever on the QRS that was put."""
    lags = np.arange(-36, 37, dtype=np.float32)
    slope, height = (wave[2:] - wave[:-2]) ** 2 + _TINY**2, wave[1:-1] ** 2 + _TINY**2
    mass = slope / slope.max(axis=0) + 0.5 * height / height.max(axis=0)
    centre = np.zeros(wave.shape[1], dtype=np.float32)
    for _ in range(2):
        weight = mass * np.exp(-0.5 * ((lags[:, None] - centre) / 24) ** 2)
        centre = lags @ weight / weight.sum(axis=0)
    return np.round(centre).astype(np.intp)


def _baseline(wave: NDArray) -> NDArray[np.float32]:
    """The level of the PQ segment: a mean that favours what is flat, low and near the QRS."""
    path = np.abs(np.diff(wave[_HALF - 40 : _HALF - 4], axis=0)).cumsum(axis=0)
    heights = wave[_HALF - 37 : _HALF - 7]
    lateness = np.exp(np.arange(30, dtype=np.float32) / 12)[:, None]
    weight = lateness / (path[5:] - path[:-5] + 0.5 * heights**2 + 0.02) ** 3
    return (weight * heights).sum(axis=0) / weight.sum(axis=0)


def _describe(wave: NDArray, baseline: NDArray) -> NDArray[np.float32]:
    """One row for each probe in the second half of `wave`, which runs away from the QRS."""

    def at(values: NDArray, shift: int = 0) -> NDArray:
        """The values `shift` samples further out than each probe."""
        return values[_HALF + DISTANCES[0] + shift : _HALF + DISTANCES[-1] + shift + 1 : SPACING]

    def log(values: NDArray) -> NDArray:
        return np.log(np.abs(values) + 0.02)

    slope = np.gradient(wave, axis=0)
    steepest = np.abs(slope[_HALF - 20 : _HALF + 21]).max(axis=0) + _TINY
    slope /= steepest
    height = wave - baseline
    side = np.tanh(10 * at(height))
    rows = [
        np.log(DISTANCES)[:, None],
        np.log(steepest),
        np.abs(at(wave)).clip(max=1),
        *(log(at(height, shift)) for shift in (-4, 0, 6)),
        *(log(at(wave, shift) - at(wave)) for shift in (5, 10, 18)),
        *(side * np.tanh(4 * at(slope, shift)) for shift in (0, 5)),  # leaving the baseline?
        log(at(wave, 8) - 2 * at(wave) + at(wave, -8)),  # a corner here?
        log(2 * (at(wave, 12) - 2 * at(wave, 6) + at(wave))),  # a straight line from here on?
        log(_running(np.maximum, np.abs(slope[_HALF + 45 : _HALF : -1]))[45 - DISTANCES]),
    ]
    for activity, shifts in (
        (np.abs(slope), (-9, -6, -4, -2, 0, 2, 4, 6, 9)),
        (3 * np.abs(np.gradient(slope, axis=0)), (-7, -4, -2, 0, 2, 4, 7)),
    ):
        local = log(activity / 2 + (np.roll(activity, 1, 0) + np.roll(activity, -1, 0)) / 4)
        total = _running(np.add, activity)
        rows += [
            *(at(local, shift) for shift in shifts),
            log((at(total, 14) - at(total)) / 14),
            log((at(total) - at(total, -14)) / 14),
            _running(np.minimum, log((at(total, 2) - at(total, -5)) / 7)),  # any lull so far
            log(total[_HALF + 25] - total[_HALF - 25]),
        ]
    rows += [np.minimum(local[_HALF + 20 :].mean(0), local[: _HALF - 20].mean(0))]  # noise
    table = np.empty((len(rows), *side.shape), dtype=np.float32)
    for k, row in enumerate(rows):
        table[k] = row
    return table.reshape(len(rows), -1).T


def _running(operation: np.ufunc, x: NDArray) -> NDArray:
    """`operation.accumulate` down the columns, in doubling strides, which is much faster."""
    x, gap = x.copy(), 1
    while gap < len(x):
        x[gap:] = operation(x[gap:], x[:-gap])
        gap *= 2
    return x
