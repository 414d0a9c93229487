"""Drawings of a fitted ANFIS: its membership functions, and its rules at work on one case."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from numpy.typing import ArrayLike

from ecglib.display.colors import COLORS
from ecglib.errors import InputError
from ecglib.models.anfis import ANFIS


def plot_memberships(
    ax: Axes, model: ANFIS, column: int, limits: tuple[float, float], colors: Sequence[str]
) -> None:
    """Draw every rule's membership function for one input.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    model : ANFIS
        Fitted.
    column : int
        Index of the input.
    limits : (float, float)
        The range to draw, in the unit of that input.
    colors : sequence of str
        One per rule.
    """
    grid = np.linspace(*limits, 400)
    curves = _gaussian(grid, model.centres_[:, [column]], model.widths_[:, [column]])
    for curve, color in zip(curves, colors, strict=True):
        ax.plot(grid, curve, color=color)
    ax.set(xlim=limits, ylim=(0, 1.05), ylabel="Membership")


def plot_rules(ax: Axes, model: ANFIS, x: ArrayLike, X: ArrayLike, names: Sequence[str]) -> None:
    """Draw the rule view: a row per rule, a column per input, and each rule's share and answer.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    model : ANFIS
        Fitted. Of several outputs, the first is shown.
    x : array of shape (n_features,)
        The case. A line marks its value in each column, and each curve is filled up to it.
    X : array of shape (n, n_features)
        Cases whose range sets the width of each column.
    names : sequence of str
        One per input.
    """
    case = np.asarray(x, dtype=float)
    share = model.firing(case[None])[0]
    if len(names) != len(case):
        raise InputError(f"Give {len(case)} names, one per input, not {len(names)}.")
    answers = model.consequents_[..., 0] @ np.append(case, 1)
    seen = np.vstack([X, case])
    low, span = seen.min(axis=0), np.ptp(seen, axis=0)
    across = np.linspace(0, 1, 80)
    grades = _gaussian(case, model.centres_, model.widths_)
    curves: list[np.ndarray] = []
    fills: list[np.ndarray] = []
    for (rule, i), grade in np.ndenumerate(grades):
        curve = _gaussian(
            low[i] + across * span[i], model.centres_[rule, i], model.widths_[rule, i]
        )
        for shapes, height in ((curves, curve), (fills, np.minimum(curve, grade))):
            outline = i + 0.9 * np.r_[0, across, 1], rule + 0.4 - 0.8 * np.r_[0, height, 0]
            shapes.append(np.column_stack(outline))
    ax.add_collection(PolyCollection(fills, facecolor=COLORS["ours"], alpha=0.45))
    ax.add_collection(PolyCollection(curves, facecolor="none", edgecolor=COLORS["signal"], lw=0.7))
    n, rows = len(case), range(len(share))
    marks = np.arange(n) + 0.9 * (case - low) / np.where(span > 0, span, 1)
    ax.vlines(marks, -0.5, len(rows) - 0.5, color=COLORS["accent"])
    ax.barh(rows, 0.9 * share, 0.6, left=n, color=COLORS["ours"], alpha=0.45)
    for rule in rows:
        ax.text(n + 0.45, rule, f"{share[rule]:.0%}", ha="center", va="center", size=10)
        ax.text(n + 1.45, rule, f"{answers[rule]:.2f}", ha="center", va="center", size=10)
    ax.set_xticks(np.arange(n + 2) + 0.45, [*names, "share", "answer"])
    ax.set_yticks(rows, [f"rule {rule + 1}" for rule in rows])
    ax.set(xlim=(-0.05, n + 1.9), ylim=(len(rows) - 0.5, -0.5))
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def _gaussian(x: np.ndarray, centre: np.ndarray, width: np.ndarray) -> np.ndarray:
    return np.exp(-0.5 * ((x - centre) / width) ** 2)
