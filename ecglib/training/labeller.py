"""Fitting the committee of networks behind `ecglib.label_beats`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
from scipy import signal as sps
from sklearn.neural_network import MLPClassifier

from ecglib.data import DS1, Database, aami
from ecglib.dsp.filters import bandpass
from ecglib.errors import InputError
from ecglib.labeller.committee import CLASSES, Committee
from ecglib.labeller.relative import feature_names, relative_features
from ecglib.training.recompose import RATE, recompose

#: The ways in which one annotated recording is turned into training material.
VIEWS = ("leads", "mixtures", "strips", "rhythms")

Examples = tuple[np.ndarray, np.ndarray]
_Recording = tuple[np.ndarray, float, np.ndarray, np.ndarray]

_UNITS, _PENALTY, _EPOCHS = 64, 1.5, 4
#: Added to the output for each class, since training sees far more ectopic beats than a user will.
_PRIOR = np.array([0.25, 0.0, 0.0, -0.5])


def training_examples(
    leads: Sequence[np.ndarray],
    fs: float,
    peaks: np.ndarray,
    labels: np.ndarray,
    random_state: int,
    *,
    views: Sequence[str] = VIEWS,
) -> Examples:
    """Turn one patient's annotated recording into rows of features and their classes.

    Parameters
    ----------
    leads : sequence of two ndarrays of shape (n_samples,)
        Simultaneous leads. The classifier only ever sees one at a time.
    fs : float
        Sampling rate in Hz.
    peaks, labels : ndarray of shape (n_beats,)
        Sample index and AAMI class of each beat. Class Q is not learned.
    random_state : int
    views : sequence of str
        ``"leads"``: each lead as recorded. ``"mixtures"``: their sum for one half and their
        difference for the other, played faster or slower, with bursts of noise. ``"strips"``:
        excerpts of 8 to 60 seconds. ``"rhythms"``: the beats rearranged by
        `ecglib.training.recompose.recompose`. Naming a view again draws new examples of it.

    Returns
    -------
    X : ndarray of shape (n_examples, n_features)
    y : ndarray of str, shape (n_examples,)
    """
    if not views or not set(views) <= set(VIEWS):
        raise InputError(f"Cannot make the views {list(views)}. Choose from {', '.join(VIEWS)}.")
    rows, classes = [], []
    for i, view in enumerate(views):
        rng = np.random.default_rng([random_state, VIEWS.index(view), views[:i].count(view)])
        for signal, rate, at, truth in _recordings(view, leads, fs, peaks, labels, rng):
            X = relative_features(signal, rate, at)
            keep = _thin(X, truth, rng)
            rows.append(X[keep])
            classes.append(truth[keep])
    return np.concatenate(rows), np.concatenate(classes)


def gather_examples(
    db: Database, records: Iterable[str], views: Sequence[str] = VIEWS
) -> dict[str, Examples]:
    """Make the `training_examples` of each record, seeded by its number.

    Parameters
    ----------
    db : Database
    records : iterable of str
        Names of records with two leads, one for each subject.
    views : sequence of str
        As for `training_examples`.

    Returns
    -------
    dict of str to (X, y)
        Each subject's rows of features, and their classes.
    """
    examples = {}
    for record in map(db.load, records):
        others = [db.load(record.name, lead).signal for lead in record.leads if lead != record.lead]
        examples[record.subject] = training_examples(
            [record.signal, *others],
            record.fs,
            record.peaks,
            aami(record.symbols),
            int(record.name),
            views=views,
        )
    return examples


def fit_labeller(db: Database) -> Committee:
    """Fit the committee that ships, to DS1 and ``svdb``."""
    # More draws of the random views than chapter 8 can wait for.
    views = (*VIEWS, "mixtures", "strips", "rhythms", "rhythms")
    return fit_committee(gather_examples(db, DS1 + db.records("svdb"), views))


def join_examples(*sets: Mapping[str, Examples]) -> dict[str, Examples]:
    """Pool several mappings from patient to examples, patient by patient.

    Parameters
    ----------
    *sets : mapping of str to (X, y)
        As from `gather_examples`.

    Returns
    -------
    dict of str to (X, y)
        Every patient of any set, with their rows from each set in turn.
    """
    patients = dict.fromkeys(patient for examples in sets for patient in examples)
    return {p: _stack([examples[p] for examples in sets if p in examples]) for p in patients}


def fit_committee(
    examples: Mapping[str, Examples], *, folds: int = 5, repeats: int = 3, random_state: int = 0
) -> Committee:
    """Fit ``folds * repeats`` networks, each to all the patients outside one fold.

    Every patient is therefore a stranger to `repeats` of the networks, and `Committee.without`
    gives cross-validated predictions with no further training.

    Parameters
    ----------
    examples : mapping of str to (X, y)
        Each patient's `training_examples`.
    folds : int
        Groups into which the patients are divided. With 1, no one is left out.
    repeats : int
        Number of such divisions.
    random_state : int
        Seeds the divisions and the networks.

    Returns
    -------
    Committee
    """
    if not 1 <= folds <= len(examples) or repeats < 1:
        raise InputError(
            f"Cannot divide {len(examples)} patients into {folds} folds, {repeats} times. "
            "Ask for at least one repeat, and no more folds than patients."
        )
    rng = np.random.default_rng(random_state)
    patients = np.array(list(examples))
    networks, trained_on = [], []
    for _ in range(repeats):
        fold_of = rng.permutation(len(patients)) % folds
        for fold in range(folds):
            trained_on.append((fold_of != fold) | (folds == 1))
            X, y = _stack([examples[patient] for patient in patients[trained_on[-1]]])
            w1, b1, w2, b2 = _fit_network(X, y, CLASSES, _PENALTY, int(rng.integers(2**31)))
            networks.append([w1, b1, w2, b2 + _PRIOR])
    w1, b1, w2, b2 = (np.array(layer, np.float32) for layer in zip(*networks, strict=True))
    return Committee(w1, b1, w2, b2, patients, np.array(trained_on))


def _stack(parts: Sequence[Examples]) -> Examples:
    return np.concatenate([X for X, _ in parts]), np.concatenate([y for _, y in parts])


def _fit_network(
    X: np.ndarray,
    y: np.ndarray,
    classes: np.ndarray,
    penalty: float,
    seed: int,
    epochs: int = _EPOCHS,
) -> list[np.ndarray]:
    mean, scale = X.mean(axis=0), X.std(axis=0) + 0.01
    codes = (y[:, None] == classes).argmax(axis=1)
    rng = np.random.default_rng(seed)
    network = MLPClassifier(
        (_UNITS,), alpha=penalty, learning_rate_init=0.003, shuffle=False, random_state=seed
    )
    snapshots = []
    for _ in range(epochs):
        for rows in np.array_split(rng.permutation(len(X)), 8):
            network.set_params(batch_size=min(512, len(rows)))
            network.partial_fit((X[rows] - mean) / scale, codes[rows], classes=range(len(classes)))
            for weights in network.coefs_:  # decaying weights turn subnormal, which is very slow
                weights[abs(weights) < 1e-6] = 1e-6
            snapshots.append([a.copy() for a in (*network.coefs_, *network.intercepts_)])
    # Averaging the weights over the second half of training smooths out the last steps' noise.
    late = snapshots[len(snapshots) // 2 :]
    w1, w2, b1, b2 = (np.mean(layer, axis=0) for layer in zip(*late, strict=True))
    if len(classes) == 2:  # scikit-learn gives one output, the log-odds of the second class
        w2, b2 = np.hstack([0 * w2, w2]), np.r_[0, b2]
    return [w1 / scale[:, None], b1 - (mean / scale) @ w1, w2, b2]


def _recordings(
    view: str,
    leads: Sequence[np.ndarray],
    fs: float,
    peaks: np.ndarray,
    labels: np.ndarray,
    rng: np.random.Generator,
) -> Iterator[_Recording]:
    for i, lead in enumerate(leads):
        if view == "leads":
            yield lead, fs, peaks, labels
        elif view == "mixtures":
            start, stop = len(lead) * i // 2, len(lead) * (i + 1) // 2
            first, second = (x[start:stop] / np.diff(x).std() for x in leads)
            mixed = first + (-1) ** i * rng.uniform(0.4, 1.3) * second
            inside = (peaks >= start) & (peaks < stop)
            at, speed = peaks[inside] - start, np.exp(rng.uniform(-0.18, 0.18))
            yield _with_noise(mixed, fs, at, rng), fs * speed, at, labels[inside]
        elif view == "strips":
            interest = np.where(labels == "N", 1.0, 5.0)
            for centre in rng.choice(peaks, 8, p=interest / interest.sum()):
                length = round(fs * rng.choice([8, 10, 10, 15, 30, 60]))
                start = max(centre - rng.integers(length), 0)
                inside = (peaks >= start) & (peaks < start + length)
                yield lead[start : start + length], fs, peaks[inside] - start, labels[inside]
        else:
            smooth = bandpass(lead, fs, 0.3, 50)
            for beats in (100, 300, 300, 500, 1200):
                signal, at, truth = recompose(smooth, fs, peaks, labels, rng, beats=beats)
                if rng.random() < 0.5:
                    signal = _with_noise(signal, RATE, at, rng)
                yield signal, RATE, at, truth


def _with_noise(
    signal: np.ndarray, fs: float, peaks: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """Add bursts of noise, somewhere between electrode motion and muscle in its spectrum."""
    band = sps.butter(1, [1, rng.uniform(4, 30)], "bandpass", fs=fs)
    noise = sps.lfilter(*band, rng.standard_normal(len(signal)))
    knots = np.arange(0, len(signal), 4 * fs)
    loudness = rng.exponential(0.12, len(knots)) * (rng.random(len(knots)) < 0.2)
    reach = round(fs / 10)
    height = np.median([np.ptp(signal[max(p - reach, 0) : p + reach]) for p in peaks[::20]])
    envelope = height * np.interp(np.arange(len(signal)), knots, loudness)
    return signal + envelope * noise / noise.std()


def _thin(X: np.ndarray, labels: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Choose rows so that no patient floods a class, favouring normal beats that look suspect."""
    names = feature_names()
    early = X[:, names.index("rhythm: against 80% of 15")] < -0.13
    odd = X[:, names.index("shape: QRS distance overall")] > -0.7
    chosen = []
    for label in CLASSES:
        rows = np.flatnonzero(labels == label)
        weights = 1.0 + (label == "N") * 8 * (early[rows].astype(int) + odd[rows])
        quota = min(350, 5 + len(labels) // 4) if label == "N" else 200
        if len(rows) > quota:
            rows = rng.choice(rows, quota, replace=False, p=weights / weights.sum())
        chosen.append(rows)
    return np.concatenate(chosen)
