"""Three small networks whose outputs an ANFIS merges (Homaeinezhad et al., 2011)."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin, clone
from sklearn.preprocessing import StandardScaler
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ecglib.errors import InputError
from ecglib.models.anfis import ANFIS
from ecglib.models.network import BackpropNetwork

# Section 3.2.1: hidden units, hidden activation, output activation, most epochs.
_NETWORKS = (
    (11, "tanh", "logistic", 200),
    (12, "tanh", "tanh", 150),
    (14, "logistic", "logistic", 300),
)


class ThreeNetworks(TransformerMixin, BaseEstimator):
    """The paper's three one-layer perceptrons, as a step that turns features into opinions.

    They learn by resilient back-propagation. Standardise the inputs first.

    Parameters
    ----------
    random_state : int, optional
        Seeds the networks' first weights.
    goal : float
        A network stops before its epoch limit once its mean squared error is below this, with its
        outputs on the scale of 0 to 1.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    networks_ : list of three BackpropNetwork
    """

    def __init__(self, random_state: int | None = None, *, goal: float = 1e-3) -> None:
        self.random_state = random_state
        self.goal = goal

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Train the three networks.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)
        y : array of shape (n_samples,)
            The class of each row.

        Returns
        -------
        self
        """
        features, labels = validate_data(self, X, y, dtype=np.float32)  # trains twice as fast
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        seeds = check_random_state(self.random_state).randint(2**31 - 1, size=len(_NETWORKS))
        self.networks_ = [
            BackpropNetwork(
                (units,),
                activation=hidden,
                output_activation=output,
                solver="rprop",
                max_epochs=epochs,
                goal=self.goal * (4 if output == "tanh" else 1),  # twice the range
                random_state=int(seed),
            ).fit(features, codes)
            for (units, hidden, output, epochs), seed in zip(_NETWORKS, seeds, strict=True)
        ]
        return self

    def transform(self, X: ArrayLike) -> np.ndarray:
        """Set the networks' outputs side by side.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples, 3 * n_classes)
            From 0 to 1.
        """
        check_is_fitted(self)
        return np.hstack(list(_opinions(self.networks_, X)))


class PlainChair(ClassifierMixin, BaseEstimator):
    """A way to merge the opinions of `ThreeNetworks` that learns nothing.

    Parameters
    ----------
    rule : {"average", "vote", "network 1", "network 2", "network 3"}
        A vote follows network 3 when all three differ.
    """

    def __init__(self, rule: str = "average") -> None:
        self.rule = rule

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Note the classes."""
        self.classes_ = np.unique(y)
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Return a class for each row of opinions, of shape (n, 3 * n_classes)."""
        check_is_fitted(self)
        opinions = np.reshape(X, (-1, len(_NETWORKS), len(self.classes_)))
        one, two, three = opinions.argmax(axis=2).T
        codes = {"network 1": one, "network 2": two, "network 3": three}
        codes["vote"] = np.where(one == two, one, three)
        codes["average"] = opinions.mean(axis=1).argmax(axis=1)
        if self.rule not in codes:
            raise InputError(f"The rule cannot be {self.rule!r}. Choose from {', '.join(codes)}.")
        return self.classes_[codes[self.rule]]


class NeuroFusion(ClassifierMixin, BaseEstimator):
    """A stack of three one-layer perceptrons and an ANFIS, with the paper's settings.

    The inputs are standardised. The networks learn by resilient back-propagation, and the ANFIS
    then learns from their outputs on the same training set. By default that is plain least
    squares. `ecglib.papers.homaeinezhad` is the whole method, with the scorecard's settings.

    Parameters
    ----------
    random_state : int, optional
        Seeds the networks' first weights.
    goal : float
        A network stops before its epoch limit once its mean squared error is below this, with its
        outputs on the scale of 0 to 1.
    chair : classifier, optional
        What merges the networks, in place of an ANFIS with the paper's settings.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    scaler_ : StandardScaler
    networks_ : list of three BackpropNetwork
    anfis_ : ANFIS

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = np.vstack([rng.normal(0, 0.3, (20, 2)), rng.normal(2, 0.3, (20, 2))])
    >>> model = NeuroFusion(random_state=0).fit(X, ["N"] * 20 + ["V"] * 20)
    >>> model.predict([[0, 0], [2, 2]]).tolist()
    ['N', 'V']
    >>> model.opinions(X).shape  # networks, samples, classes
    (3, 40, 2)
    """

    def __init__(
        self, random_state: int | None = None, *, goal: float = 1e-3, chair: Any = None
    ) -> None:
        self.random_state = random_state
        self.goal = goal
        self.chair = chair

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Train the three networks, and then the ANFIS on their outputs.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)
        y : array of shape (n_samples,)
            The class of each row.

        Returns
        -------
        self
        """
        features, labels = validate_data(self, X, y, dtype=np.float64)
        self.scaler_ = StandardScaler()
        scaled = self.scaler_.fit_transform(features)
        members = ThreeNetworks(self.random_state, goal=self.goal).fit(scaled, labels)
        self.classes_, self.networks_ = members.classes_, members.networks_
        papers = ANFIS(radius=0.5, squash=0.55, accept=0.5, reject=0.15, epochs=10)
        self.anfis_ = papers if self.chair is None else clone(self.chair)
        self.anfis_.fit(members.transform(scaled), labels)
        return self

    def opinions(self, X: ArrayLike) -> np.ndarray:
        """Compute each network's outputs.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (3, n_samples, n_classes)
            Moved to the range 0 to 1.
        """
        check_is_fitted(self)
        features = validate_data(self, X, dtype=np.float64, reset=False)
        return _opinions(self.networks_, (features - self.scaler_.mean_) / self.scaler_.scale_)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Name the class that the ANFIS chooses.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        opinions = self.opinions(X)
        return self.anfis_.predict(np.hstack(list(opinions)))


def _opinions(networks: list[BackpropNetwork], scaled: ArrayLike) -> np.ndarray:
    outputs = np.stack([network.outputs(scaled) for network in networks])
    signed = [network.output_activation == "tanh" for network in networks]
    outputs[signed] = (outputs[signed] + 1) / 2
    return outputs
