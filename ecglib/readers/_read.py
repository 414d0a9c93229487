"""`read`: recognise the format, choose the lead, and settle the rate and the units."""

import math
import os
import re
import zipfile
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ecglib.errors import InputError
from ecglib.readers import _words
from ecglib.readers._channel import BLOCKS_NOTE, PAUSE, Channel, Trace, check_size
from ecglib.readers._decode import FORMATS
from ecglib.readers._leads import choose_lead

_PLAUSIBLE_MV = (0.02, 50)  # the range of an ECG over a few seconds
# The version, two fields of text, and then a date or the size of the header.
_EDF = re.compile(rb"(0[ \0]{7}|\xffBIOSEMI)[^\n]{160}(\d\d[^\d ]\d\d[^\d ]|.{16}\d{3,5}[ \0]{3})")


@dataclass(frozen=True, eq=False)
class Recording:
    """One lead of an ECG file.

    Attributes
    ----------
    signal : ndarray of shape (n_samples,)
        Evenly spaced samples, in `units`. Missing samples are NaN.
    fs : float
        Sampling rate in Hz.
    lead : str
        Name of the lead that was read.
    units : str
        ``"mV"`` where the scale is known, otherwise ``"counts"`` or ``"unknown"``.
    leads : tuple of str
        Names of all the signals in the file.
    fs_source : str
        Where the rate came from.
    notes : tuple of str
        Anything else that was decided or noticed while reading.
    files : tuple of Path
        The files that were read.
    guessed : bool
        Whether the signal may not be the ECG: no lead was asked for, its name does not say that
        it is one, and it has some other name or was one of several. `notes` then says so.
    """

    signal: np.ndarray = field(repr=False)
    fs: float
    lead: str
    units: str
    leads: tuple[str, ...] = ()
    fs_source: str = "the caller"
    notes: tuple[str, ...] = ()
    files: tuple[Path, ...] = field(default=(), repr=False)
    guessed: bool = False

    @property
    def duration(self) -> float:
        """Length in seconds, gaps included."""
        return len(self.signal) / self.fs

    def __str__(self) -> str:
        lead = self.lead if re.match("(?i)lead|column|row", self.lead) else f"lead {self.lead}"
        units = "units unknown" if self.units == "unknown" else f"in {self.units}"
        return f"{lead}, {self.fs:g} Hz (from {self.fs_source}), {units}, {self.duration:.1f} s"


def read(
    path: str | os.PathLike[str],
    *,
    fs: float | None = None,
    lead: str | None = None,
    units: str | None = None,
) -> Recording:
    """Read one lead of an ECG file, whatever saved it.

    Parameters
    ----------
    path : str or Path
        A WFDB record (``.hea``, ``.dat`` or its bare name), an EDF, EDF+ or BDF file, a MATLAB
        ``.mat`` file, a ``.npy`` or ``.npz`` array, an xlsx workbook, an HL7 aECG file, or
        delimited text.
    fs : float, optional
        Sampling rate in Hz. It overrides the file's, and is needed if the file gives none.
    lead : str, optional
        A lead's name, or its column number counted from 1. The default is lead II where there
        is one, otherwise the first signal that is named as an ECG, otherwise a guess.
    units : str, optional
        What the file's numbers are: ``"V"``, ``"mV"``, ``"uV"``, ``"nV"``, ``"counts"``, or
        counts per millivolt such as ``"200/mV"``. It overrides the file's units.

    Returns
    -------
    Recording
        The signal, in millivolts where the scale is known and with NaN in its gaps.

    Raises
    ------
    InputError
        If the file is unreadable, ambiguous, or beyond 72 hours, 200 million samples per lead
        or 4 GiB. The message is one line that names the cause and the remedy.

    Examples
    --------
    >>> import tempfile
    >>> from pathlib import Path
    >>> import numpy as np
    >>> from ecglib.data import open_database
    >>> record = open_database("simulated").load("100")
    >>> columns = np.column_stack([np.arange(3600) / 360, record.signal[:3600]])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = Path(folder, "watch.csv")
    ...     np.savetxt(path, columns, delimiter=",", header="time (s),II (mV)", comments="")
    ...     ecg = read(path)
    >>> ecg.signal.shape, round(ecg.fs), ecg.units
    ((3600,), 360, 'mV')
    """
    path = Path(os.path.expanduser(path))
    try:
        with np.errstate(over="ignore", invalid="ignore"):  # a garbled cell can be huge
            return _read(path, _checked_rate(fs), None if lead is None else str(lead), units)
    except InputError as error:
        cause = str(error)
    except OSError as error:
        cause = f"cannot be read ({error.strerror or 'it is truncated'}); check or copy the file"
    except MemoryError:
        cause = "there is not enough memory to read it; split the recording into shorter files"
    except Exception as error:
        # The format libraries fail in many ways on a damaged file. Their messages may quote
        # its header, so they stay in the chained exception.
        message = f"{path.name}: the file is truncated or damaged; copy or export it again"
        raise InputError(_one_line(message)) from error
    raise InputError(_one_line(f"{path.name or path}: {cause}"))


def _one_line(text: str) -> str:
    return "".join(char if char.isprintable() else " " for char in text)


def _checked_rate(fs: float | None) -> float | None:
    if fs is None:
        return None
    try:
        rate = float(fs)
    except (TypeError, ValueError):
        rate = math.nan
    if not 0 < rate < math.inf:
        raise InputError(f"--fs must be a positive number of samples per second, not {fs!r}")
    return rate


def _read(path: Path, fs: float | None, lead: str | None, units: str | None) -> Recording:
    scale = None if units is None else _given_scale(units)
    channels, files = _open(path, fs)
    ordered = files[0].suffix.lower() in (".hea", ".edf")
    channel, guess = choose_lead(channels, lead, ordered=ordered, fs=fs)
    if channel.opening and not fs and len((opening := channel.opening()).values):
        _rate(opening, fs)  # to ask for a missing rate at once, and not after the last row
    trace = channel.load()
    signal, notes = trace.values, [guess] * bool(guess) + trace.notes
    present = np.isfinite(signal)
    if present.sum() < 2:
        raise InputError(f"{channel.name!r} holds no samples; export it again or pass --lead")

    rate = _rate(trace, fs)
    if fs and trace.fs and not math.isclose(fs, trace.fs, rel_tol=0.005):
        notes.append(f"--fs overrides the {trace.fs:g} Hz given by {trace.fs_source}.")
    length = len(signal) + len(trace.joins) * math.ceil(PAUSE * rate)
    check_size(samples=length, seconds=length / rate)
    if trace.joins:
        signal = np.insert(signal, np.repeat(trace.joins, math.ceil(PAUSE * rate)), np.nan)
        present = np.isfinite(signal)
        notes.append(BLOCKS_NOTE)
    if not present.all():
        gaps = np.count_nonzero(present[:-1] & ~present[1:]) + (not present[0])
        notes.append(f"Gaps: {gaps:,}, with {np.sum(~present) / rate:.3f} s missing in all.")

    unit = channel.unit if units is None else units
    scale = _words.millivolts(unit) if units is None else scale
    if scale:
        signal = signal * scale if scale != 1 else signal
        notes += _scale_notes(signal, rate, unit, scale)
    return Recording(
        signal=signal,
        fs=float(rate),
        lead=_one_line(channel.name),
        units="mV" if scale else _words.voltage_unit(unit) or "unknown",
        leads=tuple(_one_line(channel.name) for channel in channels),
        fs_source="--fs" if fs else _one_line(trace.fs_source),
        notes=tuple(map(_one_line, notes)),
        files=tuple(files),
        guessed=bool(guess),
    )


def _rate(trace: Trace, fs: float | None) -> float:
    rate = fs or trace.fs
    if not rate or not 0 < rate < math.inf:
        remedy = f"{trace.remedy}give the rate in Hz with --fs (fs= in Python)"
        raise InputError(f"{trace.doubt}; {remedy}")
    return rate


def _given_scale(units: str) -> float | None:
    """Millivolts per unit of the file, or None for uncalibrated counts."""
    if gain := re.fullmatch(r"(?i)(\d+\.?\d*) ?(?:counts)?/ ?mv", str(units).strip()):
        if float(gain[1]):
            return 1 / float(gain[1])
    elif _words.millivolts(str(units)) or _words.voltage_unit(str(units)) == "counts":
        return _words.millivolts(units)
    raise InputError(f"--units must be V, mV, uV, nV, counts or a gain like 200/mV, not {units!r}")


def _scale_notes(signal: np.ndarray, fs: float, unit: str, scale: float) -> list[str]:
    symbols = {1e3: "V", 1e-3: "µV", 1e-6: "nV"}
    notes = [] if scale == 1 else [f"Converted from {symbols.get(scale, unit)} to mV."]
    start = signal[np.isfinite(signal).argmax() :][: max(2, int(10 * fs))]
    span = np.nanmax(start) - np.nanmin(start)
    if span and not _PLAUSIBLE_MV[0] < span < _PLAUSIBLE_MV[1]:
        notes.append(f"The signal spans {span:.3g} mV, which is unlike an ECG: check --units.")
    return notes


def _beside(path: Path, suffix: str) -> Path | None:
    options = (path.with_suffix(suffix), path.with_suffix(suffix.upper()))
    return next((option for option in options if option.is_file()), None)


def _wfdb_header(path: Path) -> Path | None:
    """The file itself if it is a header, or the one beside it if that names a file of its kind."""
    if re.search(r"(?i)\.hea(\.txt)?$", path.name):  # browsers add the .txt
        return path
    header = _beside(path, ".hea") if path.suffix else None
    named = rf"(?im)^[^#\n]*{re.escape(path.suffix)}[ \t]+\d"
    if header and re.search(named, header.read_text("latin-1").replace("\0", "")):
        return header
    return None


def _open(path: Path, fs: float | None) -> tuple[list[Channel], list[Path]]:
    """Go by the content of a file before its name. Only the library that it needs is imported."""
    if path.name and not path.is_file():
        path = _beside(Path(f"{path}.hea"), ".hea") or path
    if path.is_dir():
        raise InputError("this is a folder; name the recordings in it")
    if not path.exists():
        raise InputError("there is no such file; check the name and the folder")
    if not path.is_file():
        raise InputError("this is not an ordinary file; save the recording to one first")
    check_size(size=path.stat().st_size)
    with path.open("rb") as file:
        head = file.read(256)
    if not head:
        raise InputError("the file is empty; export the recording again")

    suffix = path.suffix.lower()
    if suffix == ".info" and (matrix := _beside(path, ".mat")):
        return _open(matrix, fs)
    info = _beside(path, ".info") if suffix == ".mat" else None
    if not info and (header := _wfdb_header(path)):
        from ecglib.readers._wfdb import wfdb_channels

        channels, files = wfdb_channels(header)
        if any(map(path.samefile, files)):
            return channels, files
    if _EDF.match(head) or suffix == ".edf":
        from ecglib.readers._edf import edf_channels

        return edf_channels(path), [path]
    if head.startswith(b"MATLAB") or (suffix == ".mat" and b"\0" in head):
        from ecglib.readers._arrays import matlab_channels

        return matlab_channels(path, info), [path, info] if info else [path]
    members = []
    if head.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(path) as archive:
            members = archive.namelist()
    if head.startswith(b"\x93NUMPY") or (members and all(m.endswith(".npy") for m in members)):
        from ecglib.readers._arrays import numpy_channels

        return numpy_channels(path), [path]
    if "xl/workbook.xml" in members:
        from ecglib.readers._excel import excel_channels

        return excel_channels(path), [path]
    if members:
        raise InputError(f"the file is an archive or a document; unpack it, or {FORMATS}")
    from ecglib.readers._aecg import aecg_channels, is_aecg

    if is_aecg(path):
        return aecg_channels(path), [path]
    from ecglib.readers._long import file_channels

    return file_channels(path, fs), [path]
