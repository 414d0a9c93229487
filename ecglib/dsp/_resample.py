"""Bringing a signal of any rate and unit to a common rate, band and size."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ecglib.dsp.segments import cut

_BLOCK = 0.5  # seconds
_REACH = 0.075  # seconds on each side of an output sample
_WILD = 1e4  # times the size of the signal
_CHUNK = 2**15  # samples converted at a time, which keeps the temporary arrays in the cache


def standardise(
    x: NDArray[np.float64], fs: float, rate: int, cutoff: float, margin: int
) -> tuple[NDArray[np.float32], float]:
    """Low-pass and resample finite samples, without delay, and scale them to about [-1, 1].

    This is a polyphase filter written as one matrix product per block, which is several times
    faster than `scipy.signal.resample_poly` and takes fractional rates as they come.

    Parameters
    ----------
    x : ndarray of shape (n,)
        Finite samples, in any unit.
    fs : float
        The present rate, in Hz.
    rate : int
        The wanted rate, in Hz. It must be even.
    cutoff : float
        The half-amplitude frequency, in Hz.
    margin : int
        Number of half-second blocks to add at each end, holding the end values.

    Returns
    -------
    y : ndarray of shape (blocks * rate / 2,), float32
    stride : float
        Input samples per output sample: ``y[margin * rate / 2 + i]`` lies at ``x[i * stride]``.
        A block is a whole number of input samples, so the rate is met only to within 1 Hz in `fs`.
    """
    step, outputs, reach = round(_BLOCK * fs), round(_BLOCK * rate), round(_REACH * fs)
    blocks = -(-x.size // step) + 2 * margin
    # The size ignores the rarest values, so that one wild sample cannot drown the rest.
    probes = np.sort(x[:: max(1, x.size // 1021)])
    centre = (probes[(probes.size - 1) // 2] + probes[probes.size // 2]) / 2
    size = np.sort(np.abs(probes - centre))[int(0.99 * probes.size)] or np.ptp(x) or 1.0
    size = max(size, 1e-5 * abs(centre))  # do not magnify the rounding error of a constant
    start = margin * step + reach
    padded = np.empty(blocks * step + 2 * reach, dtype=np.float32)
    inner = padded[start : start + x.size]
    with np.errstate(over="ignore"):
        for at in range(0, x.size, _CHUNK):
            part = x[at : at + _CHUNK] - centre
            part *= 1 / size
            inner[at : at + _CHUNK] = part
    inner.clip(-_WILD, _WILD, out=inner)
    padded[:start], padded[start + x.size :] = inner[0], inner[-1]
    frames = cut(padded, step * np.arange(blocks), 0, step + 2 * reach)
    kernel = _kernel(step, outputs, reach, min(cutoff / fs, 0.42))
    return (frames @ kernel).ravel(), step / outputs


@lru_cache(maxsize=8)
def _kernel(step: int, outputs: int, reach: int, cutoff: float) -> NDArray[np.float32]:
    """Hann-windowed sinc weights from the samples of a frame (rows) to its outputs (columns)."""
    lag = np.arange(-reach, step + reach)[:, None] - np.arange(outputs) * step / outputs
    window = np.where(np.abs(lag) < reach, np.cos(np.pi / 2 * lag / reach) ** 2, 0)
    weights = np.sinc(2 * cutoff * lag) * window
    return (weights / weights.sum(axis=0)).astype(np.float32)
