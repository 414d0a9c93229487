"""A network's weights as one flat vector, so that a training step is one line."""

from collections.abc import Iterable

import numpy as np

#: The inputs and the units of each layer.
Shapes = Iterable[tuple[int, int]]


def first_weights(shapes: Shapes, rng: np.random.RandomState) -> np.ndarray:
    """Draw weights that keep a signal about the same size from layer to layer."""
    return np.concatenate(
        [rng.uniform(-1, 1, (m + 1) * n) * np.sqrt(6 / (m + n)) for m, n in shapes]
    )


def as_layers(flat: np.ndarray, shapes: Shapes) -> list[np.ndarray]:
    """View a flat vector as one matrix per layer, whose last row is the bias."""
    layers, start = [], 0
    for m, n in shapes:
        layers.append(flat[start : start + (m + 1) * n].reshape(m + 1, n))
        start += (m + 1) * n
    return layers
