"""EDF, EDF+ and their 24-bit twin BDF, through edfio."""

import io
import re
import warnings
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import edfio
import numpy as np

from ecglib.errors import InputError
from ecglib.readers._channel import Channel, Trace, check_size
from ecglib.readers._clock import spread

_UNKNOWN = b"-1      "
# The width of each field of a signal's header, and the name of those that hold a number.
_SIGNAL_FIELDS = (
    (16, ""),
    (80, ""),
    (8, ""),
    (8, "physical minimum"),
    (8, "physical maximum"),
    (8, "digital minimum"),
    (8, "digital maximum"),
    (80, ""),
    (8, "number of samples"),
    (32, ""),
)


def edf_channels(path: Path) -> list[Channel]:
    """The signals of the file. The patient's and the recording's details are never looked at."""
    with path.open("rb") as file:
        header = _standard_header(file)
        records = int(header[236:244])  # -1 while a recorder is still writing
        check_size(seconds=records * float(header[244:252]))
        file.seek(0)
        # Given a path, edfio reads only the signal that is asked for.
        source = path if file.read(len(header)) == header else io.BytesIO(header + file.read())
    with warnings.catch_warnings(action="ignore"):
        reader = edfio.read_bdf if header.startswith(b"\xff") else edfio.read_edf
        edf: Any = reader(source, header_encoding="latin-1")
    if edf.num_data_records < max(records, 1):
        raise InputError(
            f"the file is truncated: it holds {edf.num_data_records} of its {records} data "
            "records; copy or export it again"
        )
    return [
        Channel(s.label.strip(), s.physical_dimension, partial(_trace, edf, s), position=position)
        for position, s in enumerate(edf.signals, 1)
    ]


def _standard_header(file: BinaryIO) -> bytes:
    """The header as the standard spells it: padded with spaces, and with decimal points."""
    fixed = file.read(256)
    if not re.match(rb"[ \0]*0|\xff", fixed):
        raise InputError("it does not start as an EDF file does; give it its true extension")
    cut = InputError("the file is truncated within its header; copy or export it again")
    if len(fixed) < 256:
        raise cut
    count = _number(fixed[252:], "number of signals")
    rest = io.BytesIO(file.read(256 * max(0, int(count))))
    if len(rest.getvalue()) < 256 * int(count):
        raise cut
    duration = _number(fixed[244:252], "duration of a data record")
    if int(count) < 1 or float(duration) <= 0:
        raise InputError("its header describes no timed signal; name the file with the waveform")
    size = b"%-8d" % (256 * (int(count) + 1))
    fields = [
        fixed[:184],
        _number(fixed[184:192], "number of bytes") if _text(fixed[184:192]).strip() else size,
        _text(fixed[192:236]),
        _number(fixed[236:244], "number of records") if _text(fixed[236:244]).strip() else _UNKNOWN,
        duration,
        count,
    ]
    if int(fields[1]) < int(size):
        fields[1] = size
    for width, name in _SIGNAL_FIELDS:
        cells = [rest.read(width) for _ in range(int(count))]
        fields += [_number(cell, name) if name else _text(cell) for cell in cells]
    return b"".join(fields)


def _text(field: bytes) -> bytes:
    """A C program ends a field with a NUL, and may leave anything after it."""
    return field.lstrip(b"\0").partition(b"\0")[0].ljust(len(field))


def _number(field: bytes, name: str) -> bytes:
    text = _text(field).replace(b",", b".")
    if name.startswith(("number", "digital")):  # whole numbers, perhaps as 32.767 or 256.0
        text = re.sub(rb"\.0*(?= *$)", b"", re.sub(rb"\.(?!000)(?=\d{3} *$)", b"", text))
        valid = re.fullmatch(rb" *[-+]?\d+ *", text)
    else:
        valid = re.fullmatch(rb"(?i) *[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)? *", text)
    if not valid and not name.endswith("mum"):  # a bad range spoils only its own signal
        raise InputError(f"the {name} in its EDF header is not a number; export it again")
    return text.ljust(len(field))


def _trace(edf: Any, signal: Any) -> Trace:
    fs, per_record = signal.sampling_frequency, signal.samples_per_data_record
    check_size(samples=per_record * edf.num_data_records)
    try:
        spans = signal.digital_max - signal.digital_min, signal.physical_max - signal.physical_min
    except ValueError:
        raise InputError("the signal's range in its header is no number; export it again") from None
    if not all(spans):
        raise InputError("its header gives the signal an empty range; export it again")
    values = np.array(signal.data)
    if edf.reserved[3:5] == "+D":
        # Each data record starts with its own time, for which edfio has no public accessor.
        stamps = edf._timekeeping_signal.digital.reshape(edf.num_data_records, -1)
        texts = [re.split(b"[\x14\x15]", row.tobytes())[0] for row in stamps]
        onsets = np.array([float(text.replace(b",", b".")) for text in texts])
        starts = np.round((onsets - onsets[0]) * fs).astype(np.intp)
        if (np.diff(starts) < per_record - 1).any():
            raise InputError("its data records overlap in time; export it again")
        values = spread(values, (starts[:, None] + np.arange(per_record)).ravel())
    return Trace(values, fs)
