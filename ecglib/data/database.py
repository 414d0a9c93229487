"""One interface to the real databases and to the simulator."""

import sys
import warnings
from collections.abc import Callable, Iterable
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ecglib.data import catalogue
from ecglib.data._memory import Memory
from ecglib.data.record import Record, choose_lead
from ecglib.data.tables import Source, in_table_order
from ecglib.errors import DataError, InputError

Extractor = Callable[[np.ndarray, float, np.ndarray], np.ndarray]


class Database:
    """The book's records, from `open_database`.

    Attributes
    ----------
    source : str
        ``"physionet"``, ``"simulated"``, or the path that `open_folder` was given.
    """

    def __init__(self, source: str) -> None:
        self.source = source
        self._cached = lru_cache(maxsize=64)(self._read)  # about 5 MB a record
        self.memory = Memory()  # for what is computed from the records

    def __repr__(self) -> str:
        return f"Database(source={self.source!r})"

    def __getstate__(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k not in ("_cached", "memory")}

    def __setstate__(self, state: dict[str, Any]) -> None:
        Database.__init__(self, state["source"])
        vars(self).update(state)

    @property
    def simulated(self) -> bool:
        """Whether the records come from the simulator."""
        return self.source == "simulated"

    def size(self, n: int) -> int:
        """Scale a sample size: `n` on real data, a tenth of it (rounded up) on the simulator."""
        return -(-n // 10) if self.simulated else n

    def records(self, database: str = "mitdb") -> tuple[str, ...]:
        """List the records of ``"mitdb"``, ``"svdb"``, ``"qtdb"`` or ``"nstdb"``."""
        return catalogue.record_names(database)

    def load(self, name: str | int, lead: str | None = None) -> Record:
        """Read one lead of a record, downloading it first if need be.

        The default lead is MLII where the record has it, and otherwise its first. Records are
        shared between calls, so their arrays are read-only: copy one to change it.
        """
        return self._cached(str(name), lead)

    def beats(
        self, records: Iterable[str] | None = None, symbols: Iterable[str] | None = None
    ) -> pd.DataFrame:
        """Make a beat table, which has a row for each annotation.

        Parameters
        ----------
        records : iterable of str, optional
            The default is all of ``mitdb``, or of a folder.
        symbols : iterable of str, optional
            The default is every kind of beat. It may also name marks that are not beats, such as
            the flutter wave ``"!"``, which then count as beats in RR intervals too. These are the
            database's own symbols, not AAMI classes: see `aami`.

        Returns
        -------
        DataFrame
            The columns are ``record``, ``subject``, ``sample``, ``symbol`` and ``source``. The
            last leads each row back to its recording, so keep it when you select or join rows.

        Examples
        --------
        >>> beats = open_database("simulated").beats(["109", "118"], "LR")
        >>> beats.groupby("symbol")["record"].first().to_dict()
        {'L': '109', 'R': '118'}
        """
        wanted = list(catalogue.BEAT_SYMBOLS if symbols is None else symbols)
        if unknown := set(wanted) - {*catalogue.BEAT_SYMBOLS, *catalogue.OTHER_MARKS}:
            warnings.warn(
                f"'{min(unknown)}' is not a WFDB symbol, so no beat has it.", stacklevel=2
            )
        source = Source(self, tuple(sorted(set(wanted) - set(catalogue.BEAT_SYMBOLS))))
        if records is None:
            records = self.records()
        parts = []
        for record in map(self.load, [records] if isinstance(records, str) else records):
            keep = np.isin(record.mark_symbols, wanted)
            parts.append(source.table(record, record.marks[keep], record.mark_symbols[keep]))
        if not parts:
            raise InputError("No records were named. `Database.records` lists them.")
        return pd.concat(parts, ignore_index=True)

    def subject(self, record: str) -> str:
        """Name the person behind a record."""
        return catalogue.subject_of(record)

    def features(self, extractor: Extractor, beats: pd.DataFrame) -> np.ndarray:
        """Compute one row of features for each row of `beats`.

        Parameters
        ----------
        extractor : callable
            ``extractor(signal, fs, peaks)`` is called once per record, with all of that record's
            beats and any other marks in `beats`, so that RR intervals are the whole recording's.
        beats : DataFrame

        Returns
        -------
        ndarray of shape (len(beats), n_features)
        """
        if beats.empty:
            raise InputError("The table of beats is empty, so there is nothing to describe.")
        blocks, rows = [], []
        for name, where in beats.groupby("record", sort=False).indices.items():
            record = self.load(name)
            samples = beats["sample"].to_numpy()[where]
            peaks = np.union1d(record.peaks, samples)
            described = extractor(record.signal, record.fs, peaks)
            blocks.append(described[np.searchsorted(peaks, samples)])
            rows.append(where)
        return in_table_order(blocks, rows)

    def _read(self, name: str, lead: str | None) -> Record:
        if self.simulated:
            from ecglib.data.simulator import simulate

            record = simulate(name, lead)
        else:
            record = _read_physionet(name, lead)
        for array in (record.signal, record.marks, record.mark_symbols):
            array.flags.writeable = False
        return record


def open_database(source: str = "auto") -> Database:
    """Open the book's records.

    Parameters
    ----------
    source : {"auto", "physionet", "simulated"}
        ``"physionet"`` is the real data or a `DataError`. ``"auto"`` is the real data if it is on
        disk or can be downloaded, and otherwise ``"simulated"``, with a notice.

    Returns
    -------
    Database

    Examples
    --------
    >>> open_database("simulated").load("100").fs
    360.0
    """
    from ecglib.data import download

    if source not in ("auto", "physionet", "simulated"):
        raise InputError(f"Unknown source '{source}'. Choose auto, physionet or simulated.")
    if source == "auto":
        try:
            download.check_available(n for n in catalogue.checksums() if n.startswith("mitdb/"))
            source = "physionet"
        except DataError as error:
            print(
                f"SIMULATED DATA: nothing below is a result about real ECGs.\n{error}",
                file=sys.stderr,
            )
            source = "simulated"
    return Database(source)


def _read_physionet(name: str, lead: str | None) -> Record:
    import wfdb  # slow to import, and not needed by those who only read their own files

    from ecglib.data import download

    database = catalogue.database_of(name)
    download.fetch(n for n in catalogue.checksums() if n.startswith(f"{database}/{name}."))
    path = str(download.data_folder() / database / name)
    leads = tuple(wfdb.rdheader(path).sig_name)
    lead = choose_lead(name, leads, lead)
    data = wfdb.rdrecord(path, channels=[leads.index(lead)])
    marks, symbols, texts = np.zeros(0, int), np.zeros(0, "U1"), None
    if database != "nstdb":
        notes = _annotations(path, "q1c" if database == "qtdb" else "atr")
        marks, symbols, texts = (array.copy() for array in notes)
    return Record(name, data.p_signal[:, 0], float(data.fs), lead, leads, marks, symbols, texts)


@cache  # they are small and slow to read, and the files are verified, so they never change
def _annotations(path: str, extension: str) -> tuple[np.ndarray, ...]:
    import wfdb

    notes = wfdb.rdann(path, extension)
    return notes.sample.astype(np.intp), np.array(notes.symbol), np.array(notes.aux_note, str)
