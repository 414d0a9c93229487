"""ANFIS: a first-order Sugeno fuzzy system that learns its rules from data.

Equation numbers are those of Abdul-Jabbar et al. The method is Jang's (1993).
"""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import cho_factor, cho_solve
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ecglib.errors import InputError
from ecglib.models._order import places
from ecglib.models.subtractive import subtractive_clustering

_NARROWEST = 1e-3  # floor on a membership's width, as a fraction of the input's range


class ANFIS(ClassifierMixin, BaseEstimator):
    """Adaptive-network-based fuzzy inference system, as a classifier.

    Each rule reads "if x is near this centre, the output is this linear function of x".
    Subtractive clustering of inputs and targets together places the rules. Every epoch of hybrid
    learning then solves for the linear functions (the consequents) by least squares, and moves
    the Gaussian memberships (the premises) one step down the gradient of the squared error.
    Fitting draws no random numbers, and the inputs need no scaling.

    Parameters
    ----------
    radius, squash, accept, reject : float
        Settings of `subtractive_clustering`. A smaller radius gives more and narrower rules.
    epochs : int
        Gradient steps. With 0 the memberships stay where clustering put them.
    step : float
        Length of the first step, with every input scaled to [0, 1]. It grows by a tenth after
        an epoch that lowers the error, and halves after one that does not.
    ridge : float
        Penalty on the squared slopes of the consequents, added to the summed squared error. It
        keeps least squares well posed when inputs are correlated or a rule covers few cases.
    single_output : bool
        False gives one output per class, all sharing the premises, and the largest wins. True
        gives one output, trained towards the class number 1, 2, ... and rounded.
    order : sequence of labels, optional
        The order in which a single output numbers the classes. Classes not listed come last.
    linear : bool
        False gives a zero-order system, in which each rule's output is a constant.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    targets_ : ndarray of shape (n_classes, n_outputs)
        What the outputs should be for each class.
    centres_, widths_ : ndarray of shape (n_rules, n_features)
        The premises, c and a in eq. 14, in the units of the inputs.
    consequents_ : ndarray of shape (n_rules, n_features + 1, n_outputs)
        Each rule's slopes, then its constant.
    loss_curve_ : ndarray of shape (epochs + 1,)
        Penalised mean squared training error after each epoch. The best epoch is kept. A single
        rule has no premises to learn, so its curve has one point.

    Examples
    --------
    >>> X = [[0.0], [0.1], [0.2], [0.8], [0.9], [1.0]]
    >>> model = ANFIS().fit(X, ["N", "N", "N", "V", "V", "V"])
    >>> len(model.rules())
    2
    >>> model.predict([[0.15], [0.7]]).tolist()
    ['N', 'V']
    """

    def __init__(
        self,
        radius: float = 0.5,
        squash: float = 1.5,
        accept: float = 0.5,
        reject: float = 0.15,
        epochs: int = 30,
        step: float = 0.01,
        ridge: float = 1e-3,
        single_output: bool = False,
        order: Sequence[Any] | None = None,
        linear: bool = True,
    ) -> None:
        self.radius = radius
        self.squash = squash
        self.accept = accept
        self.reject = reject
        self.epochs = epochs
        self.step = step
        self.ridge = ridge
        self.single_output = single_output
        self.order = order
        self.linear = linear

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Find the rules and train them.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)
        y : array of shape (n_samples,)
            The class of each row.

        Returns
        -------
        self
        """
        if not (isinstance(self.epochs, int | np.integer) and self.epochs >= 0):
            raise InputError(f"epochs must be a whole number from 0 up, not {self.epochs}.")
        if not (self.step > 0 and self.ridge > 0):
            raise InputError(f"step and ridge must be above 0, not {self.step} and {self.ridge}.")
        inputs, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, index = np.unique(labels, return_inverse=True)
        self.targets_ = self._targets()
        targets = self.targets_[index]

        low, span = inputs.min(axis=0), _span(inputs)
        unit = (inputs - low) / span
        joint = np.hstack([unit, targets / _span(targets)])
        found = subtractive_clustering(joint, self.radius, self.squash, self.accept, self.reject)
        widths = np.full_like(unit[found], self.radius / np.sqrt(8))  # as wide as the clusters
        centres, widths, consequents = self._learn(unit, targets, unit[found], widths)

        self.centres_, self.widths_ = low + centres * span, widths * span
        slopes = consequents[:, :-1] / span[:, None]
        constants = consequents[:, -1] - low @ slopes
        self.consequents_ = np.concatenate([slopes, constants[:, None]], axis=1)
        return self

    def firing(self, X: ArrayLike) -> np.ndarray:
        """Compute the normalised firing strengths of the rules.

        Far from all rules, where eq. 16 would be 0 / 0, the least distant rule takes over.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples, n_rules)
            Every row sums to 1.
        """
        return _firing(self._checked(X), self.centres_, self.widths_)

    def outputs(self, X: ArrayLike) -> np.ndarray:
        """Compute the output layer, eq. 18.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples, n_outputs)
            On the scale of `targets_`.
        """
        inputs = self._checked(X)
        design = _design(inputs, _firing(inputs, self.centres_, self.widths_))
        return design @ self.consequents_.reshape(design.shape[1], -1)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Name the class whose target is nearest to the output.

        Parameters
        ----------
        X : array of shape (n_samples, n_features)

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        closeness = 2 * self.outputs(X) @ self.targets_.T - (self.targets_**2).sum(axis=1)
        return self.classes_[closeness.argmax(axis=1)]

    def rules(self, names: Sequence[str] | None = None) -> list[str]:
        """Write each rule as an if-then sentence.

        Parameters
        ----------
        names : sequence of str, optional
            One for each input. By default they are x1, x2 and so on.

        Returns
        -------
        list of str
            One for each rule.
        """
        check_is_fitted(self)
        if names is None:
            names = [f"x{i + 1}" for i in range(self.n_features_in_)]
        if len(names) != self.n_features_in_:
            raise InputError(f"Give {self.n_features_in_} names, one per input, not {len(names)}.")
        outputs = ["y"] if self.single_output else [f"y[{label}]" for label in self.classes_]
        sentences = []
        for centre, width, then in zip(self.centres_, self.widths_, self.consequents_, strict=True):
            terms = zip(names, centre, width, strict=True)
            premise = " and ".join(f"{name} is {c:.3g} ± {a:.2g}" for name, c, a in terms)
            lines = (f"{y} = {_formula(p, names)}" for y, p in zip(outputs, then.T, strict=True))
            sentences.append(f"IF {premise} THEN {', '.join(lines)}")
        return sentences

    def _checked(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False)

    def _targets(self) -> np.ndarray:
        if not self.single_output:
            return np.eye(len(self.classes_))
        return places(self.classes_, self.order)[:, None] + 1.0

    def _learn(
        self, X: np.ndarray, targets: np.ndarray, centres: np.ndarray, widths: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Run hybrid learning, and return the best centres, widths and consequents."""
        step, losses = self.step, [np.inf]
        epochs = self.epochs if len(centres) > 1 else 0  # a lone rule's share is always 1
        sloped = X if self.linear else X[:, :0]
        for _ in range(epochs + 1):
            firing = _firing(X, centres, widths)
            consequents, loss = _least_squares(sloped, targets, firing, self.ridge)
            if not self.linear:
                consequents = np.pad(consequents, ((0, 0), (X.shape[1], 0), (0, 0)))
            if loss < min(losses):
                best = centres, widths, consequents
            step *= 1.1 if loss < losses[-1] else 0.5
            losses.append(loss)
            by_centre, by_width = _gradient(X, targets, firing, centres, widths, consequents)
            rate = step / (np.sqrt((by_centre**2).sum() + (by_width**2).sum()) + 1e-12)
            centres = centres - rate * by_centre
            widths = np.maximum(widths - rate * by_width, _NARROWEST)
        self.loss_curve_ = np.array(losses[1:])
        return best


def gaussian_anfis(random_state: int | None = None) -> ANFIS:
    """Return the classifier of Abdul-Jabbar et al.: one output that numbers the classes.

    This is one reading of the paper: `ecglib.papers.abdul_jabbar` is the scorecard's, with
    another `radius` and `ridge`.

    Parameters
    ----------
    random_state : int, optional
        Accepted like every model factory's. ANFIS draws no random numbers.

    Returns
    -------
    ANFIS
        Unfitted.
    """
    return ANFIS(radius=0.3, single_output=True, order=("N", "L", "R", "V", "/"))


def _span(X: np.ndarray) -> np.ndarray:
    """Return the range of each column, or 1 for a constant one."""
    span = np.ptp(X, axis=0)
    return np.where(span > 0, span, 1.0)


def _firing(X: np.ndarray, centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """Run layers 1 to 3 on logarithms, which cannot underflow."""
    X, centres = X - centres[0], centres - centres[0]  # avoids cancellation in the next lines
    precision = widths**-2.0
    distance = precision @ (X**2).T - 2 * (centres * precision) @ X.T
    distance += (centres**2 * precision).sum(axis=1, keepdims=True)
    strength = np.exp(-0.5 * np.minimum(distance - distance.min(axis=0), 200))  # (14), (15)
    return (strength / strength.sum(axis=0)).T  # (16)


def _design(X: np.ndarray, firing: np.ndarray) -> np.ndarray:
    """Return the matrix that turns the flattened consequents into the outputs, eqs. 17 and 18."""
    extended = np.column_stack([X, np.ones(len(X))])
    return np.einsum("nr,nd->nrd", firing, extended, order="C").reshape(len(X), -1)


def _least_squares(
    X: np.ndarray, targets: np.ndarray, firing: np.ndarray, ridge: float
) -> tuple[np.ndarray, float]:
    """Return the best consequents for these firing strengths, and their penalised mean error."""
    design = _design(X, firing)
    # The constants are all but free, so that a rule with little data predicts its local mean.
    penalty = ridge * np.tile(np.append(np.ones(X.shape[1]), 1e-3), firing.shape[1])
    factor = cho_factor(design.T @ design + np.diag(penalty), check_finite=False)
    solution = cho_solve(factor, design.T @ targets, check_finite=False)
    loss = ((design @ solution - targets) ** 2).sum() + (penalty @ solution**2).sum()
    return solution.reshape(firing.shape[1], X.shape[1] + 1, -1), float(loss / len(X))


def _gradient(
    X: np.ndarray,
    targets: np.ndarray,
    firing: np.ndarray,
    centres: np.ndarray,
    widths: np.ndarray,
    consequents: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the gradient of the mean squared error with respect to centres and widths."""
    opinions = X @ consequents[:, :-1] + consequents[:, -1:]  # (n_rules, n, n_outputs)
    output = np.einsum("nr,rnk->nk", firing, opinions)
    # Derivative with respect to the logarithm of each rule's strength, shape (n_rules, n).
    blame = 2 / len(X) * firing.T * np.einsum("rnk,nk->rn", opinions - output, output - targets)
    total, first, second = blame.sum(axis=1, keepdims=True), blame @ X, blame @ X**2
    by_centre = (first - centres * total) / widths**2
    by_width = (second - 2 * centres * first + centres**2 * total) / widths**3
    return by_centre, by_width


def _formula(parameters: np.ndarray, names: Sequence[str]) -> str:
    """Write slopes and a constant as `1.5 - 2 x1 + 3 x2`."""
    terms = zip(parameters[:-1], names, strict=True)
    slopes = (f" {'-' if p < 0 else '+'} {abs(p):.3g} {name}" for p, name in terms)
    return f"{parameters[-1]:.3g}" + "".join(slopes)
