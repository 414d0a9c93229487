"""Working out, from its first lines, how a text table is laid out."""

import csv
import json
import re
from collections import Counter
from dataclasses import dataclass

from ecglib.errors import InputError
from ecglib.readers import _words
from ecglib.readers._cells import kind, strip
from ecglib.readers._decode import FORMATS
from ecglib.readers._metadata import CHANNEL_TAG

_PERSONAL = re.compile(
    r"\b(name|nom|nombre|nome|naam|patient\w*|subject|participant|user|birth\w*|born|dob|geb\w*)\b"
)
_STATEMENT = re.compile(r"(?i)^(unit|einheit)|\d ?(hz|hertz)")
_LISTED = re.compile(
    r"(?i)\W*(channel ?titles?|unit ?names?|(?:vertical |y[ _]?)?unit(?:s|_label)|vunit|range(?==))"
    r"\"? *([=:,;\t])(.*)"
)


@dataclass
class Layout:
    """Where the data start, how rows are split, and what stands above them."""

    separator: str
    start: int  # the index of the first line of data
    rows: list[list[str]]  # the first rows of data
    shape: str  # the kind of each cell in the usual row
    names: list[str]
    units: list[str]
    aliases: list[str]
    preamble: list[str]


def split(line: str, separator: str) -> list[str]:
    """The cells of a line. A space as the separator stands for any run of white space."""
    if separator == " ":
        line = " ".join(line.split())
    if '"' in line and len(line) < 100_000:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return line.split(separator)


def shape_of(row: list[str]) -> str:
    """The kinds of a row's cells, such as ``"tnn"``, without the empty ones at its end."""
    return "".join(map(kind, row)).rstrip("-")


def find_separator(lines: list[str]) -> str:
    """The separator that turns the most lines into numbers. ``"\\v"`` means one column."""
    lines = [line for line in lines if re.search(r"\d", line)]
    lines = lines[len(lines) // 4 :]
    lines = lines[:: max(1, len(lines) // 400)]

    def merit(separator: str) -> float:
        shapes = [shape_of(split(line, separator)) for line in lines if separator in line.strip()]
        return sum("n" in shape for shape in shapes) / max(1, len(lines))

    if sum(map(_mixes_tabs_and_spaces, lines)) > 0.5 * len(lines):
        return " "
    for separator in "\t;|":
        if merit(separator) > 0.5:
            return separator
    numbers = [line.strip() for line in lines if kind(line) == "n"]
    if len(numbers) > 0.8 * len(lines) and _one_number_per_line(numbers):
        return "\v"
    spaced = sum(bool(re.search(r"\d,\d+ +-?\d|\d +-?\d+,\d", line)) for line in lines)
    if spaced > 0.5 * len(lines) and not any(re.search(r"\d[.:/]\d|, ", line) for line in lines):
        return " "
    return next((separator for separator in ", " if merit(separator) > 0.5), "\v")


def _mixes_tabs_and_spaces(line: str) -> bool:
    """Whether a line has tabs between some of its numbers and spaces between others."""
    joined = (cell.split() for cell in line.split("\t") if "\t" in line and kind(cell) == "w")
    return any(len(parts) > 1 and set(map(kind, parts)) == {"n"} for parts in joined)


def _one_number_per_line(lines: list[str]) -> bool:
    """Whether ``-180,596`` is a number with a decimal comma, and not two whole numbers."""
    if sum(bool(re.search("[, ]", line)) for line in lines) <= 0.5 * len(lines):
        return True
    if all(line.startswith('"') and line.count('"') == 2 for line in lines):
        return True
    matches = [re.fullmatch(r"(-?(?:0|[1-9]\d*))(?:,(\d+)(?:[eE][-+]?\d+)?)?", s) for s in lines]
    pairs = [(match[1], match[2] or "") for match in matches if match]
    if len(pairs) < 0.98 * len(lines):
        return False
    wholes = [int(whole) for whole, _ in pairs]
    if len(pairs) > 10 and wholes == sorted(set(wholes)):
        return False  # a clock or a counter
    # Only fractions start with a zero, and one in ten of them does.
    if any(whole == "-0" or re.match(r"0\d", fraction) for whole, fraction in pairs):
        return True
    return {fraction for _, fraction in pairs} - {"", "0"} == set("123456789")


def find_layout(lines: list[str], separator: str) -> Layout:
    """Find the first row of data, and the names and units above it."""
    rows = [split(line, separator) for line in lines]
    shapes = [shape_of(row) for row in rows]
    numeric = [shape for shape in shapes if "n" in shape]
    usual = Counter(numeric[len(numeric) // 4 :])
    if not usual:
        raise InputError(f"the file holds no rows of numbers; {FORMATS}")
    shape = usual.most_common(1)[0][0]
    tags = Counter(strip(row[0]) for row in rows if row)

    def is_data(index: int) -> bool:
        row, found = rows[index], shapes[index].ljust(len(shape), "-")
        if not "".join(row).strip() or lines[index].lstrip().startswith(("#", "%", "//")):
            return False
        if found[0] == "w" and tags[strip(row[0])] < 3 and len(tags) < 0.5 * len(rows):
            return False  # a key and its value
        if "n" in found and usual[shapes[index]] > 2:
            return True
        alike = all(a in (b, "-") or b in "w-" for a, b in zip(found, shape, strict=False))
        return alike and len(row) >= len(shape) and (found[0] != "w" or shape[0] == "w")

    filled = [index for index, row in enumerate(rows) if strip("".join(row))]
    start = next((index for index in filled if is_data(index)), None)
    if start is None or sum(usual.values()) < 0.1 * (len(filled) - filled.index(start)):
        raise InputError(f"the file holds no table of samples; {FORMATS}")
    # A number in the lines above the header is not the start of the data.
    for index in [index for index in filled if index > start][:8]:
        if _is_header(rows[index], len(shape)) and any(map(_is_known, rows[index])):
            start = next((i for i in filled if i > index and is_data(i)), start)
            break

    above = [line for line in lines[:start] if strip(line.replace(separator, ""))]
    names, units, preamble = _heading(above, separator, len(shape))
    first = [strip(cell) for cell in rows[start]]
    numbered = first == [str(n) for n in range(len(first))] and not names
    if numbered and len(rows) > start + 9 and all("." in s for s in lines[start + 1 :] if s):
        start += 1  # pandas names nameless columns 0, 1, 2
    layout = Layout(separator, start, rows[start:], shape, names, units, [], preamble)
    _declared_columns(layout)
    _hide_people(layout)
    return layout


def _is_known(cell: str) -> bool:
    tests = (_words.is_ecg, _words.is_time, _words.is_counter, _words.is_other_signal)
    return any(map(str.isalpha, cell)) and any(test(cell) for test in (*tests, _words.is_plain))


def _is_header(row: list[str], width: int) -> bool:
    shape = shape_of(row)
    reading = re.search("[nt]", shape) or re.search(r"[:=,;\s]-?\d", row[0] if row else "")
    return "w" in shape and len(shape) >= width and not reading


def _is_units(row: list[str]) -> bool:
    cells = [strip(cell) for cell in row if strip(cell)]
    unit = re.compile(r"(?i)\W*(hh?:mm.*|\d+ samples|-|a\.?u\.?|adu|counts|no_units|ticks)\W*")
    known = [
        _words.millivolts(c)
        or (_words.seconds(c) and " " not in _words.words(c))
        or unit.fullmatch(c)
        for c in cells
    ]
    return any(known) and not any(_words.is_ecg(cell) for cell in cells)


def _heading(above: list[str], separator: str, width: int) -> tuple[list, list, list[str]]:
    """Split the lines above the data into column names, units and everything else."""

    def cells(line: str) -> list[str]:
        line = re.sub(r"(?i)^\s*(#+ ?(?![,;\t])|%+|//)\s*((columns?|labels?|fields)\W+)?", "", line)
        if separator == " ":
            line = re.sub(r"(?<=\w) (?=[(\[#])", "\xa0", line.strip())
            parts = re.split(r" {2,}|\t|, *", line)
            parts = parts if len(parts) >= width else re.split(r"[ \t]+", line)
            return [part.strip("\"' ").replace("\xa0", " ") for part in parts]
        return [cell.strip("\"' \t") for cell in split(line, separator)]

    rest, units = list(above), []
    if len(rest) > 1 and _is_units(cells(rest[-1])) and not re.search(r"[=:]\s", rest[-1]):
        over = cells(rest[-2])
        pair = width == 1 and len(re.split("[,;:=\t]", rest[-1].strip(",; \t"))) > 1
        if _is_header(over, width) and not pair and not re.match(r"(?i)\W*(unit|einh)", rest[-1]):
            units = cells(rest.pop())
    while len(rest) > 1 and set(cells(rest[-1])) <= {"CAL", "RAW", "UNCAL", ""}:
        rest.pop()
    for index in range(len(rest) - 1, max(-1, len(rest) - 4), -1):
        names = cells(rest[index])
        while names and not names[-1]:
            names.pop()
        keyed = bool(names) and bool(re.search(r"[=:]$|[:=,;]\s*\"?-?\d", names[0]))
        stated = len(names) == 2 and bool(_STATEMENT.search(rest[index]))
        if len(names) == 2 and _words.is_lead_name(names[1]):
            stated = (
                stated or _words.is_lead_key(names[0]) or (width == 1 and not _is_known(names[0]))
            )
        if names[1:] and "unit" in names[0].lower() and all(map(_words.seconds, names[1:])):
            continue  # the unit of each signal's time axis
        if keyed or stated or not names or (width == 1 and len(names) > 1 and separator != ","):
            continue
        if any(re.fullmatch("(?i)unit[és]?|einheit", name) for name in names) and any(
            map(_words.millivolts, names)
        ):
            break
        if _PERSONAL.search(_words.words(names[0])) and not any(map(_is_known, names[1:])):
            continue
        if width == len(names) == 1 and re.search("[,;:=]", names[0]):
            continue
        shape = shape_of(names)
        numbered = re.fullmatch("[w-]n+", shape) and names[1] in "01" and index == len(rest) - 1
        if "t" in shape or ("n" in shape and not numbered and shape.count("w") < 2):
            continue
        fits = len(names) >= width or (len(names) == width - 1 > 1 or '"' in rest[index])
        if fits and (index == len(rest) - 1 or any(map(_is_known, names))):
            # A title in a one-column file may be the line that gives the rate or the unit.
            return names, units, rest if width == 1 else rest[:index] + rest[index + 1 :]
        if len(names) > 1 and all(map(_is_known, names)) and separator == ",":
            raise InputError(
                f"the header names {len(names)} columns but the rows have {width}; if the numbers "
                "have decimal commas, save the file with semicolons between the columns"
            )
    return [], units, rest


def _declared_columns(layout: Layout) -> None:
    """Take names and units that the preamble lists apart from the table."""
    width = len(layout.shape)
    for index, line in enumerate(layout.preamble):
        if line.lstrip("# ").startswith("{"):  # JSON, with one entry for each device
            try:
                devices = list(json.loads(line.lstrip("# ")).values())
                names = [str(name) for device in devices for name in device["column"]]
                aliases = [
                    str(dict(zip(d["label"], d["sensor"], strict=False)).get(name, ""))
                    for d in devices
                    for name in d["column"]
                ]
            except (ValueError, KeyError, TypeError):
                continue
            layout.names, layout.aliases = names, aliases
            layout.units = ["counts" if alias else "" for alias in aliases]
            if any("." in cell for row in layout.rows[:50] for cell in row):
                layout.units = []
        elif match := re.fullmatch(r"(\d+) channels?\W*", line):  # then a name and a unit for each
            listed = [text.strip(", \t") for text in layout.preamble[index + 1 :]]
            count = int(match[1])
            if len(listed) >= 2 * count and count <= width:
                blank = [""] * (width - count)
                layout.aliases = blank + listed[0 : 2 * count : 2]
                layout.units = blank + listed[1 : 2 * count : 2]
    _listed_columns(layout)


def _listed_columns(layout: Layout) -> None:
    """Take lines such as ``ChannelTitle= Pulse ECG``, which have an entry for each signal."""
    width, lists = len(layout.shape), {}
    for match in filter(None, map(_LISTED.match, layout.preamble)):
        key, mark, text = match.groups()
        text = CHANNEL_TAG.sub(",", text)
        separator = next((s for s in "\t;" if s in mark + text), ",")
        listed = [strip(cell) for cell in text.strip(separator + " ").split(separator)]
        # The list leaves out the time and the date. One entry after a comma is for every signal.
        if width - 2 <= len(listed) <= width and (mark in "=:" or len(listed) > 1):
            what = next(word for word in ("unit", "title", "range") if word in key.lower())
            lists[what] = [""] * (width - len(listed)) + listed
    layout.names = lists.get("title", layout.names)
    layout.units = lists.get("unit", layout.units)
    if (
        "title" in lists and "range" in lists
    ):  # a channel with no unit of its own is in that of its range
        units = lists.get("unit", [""] * width)
        layout.units = [
            unit.strip("*") or _words.voltage_unit(re.sub(r"[\d.,]+", " ", span))
            for unit, span in zip(units, lists["range"], strict=True)
        ]


def _hide_people(layout: Layout) -> None:
    """Do not show a heading that may be someone's name or birthday rather than a column's name."""
    names, width = layout.names, len(layout.shape)
    if layout.separator == " " and len(names) > width:
        layout.names = []  # a sentence
    elif width == len(names) == 1:
        if not _words.is_plain(names[0]) or not _is_known(names[0]):
            titled = len(_words.words(names[0]).split()) > 3  # says nothing of the kind of signal
            layout.names, layout.aliases = [], [] if titled else names
    elif not any(_words.is_time(name) or _words.is_counter(name) for name in names):
        hidden = [not _is_known(n) and bool(re.search(r"\b[^\W\da-z]|\d\W\d", n)) for n in names]
        if any(hidden) and not any(map(_words.is_ecg, names)):
            layout.names = ["" if hide else name for name, hide in zip(names, hidden, strict=True)]
            layout.aliases = names
