"""Abdul-Jabbar, Al-Faydi and Yahya: a Gaussian-derivative filter, five statistics and an ANFIS."""

from collections.abc import Sequence

import numpy as np
from sklearn.pipeline import Pipeline

from ecglib.dsp.gaussian import gaussian_taps, printed_taps
from ecglib.features.beats import BeatFeatures
from ecglib.features.gaussian import filter_statistics, preprocess
from ecglib.models.anfis import ANFIS
from ecglib.papers._paper import Choice, Paper

BASELINE = Choice(
    "baseline",
    "Baseline removal",
    "Adjusts it before filtering, and gives no method",
    {"medians": ("Two medians", (0.2, 0.6)), "high-pass": ("High-pass only", ())},
    literal="medians",
)
LOW_PASS = Choice(
    "low_pass", "Upper band edge", "Gives none", {40: "40 Hz"}, {20: "20 Hz", 100: "100 Hz"}
)
NORMALISE = Choice(
    "normalise",
    "What is normalised",
    'Says "the ECG signal"',
    {"case": "Each case", "record": "Each whole record"},
    {"none": "Nothing"},
)
CASE = Choice(
    "case",
    "Length of a case",
    "Gives none",
    {  # in seconds before and after the peak
        "QRS": ("The QRS, 0.25 s", (0.1, 0.15)),
        "beat": ("A beat, 0.7 s", (0.25, 0.45)),
        "strip": ("A strip, 2 s", (1.0, 1.0)),
    },
)
TAPS = Choice(
    "taps",
    "Filter taps",
    "Gives two versions",
    {"printed": ("As printed", printed_taps()), "formula": ("Formula, σ = 4", gaussian_taps(4))},
    {"wide": ("Formula, σ = 6", gaussian_taps(6))},
)
RADIUS = Choice(
    "radius",
    "Radius of a rule",
    "Gives no rule count",
    {0.15: "0.15", 0.3: "0.3", 0.5: "0.5"},
    {0.05: "0.05", 0.1: "0.1", 1.0: "1"},
)
RIDGE = Choice(
    "ridge",
    "Penalty on slopes",
    'Says only "least square"',
    {0.001: "0.001", 0.01: "0.01"},
    {1e-6: "0.000001", 0.1: "0.1"},
    literal=0.001,
)
OUTPUTS = Choice(
    "outputs",
    "Outputs",
    "Has one, in eq. 18",
    {"one": ("One, numbered", True)},
    {"per-class": ("One for each class", False)},
)


def abdul_jabbar(
    *,
    baseline: str = "high-pass",
    low_pass: float = 40,
    normalise: str = "case",
    case: str = "QRS",
    taps: str = "printed",
    radius: float = 0.15,
    ridge: float = 0.01,
    outputs: str = "one",
    order: Sequence[str] = "NLRSVF/",
    random_state: int | None = 0,
) -> Pipeline:
    """Build the method of chapter 3: statistics of a beat's slope, and fuzzy rules.

    Parameters
    ----------
    baseline : {"high-pass", "medians"}
    low_pass : float
        In Hz. The band starts at 0.5 Hz.
    normalise : {"case", "record", "none"}
        What is scaled so that its largest deflection is 1.
    case : {"QRS", "beat", "strip"}
    taps : {"printed", "formula", "wide"}
    radius, ridge : float
        Those of `ANFIS`.
    outputs : {"one", "per-class"}
    order : sequence of str
        The order of the classes along one output. Those not listed come last.
    random_state : int, optional
        Has no effect, since this method draws no random numbers.

    Returns
    -------
    Pipeline
        Unfitted, with the steps ``features`` and ``classifier``.
    """
    options = {
        "medians": BASELINE[baseline],
        "low_pass": low_pass,
        "normalise": NORMALISE[normalise],
        "window": CASE[case],
        "taps": TAPS[taps],
    }
    rules = ANFIS(radius=radius, ridge=ridge, single_output=OUTPUTS[outputs], order=order)
    return Pipeline([("features", BeatFeatures(statistics, options)), ("classifier", rules)])


def statistics(
    signal: np.ndarray,
    fs: float,
    peaks: np.ndarray,
    medians: Sequence[float],
    low_pass: float,
    normalise: str,
    window: tuple[float, float],
    taps: np.ndarray,
) -> np.ndarray:
    """Clean a lead at 360 Hz, filter it, and return five statistics for each beat."""
    clean = preprocess(signal, fs, medians=medians, band=(0.5, low_pass))
    if normalise == "record":
        clean = clean / np.abs(clean).max()
    return filter_statistics(clean, peaks, taps, window=window, normalise=normalise == "case")


PAPER = Paper(
    abdul_jabbar,
    "Abdul-Jabbar et al.",
    3,
    [BASELINE, LOW_PASS, NORMALISE, CASE, TAPS, RADIUS, RIDGE, OUTPUTS],
    {"3 Gaussian": {}, "3 Gaussian, FNSV": {"order": "FNSV"}},
)
