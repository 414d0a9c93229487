"""Homaeinezhad et al. (2011): curve lengths of the QRS, three networks, and an ANFIS above them."""

import numpy as np
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

from ecglib.features.beats import BeatFeatures
from ecglib.features.geometry import geometry_features
from ecglib.models.anfis import ANFIS
from ecglib.models.fusion import PlainChair, ThreeNetworks
from ecglib.papers._paper import Choice, Paper

BOUNDARIES = Choice(
    "boundaries",
    "QRS boundaries",
    "Uses its authors' own delineator",
    {"delineator": ("Our delineator", None), "fixed": ("A fixed window", (0.06, 0.08))},
    literal="delineator",
)
CROSSINGS = Choice(
    "crossings",
    "Zero crossings",
    'Takes "the mean of zero-crossing locations"',
    {"between": ("Between the extremes", False), "all": ("All of them", True)},
)
INTERVALS = Choice(
    "intervals",
    "RR features",
    "Does not define the two in words",
    {"before-after": ("Before and after", False), "relative": ("Before, and the ratio", True)},
)
SUGENO = Choice(
    "sugeno",
    "Rules end in",
    "Describes an ANFIS, and clustering for a zero-order system",
    {"first": ("Linear formulas", True), "zero": ("Constants", False)},
    literal="first",
)
RIDGE = Choice(
    "ridge",
    "Penalty on slopes",
    'Says only "least-squares"',
    {0.001: "0.001", 1: "1", 10: "10"},
    {0.1: "0.1", 100: "100"},
    literal=0.001,
)
SQUASH = Choice("squash", "Squash factor", "Sets 0.55", {0.55: "0.55"}, {1.5: "1.5"})
OUTPUTS = Choice(
    "outputs",
    "Outputs",
    "Does not say how the ANFIS codes classes",
    {"per-class": ("One for each class", False), "one": ("One, numbered", True)},
)
_PLAIN = ["average", "vote", "network 1", "network 2", "network 3"]
_CLASSIFIER = Choice("classifier", "Chair", "Is an ANFIS", {n: n for n in ["anfis", *_PLAIN]})


def homaeinezhad(
    *,
    boundaries: str = "fixed",
    crossings: str = "between",
    intervals: str = "before-after",
    sugeno: str = "first",
    ridge: float = 10,
    squash: float = 0.55,
    outputs: str = "per-class",
    classifier: str = "anfis",
    random_state: int | None = 0,
) -> Pipeline:
    """Build the method of chapter 7: 16 curve lengths and two intervals, and a committee.

    Parameters
    ----------
    boundaries : {"fixed", "delineator"}
        Of the QRS complex.
    crossings : {"between", "all"}
        Which zero crossings give its centre.
    intervals : {"before-after", "relative"}
    sugeno : {"first", "zero"}
        The order of the ANFIS.
    ridge, squash : float
        Those of `ANFIS`.
    outputs : {"per-class", "one"}
    classifier : {"anfis", "average", "vote", "network 1", "network 2", "network 3"}
        What turns the networks' opinions into a label.
    random_state : int, optional

    Returns
    -------
    Pipeline
        Unfitted, with the steps ``features``, ``scaler``, ``networks`` and ``classifier``.
    """
    options = {"window": BOUNDARIES[boundaries], "every_crossing": CROSSINGS[crossings]}
    features = BeatFeatures(geometry_features, options)
    if INTERVALS[intervals]:
        features = make_pipeline(features, FunctionTransformer(with_ratio))
    design = {"linear": SUGENO[sugeno], "single_output": OUTPUTS[outputs], "order": "NLRVAE/!"}
    anfis = ANFIS(radius=0.5, squash=squash, epochs=10, ridge=ridge, **design)
    return Pipeline(
        [
            ("features", features),
            ("scaler", StandardScaler()),
            ("networks", ThreeNetworks(random_state)),
            ("classifier", anfis if _CLASSIFIER[classifier] == "anfis" else PlainChair(classifier)),
        ]
    )


def with_ratio(features: np.ndarray) -> np.ndarray:
    """Put the ratio of the two intervals, which are the last two columns, in the second's place."""
    return np.column_stack([features[:, :-1], features[:, -2] / features[:, -1]])


PAPER = Paper(
    homaeinezhad,
    "Homaeinezhad et al.",
    7,
    [BOUNDARIES, CROSSINGS, INTERVALS, SUGENO, RIDGE, SQUASH, OUTPUTS],
    {"7 Geometry": {}},
)
