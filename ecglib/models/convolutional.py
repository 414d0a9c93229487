"""A one-dimensional convolutional network: banks of FIR filters whose taps are learnt.

Signals inside it have the shape (rows, time, channels).
"""

from collections.abc import Callable
from functools import reduce
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.special import log_softmax, softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import check_random_state
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from ecglib.errors import InputError
from ecglib.models._weights import as_layers, first_weights

_MOMENTUM = 0.9
_LONGEST_GRADIENT = 1.0  # a longer one is shortened, so that one odd batch cannot wreck the weights
_AT_ONCE = 512  # rows, when predicting


class ConvNet(ClassifierMixin, BaseEstimator):
    """A small convolutional network, trained on cross-entropy by gradient descent with momentum.

    Each stage filters, sets negative values to zero (ReLU), and pools. Then come one hidden layer
    of ReLU units and a softmax. As in PyTorch, a filter's taps are not reversed: it correlates.

    Parameters
    ----------
    filters, taps : tuple of int
        The number of filters in each stage, and their length.
    pool : int
        Each stage keeps one value from every `pool`.
    pooling : {"mean", "max"}
    hidden : int
        Units in the hidden layer.
    extra : int
        The last `extra` columns of `X` are not part of the waveform, and skip the filters.
    learn_filters : bool
        False leaves the filters as they were drawn, and trains only the last two layers.
    balance : float
        How far to favour rare classes when drawing a batch: 0 keeps their natural shares, and 1
        makes them equal.
    augment : callable, optional
        ``augment(waveforms, rng)`` returns a spoilt copy of each batch's waveforms, to train on.
    steps, batch : int
        The number of training steps, and of rows drawn for each.
    learning_rate : float
        At the first step. It falls steadily to zero.
    decay : float
        Each step also pulls every weight towards zero, by this times the learning rate.
    random_state : int, optional

    Attributes
    ----------
    layers_ : list of ndarray
        A matrix for each layer, with a column for each filter or unit and the biases in its last
        row. A filter's rows run through the channels of its first tap, then of its second.
    taps_history_ : ndarray of shape (steps + 1, taps[0], filters[0])
        The first layer's taps, before training and after each step.
    loss_curve_ : list of float
        The cross-entropy of each step's batch.

    Examples
    --------
    Tell a slow wave from a quick one, whatever their phases:

    >>> rng = np.random.default_rng(0)
    >>> pace = rng.choice([0.2, 0.9], 200)
    >>> waves = np.sin(pace[:, None] * np.arange(64) + rng.uniform(0, 7, (200, 1)))
    >>> network = ConvNet(steps=100, random_state=0).fit(waves[:100], pace[:100] > 0.5)
    >>> network.score(waves[100:], pace[100:] > 0.5)
    1.0
    """

    def __init__(
        self,
        filters: tuple[int, ...] = (8, 16),
        taps: tuple[int, ...] = (15, 5),
        *,
        pool: int = 3,
        pooling: str = "mean",
        hidden: int = 32,
        extra: int = 0,
        learn_filters: bool = True,
        balance: float = 0.0,
        augment: Callable[[np.ndarray, np.random.RandomState], np.ndarray] | None = None,
        steps: int = 1500,
        batch: int = 64,
        learning_rate: float = 0.05,
        decay: float = 1e-3,
        random_state: int | None = None,
    ) -> None:
        self.filters = filters
        self.taps = taps
        self.pool = pool
        self.pooling = pooling
        self.hidden = hidden
        self.extra = extra
        self.learn_filters = learn_filters
        self.balance = balance
        self.augment = augment
        self.steps = steps
        self.batch = batch
        self.learning_rate = learning_rate
        self.decay = decay
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Draw the first weights, and train them.

        Parameters
        ----------
        X : array of shape (n_samples, length + extra)
            A waveform in each row, about 1 in size. Single precision is trained as such.
        y : array of shape (n_samples,)
            The class of each row.

        Returns
        -------
        self
        """
        rows, labels = validate_data(self, X, y, dtype=[np.float64, np.float32])
        check_classification_targets(labels)
        self.classes_, codes, counts = np.unique(labels, return_inverse=True, return_counts=True)
        self._shapes = self._layout(length := rows.shape[1] - self.extra)
        rng = check_random_state(self.random_state)
        self.weights_ = first_weights(self._shapes, rng).astype(rows.dtype)
        fixed = 0 if self.learn_filters else sum(w.size for w in self.layers_[:-2])

        chances = counts[codes] ** -float(self.balance)
        batches = rng.choice(len(rows), (self.steps, self.batch), p=chances / chances.sum())
        move, history = np.zeros_like(self.weights_), [self.layers_[0][:-1].copy()]
        self.loss_curve_: list[float] = []
        for step, chosen in enumerate(batches):
            shown = rows[chosen]
            if self.augment:
                shown[:, :length] = self.augment(shown[:, :length], rng)
            loss, gradient = self._backward(shown, codes[chosen])
            gradient /= max(1, np.linalg.norm(gradient) / _LONGEST_GRADIENT)
            rate = self.learning_rate * (1 - step / self.steps)
            move = _MOMENTUM * move - rate * (gradient + self.decay * self.weights_)
            self.weights_[fixed:] += move[fixed:]
            self.loss_curve_.append(loss)
            history.append(self.layers_[0][:-1].copy())
        self.taps_history_ = np.array(history)
        return self

    @property
    def layers_(self) -> list[np.ndarray]:
        """Views of the flat ``weights_``."""
        return as_layers(self.weights_, self._shapes)

    def scores(self, X: ArrayLike) -> np.ndarray:
        """Compute the last layer's values, before the softmax.

        Parameters
        ----------
        X : array of shape (n_samples, length + extra)

        Returns
        -------
        ndarray of shape (n_samples, n_classes)
            The difference between two columns is the log-odds of one class against the other.
        """
        rows = self._checked(X)
        parts = (rows[start : start + _AT_ONCE] for start in range(0, len(rows), _AT_ONCE))
        return np.concatenate([self._forward(part)[1][-1] for part in parts])

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        """Give the chance of each class, of shape (n_samples, n_classes)."""
        return softmax(self.scores(X), axis=1)

    def predict(self, X: ArrayLike) -> np.ndarray:
        """Name the likeliest class of each row."""
        best = self.scores(X).argmax(axis=1)
        return self.classes_[best]

    def gradient(self, X: ArrayLike, y: ArrayLike) -> tuple[float, list[np.ndarray]]:
        """Compute the mean cross-entropy of some rows, and its gradient.

        Parameters
        ----------
        X : array of shape (n_samples, length + extra)
        y : array of shape (n_samples,)
            Classes that `fit` has seen.

        Returns
        -------
        loss : float
        slopes : list of ndarray
            In the shapes of ``layers_``.
        """
        rows = self._checked(X)
        if np.shape(y) != (len(rows),) or not np.isin(y, self.classes_).all():
            raise InputError(f"Give each row one of the classes {self.classes_.tolist()}.")
        loss, gradient = self._backward(rows, np.searchsorted(self.classes_, np.asarray(y)))
        return loss, as_layers(gradient, self._shapes)

    def _checked(self, X: ArrayLike) -> np.ndarray:
        check_is_fitted(self)
        return validate_data(self, X, dtype=self.weights_.dtype, reset=False)

    def _layout(self, length: int) -> list[tuple[int, int]]:
        """Check the settings, and give the inputs and the units of each layer."""
        sizes = (*self.filters, *self.taps, self.pool, self.hidden, self.batch)
        if not 0 < len(self.filters) == len(self.taps) or min(sizes) < 1:
            raise InputError("filters and taps need a number for each stage, and no size can be 0.")
        if self.pooling not in ("mean", "max"):
            raise InputError(f"pooling must be 'mean' or 'max', not {self.pooling!r}.")
        if min(self.steps, self.extra) < 0:
            raise InputError("steps and extra cannot be negative.")
        shapes, channels, left = [], 1, length
        for filters, taps in zip(self.filters, self.taps, strict=True):
            shapes.append((taps * channels, filters))
            channels, left = filters, (left - taps + 1) // self.pool
            if left < 1:
                raise InputError(
                    f"A waveform of {length} samples is too short for these taps and this pooling."
                )
        flat = left * channels + self.extra
        return [*shapes, (flat, self.hidden), (self.hidden, len(self.classes_))]

    def _forward(self, rows: np.ndarray) -> tuple[list[np.ndarray], list[np.ndarray]]:
        """Give what enters each layer's matrix, and what leaves its ReLU. The last has none."""
        *stages, hidden, last = self.layers_
        length = rows.shape[1] - self.extra
        signal, inputs, outputs = rows[:, :length, None], [], []
        for layer, taps in zip(stages, self.taps, strict=True):
            inputs.append(_windows(signal, taps, self.pool))
            outputs.append(np.maximum(_apply(layer, inputs[-1]), 0))
            members = np.moveaxis(outputs[-1], 2, 0)  # taken in turn: quicker than a short axis
            if self.pooling == "max":
                signal = reduce(np.maximum, members)
            else:
                signal = reduce(np.add, members) / self.pool
        inputs.append(np.hstack([signal.reshape(len(rows), -1), rows[:, length:]]))
        outputs.append(np.maximum(_apply(hidden, inputs[-1]), 0))
        return [*inputs, outputs[-1]], [*outputs, _apply(last, outputs[-1])]

    def _backward(self, rows: np.ndarray, codes: np.ndarray) -> tuple[float, np.ndarray]:
        """Give the loss and its flat gradient. `delta` is its slope at a layer's weighted sums."""
        inputs, outputs = self._forward(rows)
        logs, truth = log_softmax(outputs[-1], axis=1), (np.arange(len(rows)), codes)
        delta = np.exp(logs)
        delta[truth] -= 1
        delta /= len(rows)
        slopes, stages = [], len(self.taps)
        for i, layer in reversed(list(enumerate(self.layers_))):
            flat, entered = delta.reshape(-1, layer.shape[1]), inputs[i].reshape(-1, len(layer) - 1)
            slopes.append(np.vstack([entered.T @ flat, np.ones(len(flat), flat.dtype) @ flat]))
            if i == 0:
                break
            back, before = (flat @ layer[:-1].T).reshape(inputs[i].shape), outputs[i - 1]
            if i < stages:
                back = _overlapped(back, self.taps[i], before.shape[1])
            elif i == stages:
                back = back[:, : back.shape[1] - self.extra].reshape(before[:, :, 0].shape)
            delta = (self._unpooled(back, before) if i <= stages else back) * (before > 0)
        return float(-logs[truth].mean()), np.concatenate([s.ravel() for s in slopes[::-1]])

    def _unpooled(self, back: np.ndarray, groups: np.ndarray) -> np.ndarray:
        """Share each pooled value's slope among its group: evenly, or all to the largest."""
        if self.pooling == "mean":
            return back[:, :, None] / self.pool
        members, shares = np.moveaxis(groups, 2, 0), []
        largest = reduce(np.maximum, members)
        for member in members:
            shares.append(back * (member == largest))
            back = back - shares[-1]  # so that of several equals, only the first gets it
        return np.stack(shares, axis=2)


def _windows(signal: np.ndarray, taps: int, pool: int) -> np.ndarray:
    """Copy out each run of `taps` samples, in groups: (rows, groups, pool, taps * channels)."""
    count, length, channels = signal.shape
    runs = sliding_window_view(signal.reshape(count, -1), taps * channels, axis=1)[:, ::channels]
    groups = (length - taps + 1) // pool
    return np.ascontiguousarray(runs[:, : groups * pool]).reshape(count, groups, pool, -1)


def _overlapped(windows: np.ndarray, taps: int, length: int) -> np.ndarray:
    """Add each of the `_windows` back to the place in the signal that it was copied from."""
    runs = windows.reshape(len(windows), -1, taps, windows.shape[-1] // taps)
    signal = np.zeros((len(runs), length, runs.shape[-1]), runs.dtype)
    for tap in range(taps):
        signal[:, tap : tap + runs.shape[1]] += runs[:, :, tap]
    return signal


def _apply(layer: np.ndarray, inputs: np.ndarray) -> np.ndarray:
    """Take each unit's weighted sum along the last axis, and add its bias."""
    sums = inputs.reshape(-1, inputs.shape[-1]) @ layer[:-1] + layer[-1]
    return sums.reshape(*inputs.shape[:-1], -1)
