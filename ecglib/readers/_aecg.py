"""HL7 annotated ECGs (aECG). Only the waveforms are looked at: no subject, date or annotation."""

import datetime
import math
import re
import warnings
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

import numpy as np

from ecglib.errors import InputError
from ecglib.readers import _words
from ecglib.readers._channel import Channel, Trace, check_size
from ecglib.readers._decode import FORMATS, text_encoding

_PART = 2**20  # characters


@dataclass
class _Piece:
    """A run of one lead's samples. Its `start` and `step` are in seconds, NaN if not stated."""

    value: Element
    start: float
    step: float


def is_aecg(path: Path) -> bool:
    """Whether a file is XML that opens an ``AnnotatedECG`` element."""
    with path.open(encoding=text_encoding(path), errors="replace") as file:
        head = file.read(65536).lstrip()
    return head.startswith("<") and bool(re.search(r"<([\w.-]+:)?AnnotatedECG[\s>]", head))


def aecg_channels(path: Path) -> list[Channel]:
    """The leads of each rhythm series. Derived series, such as median beats, serve if none has."""
    root = _parse(path)
    found = [(s, _leads(s)) for tag in ("series", "derivedSeries") for s in root.iter(tag)]
    found = [(series, leads) for series, leads in found if leads]
    if not found:
        raise InputError(f"the file is XML, but holds no HL7 aECG series of samples; {FORMATS}")
    rhythms = [
        leads
        for series, leads in found
        if _code(series) == "RHYTHM" or (series.tag == "series" and "BEAT" not in _code(series))
    ]
    notes = [] if rhythms else ["The file holds no rhythm strip, so a derived beat was read."]
    if rhythms[1:]:
        notes.append(f"The file holds {len(rhythms)} series, and --lead chooses among their leads.")

    channels: list[Channel] = []
    for number, leads in enumerate(rhythms or [found[0][1]], 1):
        for code, pieces in leads.items():
            position = len(channels) + 1
            name = re.sub("^AV", "aV", code.removeprefix("MDC_ECG_LEAD_"))
            coded = re.fullmatch(r"MDC_ECG_LEAD_\w{1,8}", code) or _words.is_lead_name(code)
            name = name if coded else f"signal {position}"  # free text may name a person
            unit = _words.voltage_unit(_quantity(pieces[0].value, "scale")[1])
            load = partial(_trace, pieces, unit, notes)
            if number > 1:
                channels.append(Channel(f"{name} of series {number}", unit, load, "", position))
            else:
                channels.append(Channel(name, unit, load, f"ECG {name}" * bool(coded), position))
    return channels


def _parse(path: Path) -> Element:
    """The file's elements, without their namespaces.

    Entities can be declared only in a DOCTYPE, so stopping there leaves none to expand or fetch.
    The text is decoded here, since expat knows few encodings.
    """

    def refuse(*_: object) -> None:
        raise InputError(
            "its XML has a DOCTYPE, which may declare entities and is not read; "
            "remove it, or export the recording again"
        )

    tree, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = lambda tag, fields: tree.start(tag.rpartition(":")[2], fields)
    parser.EndElementHandler = lambda tag: tree.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = tree.data
    try:
        with path.open(encoding=text_encoding(path), errors="replace") as file:
            parser.Parse(file.read(_PART).lstrip().rstrip("\0"))
            while text := file.read(_PART):
                parser.Parse(text.rstrip("\0"))
        parser.Parse("", True)
    except expat.ExpatError as error:
        cause = f"line {error.lineno}: {expat.ErrorString(error.code)}"
        raise InputError(f"its XML is truncated or damaged ({cause}); export it again") from None
    return tree.close()


def _leads(series: Element) -> dict[str, list[_Piece]]:
    """The pieces of each lead, by its code. A set of sequences shares one time sequence."""
    leads: dict[str, list[_Piece]] = {}
    for group in series.iterfind("component/sequenceSet"):
        values = [(_code(s), v) for s in group.iter("sequence") for v in s.iterfind("value")]
        clock = next((v for code, v in values if code.startswith("TIME")), Element("value"))
        step, unit = _quantity(clock, "increment")
        step *= _words.seconds(unit) or math.nan
        for code, value in values:
            if not code.startswith("TIME") and value.findtext("digits", "").strip():
                leads.setdefault(code, []).append(_Piece(value, _start(clock), step))
    return leads


def _code(element: Element) -> str:
    return next((code.get("code", "") for code in element.iterfind("code")), "").strip().upper()


def _quantity(parent: Element, tag: str, default: float = math.nan) -> tuple[float, str]:
    """The number and the unit of a child element. The number is NaN if it is unreadable."""
    fields = next((child.attrib for child in parent.iterfind(tag)), {})
    try:
        return float(fields.get("value", str(default)).replace(",", ".")), fields.get("unit", "")
    except ValueError:
        return math.nan, ""


def _start(clock: Element) -> float:
    """The first sample's time, from a stamp such as ``20021122091000.000`` or from an offset."""
    text = next((head.get("value", "") for head in clock.iterfind("head")), "")
    if stamp := re.match(r"(\d{14})(\.\d+)?", text):
        try:
            moment = datetime.datetime.strptime(stamp[1], "%Y%m%d%H%M%S")
        except ValueError:
            return math.nan
        return (moment - datetime.datetime(2000, 1, 1)).total_seconds() + float(stamp[2] or 0)
    offset, unit = _quantity(clock, "head")
    return offset * (_words.seconds(unit or "s") or math.nan)


def _samples(value: Element, unit: str) -> np.ndarray:
    """``origin + scale * digits``, in `unit`."""
    origin, scale = (
        number * (_words.millivolts(own) or _words.millivolts(unit) or 1)
        for number, own in (_quantity(value, "origin", 0), _quantity(value, "scale", 1))
    )
    if not scale or not math.isfinite(origin + scale):
        raise InputError("the lead's scale or origin is no usable number; export it again")
    try:
        with warnings.catch_warnings(action="error"):  # older NumPy only warns, and stops short
            digits = np.fromstring(value.findtext("digits", ""), sep=" ")
    except (ValueError, DeprecationWarning):
        raise InputError("the lead's digits are not a list of numbers; export it again") from None
    digits[np.isinf(digits)] = np.nan
    return (origin + scale * digits) / (_words.millivolts(unit) or 1)


def _trace(pieces: list[_Piece], unit: str, notes: list[str]) -> Trace:
    """Put each piece at its time. Where they overlap, as under a rhythm strip, the longer wins."""
    runs = sorted(((_samples(p.value, unit), p) for p in pieces), key=lambda run: len(run[0]))
    values, step = runs[-1][0], runs[-1][1].step
    if runs[1:]:
        starts = np.array([piece.start for _, piece in runs])
        if not (step > 0 and np.isfinite(starts).all() and all(p.step == step for p in pieces)):
            raise InputError("the lead's parts differ in rate or have no times; export one part")
        places = np.round((starts - starts.min()) / step)
        length = max(place + len(run) for place, (run, _) in zip(places, runs, strict=True))
        check_size(samples=length, seconds=length * step)
        values = np.full(int(length), np.nan)
        for place, (run, _) in zip(places.astype(np.intp), runs, strict=True):
            values[place : place + len(run)] = run
        if np.isfinite(values).sum() < 0.99 * sum(len(run) for run, _ in runs):
            notes = [*notes, "Parts of the lead overlap in time. The longest was kept."]
    fs = round(1 / step, 4) if step > 0 else None
    return Trace(values, fs, "its time increment", notes=notes)
