"""Run as a notebook's kernel starts in the browser, to suit other packages to it."""

import logging
import warnings
from typing import Any

import numpy as np
from scipy.signal import _spectral_py
from tqdm import tqdm

tqdm.monitor_interval = 0  # its monitor is a thread, and there are none
logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)  # every start is its first
warnings.filterwarnings("ignore", "numba is not available")  # the page says that it is slower

_all_at_once = _spectral_py._fft_helper


def _in_batches(
    x: np.ndarray, window: np.ndarray, detrend: Any, size: int, overlap: int, *rest: Any
) -> np.ndarray:
    """Transform the segments for `welch` and `spectrogram` a batch at a time.

    Pyodide's SciPy first views a segment at every sample. For half an hour of ECG that view is
    over 2 GB, which 32-bit NumPy refuses although it takes no memory.
    """
    step = size - overlap
    stride = step * max(1, 2**26 // (size * step * (x.size // x.shape[-1])))
    starts = range(0, x.shape[-1] - size + 1, stride)
    parts = (x[..., start : start + stride + overlap] for start in starts)
    return np.concatenate(
        [_all_at_once(p, window, detrend, size, overlap, *rest) for p in parts], -2
    )


_spectral_py._fft_helper = _in_batches
