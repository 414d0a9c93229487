"""The two classifiers of Sasireka and Senthilkumar: an extreme learning machine, and kNN."""

from numbers import Integral, Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import lstsq
from scipy.special import expit
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ecglib.errors import InputError


class ELM(ClassifierMixin, BaseEstimator):
    """Extreme learning machine: a random hidden layer and a least-squares output layer.

    The inputs are used as they come. The default weights suit values of about one, such as
    wavelet coefficients in millivolts; put a scaler in front of anything else.

    Parameters
    ----------
    n_hidden : int
        Number of log-sigmoid hidden nodes.
    weight_scale : float
        Hidden weights and biases are drawn uniformly between plus and minus this value.
    random_state : int, RandomState or None
        Seed of the hidden layer.

    Attributes
    ----------
    classes_ : array of shape (n_classes,)
    weights_ : array of shape (n_features, n_hidden)
    biases_ : array of shape (n_hidden,)
    beta_ : array of shape (n_hidden, n_classes)
        Output weights, the only ones that are learned.

    Examples
    --------
    >>> X = [[0, 0], [0, 1], [1, 0], [1, 1]]
    >>> model = ELM(n_hidden=10, random_state=0).fit(X, ["same", "other", "other", "same"])
    >>> model.predict([[0, 1], [1, 1]]).tolist()
    ['other', 'same']
    """

    classes_: np.ndarray
    weights_: np.ndarray
    biases_: np.ndarray
    beta_: np.ndarray

    def __init__(
        self,
        n_hidden: int = 100,
        weight_scale: float = 1.0,
        random_state: int | np.random.RandomState | None = None,
    ) -> None:
        self.n_hidden = n_hidden
        self.weight_scale = weight_scale
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Draw the hidden layer, then solve for the output weights.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)
        y : array of shape (n_samples,)
            The class of each row.

        Returns
        -------
        self
        """
        if not isinstance(self.n_hidden, Integral) or self.n_hidden < 1:
            raise InputError(f"n_hidden must be a whole number from 1 up, not {self.n_hidden!r}.")
        if not isinstance(self.weight_scale, Real) or not 0 < self.weight_scale < np.inf:
            raise InputError(f"weight_scale must be a positive number, not {self.weight_scale!r}.")
        inputs, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        rng, scale = check_random_state(self.random_state), self.weight_scale
        self.weights_ = rng.uniform(-scale, scale, (inputs.shape[1], self.n_hidden))
        self.biases_ = rng.uniform(-scale, scale, self.n_hidden)
        targets = np.eye(len(self.classes_))[codes]  # eq. 20
        # Eq. 21: the pseudo-inverse solution, found without forming the pseudo-inverse.
        self.beta_ = lstsq(self._hidden(inputs), targets, cond=1e-10, lapack_driver="gelsy")[0]
        return self

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Name the class with the largest output.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        check_is_fitted(self)
        inputs = validate_data(self, X, dtype=np.float64, reset=False)
        return self.classes_[(self._hidden(inputs) @ self.beta_).argmax(axis=1)]  # eq. 16

    def _hidden(self, inputs: np.ndarray) -> np.ndarray:
        return expit(inputs @ self.weights_ + self.biases_)  # eq. 17 and 19


def hybrid_knn(random_state: int | None = None) -> KNeighborsClassifier:
    """Return the paper's nearest-neighbour classifier.

    It answers with the class of the single closest training beat (eq. 15). The features are not
    rescaled, because wavelet coefficients all share one unit.

    This is the classifier alone: `ecglib.papers.sasireka` is the whole method, as on the scorecard.

    Parameters
    ----------
    random_state : int, optional
        Ignored, since nothing here is random. Every model factory in the book accepts it.

    Returns
    -------
    KNeighborsClassifier
        Unfitted.
    """
    return KNeighborsClassifier(n_neighbors=1, algorithm="brute")
