"""One lead of a database record, with its annotations."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ecglib.data.catalogue import BEAT_SYMBOLS, subject_of
from ecglib.errors import InputError


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """One lead of a database record, with its annotations.

    Attributes
    ----------
    name : str
        The record's name, such as ``"100"``.
    signal : ndarray of shape (n_samples,)
        Millivolts. The noise records are uncalibrated, so their scale is nominal.
    fs : float
        Sampling rate in Hz.
    lead : str
        The lead held in `signal`.
    leads : tuple of str
        Every lead of the record.
    marks, mark_symbols : ndarray of shape (n_marks,)
        Sample index and symbol of every annotation, beats or not.
    mark_notes : ndarray of shape (n_marks,), optional
        The text of each annotation. One such as ``"(AFIB"`` names the rhythm that starts there.
    """

    name: str
    signal: np.ndarray
    fs: float
    lead: str
    leads: tuple[str, ...]
    marks: np.ndarray
    mark_symbols: np.ndarray
    mark_notes: np.ndarray | None = None

    def __repr__(self) -> str:
        return (
            f"Record {self.name}: lead {self.lead}, {len(self.signal) / self.fs / 60:.0f} min "
            f"at {self.fs:g} Hz, {len(self.peaks):,} annotated beats"
        )

    @cached_property
    def _beats(self) -> np.ndarray:
        return np.flatnonzero(np.isin(self.mark_symbols, BEAT_SYMBOLS))

    @property
    def subject(self) -> str:
        """The person recorded. Records 201 and 202 share one."""
        return subject_of(self.name)

    @property
    def peaks(self) -> np.ndarray:
        """Sample index of each annotated beat."""
        return self.marks[self._beats]

    @property
    def symbols(self) -> np.ndarray:
        """Annotated class of each beat."""
        return self.mark_symbols[self._beats]

    @property
    def rhythms(self) -> np.ndarray:
        """Annotated rhythm at each beat, such as ``"N"`` or ``"AFIB"``, or ``""`` if none is."""
        notes = np.full(len(self.marks), "") if self.mark_notes is None else self.mark_notes
        changes = np.flatnonzero(np.char.startswith(notes, "("))
        names = np.array(["", *(note[1:] for note in notes[changes])])
        return names[np.searchsorted(self.marks[changes], self.peaks, side="right")]

    @property
    def flutter(self) -> np.ndarray:
        """First and last sample of each ventricular flutter episode, shape (n, 2)."""
        return np.column_stack([self.marks[self.mark_symbols == edge] for edge in "[]"])

    @property
    def onsets(self) -> np.ndarray:
        """Marked QRS onset of each beat (QT Database only)."""
        return self._boundaries("(", -1)

    @property
    def offsets(self) -> np.ndarray:
        """Marked QRS offset of each beat (QT Database only)."""
        return self._boundaries(")", +1)

    def _boundaries(self, symbol: str, step: int) -> np.ndarray:
        beside = self._beats + step
        if (self.mark_symbols.take(beside, mode="clip") != symbol).any():
            raise InputError(f"Record {self.name} has no QRS boundaries. Use a `qtdb` record.")
        return self.marks[beside]


def choose_lead(record: str, leads: tuple[str, ...], lead: str | None) -> str:
    """Return `lead` if the record has it; by default MLII where present, else the first."""
    if lead is None:
        return "MLII" if "MLII" in leads else leads[0]
    if lead not in leads:
        raise InputError(f"Record {record} has no lead '{lead}'. It has {', '.join(leads)}.")
    return lead
