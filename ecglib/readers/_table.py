"""From columns of numbers to channels: which column is the clock, a counter or a signal."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ecglib.errors import InputError
from ecglib.readers import _clock, _words
from ecglib.readers._channel import BLOCKS_NOTE, Channel, Trace, runs_one_way, varies
from ecglib.readers._metadata import Metadata, parse_metadata

UNEVEN_NOTE = "The samples are unevenly spaced and were interpolated to an even rate."
_RATE_TOLERANCE = 0.05  # between the header and the time column
_RATE_NAME = re.compile(r"(?i)sampl|freq|^fs|^dt|interval|increment")


@dataclass
class Column:
    """Numbers, NaN where a cell has none. `clock` marks times of day, converted to seconds."""

    values: np.ndarray
    position: int
    name: str = ""
    unit: str = ""
    alias: str = ""
    clock: bool = False

    @property
    def title(self) -> str:
        """The name to show."""
        return self.name or f"column {self.position}"


@dataclass
class Roles:
    """What the columns of a table are. The best clock comes first."""

    signals: list[Column]
    clocks: list[Column]
    counters: list[Column]

    def with_values(self, columns: list[Column]) -> "Roles":
        """Give these roles to other rows of the table, leaving out an empty clock or counter."""
        found = {column.position: column for column in columns}
        signals, *rulers = ([found[c.position] for c in group] for group in vars(self).values())
        clocks, counters = ([c for c in group if np.isfinite(c.values).any()] for group in rulers)
        return Roles(signals, clocks, counters)


def find_roles(columns: list[Column], meta: Metadata) -> tuple[Roles, Metadata]:
    """Sort the columns by role. A column that only repeats the rate adds that to `meta`."""
    columns = [column for column in columns if np.isfinite(column.values).any()]
    roles: dict[str, list[Column]] = {"clock": [], "counter": [], "signal": [], "unused": []}
    for column in columns:
        roles[_role(column, columns)].append(column)
        name = column.name or column.alias
        if not meta.rates and _RATE_NAME.search(name) and not varies(column.values):
            line = f"{name}: {np.nanmax(column.values)}"
            meta = replace(meta, rates=parse_metadata([line]).rates)
    if not roles["signal"]:
        raise InputError("it has times or row numbers but no signal column; export the waveform")
    clocks = sorted(roles["clock"], key=_clock_merit, reverse=True)
    return Roles(roles["signal"], clocks, roles["counter"]), meta


def table_channels(
    columns: list[Column], meta: Metadata, notes: list[str], blocks: np.ndarray | None = None
) -> list[Channel]:
    """The signal columns of a table, each timed by its clock or counter when it is loaded.

    `blocks` numbers the block that each row belongs to, if the heading is repeated.
    """
    roles, meta = find_roles(columns, meta)
    if holds_packets(roles.signals):
        blocks = None if blocks is None else np.repeat(blocks, len(roles.signals))
        roles = Roles(*_unpack(roles.signals, roles.clocks), counters=[])
        notes = [*notes, "Each row was read as a run of consecutive samples."]
    signals = roles.signals
    return [
        Channel(
            name=column.name or (meta.lead if len(signals) == 1 else "") or column.title,
            unit=_words.voltage_unit(column.unit)
            or _words.voltage_unit(f"{column.name} {column.alias}".strip())
            or ("" if _words.is_other_unit(column.unit) else meta.unit),
            load=partial(trace_of, column, roles, meta, notes, blocks),
            alias=column.alias,
            position=column.position,
            varies=varies(column.values),
        )
        for column in signals
    ]


def _role(column: Column, columns: list[Column]) -> str:
    name = column.name or column.alias
    if column.clock:
        return "clock"
    one_way = runs_one_way(column.values)
    if len(columns) == 1 and not one_way:
        return "signal"
    steps = np.diff(column.values[np.isfinite(column.values)][:100_000])
    counts = len(steps) > 0 and np.mean(steps == 1) > 0.9
    timed = _words.is_time(name) or _words.is_time(column.unit)
    if _words.is_counter(name) or "tick" in column.unit.lower():
        return "counter" if counts else "unused" if one_way else "signal"
    if timed and (one_way or not _words.voltage_unit(f"{name} {column.unit}")):
        return "clock"
    if one_way and _words.seconds(f"{name} {column.unit}"):
        return "clock"
    if counts:
        return "counter"
    if one_way and not _words.is_other_signal(name):
        # A clock named in another language comes first; a nameless one may come anywhere.
        nameless = _words.is_nameless(name) or re.search(r" \d+$", name)  # as in a matrix
        return "clock" if nameless or column is columns[0] else "unused"
    return "signal"


def _clock_merit(column: Column) -> tuple[float, bool, float]:
    """Prefer the clock that ticks at every row, then one with a unit, then the steadiest."""
    steps = np.diff(column.values[:100_000])
    ahead = steps[steps > 0]
    has_unit = column.clock or _words.seconds(f"{column.name} {column.unit}") is not None
    if not len(ahead):
        return 0, has_unit, 0
    return round(len(ahead) / len(steps), 1), has_unit, -float(ahead.std() / ahead.mean())


def holds_packets(signals: list[Column]) -> bool:
    """Whether each row runs on into the next, as samples wrapped into lines or packets do."""
    if len(signals) < 4 or any(_words.standard_lead(column.name) for column in signals):
        return False
    block = np.column_stack([column.values[:5000] for column in signals])
    block = block[np.isfinite(block).all(axis=1)]
    if len(block) < 10:
        return False
    down = np.abs(np.diff(block, axis=0)).mean()
    across = np.abs(np.diff(block, axis=1)).mean()
    return bool(max(across, np.abs(block[1:, 0] - block[:-1, -1]).mean()) < 0.7 * down)


def _unpack(signals: list[Column], clocks: list[Column]) -> tuple[list[Column], list[Column]]:
    values = np.column_stack([column.values for column in signals]).ravel()
    values = values[: np.flatnonzero(np.isfinite(values))[-1] + 1]
    return [replace(signals[0], values=values, name="samples")], [
        replace(clock, values=np.repeat(clock.values, len(signals))[: len(values)])
        for clock in clocks
    ]


def trace_of(
    column: Column,
    roles: Roles,
    meta: Metadata,
    notes: list[str],
    blocks: np.ndarray | None,
    first_row: int = 0,
) -> Trace:
    """Time one signal by its clock or counter. `first_row` counts the table's rows before these."""
    clocks, counters = _own_clocks(column, roles.clocks), roles.counters
    rows = own_rows(column, roles.signals, clocks[:1] or counters[:1])
    trace = Trace(column.values[rows], notes=list(notes))
    if not len(rows):
        return trace
    if len(meta.rates) == 1:
        trace.fs = meta.rates[0]
    elif meta.rates:
        trace.doubt = f"the header gives several rates ({', '.join(map(str, meta.rates))} Hz)"
    elif counters:
        trace.doubt += f" ({counters[0].title!r} is a sample index, not a time)"
    starts = np.flatnonzero(np.diff(blocks[rows])) + 1 if blocks is not None else rows[:0]
    if clocks:
        try:
            _follow_clock(trace, clocks[0], clocks[0].values[rows], meta.rates, starts)
            return trace
        except _clock.BackwardsError as error:
            trace.doubt = str(_clock.BackwardsError(first_row + error.row))
            trace.fs = None  # a stated rate does not make the rows one recording
            trace.remedy = "split the file there or, to take the rows in order, "
        except _clock.ClockError as error:
            trace.doubt = str(error)
        trace.notes.append(f"The rows were taken in file order, because {trace.doubt}.")
    for counter in [*counters, *clocks]:
        counts = counter.values[rows]
        if len(rows) > 1 and np.mean(np.diff(counts) == 1) > 0.9:
            starts = np.union1d(
                starts[counts[starts] <= counts[starts - 1]], _clock.restarts(counts)
            )
            interleaved = rows[-1] - rows[0] >= len(rows)  # the counter also counts other sensors
            if not interleaved:
                places = _clock.count_rows(counts)
                trace.values, starts = _clock.spread(trace.values, places), places[starts]
            break
    trace.joins = starts.tolist()
    return trace


def _own_clocks(column: Column, clocks: list[Column]) -> list[Column]:
    """Where runs stand side by side, each under the same titles, a signal follows its own clock."""
    titles = {re.sub(r".*:|[\d\W_]", "", clock.name) for clock in clocks}
    before = [clock for clock in clocks if clock.position < column.position]
    places = sorted(clock.position for clock in clocks)
    if len(titles) == 1 and before and len(clocks) > 1 and np.diff(places).min() > 1:
        return [max(before, key=lambda clock: clock.position)]
    return clocks


def own_rows(column: Column, signals: list[Column], rulers: list[Column]) -> np.ndarray:
    """Leave out the rows of other sensors, and totals above or below the clock's range."""
    filled = np.isfinite(column.values)
    keep = np.ones(len(filled), dtype=bool)
    for other in signals if not filled.all() else []:
        theirs = np.isfinite(other.values)
        # Another sensor fills only rows that we leave empty, or (if faster) most rows on its own.
        alternate = np.count_nonzero(np.diff(filled)) > filled.sum()
        if not (theirs & filled).any() or alternate:
            keep &= filled | ~theirs
    for ruler in rulers:
        stamped = np.flatnonzero(np.isfinite(ruler.values))
        keep[: stamped[0]] = False
        if len(stamped) > 0.9 * len(keep):
            keep[stamped[-1] + 1 :] = False
    return np.flatnonzero(keep)


def _follow_clock(
    trace: Trace, clock: Column, stamps: np.ndarray, stated: tuple[float, ...], starts: np.ndarray
) -> None:
    """Set the rate of `trace` from the clock, and open its gaps."""
    source = f"the time column {clock.name!r}" if clock.name else f"the times in {clock.title}"
    values, stamps = trace.values, _clock.unwrap(stamps)
    steps = np.diff(stamps)
    if (steps < 0).any() and not (steps > 0).any():
        stamps, values = stamps[::-1], values[::-1]  # newest first
    unit = 1.0 if clock.clock else _words.seconds(clock.unit) or _words.seconds(clock.name)
    if unit is None:
        unit_name, unit = _clock.infer_unit(max(np.split(stamps, starts), key=len))
        source += f", taken as {unit_name}"
    stamps, paused = _clock.follow_on(stamps * unit, starts)
    timing = _clock.time_rows(stamps)
    if paused:
        trace.notes.append(BLOCKS_NOTE)
    trace.values = _clock.spread(values, timing.places)
    agreeing = [rate for rate in stated if abs(rate / timing.fs - 1) < _RATE_TOLERANCE]
    if timing.uneven:
        trace.notes.append(UNEVEN_NOTE)
    if stated and not agreeing:
        trace.fs = None
        trace.doubt = f"the header says {stated[0]:g} Hz but {source} gives {timing.fs:.5g} Hz"
    elif agreeing and not timing.uneven:
        trace.fs = agreeing[0]
    else:
        trace.fs, trace.fs_source = timing.fs, source
