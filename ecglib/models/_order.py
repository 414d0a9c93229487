"""The order of the classes, for a model that codes them all on one output."""

from collections.abc import Sequence
from typing import Any

import numpy as np


def places(classes: np.ndarray, order: Sequence[Any] | None) -> np.ndarray:
    """Give each class its place from 0: first those in `order`, and then the rest as they come."""
    listed = {label: i for i, label in enumerate(() if order is None else order)}
    keys = [listed.get(label, np.inf) for label in classes.tolist()]
    return np.argsort(keys, kind="stable").argsort()
