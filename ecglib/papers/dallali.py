"""Dallali, Kachouri and Samet (2011): four measurements of a beat and its rhythm, and a network."""

import numpy as np
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer

from ecglib.dsp.denoise import cascade, wavelet_denoise
from ecglib.features.beats import BeatFeatures
from ecglib.features.hrv import BEAT_MEASURES, RHYTHM_MEASURES, beat_measures, rhythm_measures
from ecglib.models.network import hrv_network
from ecglib.papers._paper import Choice, Paper

#: The columns of `measurements`.
MEASURES = BEAT_MEASURES + RHYTHM_MEASURES

CLEANING = Choice(
    "cleaning",
    "Cleaning",
    "Shows two filters",
    {"both": "Both", "cascade": "The cascade", "wavelet": "Thresholding"},
    literal="both",
)
HIGH_PASS = Choice(
    "high_pass", "Lower band edge", "Gives none", {0.5: "0.5 Hz"}, {0.1: "0.1 Hz", 4: "4 Hz"}
)
LOW_PASS = Choice(
    "low_pass", "Upper band edge", "Gives none", {40: "40 Hz"}, {30: "30 Hz", 100: "100 Hz"}
)
INPUTS = Choice(
    "inputs",
    "Inputs",
    "Has two loose lists",
    {
        "body": ("With SDNN", ["P wave", "SDNN", "QRS width", "rate"]),
        "body-height": ("With SDNN, QRS height", ["P wave", "SDNN", "QRS amplitude", "rate"]),
        "body-poincare": ("With SD1/SD2", ["P wave", "SD1/SD2", "QRS width", "rate"]),
        "body-dfa": ("With DFA", ["P wave", "DFA", "QRS width", "rate"]),
        "body-entropy": ("With entropy", ["P wave", "entropy", "QRS width", "rate"]),
        "abstract": ("The abstract's", ["RR", "QRS width", "QRS amplitude", "rate"]),
    },
    {"everything": ("All nine", list(MEASURES))},
    literal="body",
)
LEARNING_RATE = Choice(
    "learning_rate", "Learning rate", "Gives none", {1: "1", 5: "5"}, {0.2: "0.2", 20: "20"}
)
ORDER = Choice(
    "order",
    "Order of classes",
    "Lists N, L, R",
    {"NLR": "N, L, R"},
    {"NRL": "N, R, L", "LNR": "L, N, R"},
)


def dallali(
    *,
    cleaning: str = "cascade",
    high_pass: float = 0.5,
    low_pass: float = 40,
    inputs: str = "body",
    learning_rate: float = 5,
    order: str = "NLR",
    single_output: bool = True,
    random_state: int | None = 0,
) -> Pipeline:
    """Build the method of chapter 4: denoising, four measurements, and a 4-8-8-1 network.

    A recording needs at least 17 beats. On classes of very unequal size, the default learning
    rate often ends in one answer for everything: chapter 8 uses 1.

    Parameters
    ----------
    cleaning : {"both", "cascade", "wavelet"}
    high_pass, low_pass : float
        The cascade's band, in Hz.
    inputs : str
        The abstract's list, ``"abstract"``, or the body's. There "HRV" is SDNN in ``"body"`` and
        ``"body-height"``, and another measure in ``"body-poincare"``, ``"body-dfa"`` and
        ``"body-entropy"``. ``"everything"`` is all nine `MEASURES`.
    learning_rate : float
    order : str
        The order of the classes along the one output. S, V and F follow, and then any others.
    single_output : bool
        False gives each class an output, which is not the paper's network.
    random_state : int, optional

    Returns
    -------
    Pipeline
        Unfitted, with the steps ``features``, ``scaler`` and ``classifier``.
    """
    filters = {"cleaning": CLEANING[cleaning], "high_pass": high_pass, "low_pass": low_pass}
    columns = {"indices": [MEASURES.index(name) for name in INPUTS[inputs]], "axis": 1}
    features = make_pipeline(
        BeatFeatures(measurements, filters), FunctionTransformer(np.take, kw_args=columns)
    )
    scaler, network = hrv_network(random_state, single_output=single_output)
    network.set_params(learning_rate=learning_rate, order=list(dict.fromkeys([*order, *"SVF"])))
    return Pipeline([("features", features), ("scaler", scaler), ("classifier", network)])


def preprocess(
    signal: np.ndarray, fs: float, cleaning: str, high_pass: float, low_pass: float
) -> np.ndarray:
    """Remove noise by frequency, by size, or by both."""
    if cleaning != "wavelet":
        signal = cascade(signal, fs, high_pass, low_pass)
    return signal if cleaning == "cascade" else wavelet_denoise(signal)


def measurements(
    signal: np.ndarray,
    fs: float,
    peaks: np.ndarray,
    cleaning: str,
    high_pass: float,
    low_pass: float,
) -> np.ndarray:
    """Clean a lead, and return all nine `MEASURES` for each beat."""
    clean, missing = preprocess(signal, fs, cleaning, high_pass, low_pass), np.isnan(signal)
    shape = beat_measures(clean, fs, peaks, missing=missing)
    return np.hstack([shape, rhythm_measures(peaks, fs, missing=missing)])


_GENTLE = {"learning_rate": 1}
PAPER = Paper(
    dallali,
    "Dallali et al.",
    4,
    [CLEANING, HIGH_PASS, LOW_PASS, INPUTS, LEARNING_RATE, ORDER],
    {
        "4 HRV": _GENTLE,
        "4 HRV, FNSV": {**_GENTLE, "order": "FNSV"},
        "4 Abstract": {**_GENTLE, "inputs": "abstract"},
        "4 Abstract, FNSV": {**_GENTLE, "inputs": "abstract", "order": "FNSV"},
    },
    training=Choice(
        "training",
        "Training beats",
        "Gives no size, and tests on 115",
        {115: "115", 460: "460"},
        {1840: "1,840"},
        default=460,
    ),
)
