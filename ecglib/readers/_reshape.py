"""Rewriting text that is not yet a table: serial-monitor logs, and samples along one line."""

import re

import pandas as pd

from ecglib.errors import InputError
from ecglib.readers import _cells, _words
from ecglib.readers._channel import Channel, check_size
from ecglib.readers._layout import find_separator, split
from ecglib.readers._metadata import parse_metadata
from ecglib.readers._table import Column, table_channels

_STAMP = re.compile(r"(?m)^(\d[\d:.]+) -> ?")
_PAIR = re.compile(r"(?<![\w:.-])([A-Za-z][\w ()\[\]]{0,30}?) ?[:=]\s*(-?\d+(?:\.\d+)?)(?![\d:])")
_LIST = re.compile(r'\[[^\[\]]{200,}+\]|"[^"]{200,}+"')
_PACKET = re.compile(r'"?\[ *(-?[\d.]++(?:[,; ]++-?[\d.]++){3,199}+) *\]"?')
_LONG_ROW = 100  # more numbers than any recorder has channels
_MAX_ROWS = 64


def log_to_table(text: str, lines: list[str]) -> str:
    """Give ordinary columns to ``12:00:01.123 -> 512``, ``ecg:512 bpm:70`` and packets."""
    lines = [line for line in lines if line.strip()]
    lines = lines[len(lines) // 4 :][:500]
    stamped = sum(bool(_STAMP.match(line)) for line in lines) > 0.5 * len(lines)
    if len(lines) > 5 and sum(bool(_PACKET.search(line)) for line in lines) > 0.8 * len(lines):
        return "\n".join(map(_unpack, text.split("\n")))
    bare = [_STAMP.sub("", line) for line in lines]
    if len(lines) > 20 and sum(bool(_PAIR.search(s[:500])) for s in bare) > 0.8 * len(lines):
        found = [key for line in bare for key, _ in _PAIR.findall(line[:500])]
        keys = [key for key in dict.fromkeys(found) if found.count(key) > 2]
        above, rows = [], ["\t".join(["time"] * stamped + keys)]
        for line in text.split("\n"):
            pairs = dict(_PAIR.findall(line[:500]))
            if any(key in pairs for key in keys):
                stamp = [match[1] if (match := _STAMP.match(line)) else ""] * stamped
                rows.append("\t".join(stamp + [pairs.get(key, "") for key in keys]))
            elif len(rows) == 1:
                above.append(line)
        return "\n".join(above + rows) + "\n" if keys else text
    if stamped:
        separator = find_separator(bare).replace("\v", "\t")
        # What the sketch printed before its first sample is a preamble, and needs no stamp.
        first = re.search(r"(?m) -> ?-?\d[-\d\t ,;.]*$", text)
        cut = text.rfind("\n", 0, first.start()) + 1 if first else 0
        heading = _STAMP.sub("", text[:cut])
        last = heading.rstrip("\n").rpartition("\n")
        if separator in last[2] and separator != " ":
            heading = f"{last[0]}\ntime{separator}{last[2]}\n"
        return heading + text[cut:].replace(" -> ", separator)
    return text


def _unpack(line: str) -> str:
    """Give each sample of ``1200,"[3, 5, 8, 13]"`` a row of its own."""
    match = _PACKET.search(line)
    if not match:
        return line
    before, after = line[: match.start()], line[match.end() :]
    return "\n".join(before + value + after for value in re.split("[,; ]+", match[1]))


def row_channels(text: str) -> list[Channel] | None:
    """The channels of a file whose samples run along its lines; None if they run down."""
    if text.count("\n") > 10 * _MAX_ROWS:
        return None
    lines = [line for line in text.split("\n") if line.strip()]
    long = [s for s in lines if len(re.findall(r"\d[,; \t]+[-\d\"]", s[:8000])) > _LONG_ROW]
    long = [s for s in long if len(re.findall(r"[A-Za-z]{3}", s[200:2000].replace("nan", ""))) < 20]
    if not long:
        return None
    if len(long) > _MAX_ROWS:
        raise InputError(f"it has {len(long)} long rows of numbers; save one recording per file")
    check_size(samples=max(map(len, long)) / 20)
    short = [line for line in lines if len(line) < 200 or line not in long]

    columns, channels = [], []
    for position, line in enumerate(long, 1):
        listed = max(_LIST.findall(line), key=len, default="")
        cells = _split_row(listed.strip('"[] ') if listed else line)
        fields = line.replace(listed, "") if listed else ""
        name = ""
        match = re.match(r"\W*([^\W\d][^:=]*)[:=]?\s*(.*)", cells[0])
        if match and _cells.kind(cells[0]) == "w":
            name, cells = match[1].strip("\"' "), [match[2]] * bool(match[2]) + cells[1:]
        clock = _cells.kind(cells[0]) == "t"
        series = pd.Series(cells, dtype=object)
        mark = _cells.decimal_mark(cells[:2000])
        values = _cells.to_seconds(series) if clock else _cells.to_numbers(series, mark)
        shown = _words.is_plain(name) or _words.is_time(name)
        column = Column(values, position, name if shown else "", alias=name, clock=clock)
        if fields.strip(",; \t"):  # a recording in one cell, beside cells that describe it
            separator = max(",;\t", key=fields.count)
            keys = split(short[-1], separator) if short else []
            facts = [f"{k}: {v}" for k, v in zip(keys, split(fields, separator), strict=False)]
            column.name = f"recording {position}"
            channels += table_channels([column], parse_metadata([*short, *facts, fields]), [])
        else:
            columns.append(column)
    if channels:
        return channels
    if len({len(column.values) for column in columns}) > 1:
        raise InputError("its rows of samples differ in length; save one recording per file")
    for column in columns:
        column.name = column.name or f"row {column.position}"
    return table_channels(columns, parse_metadata(short), [])


def row_separator(line: str) -> str:
    """What stands between the samples along a line. A space means any run of white space."""
    sample = line[:8000]
    separator = next((mark for mark in ("\t", ";", ", ") if sample.count(mark) > 20), ",")
    spaced = separator == "," and sample.count(" ") > max(20, 0.9 * sample.count(","))
    return " " if spaced else separator


def _split_row(line: str) -> list[str]:
    if (separator := row_separator(line)) == " ":
        return re.sub(r"^([^\d:=]+)([:=]) ", r"\1\2", line).split()
    if line.startswith('"') and separator == ",":
        return line.strip('", ').split('","')
    return line.rstrip(",; \t").split(separator)
