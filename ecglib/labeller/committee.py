"""The book's own beat classifier. Predicting needs only NumPy and SciPy."""

import io
from dataclasses import dataclass, fields, replace
from functools import cache
from importlib.resources import files

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax

from ecglib.dsp.checks import check_peaks, check_rate, check_signal
from ecglib.dsp.segments import cut
from ecglib.errors import InputError
from ecglib.labeller.conventions import not_early, s_as_n
from ecglib.labeller.lead import Lead
from ecglib.labeller.relative import relative_features

CLASSES = np.array(["N", "S", "V", "F"])
PARAMETER_FILE = "labeller.npz"
MIN_BEATS = 3
SUSPECT = 0.2  # the chance of S above which a beat seems early


def label_beats(signal: ArrayLike, fs: float, peaks: ArrayLike) -> np.ndarray:
    """Give each beat of a recording its AAMI class.

    Each beat is judged against the recording's other beats, so pass all of them: ten seconds
    are enough, and a few minutes are better. It takes every position for a true beat in a Holter
    recording. For a watch or a lab kit use `ecglib.labeller.analysis.analyse`, which raises far
    fewer false alarms. This is teaching material, not a medical device.

    Parameters
    ----------
    signal : array_like of shape (n_samples,)
        One raw lead, in any units and of either polarity. Missing samples may be NaN.
    fs : float
        Sampling rate in Hz.
    peaks : array_like of shape (n_beats,)
        Sample index of each beat, anywhere in its QRS complex, as from `ecglib.detect_beats`.

    Returns
    -------
    ndarray of str, shape (n_beats,)
        In the order of `peaks`: ``"N"`` (normal or bundle branch block), ``"S"``
        (supraventricular ectopic), ``"V"`` (ventricular ectopic) or ``"F"`` (fusion). ``"Q"``
        marks a beat that cannot be judged, because the signal there is flat or mostly missing,
        or because there are fewer than three beats to compare. Paced beats are not recognised.
        S is kept for beats that come suddenly early, and not given to a steady fast rhythm, to
        the swing of breathing, or to the ordinary beats between dropped ones.

    Examples
    --------
    >>> from ecglib.data import open_database
    >>> record = open_database("simulated").load("119")
    >>> "".join(label_beats(record.signal, record.fs, record.peaks)[:12])
    'NNNNNVNVNNVN'
    >>> "".join(record.symbols[:12])  # the annotations
    'NNNNNVNVNNVN'
    """
    x, fs = check_signal(signal), check_rate(fs)
    distinct, order = np.unique(check_peaks(peaks, len(x)), return_inverse=True)
    labels = np.full(len(distinct), "Q")
    readable = _readable(x, fs, distinct)
    if readable.sum() >= MIN_BEATS:
        labels[readable] = _classify(Lead(x, fs), distinct[readable], shipped_committee())
    return labels[order]


@dataclass(frozen=True, eq=False)
class Committee:
    """Small networks whose class probabilities are averaged. Each has one layer of ReLU units.

    Attributes
    ----------
    hidden_weights, hidden_biases : ndarray
        Shapes (n_networks, n_features, n_units) and (n_networks, n_units). They take features
        as `relative_features` returns them: the scaling is folded in.
    output_weights, output_biases : ndarray
        Shapes (n_networks, n_units, 4) and (n_networks, 4), in the order of `CLASSES`.
    patients : ndarray of str, shape (n_patients,)
        Everyone who supplied training beats.
    trained_on : ndarray of bool, shape (n_networks, n_patients)
        Which of them each network saw.
    """

    hidden_weights: np.ndarray
    hidden_biases: np.ndarray
    output_weights: np.ndarray
    output_biases: np.ndarray
    patients: np.ndarray
    trained_on: np.ndarray

    def predict_proba(self, X: np.ndarray) -> np.ndarray:
        """Average the networks' class probabilities.

        Parameters
        ----------
        X : ndarray of shape (n_beats, n_features)
            As from `relative_features`.

        Returns
        -------
        ndarray of shape (n_beats, 4)
            Columns in the order of `CLASSES`. Every row sums to 1.
        """
        total = np.zeros((self.output_biases.shape[1], len(X)))
        for w1, b1, w2, b2 in zip(*self._layers().values(), strict=True):
            hidden = X @ w1
            hidden += b1
            total += softmax(w2.T @ np.maximum(hidden, 0, out=hidden).T + b2[:, None], axis=0)
        return total.T / len(self.trained_on)

    def predict(self, X: np.ndarray) -> np.ndarray:
        """Name the likeliest class of each beat.

        Parameters
        ----------
        X : ndarray of shape (n_beats, n_features)
            As from `relative_features`.

        Returns
        -------
        ndarray of str, shape (n_beats,)
        """
        return CLASSES[self.predict_proba(X).argmax(axis=1)]

    def without(self, patient: str) -> "Committee":
        """Keep only the networks that never saw a patient, so as to test on that person.

        Parameters
        ----------
        patient : str
            A `Record.subject`. For someone who is not among `patients`, every network is kept.

        Returns
        -------
        Committee
        """
        keep = ~self.trained_on[:, self.patients == patient].any(axis=1)
        if not keep.any():
            raise InputError(f"Every network was trained on {patient}. Test on someone else.")
        layers = {name: array[keep] for name, array in self._layers().items()}
        return replace(self, trained_on=self.trained_on[keep], **layers)

    def to_bytes(self) -> bytes:
        """Pack the arrays in NumPy's ``.npz`` format, with nothing pickled."""
        stream = io.BytesIO()
        np.savez_compressed(stream, **vars(self))
        return stream.getvalue()

    @classmethod
    def from_bytes(cls, content: bytes) -> "Committee":
        """Unpack what `to_bytes` made."""
        with np.load(io.BytesIO(content), allow_pickle=False) as arrays:
            return cls(**arrays)

    def _layers(self) -> dict[str, np.ndarray]:
        return {field.name: getattr(self, field.name) for field in fields(self)[:4]}


@cache
def shipped_committee() -> Committee:
    """Load the networks behind `label_beats`. ``python -m ecglib.training`` refits them."""
    return Committee.from_bytes((files(__package__) / PARAMETER_FILE).read_bytes())


def _classify(lead: Lead, peaks: np.ndarray, committee: Committee) -> np.ndarray:
    """Take the committee's answer, but not its S for a beat that is `not_early`."""
    X = relative_features(lead.signal, lead.fs, peaks)
    opinion = committee.predict_proba(X)
    on_time = not_early(lead, peaks, X, opinion[:, 1] > SUSPECT)
    return CLASSES[s_as_n(opinion, on_time).argmax(axis=1)]


def _readable(x: np.ndarray, fs: float, peaks: np.ndarray) -> np.ndarray:
    """Mark the beats whose QRS complex is mostly present, and is not a flat line."""
    reach, readable = round(0.08 * fs), np.zeros(len(peaks), bool)
    for start in range(0, len(peaks), 2000):
        qrs = cut(x, peaks[start : start + 2000], reach, reach + 1)
        known = np.isfinite(qrs)
        varies = qrs.max(1, where=known, initial=-np.inf) > qrs.min(1, where=known, initial=np.inf)
        readable[start : start + 2000] = varies & (known.mean(axis=1) >= 0.75)
    return readable
