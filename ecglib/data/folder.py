"""Any folder of annotated WFDB records, behind the interface of the book's own."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np
import pandas as pd

from ecglib.data.catalogue import BEAT_SYMBOLS, OTHER_MARKS
from ecglib.data.database import Database
from ecglib.data.record import Record
from ecglib.errors import InputError

_MILLIVOLTS = {"v": 1e3, "uv": 1e-3, "µv": 1e-3, "μv": 1e-3}
_USUAL_LEADS = ("mlii", "ii")


class Folder(Database):
    """The records in a folder, from `open_folder`. Its `source` is the folder's path."""

    def __init__(
        self, path: Path, lead: str | None, annotator: str, subjects: Mapping[str, str]
    ) -> None:
        super().__init__(str(path))
        self._path, self._lead, self._annotator = path, lead, annotator
        self._subjects = {str(record): person for record, person in subjects.items()}

    def __repr__(self) -> str:
        return f"open_folder({self.source!r})"

    def records(self, database: str = "") -> tuple[str, ...]:
        """List the folder's records, leaving out the segments of longer ones."""
        headers = {p.stem: p.read_text("latin-1") for p in self._path.glob("[!.]*.hea")}
        segments: set[str] = set()
        for text in headers.values():
            first, *rest = [s.split()[0] for s in text.splitlines() if s.strip("# ")] or [""]
            segments.update(rest if "/" in first else ())
        return tuple(sorted(headers.keys() - segments))

    def subject(self, record: str) -> str:
        """Name the person behind a record: the record itself, unless `subjects` said otherwise."""
        return str(self._subjects.get(record, super().subject(record)))

    def beats(
        self, records: Iterable[str] | None = None, symbols: Iterable[str] | None = None
    ) -> pd.DataFrame:
        """Make a beat table, as `Database.beats` does."""
        symbols = None if symbols is None else list(symbols)
        if unknown := [s for s in symbols or () if s not in BEAT_SYMBOLS + OTHER_MARKS]:
            raise InputError(
                f"'{unknown[0]}' is not a WFDB symbol. The beats are {' '.join(BEAT_SYMBOLS)}."
            )
        beats = super().beats(records, symbols)
        if beats.empty:
            wanted = " ".join(symbols or BEAT_SYMBOLS)
            raise InputError(f"No annotation of these records in {self._path} is one of {wanted}.")
        return beats

    def _read(self, name: str, lead: str | None) -> Record:
        import wfdb

        stem = str(self._path / name)
        if not os.path.isfile(f"{stem}.hea"):
            raise InputError(f"{self._path} has no record '{name}'. `records()` lists them.")
        if not os.path.isfile(f"{stem}.{self._annotator}"):
            found = ", ".join(sorted(p.name for p in self._path.glob(f"{name}.*")))
            raise InputError(
                f"Record {name} has no annotations in {name}.{self._annotator}; its files are "
                f"{found}. Name another `annotator`, leave the record out, or find its beats with "
                "`beat_table`."
            )
        try:
            leads = tuple(map(str, wfdb.rdheader(stem, rd_segments=True).sig_name))
            channel = _channel(name, leads, lead or self._lead)
            data = wfdb.rdrecord(stem, channels=[channel])
            notes = wfdb.rdann(stem, self._annotator)
        except InputError:
            raise
        except Exception as error:  # wfdb fails in many ways on a damaged or missing file
            raise InputError(f"Record {stem} is incomplete or damaged ({error}).") from error
        signal = data.p_signal[:, 0] * _MILLIVOLTS.get(str(data.units[0]).lower(), 1)
        marks = np.round(notes.sample * (data.fs / (notes.fs or data.fs))).astype(np.intp)
        symbols = np.array([s if isinstance(s, str) else "unnamed" for s in notes.symbol], str)
        if unknown := sorted(set(symbols.tolist()) - {*BEAT_SYMBOLS, *OTHER_MARKS}):
            message = f"Record {name} has unknown symbols, which are not taken for beats: "
            warnings.warn(message + " ".join(unknown), stacklevel=2)
        inside = marks < len(signal)  # an excerpt often keeps the whole record's annotations
        fs, chosen = float(data.fs), leads[channel]
        texts = np.array(notes.aux_note, str)[inside]
        return Record(name, signal, fs, chosen, leads, marks[inside], symbols[inside], texts)


def open_folder(
    path: str | os.PathLike[str],
    *,
    lead: str | None = None,
    annotator: str = "atr",
    subjects: Mapping[str, str] | None = None,
) -> Folder:
    """Open a folder of annotated WFDB records, such as one of PhysioNet's databases.

    Parameters
    ----------
    path : str or Path
    lead : str, optional
        The lead to read, in any letter case. The default is MLII or II where a record has one,
        and otherwise its first.
    annotator : str
        The extension of the annotation files.
    subjects : dict, optional
        The person behind each record, for a database with several records of one person.

    Returns
    -------
    Database
        Its `records`, `load` and `beats` are those of the folder.

    Examples
    --------
    >>> import numpy as np, tempfile, wfdb
    >>> folder = tempfile.mkdtemp()
    >>> wfdb.wrsamp("a", 250, ["mV"], ["II"], np.eye(999, 1), fmt=["16"], write_dir=folder)
    >>> wfdb.wrann("a", "atr", np.array([100, 350]), ["N", "V"], write_dir=folder)
    >>> open_folder(folder).beats()["symbol"].tolist()
    ['N', 'V']
    """
    place = Path(path).expanduser().absolute()
    if not place.is_dir():
        raise InputError(f"There is no folder {place}. Name the one that holds the .hea files.")
    folder = Folder(place, lead, annotator.lstrip("."), subjects or {})
    if not folder.records():
        deeper = next(place.glob("*/*.hea"), None)
        hint = f" {deeper.parent} does." if deeper else ""
        raise InputError(f"{place} holds no WFDB headers, whose names end in .hea.{hint}")
    if strays := sorted(set(map(str, subjects or {})) - set(folder.records())):
        raise InputError(f"`subjects` names the record '{strays[0]}', which is not in {place}.")
    return folder


def _channel(record: str, leads: tuple[str, ...], lead: str | None) -> int:
    names = [name.lower() for name in leads]
    if lead is None:
        return next((names.index(usual) for usual in _USUAL_LEADS if usual in names), 0)
    if str(lead).lower() not in names:
        raise InputError(f"Record {record} has no lead '{lead}'. It has {', '.join(leads)}.")
    return names.index(str(lead).lower())
