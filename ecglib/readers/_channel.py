"""What every format hands to `read`, and the size limits that all of them keep."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ecglib.errors import InputError

MAX_HOURS = 72
MAX_SAMPLES = 200_000_000  # per lead; 48 hours at 1000 Hz are 172.8 million
MAX_BYTES = 4 * 2**30  # 48 hours of 12 leads at 1000 Hz and 16 bits are 3.9 GiB
MAX_EMPTY_CELLS = 20_000_000  # between a workbook's filled ones
PAUSE = 1.0  # s; the gap put between separate blocks when the file does not say how long it was
BLOCKS_NOTE = f"The file holds separate blocks. A gap of {PAUSE:g} s stands for each pause."


@dataclass
class Trace:
    """The samples of one channel (NaN in gaps), with their rate or the reason it is in doubt."""

    values: np.ndarray
    fs: float | None = None
    fs_source: str = "the header"
    doubt: str = "the file does not state its sampling rate"
    remedy: str = ""  # what to try before --fs, which follows it in the message
    notes: list[str] = field(default_factory=list)
    joins: list[int] = field(default_factory=list)  # where a block starts after an unknown pause


@dataclass
class Channel:
    """One signal of a file. Its samples are fetched only when `load` is called."""

    name: str
    unit: str
    load: Callable[[], Trace]
    alias: str = ""  # a second name, which helps to choose the channel but is never shown
    position: int = 0  # counted from 1, for `--lead 2`
    varies: bool = True  # False for constants and on/off flags
    opening: Callable[[], Trace] | None = None  # its first minutes, where `load` is slow


def varies(values: np.ndarray) -> bool:
    """Whether values take over two levels, as constants and on/off flags do not."""
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    return bool(((values > low) & (values < high)).any())


def runs_one_way(values: np.ndarray) -> bool:
    """Whether values only rise, as a clock or counter does, or only fall, if the newest is first.

    A counter may wrap round, and the stamps of a packet may start before the last one's end.
    """
    values = values[np.isfinite(values)][:100_000]
    moves = np.sign(np.diff(values))
    if np.count_nonzero(moves) < 2:
        return False
    balance, lag = moves[moves != 0].mean(), max(1, len(values) // 10)
    trend = np.sign(balance) * (values[lag:] - values[:-lag])
    return bool(balance > 0.86 or (abs(balance) > 0.4 and np.mean(trend >= 0) > 0.85))


def check_size(*, samples: float = 0, seconds: float = 0, size: int = 0) -> None:
    """Refuse a recording beyond the limits, before memory is spent on it."""
    if size > MAX_BYTES:
        excess = f"{size / 2**30:,.1f} GiB is over the size limit of {MAX_BYTES // 2**30} GiB"
    elif samples > MAX_SAMPLES:
        excess = f"{samples:,.0f} samples are over the size limit of {MAX_SAMPLES:,} per lead"
    elif seconds > MAX_HOURS * 3600:
        excess = f"{seconds / 3600:,.1f} hours are over the size limit of {MAX_HOURS} hours"
    else:
        return
    raise InputError(f"{excess}; split the recording into shorter files")
