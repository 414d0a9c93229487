"""The feed-forward network of three of the papers, trained on squared error.

scikit-learn's `MLPClassifier` always ends in a softmax with cross-entropy. The papers use
sigmoid or tanh outputs with squared error, and one of them codes every class on one output.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ecglib.errors import InputError
from ecglib.models._order import places
from ecglib.models._weights import as_layers, first_weights

_Map = Callable[[np.ndarray], np.ndarray]


def _logistic(z: np.ndarray) -> np.ndarray:
    z *= 0.5
    np.tanh(z, out=z)  # the same curve as 1 / (1 + exp(-z)), and quicker
    z *= 0.5
    z += 0.5
    return z


# Each activation, which overwrites its input, and its slope in terms of its own output.
_ACTIVATIONS: dict[str, tuple[_Map, _Map]] = {
    "logistic": (_logistic, lambda a: a * (1 - a)),
    "tanh": (lambda z: np.tanh(z, out=z), lambda a: 1 - a * a),
}
_RPROP = np.array([1.0, 1.2, 0.5])  # factor on a step, indexed by a sign: 0, +1 or -1


class BackpropNetwork(ClassifierMixin, BaseEstimator):
    """A multi-layer perceptron that minimises squared error by back-propagation.

    One epoch is one step along the gradient of the whole training set. Scale the inputs first.
    Inputs in single precision are trained in single precision, which is twice as fast.

    Parameters
    ----------
    hidden : tuple of int
        Units in each hidden layer.
    activation, output_activation : {"logistic", "tanh"}
    single_output : bool
        Code the k classes as the levels (i + 1/2) / k of one output's range. By default each
        class has an output, whose target is the top of the range or the bottom.
    order : sequence of labels, optional
        The order of the classes along a single output. Those not listed come last, sorted.
    solver : {"momentum", "rprop"}
        Gradient descent with momentum, or resilient back-propagation, which gives each weight a
        step size of its own and converges in far fewer epochs.
    learning_rate, momentum : float
        For the momentum solver. The error is half the squared error, averaged over samples.
    max_epochs : int
    goal : float
        Stop once the mean squared training error is below this.
    validation_fraction : float
        If above zero, hold out this share of each class, stop when its error has not improved
        for `patience` epochs, and keep the weights from its best epoch.
    patience : int
    random_state : int, optional

    Attributes
    ----------
    loss_curve_, validation_curve_ : list of float
        Mean squared error at each epoch.
    best_epoch_ : int
        The epoch whose weights were kept.
    weights_ : ndarray
        All weights and biases, layer by layer.

    Examples
    --------
    Exclusive or, which no network without a hidden layer can learn:

    >>> X, y = [[-1, -1], [-1, 1], [1, -1], [1, 1]], [0, 1, 1, 0]
    >>> network = BackpropNetwork(hidden=(5,), goal=0.01, random_state=0).fit(X, y)
    >>> network.predict(X).tolist()
    [0, 1, 1, 0]
    """

    def __init__(
        self,
        hidden: tuple[int, ...] = (5,),
        *,
        activation: str = "logistic",
        output_activation: str = "logistic",
        single_output: bool = False,
        order: Sequence[Any] | None = None,
        solver: str = "momentum",
        learning_rate: float = 1.0,
        momentum: float = 0.9,
        max_epochs: int = 1000,
        goal: float = 0.0,
        validation_fraction: float = 0.0,
        patience: int = 200,
        random_state: int | None = None,
    ) -> None:
        self.hidden = hidden
        self.activation = activation
        self.output_activation = output_activation
        self.single_output = single_output
        self.order = order
        self.solver = solver
        self.learning_rate = learning_rate
        self.momentum = momentum
        self.max_epochs = max_epochs
        self.goal = goal
        self.validation_fraction = validation_fraction
        self.patience = patience
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Draw the first weights, and train them.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)
        y : array of shape (n_samples,)
            The class of each row.

        Returns
        -------
        self
        """
        self._check_settings()
        features, labels = validate_data(self, X, y, dtype=[np.float64, np.float32])
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        rng = check_random_state(self.random_state)
        targets = self._targets()[codes]
        self._sizes = (features.shape[1], *self.hidden, targets.shape[1])
        self.weights_ = first_weights(pairwise(self._sizes), rng)
        held = np.zeros(len(codes), bool)
        for code in self._places().argsort():
            rows = rng.permutation(np.flatnonzero(codes == code))
            held[rows[: int(self.validation_fraction * len(rows))]] = True
        targets = targets.astype(features.dtype)
        self._train(features[~held], targets[~held], features[held], targets[held])
        return self

    def outputs(self, X: ArrayLike) -> np.ndarray:
        """Compute the output layer's values.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples, n_outputs)
            From 0 to 1 for a logistic output, and from -1 to 1 for tanh.
        """
        check_is_fitted(self)
        values = self._values(validate_data(self, X, dtype=float, reset=False))
        return self._forward(values, self._layers(self.weights_)).T

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Name the class whose target is nearest to the output.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        distances = ((self.outputs(X)[:, None] - self._targets()) ** 2).sum(axis=2)
        return self.classes_[distances.argmin(axis=1)]

    def _check_settings(self) -> None:
        if not {self.activation, self.output_activation} <= set(_ACTIVATIONS):
            raise InputError("The activations must be 'logistic' or 'tanh'.")
        if self.solver not in ("momentum", "rprop"):
            raise InputError(f"The solver must be 'momentum' or 'rprop', not {self.solver!r}.")
        if min(self.max_epochs, *self.hidden, 1) < 1 or not 0 <= self.validation_fraction < 1:
            raise InputError(
                "max_epochs and every hidden size must be at least 1, and validation_fraction "
                "at least 0 and below 1."
            )

    def _places(self) -> np.ndarray:
        return places(self.classes_, self.order if self.single_output else None)

    def _targets(self) -> np.ndarray:
        k = len(self.classes_)
        levels = (self._places()[:, None] + 0.5) / k if self.single_output else np.eye(k)
        return 2 * levels - 1 if self.output_activation == "tanh" else levels

    def _layers(self, flat: np.ndarray) -> list[np.ndarray]:
        return as_layers(flat, pairwise(self._sizes))

    def _values(self, X: np.ndarray) -> list[np.ndarray]:
        """Make room for each layer's values: a row per unit, and a row of ones for the bias."""
        values = [np.ones((units + 1, len(X)), X.dtype) for units in self._sizes]
        values[0][:-1] = X.T
        return values

    def _forward(self, values: list[np.ndarray], layers: list[np.ndarray]) -> np.ndarray:
        names = [*[self.activation] * len(self.hidden), self.output_activation]
        for i, name in enumerate(names):
            _ACTIVATIONS[name][0](np.dot(layers[i].T, values[i], out=values[i + 1][:-1]))
        return values[-1][:-1]

    def _backward(
        self, values: list[np.ndarray], layers: list[np.ndarray], error: np.ndarray
    ) -> np.ndarray:
        """Return the gradient of half the squared error per sample."""
        delta, slopes = _ACTIVATIONS[self.output_activation][1](values[-1][:-1]), []
        delta *= error
        for i in reversed(range(len(layers))):
            slopes.append(np.dot(values[i], delta.T).ravel())
            if i:
                delta = np.dot(layers[i][:-1], delta)
                delta *= _ACTIVATIONS[self.activation][1](values[i][:-1])
        return np.concatenate(slopes[::-1], dtype=float) / error.shape[1]

    def _train(
        self, X: np.ndarray, targets: np.ndarray, X_held: np.ndarray, targets_held: np.ndarray
    ) -> None:
        self.loss_curve_: list[float] = []
        self.validation_curve_: list[float] = []
        move, previous = np.zeros_like(self.weights_), np.zeros_like(self.weights_, np.intp)
        step, working = np.full(len(self.weights_), 0.02), self.weights_.astype(X.dtype)
        layers, wanted = self._layers(working), np.ascontiguousarray(targets.T)
        values, values_held = self._values(X), self._values(X_held)
        for epoch in range(self.max_epochs + 1):
            working[:] = self.weights_
            error = self._forward(values, layers) - wanted
            self.loss_curve_.append(loss := float(np.vdot(error, error)) / error.size)
            gradient = self._backward(values, layers, error)
            if len(X_held):
                error = self._forward(values_held, layers) - targets_held.T
                self.validation_curve_.append(float(np.vdot(error, error)) / error.size)
            watched = self.validation_curve_ or self.loss_curve_
            if epoch == 0 or watched[-1] < watched[self.best_epoch_]:
                self.best_epoch_: int = epoch
                best = self.weights_.copy()
            if loss < self.goal or (len(X_held) and epoch - self.best_epoch_ >= self.patience):
                break
            if self.solver == "momentum":
                move = self.momentum * move - self.learning_rate * gradient
            else:  # lengthen a weight's step while its slope keeps its sign; halve it on a flip
                sign = np.sign(gradient).astype(np.intp)
                agree = sign * previous
                step = np.minimum(np.maximum(step * _RPROP[agree], 1e-6), 0.2)
                previous = sign * (agree >= 0)
                move = -step * previous
            self.weights_ += move
        self.weights_ = best


def hrv_network(random_state: int | None = None, *, single_output: bool = True) -> Pipeline:
    """Build the 4-8-8-1 log-sigmoid network of Dallali et al., with standardised inputs.

    This is the classifier alone. `ecglib.papers.dallali` is the whole method, as on the scorecard.

    Parameters
    ----------
    random_state : int, optional
        Seeds the first weights, and the choice of the beats that are held out for validation.
    single_output : bool
        False gives each class an output, which is not the paper's network.

    Returns
    -------
    Pipeline
        An unfitted `StandardScaler` and `BackpropNetwork`.
    """
    network = BackpropNetwork(
        (8, 8),
        single_output=single_output,
        learning_rate=5.0 if single_output else 1.0,  # larger steps saturate a rare class's output
        max_epochs=3000,
        validation_fraction=0.25,
        patience=1000,  # the error can rest on a plateau for hundreds of epochs
        random_state=random_state,
    )
    return make_pipeline(StandardScaler(), network)


def wavelet_network(random_state: int | None = None) -> Pipeline:
    """Build the five-unit network of Jatmiko et al., with standardised inputs.

    The paper's rate of 0.001 for each of 1,250 beats is 1.25 on the mean error. A momentum of
    0.8 covers the ground of its 10,000 epochs in 2,000; at 0.9, some runs overshoot and stick.

    This is one reading of the paper, and its weakest. `ecglib.papers.jatmiko` is the scorecard's.

    Parameters
    ----------
    random_state : int, optional
        Seeds the first weights.

    Returns
    -------
    Pipeline
        An unfitted `StandardScaler` and `BackpropNetwork`.
    """
    network = BackpropNetwork(
        (5,), learning_rate=1.25, momentum=0.8, max_epochs=2000, random_state=random_state
    )
    return make_pipeline(StandardScaler(), network)
