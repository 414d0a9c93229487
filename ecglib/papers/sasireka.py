"""Sasireka and Senthilkumar: two wavelet transforms of the QRS complex, and kNN or an ELM."""

import numpy as np
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from ecglib.dsp.dual_tree import dual_tree
from ecglib.errors import InputError
from ecglib.features.beats import BeatFeatures
from ecglib.features.hybrid import dual_tree_magnitudes, dwt_coefficients, qrs_segments
from ecglib.models.elm import ELM, hybrid_knn
from ecglib.papers._paper import Choice, Paper

_WIDEST = 128  # samples

HIGH_PASS = Choice("high_pass", "Lower band edge", "Gives none", {0.5: "0.5 Hz"}, {5: "5 Hz"})
LOW_PASS = Choice(
    "low_pass",
    "Upper band edge",
    "Removes mains hum, and gives no edge",
    {20: "20 Hz", 40: "40 Hz", 55: "55 Hz"},
    {100: "100 Hz"},
)
WINDOW = Choice(
    "window",
    "Window",
    'Describes "the QRS complex"',
    {64: "64 samples", 128: "128 samples"},
    {32: "32 samples"},
    literal=64,
)
WAVELET = Choice(
    "wavelet",
    "Wavelet",
    "Names none",
    {"db4": "Daubechies 4", "haar": "Haar"},
    {"sym5": "Symlet 5", "coif2": "Coiflet 2"},
)
PHASE = Choice(
    "phase", "Dual tree's phase", "Does not say", {"dropped": "Dropped"}, {"kept": "Kept"}
)
SCALING = Choice(
    "scaling",
    "Coefficients",
    "Mentions no scaling",
    {"none": "As they are", "standard": "Standardised"},
    literal="none",
)
K = Choice(
    "k",
    "Neighbours",
    'Says "based on class", and "the minimum distance"',
    {1: "1", 3: "3"},
    {9: "9"},
    literal=1,
)
NODES = Choice("nodes", "ELM's nodes", "Gives none", {10: "10", 100: "100"}, {30: "30", 300: "300"})
_TRANSFORM = Choice("transform", "Features", "Has two", {"hybrid": "Both", "dwt": "The DWT alone"})
_CLASSIFIER = Choice("classifier", "Classifier", "Has two", {"knn": "kNN", "elm": "ELM"})


def sasireka(
    *,
    high_pass: float = 0.5,
    low_pass: float = 55,
    window: int = 128,
    wavelet: str = "db4",
    phase: str = "dropped",
    scaling: str = "none",
    k: int = 1,
    nodes: int = 100,
    transform: str = "hybrid",
    classifier: str = "knn",
    equal_gain: bool = False,
    random_state: int | None = 0,
) -> Pipeline:
    """Build the method of chapter 6: the DWT and the dual tree, and kNN or an ELM.

    Parameters
    ----------
    high_pass, low_pass : float
        The band, in Hz.
    window : int
        Samples at 360 Hz around the peak: a multiple of 8, from 16 to 128.
    wavelet : str
        Of the DWT: any of PyWavelets' discrete ones.
    phase : {"dropped", "kept"}
        Of the dual tree's details.
    scaling : {"none", "standard"}
    k : int
        Neighbours.
    nodes : int
        Of the ELM.
    transform : {"hybrid", "dwt"}
    classifier : {"knn", "elm"}
    equal_gain : bool
        Divide each recording by the median height of its beats. This is ours, not the paper's.
    random_state : int, optional
        Of the ELM.

    Returns
    -------
    Pipeline
        Unfitted, with the steps ``features``, perhaps ``scaler``, and ``classifier``.
    """
    if window not in range(16, _WIDEST + 1, 8):
        raise InputError(f"window cannot be {window!r}. Choose a multiple of 8 from 16 to 128.")
    cutter = BeatFeatures(segments, {"band": (high_pass, low_pass), "equal_gain": equal_gain})
    options = {"window": int(window), "wavelet": wavelet, "phase": PHASE[phase]}
    options["transform"] = _TRANSFORM[transform]
    steps = [("features", make_pipeline(cutter, FunctionTransformer(describe, kw_args=options)))]
    if SCALING[scaling] == "standard":
        steps.append(("scaler", StandardScaler()))
    if _CLASSIFIER[classifier] == "elm":
        return Pipeline([*steps, ("classifier", ELM(nodes, random_state=random_state))])
    return Pipeline([*steps, ("classifier", hybrid_knn().set_params(n_neighbors=k))])


def segments(
    signal: np.ndarray, fs: float, peaks: np.ndarray, band: tuple[float, float], equal_gain: bool
) -> np.ndarray:
    """Band-pass a lead, and return the widest window around each beat."""
    rows = qrs_segments(signal, fs, peaks, _WIDEST, band=band)
    return rows / np.median(np.ptp(rows, axis=1)) if equal_gain else rows


def describe(rows: np.ndarray, window: int, wavelet: str, phase: str, transform: str) -> np.ndarray:
    """Return the DWT of the middle of each row, and for hybrid features its dual tree (eq. 14)."""
    qrs = rows[:, (_WIDEST - window) // 2 : (_WIDEST + window) // 2]
    parts = [dwt_coefficients(qrs, wavelet)]
    if transform == "hybrid" and phase == "dropped":
        parts.append(dual_tree_magnitudes(qrs))
    elif transform == "hybrid":
        approximation, details = dual_tree(qrs)
        parts += [approximation, np.hstack(details).real, np.hstack(details).imag]
    return np.hstack(parts)


PAPER = Paper(
    sasireka,
    "Sasireka and Senthilkumar",
    6,
    [HIGH_PASS, LOW_PASS, WINDOW, WAVELET, PHASE, SCALING, K, NODES],
    {"6 Dual tree": {}},
    training=Choice(
        "per_class",
        "Training beats",
        "Gives no sample size",
        {25: "25 a class", 250: "250 a class"},
        {1000: "1,000 a class"},
        default=250,
    ),
)
