"""What one cell of text holds: a number or a time, however it is spelled."""

import re
import warnings
from functools import lru_cache

import numpy as np
import pandas as pd

_PADDING = " \t\"'[]"
_NUMBER = re.compile(
    r"([-+(]?) ?((?:\d{1,3}(?:[ ']\d{3})+(?!\d)|\d|(?=[.,]\d))[\d.,]*(?:[eE][-+]?\d+)?)([-)]?)"
    r" ?([mμun]?[Vs]|sec)?"
)
_CLOCK = re.compile(
    r"(?:(?P<day>.*?\d.*?)[ T_])??(?:(?P<hours>\d+):)?(?P<minutes>\d+):(?P<seconds>\d\d)"
    r"(?:[.,:](?P<fraction>\d+))? ?(?P<half>[AaPp][Mm])? ?(?:Z|UTC|[-+]\d\d:?\d\d)?"
    r"(?P<day_after> [\d/.-]{8,10})?",
    re.ASCII,
)
_BATCH = 50_000
_MISSING = re.compile(r"(?i)|[-+]?(nan|inf(inity)?)|n/?a|null|none|[-!?.]+|#[A-Z/0]+[!?]?")


def strip(cell: str) -> str:
    """A cell without the spaces, quotes and brackets round it."""
    return cell.strip(_PADDING)


@lru_cache(maxsize=4096)
def kind(cell: str) -> str:
    """``"n"`` for a number, ``"t"`` for a time, ``"-"`` for a missing value, ``"w"`` for words."""
    cell = strip(cell)
    if len(cell) > 60:
        return "w"
    if _MISSING.fullmatch(cell):
        return "-"
    if _NUMBER.fullmatch(cell) and not re.fullmatch(r"\d\d?\.\d\d?\.\d{4}", cell):
        return "n"
    return "t" if _CLOCK.fullmatch(cell) else "w"


def decimal_mark(cells: list[str]) -> str:
    """Whether a column writes its fractions after a point or a comma."""
    text = " ".join(["", *cells])
    if "," not in text and ("." not in text or re.search(r"[ -]0\.", text)):
        return "."
    cells = [m[2] for cell in cells if (m := _NUMBER.fullmatch(strip(cell)))]
    for cell in cells:
        if "," in cell and "." in cell:
            return max(",.", key=cell.rfind)
    mark, other = ",." if sum("," in c for c in cells) > sum("." in c for c in cells) else ".,"
    marked = [cell for cell in cells if mark in cell]
    if marked and all(re.fullmatch(r"[1-9]\d{0,2}([.,]\d{3})+", cell) for cell in marked):
        # 998 next to 1,002 shows a thousands mark; so do two marks in one number.
        plain = [len(cell) for cell in cells if mark not in cell]
        leading = min(cell.index(mark) for cell in marked)
        if (max(plain, default=0) == 3 and leading == 1) or marked[0].count(mark) > 1:
            return other
    return mark


def unit_suffix(cells: list[str]) -> str:
    """The unit typed after each number, as in ``0.12 mV``, or ""."""
    units = {m[4] for cell in cells if (m := _NUMBER.fullmatch(strip(cell))) and m[4]}
    return units.pop() if len(units) == 1 else ""


def to_numbers(cells: pd.Series, mark: str) -> np.ndarray:
    """Numbers, NaN for the cells that hold none."""
    if cells.dtype.kind in "iuf":
        values = cells.to_numpy(dtype=float, copy=True)
    else:
        codes, distinct = pd.factorize(cells)
        values = np.array([*(_number(cell, mark) for cell in distinct.tolist()), np.nan])
        values = values[codes]
    values[np.isinf(values)] = np.nan
    return values


def _number(cell: str | float, mark: str) -> float:
    if not isinstance(cell, str):
        return float(cell)  # pandas converts a long column in parts, and some may have succeeded
    match = _NUMBER.fullmatch(strip(cell)) if len(cell) < 60 else None
    if not match:
        return np.nan
    digits = re.sub(r"[ ']|[.,](?=\d{3}[.,])", "", match[2])
    if re.fullmatch(r"[1-9]\d*[.,]\d{3}", digits) and mark not in digits:
        digits = re.sub("[.,]", "", digits)
    try:
        value = float(digits.replace(",", "."))
    except ValueError:
        return np.nan
    return -value if match[1] in ("-", "(") or match[3] == "-" else value


def to_seconds(cells: pd.Series) -> np.ndarray:
    """Seconds from clock times, with or without dates; NaN for the cells that hold none."""
    codes, distinct = pd.factorize(cells)
    if not len(distinct):
        return np.full(len(cells), np.nan)
    if re.match(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d(\.\d+)?(Z| ?[-+][\d:]+)?$", str(distinct[0])):
        moments = pd.to_datetime(distinct, format="ISO8601", utc=True, errors="coerce")
        if moments.notna().mean() > 0.99:
            return np.append((moments - moments.min()).total_seconds(), np.nan)[codes]

    texts = np.asarray(distinct, dtype=object)
    parts = [_clock_times(texts[i : i + _BATCH]) for i in range(0, len(texts), _BATCH)]
    days = [day for _, part in parts for day in part]
    times = np.concatenate([part for part, _ in parts]) + _day_offsets(days)
    times = np.append(times, np.nan)[codes]
    # A clock with no date starts again at midnight, at one o'clock or on the hour.
    known = np.flatnonzero(np.isfinite(times))
    steps = np.diff(times[known])
    for cycle in (86400, 43200, 3600):
        times[known[1:]] += cycle * np.cumsum((steps >= -cycle) & (steps < -0.95 * cycle))
    return times


def _clock_times(cells: np.ndarray) -> tuple[np.ndarray, list[str]]:
    """Seconds since midnight, and the date as written, for each cell.

    Cells that differ only in their digits share one regular-expression match, which tells where
    the digits of each field lie.
    """
    text = cells.astype("U48")
    chars = text.view(np.uint32).reshape(len(text), -1)[:, : np.strings.str_len(text).max()]
    forms = np.where((chars >= ord("0")) & (chars <= ord("9")), ord("0"), chars)
    times, days = np.full(len(text), np.nan), np.full(len(text), "", dtype=object)
    left = np.arange(len(text))
    while len(left):
        same = (forms[left] == forms[left[0]]).all(axis=1)
        rows, left = left[same], left[~same]
        cell = str(text[rows[0]])
        start = len(cell) - len(cell.lstrip(_PADDING))
        if not (match := _CLOCK.fullmatch(cell, start, len(cell.rstrip(_PADDING)))):
            continue
        hours, minutes, seconds, fraction = (
            (chars[rows, a:b] - 48.0) @ 10.0 ** np.arange(b - a)[::-1]
            for a, b in map(match.span, ("hours", "minutes", "seconds", "fraction"))
        )
        if match["half"]:
            hours = hours % 12 + 12 * (match["half"].lower() == "pm")
        times[rows] = hours * 3600 + minutes * 60 + seconds
        times[rows] += fraction / 10 ** len(match["fraction"] or "")
        a, b = max(match.span("day"), match.span("day_after"))
        if b > a:
            days[rows] = np.ascontiguousarray(chars[rows, a:b]).view(f"U{b - a}").ravel()
    return times, days.tolist()


def _day_offsets(days: list[str]) -> np.ndarray | float:
    """Seconds from the first date. Of 01/02 as January or February, the shorter span is meant."""
    distinct = [day for day in dict.fromkeys(days) if day]
    readings = []
    for dayfirst in (False, True) if len(distinct) > 1 else ():
        with warnings.catch_warnings(action="ignore"):
            dates = pd.to_datetime(distinct, format="mixed", dayfirst=dayfirst, errors="coerce")
        if dates.notna().all():
            readings.append(np.asarray((dates - dates[0]).total_seconds()))
    if not readings:
        return 0.0
    offsets = dict(zip(distinct, min(readings, key=lambda seconds: np.ptp(seconds)), strict=True))
    return np.array([offsets.get(day, 0.0) for day in days])
