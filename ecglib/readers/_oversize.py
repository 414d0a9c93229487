"""Refusing a text file that is over the limits, from its start and a count of its separators."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from ecglib.errors import InputError
from ecglib.readers._channel import check_size
from ecglib.readers._leads import choose_lead
from ecglib.readers._reshape import row_separator
from ecglib.readers._text import text_channels

_SAMPLE = 2**20  # characters from which the rest is judged
_LONG_LINE = 2**16  # characters; no row of a table is so long
_SURE = 0.995  # of the estimate; a file nearer to the limit than this is read to find out


def refuse_oversize(path: Path, start: str, fs: float | None) -> None:
    """Raise `InputError` if a file that begins with `start` plainly holds too many samples."""
    whole_lines, _, unfinished = start[:_SAMPLE].rpartition("\n")
    along = len(unfinished) > _LONG_LINE
    text = start[:_SAMPLE] if along else whole_lines
    try:
        channels = text_channels(text)
        channel = channels[0] if along else choose_lead(channels, None, ordered=True, fs=fs)[0]
        trace = channel.load()
    except InputError:  # reading the whole file will say what is wrong
        return
    if along:
        mark = row_separator(unfinished)[0]
        scale = _most_on_a_line(path, mark.encode()) / max(1, unfinished.count(mark))
    else:
        scale = _lines(path) / (text.count("\n") + 1)
    samples, rate = scale * np.isfinite(trace.values).sum(), fs or trace.fs
    try:
        check_size(samples=_SURE * samples, seconds=_SURE * samples / rate if rate else 0)
    except InputError:
        check_size(samples=round(samples, -3), seconds=samples / rate if rate else 0)


def _blocks(path: Path) -> Iterator[bytes]:
    with path.open("rb") as file:
        yield from iter(partial(file.read, 2**22), b"")


def _lines(path: Path) -> int:
    end = b"\n" if b"\n" in next(_blocks(path)) else b"\r"
    return sum(block.count(end) for block in _blocks(path))


def _most_on_a_line(path: Path, mark: bytes) -> int:
    most = running = 0
    for block in _blocks(path):
        first, *others = (line.count(mark) for line in block.replace(b"\r", b"\n").split(b"\n"))
        most = max(most, running + first, *others)
        running = others[-1] if others else running + first
    return most
