"""Delimited text. pandas parses the rows once `_layout` has found their form."""

import io
import re
import warnings
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ecglib.errors import InputError
from ecglib.readers import _cells, _words
from ecglib.readers._channel import Channel, check_size
from ecglib.readers._decode import refuse_markup
from ecglib.readers._headings import BLOCK_MARK, lift_margins, mark_blocks
from ecglib.readers._layout import Layout, find_layout, find_separator, shape_of, split
from ecglib.readers._metadata import Metadata, parse_metadata
from ecglib.readers._reshape import log_to_table, row_channels
from ecglib.readers._table import Column, table_channels

_HEAD = 3000  # lines from which the layout is worked out
_MAX_SENSORS = 8
_BLANK_RUN = 4  # this many empty rows together are missing samples; fewer are spacing


@dataclass
class Table:
    """The rows of a text table, or of a part of one, as columns of numbers."""

    layout: Layout
    heading: list[str]  # the lines above the table
    body: str  # the text below them
    frame: pd.DataFrame
    columns: list[Column]
    blocks: np.ndarray | None  # the block of each row, if the heading is repeated
    notes: list[str]

    def metadata(self) -> Metadata:
        """What the table's heading and margins say."""
        return parse_metadata(self.layout.preamble + _scattered_facts(self.layout))

    def sensor_tags(self) -> pd.Series | None:
        """The column that says which sensor or lead each row belongs to, if there is one."""
        return _sensor_tags(self.frame, self.columns, self.layout)

    def samples(self) -> tuple[list[Column], np.ndarray | None, int]:
        """The columns and `blocks` of the rows that are samples, and the count of foreign rows."""
        keep, foreign = _sample_rows(self.frame, self.columns, self.layout)
        return *_select(self.columns, self.blocks, keep), foreign


def text_channels(text: str, separator: str | None = None) -> list[Channel]:
    """The channels of a text table, whose separator is found unless it is given."""
    if not text or text.isspace():
        raise InputError("the file is empty; export the recording again")
    refuse_markup(text)
    check_size(samples=text.count("\n"))
    if channels := row_channels(text):
        return channels
    table = find_table(log_to_table(text, first_lines(text)), separator)
    if (tags := table.sensor_tags()) is not None:
        return _tagged_channels(table.columns, tags, table.metadata(), table.notes, table.blocks)
    columns, blocks, foreign = table.samples()
    return table_channels(columns, table.metadata(), table.notes + foreign_note(foreign), blocks)


def find_table(text: str, separator: str | None = None) -> Table:
    """Work out the layout of a text, and read the table in it."""
    separator = separator or find_separator(first_lines(text))
    text, margins = lift_margins(text, first_lines(text), separator)
    lines = first_lines(text)
    layout = find_layout(lines, separator)
    layout.preamble += margins
    heading = lines[: layout.start]
    return read_table(text[sum(len(line) + 1 for line in heading) :], heading, layout)


def read_table(body: str, heading: list[str], layout: Layout) -> Table:
    """Read rows whose layout is known."""
    marked, notes = _drop_cut_row(mark_blocks(body, heading, layout), layout)
    frame = _parse(marked, layout)
    blocks = np.cumsum(frame[0].isin([BLOCK_MARK]).to_numpy()) if BLOCK_MARK in marked else None
    return Table(layout, heading, body, frame, _columns(frame, layout), blocks, notes)


def foreign_note(count: int) -> list[str]:
    """Say how many rows were no samples, if any."""
    return [f"Rows of comments or other sensors were left out: {count:,}."] if count else []


def _select(
    columns: list[Column], blocks: np.ndarray | None, rows: np.ndarray
) -> tuple[list[Column], np.ndarray | None]:
    columns = [replace(column, values=column.values[rows]) for column in columns]
    return columns, None if blocks is None else blocks[rows]


def first_lines(text: str) -> list[str]:
    """The whole lines from which a layout is worked out."""
    lines = text[: _HEAD * 400].split("\n", _HEAD)
    return lines[:-1] if len(lines) > 10 else lines


def _drop_cut_row(body: str, layout: Layout) -> tuple[str, list[str]]:
    """A logger that is switched off leaves half a row at the end."""
    end = body.rfind("\n") + 1
    last = body[end:]
    short = len(split(last, layout.separator)) < len(layout.shape)
    if end and last.strip() and (short or last.count('"') % 2 or last.endswith("-")):
        return body[:end], ["The file stops in the middle of its last row, which was left out."]
    return body, []


def _sample(layout: Layout, index: int) -> list[str]:
    return [row[index] for row in layout.rows if index < len(row)]


def _parse(body: str, layout: Layout) -> pd.DataFrame:
    """Columns of plain numbers are converted here. The others are left as text."""
    width = max(len(layout.names), *map(len, layout.rows))
    marks = [_cells.decimal_mark(_sample(layout, index)) for index in range(width)]
    decimal = "," if "," in marks and layout.separator != "," else "."
    # The first row sets the width for pandas, so a wider one is put above it.
    ruler = (layout.separator.join(["0"] * (width + 1)) + "\n").encode()
    with warnings.catch_warnings(action="ignore"):
        frame = pd.read_csv(
            io.BytesIO(ruler + _without_stray_quotes(body.encode())),
            sep=r"\s+" if layout.separator == " " else layout.separator,
            header=None,
            decimal=decimal,
            dtype={index: object for index, mark in enumerate(marks) if mark != decimal},
            skipinitialspace=layout.separator not in "\t\v",
            skip_blank_lines=False,
            keep_default_na=False,
            na_values=[""] if len(layout.shape) > 1 or '""' not in body else [],
            on_bad_lines="skip",
        )
    return frame.iloc[1:].reset_index(drop=True)


def _without_stray_quotes(body: bytes) -> bytes:
    """Blank the quotes of each line that has an odd number, lest they swallow the next lines."""
    if b'"' not in body:
        return body
    chars = np.frombuffer(body, dtype=np.uint8).copy()
    quotes = np.flatnonzero(chars == ord('"'))
    lines = np.searchsorted(np.flatnonzero(chars == ord("\n")), quotes)
    chars[quotes[np.bincount(lines)[lines] % 2 == 1]] = ord(" ")
    return chars.tobytes()


def _columns(frame: pd.DataFrame, layout: Layout) -> list[Column]:
    def pad(texts: list[str]) -> list[str]:
        return [" ".join(text.split())[:80] for text in texts] + [""] * frame.shape[1]

    names, units, aliases = pad(layout.names), pad(layout.units), pad(layout.aliases)
    if len(layout.names) == len(layout.shape) - 1:
        names.insert(0, "")  # R writes no name above its row numbers
    columns = []
    for index in range(frame.shape[1]):
        sample, cells = _sample(layout, index), frame[index]
        kinds = Counter(map(_cells.kind, sample))
        clock = kinds["t"] > kinds["n"]
        if kinds["w"] > 0.9 * len(sample) > 0:
            continue
        if clock:
            values = _cells.to_seconds(cells)
        else:
            values = _cells.to_numbers(cells, _cells.decimal_mark(sample))
        unit = units[index] or _cells.unit_suffix(sample[:50])
        columns.append(Column(values, index + 1, names[index], unit, aliases[index], clock))
    return columns


def _scattered_facts(layout: Layout) -> list[str]:
    """``key: value`` lines from rows of keys over rows of values, and from a column of units."""
    keys = layout.aliases if len(layout.aliases) == len(layout.names) else layout.names
    facts = [f"{k}: {v}" for k, v in zip(keys, layout.units, strict=False) if v[:1].isdigit()]
    for index in range(len(layout.shape)):
        cells = set(_sample(layout, index)) - {""}
        facts += [f"unit: {cell}" for cell in cells if len(cells) == 1]
    rows = [re.split("[,;\t]", line) for line in layout.preamble[:100]]
    return facts + [
        f"{key}: {value}"
        for keys, values in zip(rows, rows[1:], strict=False)
        if len(keys) == len(values) and "n" not in shape_of(keys)
        for key, value in zip(keys, values, strict=True)
        if _cells.kind(value) == "n"
    ]


def _sensor_tags(frame: pd.DataFrame, columns: list[Column], layout: Layout) -> pd.Series | None:
    """The column that says which sensor or lead each row belongs to, if there is one."""
    for index, kind in enumerate(layout.shape):
        sample = [_cells.strip(cell) for cell in _sample(layout, index)]
        seen = [tag for tag, count in Counter(sample).items() if tag and count > 1]
        if not 1 <= len(seen) <= 20:
            continue
        mixed = sum(a != b for a, b in zip(sample, sample[1:], strict=False)) > 0.05 * len(sample)
        if kind == "n" and mixed and _numbers_sensors(index, columns):
            return "sensor " + frame[index].astype(str).str.removesuffix(".0")
        # Blocks of "ECG rest" and "ECG walk" are parts of one signal; blocks of leads are not.
        named = [tag for tag in seen if _words.is_ecg(tag)]
        separate = len(named) == 1 or any(map(_words.standard_lead, named))
        untitled = not any(map(_words.is_ecg, layout.names))
        if kind == "w" and (separate or (mixed and (named or untitled))):
            return frame[index].astype(str).str.strip(" \"':")
    return None


def _numbers_sensors(index: int, columns: list[Column]) -> bool:
    """Whether a column holds a few whole numbers that sort another into smooth signals."""
    own = next((column for column in columns if column.position == index + 1), None)
    if own is None or _words.is_ecg(own.name) or _words.voltage_unit(f"{own.name} {own.unit}"):
        return False
    tags = pd.Series(own.values[:_HEAD])
    shares = tags.value_counts(normalize=True)
    if shares.iloc[:_MAX_SENSORS].sum() < 0.999 or (tags % 1 > 0).any():
        return False
    for column in columns:
        values = pd.Series(column.values[:_HEAD])
        within = values.groupby(tags).diff().abs().mean()
        if 0 < within < 0.3 * values.diff().abs().mean():
            # A coarse signal sorts its own copy too, but lingers on levels in step with it.
            lingers = (tags.diff() == 0).mean() > 0.4
            return not (len(shares) > 2 and lingers and abs(tags.corr(values)) > 0.98)
    return False


def _tagged_channels(
    columns: list[Column],
    tags: pd.Series,
    meta: Metadata,
    notes: list[str],
    blocks: np.ndarray | None,
) -> list[Channel]:
    channels: list[Channel] = []
    counts = tags.value_counts(sort=False)
    for tag in counts.index[counts > 0.01 * counts.max()][:50]:
        own, own_blocks = _select(columns, blocks, (tags == tag).to_numpy())
        try:
            found = table_channels(own, meta, notes, own_blocks)
        except InputError:
            continue  # rows of messages
        found = [channel for channel in found if channel.varies] or found
        for channel in found:
            shown = _words.is_plain(tag.removeprefix("sensor")) or _words.is_other_signal(tag)
            label = tag if shown else "ECG" if _words.is_ecg(tag) else f"sensor {len(channels) + 1}"
            channel.name = label if len(found) == 1 else f"{label} {channel.name}"
            channel.alias, channel.position = tag, len(channels) + 1
            channel.unit = _words.voltage_unit(tag) or channel.unit
            channels.append(channel)
    return channels


def _sample_rows(
    frame: pd.DataFrame, columns: list[Column], layout: Layout
) -> tuple[np.ndarray, int]:
    """Tell samples, present or missing, from spacing, comments and other sensors' rows."""
    numbers = np.logical_or.reduce([np.isfinite(column.values) for column in columns])
    blank = frame.isna().all(axis=1).to_numpy(copy=True)
    foreign = np.zeros(len(frame), dtype=bool)

    # A row that starts with words is a missing sample ("n/a", "Leads off") unless it is a
    # comment, the header again, or a reading of something else ("BPM: 72", "ACC,1,2,3").
    first = next((column for column in columns if column.position == 1), None)
    if first is not None and frame[0].dtype.kind not in "iuf":
        rows = np.flatnonzero(np.isnan(first.values) & frame[0].notna().to_numpy())
        codes, cells = pd.factorize(frame[0].iloc[rows].astype(str))
        aside = re.compile(r"(#(?![A-Z/0]+[!?]?$)|%|//|`).*|\D+[:=,;\t].*\d.*|(?i:total|sum|mean)")
        worded = np.array([_cells.kind(cell) == "w" for cell in cells], dtype=bool)[codes]
        skipped = [
            bool(aside.fullmatch(cell.strip()))
            or cell.strip() in (*layout.names[:1], *layout.aliases[:1])
            or _words.is_other_signal(cell)
            and bool(re.search(r"\d", cell))
            for cell in cells
        ]
        foreign[rows] = np.array(skipped, dtype=bool)[codes] | (worded & numbers[rows])
        table = [c for c in columns if layout.shape[c.position - 1 : c.position] in ("n", "t")]
        if layout.shape[0] == "-" and len(table) > 1:  # the first column is kept for remarks
            foreign[rows] &= ~np.all([np.isfinite(c.values[rows]) for c in table], axis=0)
        foreign[rows] |= worded & (rows > np.flatnonzero(numbers & ~foreign).max(initial=0))
        blank[rows] |= np.array([bool(re.fullmatch(r"[\s,;\]]+", c)) for c in cells], dtype=bool)[
            codes
        ]
    if not layout.names or len(layout.names) == len(layout.shape):
        extra = [np.isfinite(c.values) for c in columns if c.position > len(layout.shape)]
        foreign |= np.sum(extra, axis=0) >= 2
    count = np.sum(foreign & ~frame[0].isin([BLOCK_MARK]).to_numpy()) if foreign.any() else 0

    runs = np.cumsum(~blank)
    spacing = blank & (np.bincount(runs, blank)[runs] < _BLANK_RUN)
    keep = ~foreign & ~spacing
    keep[np.flatnonzero(~blank)[-1] + 1 :] = False
    counted = [column.values[0] for column in columns if np.isfinite(column.values[0])]
    if len(keep) > 100 and layout.aliases and set(counted) == {keep.sum() - 1}:
        keep[0] = False  # a row that counts the samples below it
    return keep, int(count)
