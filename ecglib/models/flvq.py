"""Fuzzy learning vector quantisation, after Jatmiko et al. (2011).

A fuzzy vector is an array of shape (3, n_features): the left foot, the peak and the right foot
of one triangle per feature.
"""

import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ecglib.errors import InputError

try:
    from numba import njit
except ImportError:
    njit = None  # type: ignore[assignment]

_NARROWEST = 1e-9  # a half-width of zero could never be widened by multiplying it
_WIDEST = 1e6  # times the data's range: any wider and every similarity is 1 to six decimals


def triangles(groups: np.ndarray) -> np.ndarray:
    """Turn groups of feature vectors into fuzzy vectors.

    Parameters
    ----------
    groups : ndarray of shape (..., size, n_features)

    Returns
    -------
    ndarray of shape (..., 3, n_features)
        The minimum, mean and maximum of each feature in each group.
    """
    return np.stack([groups.min(axis=-2), groups.mean(axis=-2), groups.max(axis=-2)], axis=-2)


def fuzzify(X: ArrayLike, y: ArrayLike, size: int) -> tuple[np.ndarray, np.ndarray]:
    """Merge each run of rows of one class into a fuzzy vector. This needs the true labels.

    Parameters
    ----------
    X : array of shape (n_samples, n_features)
    y : array of shape (n_samples,)
        The class of each row.
    size : int
        Rows in a group. Those left over are dropped, unless a class has too few for one group.

    Returns
    -------
    vectors : ndarray of shape (n_groups, 3, n_features)
    labels : ndarray of shape (n_groups,)
        The class of each vector, in sorted order.
    """
    features, labels = np.asarray(X, dtype=float), np.asarray(y)
    classes, blocks = np.unique(labels), []
    for label in classes:
        rows = features[labels == label]
        n = max(len(rows) // size, 1)
        blocks.append(triangles(rows[: n * size].reshape(n, -1, rows.shape[1])))
    return np.concatenate(blocks), np.repeat(classes, [len(block) for block in blocks])


def similarity(x: np.ndarray, w: np.ndarray) -> np.ndarray:
    """Find, for each feature, the height at which two fuzzy vectors' triangles cross (eq. 9).

    Parameters
    ----------
    x, w : ndarray of shape (..., 3, n_features)
        Fuzzy vectors, as from `triangles`. The leading axes are broadcast together.

    Returns
    -------
    ndarray of shape (..., n_features)
        From 0, where the triangles do not overlap, to 1, where their peaks coincide.
    """
    gap = x[..., 1, :] - w[..., 1, :]
    x_left, x_right = x[..., 1, :] - x[..., 0, :], x[..., 2, :] - x[..., 1, :]
    w_left, w_right = w[..., 1, :] - w[..., 0, :], w[..., 2, :] - w[..., 1, :]
    reach = np.where(gap > 0, x_left + w_right, x_right + w_left)
    return np.clip(1 - np.abs(gap) / np.maximum(reach, _NARROWEST), 0, 1)


class FLVQ(ClassifierMixin, BaseEstimator):
    """A classifier that keeps one fuzzy reference vector per class.

    Each reference starts as its class's minimum, mean and maximum. Training shifts the winning
    reference and rescales its half-widths: wider after a right answer, narrower after a wrong
    one. When no reference overlaps the input, they are all widened.

    Parameters
    ----------
    group_size : int
        Training rows merged into each fuzzy input. With 1, inputs are plain vectors.
    rule : {"constant", "variable"}
        Multiply half-widths by 1 + `beta` and 1 - `gamma` (eqs. 12 and 15), or by factors that
        shrink as the similarity grows (eqs. 13, 16 and 19).
    alpha : float
        The first learning rate. It falls by a factor 0.9999 at each step (eq. 18).
    beta, gamma : float
        The constant rule's widening and narrowing.
    xi : float
        The widening when nothing overlaps (eq. 17).
    max_epochs : int
    patience : int or None
        Stop after this many epochs without better training accuracy, and keep the best epoch.
        With None, run every epoch and keep the last.
    threshold : float
        Answer `unknown_label` when the best similarity is below this. Zero never rejects.
    unknown_label : str or int
    random_state : int, optional

    Attributes
    ----------
    references_ : ndarray of shape (n_classes, 3, n_features)
    accuracy_curve_ : list of float
        Training accuracy in per cent after each epoch.

    Examples
    --------
    With a threshold, an input far from every class is called unknown.

    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X = np.vstack([rng.normal(0, 0.3, (20, 2)), rng.normal(2, 0.3, (20, 2))])
    >>> model = FLVQ(threshold=0.1, random_state=0).fit(X, ["N"] * 20 + ["V"] * 20)
    >>> model.predict([[0, 0], [2, 2], [9, -9]]).tolist()
    ['N', 'V', '?']
    """

    def __init__(
        self,
        group_size: int = 5,
        *,
        rule: str = "constant",
        alpha: float = 0.002,
        beta: float = 0.0001,
        gamma: float = 0.001,
        xi: float = 1.1,
        max_epochs: int = 1000,
        patience: int | None = 30,
        threshold: float = 0.0,
        unknown_label: str | int = "?",
        random_state: int | None = None,
    ) -> None:
        self.group_size = group_size
        self.rule = rule
        self.alpha = alpha
        self.beta = beta
        self.gamma = gamma
        self.xi = xi
        self.max_epochs = max_epochs
        self.patience = patience
        self.threshold = threshold
        self.unknown_label = unknown_label
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Train on plain features, grouping the rows of each class at random.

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
        if njit is None:
            _warn_once()
        features, labels = validate_data(self, X, y, dtype=float)
        check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        rng = check_random_state(self.random_state)
        order = rng.permutation(len(codes))
        vectors, targets = fuzzify(features[order], codes[order], self.group_size)
        inputs = _to_widths(vectors)
        w = _to_widths(np.stack([triangles(features[codes == k]) for k in np.unique(codes)]))
        w[:, ::2] = np.maximum(w[:, ::2], _NARROWEST)

        factors = (self.rule == "variable", float(self.beta), float(self.gamma), float(self.xi))
        widest = _WIDEST * max(np.ptp(features), 1.0)
        alpha, best_epoch = float(self.alpha), 0
        self.accuracy_curve_: list[float] = []
        for epoch in range(self.max_epochs):
            alpha = _epoch(inputs, targets, rng.permutation(len(inputs)), w, alpha, *factors)
            # Shrinking all the references together keeps their ratios, which decide the winner.
            w[:, ::2] /= max(w[:, ::2].max() / widest, 1.0)
            right = _distances(inputs, w).argmin(axis=1) == targets
            self.accuracy_curve_.append(100 * float(right.mean()))
            improved = self.accuracy_curve_[-1] > self.accuracy_curve_[best_epoch]
            if improved or epoch == 0 or self.patience is None:
                best_epoch = epoch
                self.references_ = np.stack([w[:, 1] - w[:, 0], w[:, 1], w[:, 1] + w[:, 2]], 1)
            elif epoch - best_epoch >= self.patience:
                break
        return self

    def similarities(self, X: ArrayLike) -> np.ndarray:
        """Measure each input's similarity to each class (eq. 10).

        Parameters
        ----------
        X : array of shape (n_samples, n_features) or (n_samples, 3, n_features)
            Plain features, or fuzzy vectors as from `fuzzify`.

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            From 0 to 1.
        """
        return np.clip(1 - self._measure(X), 0, 1)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Name the most similar class, or the unknown label if even that is below the threshold.

        An input that overlaps no reference goes to the one that would reach it first if all were
        widened alike.

        Parameters
        ----------
        X : array of shape (n_samples, n_features) or (n_samples, 3, n_features)
            Plain features, or fuzzy vectors as from `fuzzify`.

        Returns
        -------
        ndarray of shape (n_samples,)
        """
        distances = self._measure(X)
        winners = self.classes_[distances.argmin(axis=1)]
        if self.threshold <= 0:
            return winners
        answers = winners.astype(object)
        answers[1 - distances.min(axis=1) < self.threshold] = self.unknown_label
        return answers

    def _measure(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        if np.asarray(X).ndim != 3:
            vectors = triangles(validate_data(self, X, dtype=float, reset=False)[:, None])
        else:
            vectors = np.asarray(X, dtype=float)
            if vectors.shape[1:] != self.references_.shape[1:] or not np.isfinite(vectors).all():
                raise InputError(
                    f"Fuzzy inputs must be finite, with shape (n, 3, {self.n_features_in_}), not "
                    f"{vectors.shape}. `fuzzify` makes them."
                )
        return _distances(_to_widths(vectors), _to_widths(self.references_))

    def _check_settings(self) -> None:
        if self.rule not in ("constant", "variable"):
            raise InputError(f"The rule must be 'constant' or 'variable', not {self.rule!r}.")
        if self.group_size < 1 or self.max_epochs < 1:
            raise InputError("group_size and max_epochs must be at least 1.")
        if not (0 < self.alpha <= 1 and 0 <= self.beta <= 1 and 0 <= self.gamma < 1 <= self.xi):
            raise InputError("FLVQ needs 0 < alpha <= 1, 0 <= beta <= 1 and 0 <= gamma < 1 <= xi.")


def _to_widths(vectors: np.ndarray) -> np.ndarray:
    """Rewrite (left foot, peak, right foot) as (left half-width, peak, right half-width)."""
    left, peak, right = np.moveaxis(vectors, 1, 0)
    return np.ascontiguousarray(np.stack([peak - left, peak, right - peak], axis=1))


@cache
def _warn_once() -> None:
    message = "numba is not available, so FLVQ trains more slowly. The results are the same."
    warnings.warn(message, RuntimeWarning, stacklevel=3)


# Every step of training depends on the one before, so the loops are compiled. Without numba, those
# within a step give way to the same arithmetic on whole arrays.


def _compiled(otherwise: Callable[..., Any] | None = None, **options: Any) -> Callable[..., Any]:
    if njit is None:
        return lambda loop: otherwise or loop
    # No divisor is zero and no value is NaN. Saying so lets the processor take several at once.
    return njit(cache=True, error_model="numpy", fastmath={"nnan", "nsz"}, **options)


def _array_gaps(x: Sequence[np.ndarray], w: Sequence[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Give `_gap` for every feature, and the step from each peak of `w` to that of `x`."""
    step = x[1] - w[1]
    reach = np.where(step > 0, x[0] + w[2], x[2] + w[0])
    return np.abs(step) / np.maximum(reach, _NARROWEST), step


def _array_distances(inputs: np.ndarray, w: np.ndarray) -> np.ndarray:
    x = list(inputs.swapaxes(0, 1))
    return np.stack([_array_gaps(x, reference)[0].max(axis=1) for reference in w], axis=1)


def _array_epoch(
    inputs: np.ndarray,
    targets: np.ndarray,
    order: np.ndarray,
    w: np.ndarray,
    alpha: float,
    *rule: Any,
) -> float:
    """Do as `_epoch` does, with few calls of NumPy: on arrays this small, each call is the cost."""
    parts, peaks, widths = list(w.swapaxes(0, 1)), list(w[:, 1]), list(w[:, ::2])
    for x, target in zip(
        zip(*inputs[order].swapaxes(0, 1), strict=True), targets[order].tolist(), strict=True
    ):
        gaps, steps = _array_gaps(x, parts)
        distances = np.maximum.reduce(gaps, axis=1).tolist()
        winner = distances.index(miss := min(distances))
        if miss >= 1:
            changed, factor = w[:, ::2], rule[-1]
        else:
            right = winner == target
            peaks[winner] += (alpha if right else -alpha) * gaps[winner] * steps[winner]
            changed, factor = widths[winner], _widening(right, miss, alpha, *rule[:-1])
        np.minimum(np.maximum(changed * factor, _NARROWEST), 1e250, out=changed)
        alpha *= 0.9999
    return alpha


@_compiled(inline="always")
def _widening(
    right: bool, miss: float, alpha: float, variable: bool, beta: float, gamma: float
) -> float:
    """The factor on the winner's half-widths."""
    if variable:  # eqs. 13 and 16, with eta and kappa from eq. 19
        return 1 + miss * (1 - alpha) / 100 if right else 1 - miss * alpha
    return 1 + beta if right else 1 - gamma  # eqs. 12 and 15


@_compiled(inline="always")
def _gap(x: np.ndarray, w: np.ndarray, j: int) -> float:
    """One minus the similarity in feature j, except that it may exceed 1."""
    gap = x[1, j] - w[1, j]
    above, below = x[0, j] + w[2, j], x[2, j] + w[0, j]
    return abs(gap) / max(above if gap > 0 else below, _NARROWEST)


@_compiled()
def _distance(x: np.ndarray, w: np.ndarray) -> float:
    worst = 0.0
    for j in range(x.shape[1]):
        worst = max(worst, _gap(x, w, j))  # eq. 10
    return worst


@_compiled(_array_distances)
def _distances(inputs: np.ndarray, w: np.ndarray) -> np.ndarray:
    out = np.empty((len(inputs), len(w)))
    for n in range(len(inputs)):
        for k in range(len(w)):
            out[n, k] = _distance(inputs[n], w[k])
    return out


@_compiled(inline="always")
def _nearest(x: np.ndarray, w: np.ndarray) -> tuple[int, float]:
    """Return the winning reference, or -1 if none overlaps, and 1 - mu."""
    winner, miss = -1, 1.0
    for k in range(len(w)):
        distance = _distance(x, w[k])
        if distance < miss:
            winner, miss = k, distance
    return winner, miss


@_compiled(inline="always")
def _shift(x: np.ndarray, w: np.ndarray, rate: float) -> None:
    for j in range(x.shape[1]):
        w[1, j] += rate * _gap(x, w, j) * (x[1, j] - w[1, j])


@_compiled()
def _rescale(w: np.ndarray, factor: float) -> None:
    for j in range(w.shape[1]):
        w[0, j] = min(max(w[0, j] * factor, _NARROWEST), 1e250)
        w[2, j] = min(max(w[2, j] * factor, _NARROWEST), 1e250)


@_compiled(_array_epoch)
def _epoch(
    inputs: np.ndarray,
    targets: np.ndarray,
    order: np.ndarray,
    w: np.ndarray,
    alpha: float,
    variable: bool,
    beta: float,
    gamma: float,
    xi: float,
) -> float:
    """Present each input once, updating `w` in place. Returns the decayed learning rate."""
    for n in order:
        x = inputs[n]
        winner, miss = _nearest(x, w)
        if winner < 0:
            for k in range(len(w)):
                _rescale(w[k], xi)  # eq. 17
        else:
            reference, right = w[winner], winner == targets[n]
            _shift(x, reference, alpha if right else -alpha)  # eqs. 11 and 14
            _rescale(reference, _widening(right, miss, alpha, variable, beta, gamma))
        alpha *= 0.9999  # eq. 18
    return alpha
