"""A made-up paper: the wavelet approximation of a beat, and its neighbours."""

from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline

from ecglib.features.beats import BeatFeatures
from ecglib.features.wavelet import wavelet_features
from ecglib.papers import Choice, Paper

LEVEL = Choice("level", "Level", "Does not say", {n: str(n) for n in (1, 2, 3, 4)})
K = Choice(
    "k",
    "Neighbours",
    'Says "the nearest"',
    {n: str(n) for n in (1, 3, 5, 7, 9, 15)},
    literal=1,
)


def name(*, level: int = 3, k: int = 1) -> Pipeline:
    """Build the method of chapter 10. The defaults are the reading that tuning prefers.

    Parameters
    ----------
    level : int
        Of the wavelet approximation.
    k : int
        Neighbours.

    Returns
    -------
    Pipeline
        Unfitted, with the steps ``features`` and ``classifier``.
    """
    features = BeatFeatures(wavelet_features, {"level": level})
    return Pipeline([("features", features), ("classifier", KNeighborsClassifier(k))])


PAPER = Paper(name, "The authors", 10, [LEVEL, K])
