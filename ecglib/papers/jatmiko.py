"""Jatmiko et al. (2011): a wavelet approximation of the beat, and a network or FLVQ."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from ecglib.features.beats import BeatFeatures
from ecglib.features.wavelet import approximate, wavelet_features
from ecglib.models.flvq import FLVQ, fuzzify
from ecglib.models.network import BackpropNetwork
from ecglib.papers._paper import Choice, Paper

KNOTS = Choice(
    "knots",
    "Spline's knots",
    "Does not say where in the PR segment",
    {  # the span to search, in seconds before the peak
        "flattest": ("The flattest 20 ms", (0.13, 0.05)),
        "fixed": ("70 ms before the peak", (0.08, 0.06)),
    },
)
EDGES = Choice(
    "edges",
    "Ends of a beat",
    "Does not say how a beat is continued",
    {"symmetric": "Mirrored", "zero": "Zeros"},
    {"smooth": "Straight on"},
)
SCALING = Choice(
    "scaling",
    "Network's inputs",
    "Mentions no scaling",
    {"none": "As they are", "standard": "Standardised"},
    literal="none",
)
NETWORK = Choice(
    "network",
    "Hidden units",
    'Says "5 hidden layer"',
    {  # the layers, their activation and the epochs that they need
        "1x5": ("One layer of 5", ((5,), "logistic", 2000)),
        "5x10": ("Five layers of 10", ((10,) * 5, "tanh", 500)),
        "5x20": ("Five layers of 20", ((20,) * 5, "tanh", 500)),
    },
    {"1x20": ("One layer of 20", ((20,), "tanh", 500))},
)
FUZZINESS = Choice(
    "fuzziness",
    "FLVQ's widening",
    "Gives no β or γ, and two rules",
    {
        "slow": ("Slow", {"beta": 0.00005, "gamma": 0.00015}),
        "strict": ("Strict", {"beta": 0.0001, "gamma": 0.003}),
        "fast": ("Fast", {"beta": 0.001, "gamma": 0.01}),
        "variable": ("The variable rule", {"rule": "variable"}),
    },
    {"equal": ("Equal rates", {"beta": 0.05, "gamma": 0.05})},
)
ALPHA = Choice("alpha", "FLVQ's learning rate", "Gives both", {0.002: "0.002", 0.05: "0.05"})
GROUP = Choice("group", "Beats in a group", 'Says "cluster = 5"', {5: "5"}, {1: "1", 10: "10"})
_CLASSIFIER = Choice("classifier", "Classifier", "Has two", {"network": "Network", "flvq": "FLVQ"})


def jatmiko(
    *,
    knots: str = "flattest",
    edges: str = "zero",
    scaling: str = "none",
    network: str = "5x20",
    fuzziness: str = "fast",
    alpha: float = 0.05,
    group: int = 5,
    level: int = 3,
    classifier: str = "network",
    random_state: int | None = 0,
) -> Pipeline:
    """Build the method of chapter 5: fifty wavelet coefficients, and a network or FLVQ.

    FLVQ learns from groups of beats, and its `predict` labels single ones. The paper seems to test
    on groups too, which needs the true labels: for that, use `group_accuracy` as the scorer.

    Parameters
    ----------
    knots : {"flattest", "fixed"}
    edges : str
        One of PyWavelets' modes, such as ``"zero"`` or ``"symmetric"``.
    scaling : {"none", "standard"}
        Of the network's inputs. FLVQ cannot tell the difference.
    network : {"5x20", "5x10", "1x5", "1x20"}
        Layers by units.
    fuzziness : {"fast", "slow", "strict", "equal", "variable"}
    alpha : float
        FLVQ's first learning rate.
    group : int
        Beats in each of FLVQ's inputs.
    level : int
        Of the approximation: 0 to 3 give the paper's 300, 157, 86 and 50 features.
    classifier : {"network", "flvq"}
    random_state : int, optional

    Returns
    -------
    Pipeline
        Unfitted, with the steps ``features``, perhaps ``scaler``, and ``classifier``.
    """
    shorten = FunctionTransformer(approximate, kw_args={"level": level, "mode": edges})
    steps = [("features", make_pipeline(BeatFeatures(windows, {"search": KNOTS[knots]}), shorten))]
    if _CLASSIFIER[classifier] == "flvq":
        flvq = FLVQ(group, alpha=alpha, patience=100, max_epochs=1000, **FUZZINESS[fuzziness])
        return Pipeline([*steps, ("classifier", flvq.set_params(random_state=random_state))])
    if SCALING[scaling] == "standard":
        steps.append(("scaler", StandardScaler()))
    hidden, activation, epochs = NETWORK[network]
    layers = BackpropNetwork(
        hidden,
        activation=activation,
        learning_rate=1.25,  # the paper's 0.001 for each of 1,250 beats
        momentum=0.8,
        max_epochs=epochs,
        random_state=random_state,
    )
    return Pipeline([*steps, ("classifier", layers)])


def windows(
    signal: np.ndarray, fs: float, peaks: np.ndarray, search: tuple[float, float]
) -> np.ndarray:
    """Remove the spline baseline, and return 300 samples for each beat, in single precision."""
    return wavelet_features(signal, fs, peaks, level=0, search=search).astype(np.float32)


def in_groups(flvq: FLVQ, features: np.ndarray, truth: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
    """Merge beats of one true class into groups, and return each group's class and label.

    This is a `judge` for `cross_test`. A class that FLVQ was not taught should be called unknown.

    Parameters
    ----------
    flvq : FLVQ
        Fitted.
    features : array of shape (n_beats, n_features)
    truth : array of shape (n_beats,)

    Returns
    -------
    classes, labels : ndarray of shape (n_groups,)
    """
    groups, classes = fuzzify(features, truth, flvq.group_size)
    taught = np.isin(classes, flvq.classes_)
    return np.where(taught, classes, flvq.unknown_label), flvq.predict(groups)


def group_accuracy(model: Pipeline, beats: pd.DataFrame, y: ArrayLike) -> float:
    """Score ``jatmiko(classifier="flvq")`` on groups, from 0 to 1, as scikit-learn's `scoring`."""
    truth, called = in_groups(model[-1], model[:-1].transform(beats), y)
    return float(np.mean(truth.astype(str) == called.astype(str)))


PAPER = Paper(
    jatmiko,
    "Jatmiko et al.",
    5,
    [KNOTS, EDGES, SCALING, NETWORK, FUZZINESS, ALPHA, GROUP],
    {"5 Wavelet": {}},
)
