"""Text files too long to hold in memory.

A survey of the file settles its layout and the role of each column. The chosen signal is then read
a part at a time, by the same code as a short file, and only its samples are kept. Each part begins
with the last row of the one before, so that no gap can hide between two.
"""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ecglib.errors import InputError
from ecglib.readers._cells import kind
from ecglib.readers._channel import Channel, Trace, check_size
from ecglib.readers._clock import DRIFT
from ecglib.readers._decode import read_glimpses, read_parts, read_text, refuse_markup
from ecglib.readers._layout import Layout, split
from ecglib.readers._metadata import Metadata
from ecglib.readers._oversize import refuse_oversize
from ecglib.readers._reshape import log_to_table
from ecglib.readers._table import (
    UNEVEN_NOTE,
    Column,
    Roles,
    find_roles,
    holds_packets,
    own_rows,
    table_channels,
    trace_of,
)
from ecglib.readers._text import (
    find_table,
    first_lines,
    foreign_note,
    read_table,
    text_channels,
)

_PART = 2**23  # bytes; a file of up to four parts is read whole
_GLIMPSES = 32  # places in the file that the survey looks at, besides its first part
_FEWEST_LINES = 1000  # in the first part; fewer are not rows of a table


def file_channels(path: Path, fs: float | None) -> list[Channel]:
    """The channels of a text file. `fs`, if given, helps to refuse an overlong one early."""
    if path.stat().st_size > 4 * _PART:
        start = next(read_parts(path, _PART))
        refuse_markup(start)
        refuse_oversize(path, start, fs)
        if channels := _long_channels(path, start[: start.rfind("\n") + 1]):
            return channels
    return text_channels(read_text(path))


def _long_channels(path: Path, start: str) -> list[Channel] | None:
    """The channels of a plain table that runs forward in time. Any other shape gives None."""
    if start.count("\n") < _FEWEST_LINES or log_to_table(start, first_lines(start)) != start:
        return None
    try:
        first = find_table(start)
    except InputError:  # the samples may begin further down
        return None
    glimpses = read_glimpses(path, _PART, _GLIMPSES, _PART // _GLIMPSES // 4)
    survey = read_table(first.body + "".join(glimpses), first.heading, first.layout)
    columns, _, _ = survey.samples()
    roles, meta = find_roles(columns, survey.metadata())
    if survey.sensor_tags() is not None or holds_packets(roles.signals) or _newest_first(roles):
        return None

    table = _LongTable(path, len(start), first.body, first.heading, first.layout, roles, meta)
    return [
        replace(channel, load=partial(table.load, column), opening=partial(table.opening, column))
        for channel, column in zip(table_channels(columns, meta, []), roles.signals, strict=True)
    ]


def _newest_first(roles: Roles) -> bool:
    steps = np.diff(roles.clocks[0].values) if roles.clocks else np.zeros(0)
    return bool(np.sum(steps < 0) > np.sum(steps > 0))


@dataclass
class _LongTable:
    path: Path
    read: int  # characters at the start of the file, whose rows are in `body`
    body: str
    heading: list[str]
    layout: Layout
    roles: Roles
    meta: Metadata

    def opening(self, column: Column) -> Trace:
        """Read the first part of one signal."""
        return next(self._traces(column))[0]

    def load(self, column: Column) -> Trace:
        """Read the whole of one signal."""
        values, joins, foreign = array("d"), [], 0  # such an array grows with no copy
        notes: dict[str, str] = {}
        parts: list[tuple[Trace, int]] = []  # without their values, but with their last sample
        for trace, left_out in self._traces(column):
            if not len(trace.values):
                continue
            shared = 1 if values else 0
            joins += [len(values) - shared + join for join in trace.joins]
            values.frombytes(trace.values[shared:].tobytes())
            check_size(samples=len(values))
            notes = {note[:30]: note for note in trace.notes} | notes  # one of each kind
            foreign += left_out
            parts.append((replace(trace, values=np.zeros(0)), len(values) - 1))
        if not parts:
            return Trace(np.zeros(0))
        whole = next((trace for trace, _ in parts if not trace.fs), parts[0][0])
        whole.values, whole.joins = np.frombuffer(values), joins
        whole.notes = foreign_note(foreign) + list(notes.values())
        if whole.fs and any(trace.fs != whole.fs for trace, _ in parts):
            _settle_rate(whole, np.array([(trace.fs, last) for trace, last in parts]))
        return whole

    def _traces(self, column: Column) -> Iterator[tuple[Trace, int]]:
        """Read each part of one signal, with the number of rows that were not samples."""
        # A part in which the signal is missing must not be taken for another sensor's rows.
        alone = len(own_rows(column, self.roles.signals, [])) == len(column.values)
        roles = replace(self.roles, signals=[column]) if alone else self.roles
        needed = (roles.clocks or roles.counters)[:1] + [column] * (not alone)
        rows_before = 0
        for text in self._parts([c.position for c in needed]):
            table = read_table(text, self.heading, self.layout)
            columns, blocks, foreign = table.samples()
            own = next(c for c in columns if c.position == column.position)
            now = roles.with_values(columns)
            yield trace_of(own, now, self.meta, table.notes, blocks, rows_before), foreign
            rows_before += len(own.values) - 1

    def _parts(self, needed: list[int]) -> Iterator[str]:
        """Cut the rows at samples that have a value in each of the `needed` columns."""
        pending, skip = self.body, self.read
        for text in read_parts(self.path, _PART):
            text, skip = text[skip:], max(0, skip - len(text))
            # A short end of the file stays with the part before, as it may show no rate alone.
            if len(text) > _PART // 5 and (row := self._last_sample(pending, needed)):
                yield pending[: row.stop]
                pending = pending[row.start :]
            pending += text
        yield pending

    def _last_sample(self, text: str, needed: list[int]) -> slice | None:
        """Find the last whole line that is plainly a sample, in the second half of `text`."""
        shape, stop = self.layout.shape, text.rfind("\n")
        while stop > len(text) // 2:
            start = text.rfind("\n", 0, stop) + 1
            found = "".join(map(kind, split(text[start:stop], self.layout.separator)))
            plain = found[:1] == shape[0] and len(found.rstrip("-")) <= len(shape)
            filled = {position for position, cell in enumerate(found, 1) if cell in "nt"}
            if plain and filled and filled.issuperset(needed):
                return slice(start, stop + 1)
            stop = start - 1
        return None


def _settle_rate(trace: Trace, parts: np.ndarray) -> None:
    """Give one rate to a trace whose `parts`, each a rate and a last sample, differ in theirs."""
    edges = np.append(0, parts[:, 1]).astype(int)
    times = np.append(0, np.cumsum(np.diff(edges) / parts[:, 0]))
    trace.fs = round(float(edges[-1] / times[-1]), 4)
    if np.ptp(times - edges / trace.fs) <= DRIFT:
        return
    even = np.empty_like(trace.values)
    for start in range(0, len(even), _PART // 8):
        grid = np.arange(start, min(start + _PART // 8, len(even)))
        places = np.interp(grid / trace.fs, times, edges)
        near = np.arange(int(places[0]), min(int(places[-1]) + 2, len(even)))
        even[grid] = np.interp(places, near, trace.values[near])
    trace.values, trace.notes = even, list(dict.fromkeys([*trace.notes, UNEVEN_NOTE]))
