"""WFDB records: finding their files, and decoding these through the wfdb package."""

import shutil
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import wfdb

from ecglib.errors import InputError
from ecglib.readers import _words
from ecglib.readers._channel import Channel, Trace, check_size
from ecglib.readers._hea import Header, Signal, read_header

# The bytes that three samples take in each format; 0 where they are compressed.
_BYTES = {"8": 3, "80": 3, "310": 4, "311": 4, "212": 4.5, "16": 6, "61": 6, "160": 6, "24": 9}
_BYTES |= {"32": 12, "508": 0, "516": 0, "524": 0}
_DEFAULT_RATE = 250.0  # Hz, by the format's definition
_MATLAB_TEXT = 128  # bytes of description that start a MATLAB 5 file

_Part = tuple[Header | None, int]  # a segment, or None for a gap, and its stated frames


def wfdb_channels(path: Path) -> tuple[list[Channel], list[Path]]:
    """The signals that a ``.hea`` file describes, and the files that hold them."""
    record = read_header(path)
    parts = [(_segment(record, name), frames) for name, frames in record.segments]
    parts = parts or [(record, record.frames)]
    check_size(samples=sum(frames for _, frames in parts))
    headers = [header for header, _ in parts if header]
    if record.segments:
        parts = [part for part in parts if part[1]]  # one of no length only lists the signals

    channels = []
    for position, key in enumerate(dict.fromkeys(k for h in headers for k in _signals(h)), 1):
        held = [_signals(h)[key] for h, _ in parts if h and key in _signals(h)]
        load = partial(_trace, record, parts, key, held)
        name, unit = key[0] or f"signal {position}", held[0].unit if held else ""
        channels.append(Channel(name, unit, load, position=position, varies=bool(held)))
    files = [_signal_file(h, name) for h in headers for name in {s.file: 0 for s in h.signals}]
    return channels, list(dict.fromkeys([path, *(h.path for h in headers), *filter(None, files)]))


def _signals(header: Header) -> dict[tuple[str, int], Signal]:
    """Each signal by its name, and by how many before it have that name."""
    names = [signal.name for signal in header.signals]
    return {(s.name, names[:i].count(s.name)): s for i, s in enumerate(header.signals)}


def _find(folder: Path, name: str) -> Path | None:
    """The file of that name, in any letter case: records written under DOS mix them."""
    if (folder / name).is_file():
        return folder / name
    return next((p for p in folder.iterdir() if p.name.lower() == name.lower()), None)


def _segment(record: Header, name: str) -> Header | None:
    if name == "~":
        return None
    path = _find(record.path.parent, Path(f"{name}.hea").name)
    if not path:
        raise InputError(f"its segment {name} is missing; put {name}.hea and its signal beside it")
    segment = read_header(path)
    if segment.segments or (segment.fs and record.fs and abs(segment.fs / record.fs - 1) > 1e-3):
        raise InputError(f"its segment {name} has another rate or form; read each by itself")
    return segment


def _signal_file(header: Header, name: str) -> Path | None:
    """A header keeps the old names inside it when it is renamed together with its signal file."""
    if name == "~":
        return None
    folder, old = header.path.parent, Path(name)
    twin = header.path.name[: header.path.name.lower().rfind(".hea")] + old.suffix
    if old.stem.lower() == header.name.lower().removesuffix(old.suffix.lower()):
        return _find(folder, twin) or _find(folder, name)
    alone = all(signal.file == name for signal in header.signals)
    return _find(folder, name) or (_find(folder, twin) if alone else None)


def _trace(record: Header, parts: list[_Part], key: tuple[str, int], held: list[Signal]) -> Trace:
    if not held:
        return Trace(np.empty(0))
    per_frame, scale = held[0].per_frame, _words.millivolts(held[0].unit)
    if len({(s.per_frame, bool(_words.millivolts(s.unit)) or s.unit) for s in held}) > 1:
        raise InputError("its segments differ in rate or calibration; read each by itself")
    check_size(samples=per_frame * sum(frames for _, frames in parts))
    pieces = []
    for header, frames in parts:
        if header and (signal := _signals(header).get(key)) and signal.file != "~":
            values = _counts(header, signal, frames)
            values -= signal.baseline
            values /= signal.gain or 1
            if scale and (own := _words.millivolts(signal.unit)) and own != scale:
                values *= own / scale
            pieces.append(values)
        else:
            pieces.append(np.full(frames * per_frame, np.nan))
    stated = record.fs or max(header.fs for header, _ in parts if header)
    source = "the header" if stated else "WFDB's default, as the header gives no rate"
    values = np.concatenate(pieces) if pieces[1:] else pieces[0]
    fs = (stated or _DEFAULT_RATE) * per_frame
    return Trace(values, fs if fs > 0 else None, source)


def _counts(header: Header, signal: Signal, frames: int) -> np.ndarray:
    """The numbers that a signal file stores for one signal, with NaN for missing samples."""
    path = _signal_file(header, signal.file)
    if not path:
        raise InputError(f"its signal file {signal.file} is missing; put it beside the header")
    if signal.format not in _BYTES:
        raise InputError(f"its header names format {signal.format}, which holds no WFDB samples")
    check_size(size=path.stat().st_size)
    group = [other for other in header.signals if other.file == signal.file]
    index = [other is signal for other in group].index(True)
    with path.open("rb") as file:
        start = file.read(32)
    if start.startswith(b"MATLAB") and group[0].offset < _MATLAB_TEXT:
        return _resaved_matrix(path, len(group))[index]
    if start.lower().startswith((b"version https://git-lfs", b"<!doctype", b"<html")):
        raise InputError(f"{path.name} is a web page or a link, not the signal; download it again")

    if size := _BYTES[signal.format] * sum(other.per_frame for other in group):
        stored = max(0, int(3 * (path.stat().st_size - group[0].offset) / size))
        if stored < max(frames, 1):
            raise InputError(
                f"its signal file {path.name} is truncated: it holds {stored:,} samples per lead"
                + (f" of {frames:,}" if frames else "")
                + "; copy it again"
            )
        frames = frames or stored
    elif not frames:
        raise InputError("its header omits the length, which a compressed signal needs; add it")
    check_size(samples=frames * signal.per_frame)
    return _decode(path, group, index, frames)


def _decode(path: Path, group: list[Signal], index: int, frames: int) -> np.ndarray:
    """Show wfdb the signal file under a plain name, beside a header that it is sure to accept."""
    lines = [f"record {len(group)} 1 {frames}"] + [
        f"record.dat {s.format}x{s.per_frame}{s.skew}+{group[0].offset} 1(0) 0 0 {s.first} 0 0 s{i}"
        for i, s in enumerate(group)
    ]
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "record")
        record.with_suffix(".hea").write_text("\n".join([*lines, ""]), "ascii")
        try:
            record.with_suffix(".dat").symlink_to(path.absolute())
        except OSError:  # Windows lets few users make links
            shutil.copyfile(path, record.with_suffix(".dat"))
        return wfdb.rdrecord(str(record), channels=[index], smooth_frames=False).e_p_signal[0]


def _resaved_matrix(path: Path, leads: int) -> np.ndarray:
    """A row for each lead, from a matrix that is no longer at the offset that its header gives."""
    from scipy.io import loadmat

    with path.open("rb") as file:
        matrix = np.asarray(loadmat(file, variable_names=["val"]).get("val", []))
    if matrix.ndim != 2 or leads not in matrix.shape or (matrix % 1 > 0).any():
        raise InputError(f"{path.name} is not the matrix in the header; move the header elsewhere")
    matrix = matrix if len(matrix) == leads else matrix.T
    return np.where(matrix == -32768, np.nan, matrix.astype(float))
