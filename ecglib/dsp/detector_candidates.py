"""Places where a beat might be, and the evidence that the detector weighs for each.

Every quantity is a ratio or a time, and waveforms are turned so that their main deflection points
up. The unit, offset and polarity of the signal therefore cannot matter.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from ecglib.dsp._resample import standardise
from ecglib.dsp.atrous import _transform
from ecglib.dsp.checks import fill_gaps
from ecglib.dsp.segments import cut, flat_stretches, runs

# Lengths in this module are in samples at RATE.
RATE = 120
REFRACTORY = 24  # 200 ms
_CUTOFF = 36.0  # Hz: keeps the QRS and stops mains hum
_BLOCK = RATE // 2
_MARGIN = 3 * _BLOCK
_SEARCH = range(-8, 9)  # the main deflection is within 67 ms of the peak of the envelope
_SHOULDERS = (-16, -12, 12, 16)  # it is measured from the level 100-130 ms to either side
_FLAT = 2.5  # seconds of one repeated value that count as a gap
_NEIGHBOURS = np.array([-4, -3, -2, -1, 0, 1, 2, 3])
_NEAREST_FOUR, _NEAREST_TWO = slice(2, 6), slice(3, 5)  # of the neighbours
_SILENCE = 1e-6  # of the size of the signal: below this there is only rounding error

# The width and the starts of the stretches that tile 1.3 s on each side of a candidate.
_RIVALS = {4: (6, -9), 8: (10, -17, 18, -25), 16: (26, -41, 42, -57), 32: (58, -89), 64: (90, -153)}
_FLANKS = (-36, -24, -16, -8, 8, 16, 24, 36)  # from the candidate
_FINE_WAVE, _COARSE_WAVE = range(-8, 8), range(-38, 46, 4)  # from its main deflection
_BANDS = ("fine", "middle", "coarse")
_SIDES = ("before", "after")

# The rows of each group of features, in the order that the networks were fitted to.
_SHAPE_ROWS: dict[str, Sequence[object]] = {
    # Logarithms of heights of envelopes, over the candidate's own.
    "level": (
        "beats nearby",
        "beats before",
        "beats after",
        "beats over a minute",
        "mean nearby",
        "floor nearby",
        "floor here",
    ),
    "size": _BANDS,
    "rival": [f"{at} to {at + width - 1}" for width, starts in _RIVALS.items() for at in starts],
    "fine flank": _FLANKS,
    "coarse flank": _FLANKS,
    # Slopes, over the candidate's height, squashed to between -1 and 1.
    "fine wave": _FINE_WAVE,
    "coarse wave": _COARSE_WAVE,
    # The length of unbroken signal beside the candidate, as a share of 0.1 s and of 0.5 s.
    "near room": _SIDES,
    "far room": _SIDES,
}
_CONTEXT_ROWS: dict[str, Sequence[object]] = {
    "trust": ("own",),  # the log-odds by shape
    "rhythm": ("usual interval", "unsteadiness"),
    # Logarithms of the times to the provisional beats.
    "gap over usual": ("second before", "before", "after", "second after"),
    "gap in seconds": _SIDES,
    "fit to rhythm": ("both gaps together", "better gap"),
    "neighbour exists": _SIDES,
    "neighbour's trust": _SIDES,
    # Correlations with the slopes of the eight nearest beats.
    "likeness": _SIDES,
    "neighbour's best likeness": _SIDES,
    "likeness to all": ("best", "distance to best", "mean"),
    "mean of nine beats": ("best likeness", "trust"),
    # Logarithms of the height of each band's envelope, over that of other beats.
    **{f"{band} size against": (*_SIDES, "usual", "most similar") for band in _BANDS},
}

#: The columns of `Candidates.shape`. A number is a shift in samples at `RATE`.
SHAPE_FEATURES = tuple(f"{group}: {row}" for group, rows in _SHAPE_ROWS.items() for row in rows)
#: The columns of `describe_context`.
CONTEXT_FEATURES = tuple(f"{group}: {row}" for group, rows in _CONTEXT_ROWS.items() for row in rows)


class Candidates(NamedTuple):
    """The peaks of the slope envelope, in time order."""

    smooth: NDArray[np.float32]  # (m,) the signal at RATE, with margins
    envelope: NDArray[np.float32]  # (m,)
    stride: float  # input samples per sample of `smooth`
    last: int  # index in `smooth` of the input's last sample
    at: NDArray[np.intp]  # (n,) indices into `smooth`
    level: NDArray[np.float32]  # (n,) the usual height of the tallest peaks nearby
    sizes: NDArray[np.float32]  # (3, n) heights of the fine, middle and coarse envelopes
    tip: NDArray[np.intp]  # (n,) index of the main deflection
    shape: NDArray[np.float32]  # (n, 81) the SHAPE_FEATURES, which need no other beat to be known

    def samples(self, index: NDArray) -> NDArray[np.float64]:
        """Convert indices into `smooth` to positions in the input signal."""
        return (index - _MARGIN) * self.stride


def find_candidates(x: NDArray[np.float64], fs: float) -> Candidates:
    """Propose three or four places a second in a signal, and describe each.

    Parameters
    ----------
    x : ndarray of shape (n_samples,)
        One raw lead, in any unit. NaN marks a missing sample.
    fs : float
        Sampling rate in Hz.

    Returns
    -------
    Candidates
    """
    x, gaps = _mend(x, fs)
    smooth, stride = standardise(x, fs, RATE, _CUTOFF, _MARGIN // _BLOCK)
    end = _MARGIN + (x.size - 1) / stride
    # The allocator reuses one large block from piece to piece. It would page many small ones in
    # afresh, and detection would take at least a quarter longer.
    tracks = np.empty((12, smooth.size), dtype=np.float32)
    scales, bands, spare = np.split(tracks, [3, 6])
    fine, middle, coarse = _transform(smooth, scales)
    # Differencing the finest scale again leaves 20-35 Hz, where P and T waves have nothing.
    _envelope(np.diff(fine, prepend=fine[0]), out=bands[0])
    _envelope(middle, out=bands[1])
    _envelope(coarse, out=bands[2])
    envelope = np.sqrt(bands[0] * bands[1]) + 0.25 * bands[1]

    # A candidate is higher than the eight samples before it, and as high as the eight after.
    maxima, inner = _running_maxima(envelope, spare), envelope[8:-15]
    at = np.flatnonzero((inner > maxima[8][:-16]) & (inner >= maxima[8][9:-7])) + 8
    at = at[(at >= _MARGIN - 4) & (at <= end + 4) & (envelope[at] > 10 * _SILENCE)]
    levels = _levels(envelope, at)
    keep = envelope[at] > 0.03 * levels[:3].min(axis=0)
    at, levels = at[keep], levels.compress(keep, axis=1)
    height, sizes = envelope[at], bands.take(at, axis=1)
    rivals = np.vstack([_around(maxima[width], at, starts) for width, starts in _RIVALS.items()])

    swing = _around(smooth, at, _SEARCH) - _around(smooth, at, _SHOULDERS).mean(axis=0)
    largest = np.abs(swing).argmax(axis=0)
    tip = at + _SEARCH[0] + largest
    scale = np.sign(swing[largest, np.arange(at.size)]) / height

    # How much unbroken signal lies on each side; none, for a candidate inside a gap.
    starts, stops = (_MARGIN + np.r_[-1, gaps.ravel(), x.size].reshape(-1, 2) / stride).T
    stretch = np.searchsorted((stops[:-1] + starts[1:]) / 2, at)
    room = np.array([at - starts[stretch], stops[stretch] - at], dtype=np.float32)

    groups = {
        "level": _log_ratio(levels, height),
        "size": _log_ratio(sizes, height),
        "rival": _log_ratio(rivals, height),
        "fine flank": _log_ratio(_around(bands[0], at, _FLANKS), height),
        "coarse flank": _log_ratio(_around(bands[2], at, _FLANKS), height),
        "fine wave": _squash(_around(fine, tip, _FINE_WAVE) * scale),
        "coarse wave": _squash(_around(coarse, tip, _COARSE_WAVE) * (scale / 4)),
        "near room": room.clip(-4, 12) / 12,
        "far room": room.clip(0, 60) / 60,
    }
    shape = _table(groups, _SHAPE_ROWS)
    return Candidates(smooth, envelope, stride, int(end), at, levels[0], sizes, tip, shape)


def describe_context(found: Candidates, which: NDArray, odds: NDArray) -> NDArray[np.float32]:
    """Compare candidates with the provisional beats around them, in timing, size and shape.

    Parameters
    ----------
    found : Candidates
    which : ndarray of int, shape (k,)
        Indices of the candidates still in play.
    odds : ndarray of shape (k,)
        Their log-odds by shape, at least one of them positive.

    Returns
    -------
    ndarray of shape (k, 36)
        Columns as in `CONTEXT_FEATURES`.
    """
    at, sizes = found.at[which], np.log(found.sizes.take(which, axis=1))
    beats = strongest(at, odds)
    times = at[beats]
    # The four beats on each side, leaving out any that is the candidate itself or its rival.
    before = np.searchsorted(times, at - REFRACTORY, side="right")
    after = np.searchsorted(times, at + REFRACTORY)
    slots = np.where(_NEIGHBOURS[:, None] < 0, before, after) + _NEIGHBOURS[:, None]
    exists = (slots >= 0) & (slots < beats.size)
    others = beats[slots.clip(0, beats.size - 1)]

    intervals = np.diff(times).astype(np.float32) if beats.size > 1 else np.full(1, RATE, "f4")
    here = (before - 1).clip(0, intervals.size - 1)
    usual = _median(intervals, 11)
    unsteadiness = _median(np.abs(np.log(intervals / usual)), 11)[here]
    usual = usual[here]
    gaps = np.where(exists, np.abs(at[others] - at), usual * np.abs(_NEIGHBOURS + 0.5)[:, None] * 2)
    gaps = gaps[_NEAREST_FOUR].astype(np.float32)
    timing = _log_ratio(gaps, usual)

    wave = cut(found.smooth, found.tip[which], 12, 13)
    wave = wave[:, 2:] - wave[:, :-2]
    wave /= np.sqrt(np.einsum("ij,ij->i", wave, wave))[:, None] + _SILENCE
    likeness = np.array([np.einsum("ij,ij->i", wave, wave.take(k, 0)) for k in others]) * exists
    best = likeness.max(axis=0)
    nearest = before.clip(0, beats.size - 1)
    trust = odds.clip(-8, 8) / 4
    beside = others[_NEAREST_TWO]

    groups: dict[str, ArrayLike] = {
        "trust": [trust],
        "rhythm": [np.log(usual / RATE), np.sqrt(unsteadiness)],
        "gap over usual": timing,
        "gap in seconds": _log_ratio(gaps[1:3], RATE),
        "fit to rhythm": [_log_ratio(gaps[1] + gaps[2], usual), np.abs(timing[1:3]).min(axis=0)],
        "neighbour exists": exists[_NEAREST_TWO],
        "neighbour's trust": trust[beside] * exists[_NEAREST_TWO],
        "likeness": likeness[_NEAREST_TWO],
        "neighbour's best likeness": best[beside],
        "likeness to all": [best, np.sqrt(abs(1 - best)), likeness.mean(axis=0)],
        "mean of nine beats": [uniform_filter1d(v[beats], 9)[nearest] for v in (best, trust)],
    }
    for band, size in zip(_BANDS, sizes, strict=True):
        step = size - size[others]
        groups[f"{band} size against"] = [
            *step[_NEAREST_TWO].clip(-4, 4),
            (size - _median(size[beats], 11)[nearest]).clip(-4, 4),
            np.where(exists, np.abs(step), 2).min(axis=0),
        ]
    return _table(groups, _CONTEXT_ROWS)


def strongest(at: NDArray, odds: NDArray) -> NDArray[np.intp]:
    """Index the candidates with positive log-odds, keeping the likelier of two within 200 ms."""
    keep = np.flatnonzero(odds > 0)
    while (close := np.diff(at[keep]) < REFRACTORY).any():
        rises = np.diff(odds[keep]) > 0
        wins = ~(np.r_[close & rises, False] | np.r_[False, close & ~rises])
        keep = keep[~(np.r_[close & wins[1:], False] | np.r_[False, close & wins[:-1]])]
    return keep


def locate(found: Candidates, beats: NDArray) -> NDArray[np.float64]:
    """Place each beat on the tip of its main deflection, in samples of the input signal."""
    at = found.at[beats]
    # The baseline is a median over half a second, which is longer than even a paced complex.
    starts = np.minimum(at - 30, found.last - 60).clip(_MARGIN)
    baseline = np.sort(_around(found.smooth, starts, range(0, 61, 5)).T.copy())[:, 6]
    swing = _around(found.smooth, at, _SEARCH) - baseline
    # Favour the earlier wave and the lead's usual direction, or the mark would hop between an R
    # and an S of equal size.
    weighted = swing * np.exp(-0.05 * np.arange(len(swing), dtype=np.float32))[:, None]
    up, down = weighted.max(axis=0), -weighted.min(axis=0)
    bias = 2.0 if np.median(up - down) >= 0 else 0.5
    sign = np.where(bias * up >= down, np.float32(1), np.float32(-1))
    tip = at + _SEARCH[0] + (sign * swing).argmax(axis=0)
    left, middle, right = sign * _around(found.smooth, tip, (-1, 0, 1)).astype(np.float64)
    vertex = (right - left) / np.maximum(2 * (2 * middle - left - right), 1e-12)
    return found.samples(tip + vertex.clip(-0.5, 0.5))


def _mend(x: NDArray[np.float64], fs: float) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Bridge missing samples and flat stretches, whose ends would otherwise be steps.

    Also returns the first and last sample of each gap of 50 ms or more, shape (gaps, 2).
    """
    if (flats := flat_stretches(x, np.ceil(_FLAT * fs))).size:
        x = x.copy()
        for start, stop in flats:
            x[start:stop] = np.nan
    known = np.isfinite(x)
    if known.all():
        return x, np.empty((0, 2), dtype=np.intp)
    gaps = runs(~known)
    return fill_gaps(x), gaps[np.diff(gaps)[:, 0] >= 0.05 * fs] - [0, 1]


def _table(groups: Mapping[str, ArrayLike], order: Mapping[str, object]) -> NDArray[np.float32]:
    """Join groups of features, each of shape (rows, n), into a table of shape (n, features)."""
    return np.concatenate([groups[name] for name in order], dtype=np.float32).T


def _around(track: NDArray, at: NDArray, shifts: Sequence[int]) -> NDArray[np.float32]:
    """The values at ``at + shift``, shape (shifts, n)."""
    return track.take(np.add.outer(shifts, at))


def _envelope(band: NDArray, out: NDArray) -> None:
    """Fill `out` with the root of the energy under a trapezoid, 67 ms wide at half height."""
    energy = np.square(band)
    for gap in (1, 1, 2, 4):
        energy = energy[gap:] + energy[:-gap]
    floor = _SILENCE / 100
    energy *= 1 / 16
    energy += floor**2
    np.sqrt(energy, out=out[4:-4])
    out[:4] = out[-4:] = floor


def _running_maxima(x: NDArray, spare: NDArray) -> dict[int, NDArray]:
    """Map each width 2, 4, ... 64 to the maxima of that many samples from each sample on.

    They are written into the six rows of `spare`. Each comes from the one before: with SciPy's
    `maximum_filter1d` for each, detection takes about 60% longer.
    """
    maxima = {}
    for half, row in zip((1, 2, 4, 8, 16, 32), spare, strict=True):
        x = maxima[2 * half] = np.maximum(x[half:], x[:-half], out=row[: x.size - half])
    return maxima


def _levels(envelope: NDArray, at: NDArray) -> NDArray[np.float32]:
    """How tall the beats are and how high the noise is around each candidate, shape (7, n).

    Medians look both ways and ignore a burst, so there is no learning phase and nothing to recover
    from. Half-seconds without a candidate, which are flat, are left out. The rows are those of
    the group "level" in `SHAPE_FEATURES`.
    """
    if at.size == 0:
        return np.empty((7, 0), dtype=np.float32)
    blocks = np.ascontiguousarray(envelope.reshape(-1, _BLOCK)[:, ::2].T)
    top = blocks.max(axis=0)
    live = top > 10 * _SILENCE
    live[: _MARGIN // _BLOCK] = live[-_MARGIN // _BLOCK :] = False
    live[at.clip(_MARGIN, envelope.size - _MARGIN - 1) // _BLOCK] = True
    here = (np.cumsum(live) - 1)[at // _BLOCK].clip(0)
    tallest = maximum_filter1d(top[live], 4)
    lowest, mean = blocks.min(axis=0)[live], blocks.mean(axis=0)[live]
    near = _median(tallest, 17)
    before, after = (near.take(np.arange(near.size) + k, mode="clip") for k in (-8, 8))
    beats = near, before, after, _median(tallest, 121)
    noise = _median(mean, 17), _median(lowest, 17), _median(lowest, 3)
    return np.array([*beats, *noise]).take(here, axis=1)


def _median(x: NDArray, size: int) -> NDArray[np.float32]:
    """The running median of an odd number of values, mirrored at the ends.

    With `median_filter` for the short windows too, detection takes 5-8% longer.
    """
    half, n = size // 2, x.size
    padded = np.pad(x, half, mode="symmetric")  # SciPy's own mirroring fails on a very short `x`
    if size > 17:
        return median_filter(padded, size)[half:-half]
    # Sort every half window at once, by insertion.
    ranked = np.full((half + 1, n + half + 1), np.inf, dtype=np.float32)
    ranked[0] = -np.inf
    for k in range(1, half + 1):
        raised = np.maximum(ranked[:k], padded[k - 1 : k + n + half])
        np.minimum(ranked[1 : k + 1], raised, out=ranked[1 : k + 1])
    # The median is the centre value, held between the middle two of the halves on either side.
    left, right = ranked[1:, :n], ranked[:0:-1, -n:]
    low, high = np.minimum(left, right).max(axis=0), np.maximum(left, right).min(axis=0)
    return np.minimum(np.maximum(x, low), high)


def _log_ratio(a: NDArray, b: NDArray | int) -> NDArray:
    return np.log((a / b).clip(0.02, 50))


def _squash(x: NDArray) -> NDArray:
    return x / (1 + abs(x))
