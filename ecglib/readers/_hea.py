"""WFDB header files, read for the fields that locate and scale the samples and for no others.

The wfdb package refuses a whole header for its date or a dot in a name, drops the µ of µV, and
gives an uncalibrated signal a gain of 200. So it is left only the decoding of signal files.
"""

import math
import re
from dataclasses import dataclass
from pathlib import Path

from ecglib.errors import InputError
from ecglib.readers._decode import read_text, refuse_markup

_NUMBER = r"[-+]?(?:\d+[.,]?\d*|\.\d+)(?:e[-+]?\d+)?"
_SIGNAL = re.compile(
    r"(?P<file>~|.+?\.[a-z]\w*|\S+) (?P<format>\d+)(?:x(?P<per_frame>\d+))?"
    r"(?P<skew>:\d+)?(?:\+(?P<offset>\d+))?"
    rf"(?: (?P<gain>{_NUMBER})(?:\((?P<baseline>{_NUMBER})\))?(?:/?(?P<unit>[^\s\d(.,]\S*)|/\S*)?"
    rf"(?P<numbers>(?: (?:{_NUMBER}|nan)(?!\S)){{0,5}})(?: (?P<name>.*))?)?",
    re.IGNORECASE,
)


@dataclass
class Signal:
    """One signal line. A `gain` of 0 means that the signal is not calibrated."""

    file: str
    format: str
    per_frame: int
    skew: str
    offset: int
    gain: float
    baseline: float
    unit: str
    first: int
    name: str


@dataclass
class Header:
    """A record's signals, or else the names and lengths of its segments. 0 means not stated."""

    path: Path
    name: str
    fs: float
    frames: int
    signals: list[Signal]
    segments: list[tuple[str, int]]


def read_header(path: Path) -> Header:
    """Parse a ``.hea`` file. Its date, time and comments are never looked at."""
    refuse_markup(text := read_text(path))
    lines = [" ".join(line.split()) for line in text.split("\n")]
    lines = [re.sub(r"(^| )#(?!\d+$).*|^#.*", "", line) for line in lines]
    first, *rest = [line for line in lines if line] or [""]
    if match := re.fullmatch(r"((?:(?! \d+ \d).)+?)/(\d+) \d+\b(.*)", first):  # not 250/360 Hz
        parts = [re.fullmatch(r"(.+) (\d+)", line) for line in rest[: int(match[2])]]
        segments = [(part[1], int(part[2])) for part in parts if part]
        _check_count(path, "segments", int(match[2]), len(segments))
        return Header(path, match[1], *_rate_and_length(match[3]), [], segments)

    found = [_SIGNAL.fullmatch(line) for line in rest]
    signals = [_signal(line) for line in found if line]
    # A name may hold spaces and numbers. The signal file's name shows where it ends.
    stem = re.escape(signals[0].file.rpartition(".")[0]) if signals else ""
    match = re.fullmatch(rf"({stem}) ({len(signals)})( .*|)", first)
    match = match or re.fullmatch(r"(.+?) (\d+)( .*|)", first)
    if not match:
        raise InputError(f"{path.name} does not start as a WFDB header does; copy it again")
    count = int(match[2])
    if None in found[:count]:
        raise InputError(
            f"the line for signal {found.index(None) + 1} in {path.name} is not in WFDB's form; "
            "correct it, or copy the header again"
        )
    if count and len(signals) > count and signals[count].file != signals[count - 1].file:
        signals = signals[:count]  # remarks with no # before them
    _check_count(path, "signals", count, len(signals))
    return Header(path, match[1], *_rate_and_length(match[3]), signals, [])


def _check_count(path: Path, what: str, stated: int, listed: int) -> None:
    if not stated:
        raise InputError(f"{path.name} lists no {what}; name a record that has some")
    if stated != listed:
        fault = "is cut short" if listed < stated else "contradicts itself"
        raise InputError(
            f"{path.name} {fault}: it announces {stated} {what} and lists {listed}; copy it again"
        )


def _rate_and_length(text: str) -> tuple[float, int]:
    """A rate that is left out is 0. One that is there but is no positive number is NaN."""
    match = re.match(rf"(?i) ({_NUMBER})\S*(?: (\d+(?:\.\d*)?(?:e\+?\d+)?)(?!\S))?", text)
    if not match:
        return math.nan if text.strip() else 0.0, 0
    return _float(match[1]) or math.nan, int(_float(match[2]))


def _signal(match: re.Match[str]) -> Signal:
    numbers = (match["numbers"] or "").lower().replace("nan", "0").split()
    zero, first = [*numbers, "", "", ""][1:3]
    gain = _float(match["gain"])
    return Signal(
        file=re.split(r"[/\\]", match["file"].strip('"'))[-1],
        format=match["format"],
        per_frame=int(match["per_frame"] or 1) or 1,
        skew=match["skew"] or "",
        offset=int(match["offset"] or 0),
        gain=gain,
        baseline=_float(match["baseline"] or zero),
        unit=(match["unit"] or "mV") if gain else "counts",
        first=int(_float(first or zero)),
        name=match["name"] or "",
    )


def _float(text: str | None) -> float:
    return float((text or "0").replace(",", "."))
