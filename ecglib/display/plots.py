"""Drawings that several chapters need. Each draws on axes that you pass in."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ecglib.data import Record
from ecglib.display.colors import COLORS


def plot_strip(
    ax: Axes,
    record: Record,
    start: float = 0.0,
    seconds: float = 5.0,
    *,
    signal: np.ndarray | None = None,
    labels: bool = True,
) -> None:
    """Draw a stretch of a record, in millivolts against seconds.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    record : Record
    start, seconds : float
        Where the stretch starts and how long it lasts, in seconds.
    signal : ndarray of shape (n_samples,), optional
        A processed version of the record, to draw in its place on the same time axis.
    labels : bool
        Write each beat's class above it.
    """
    values = record.signal if signal is None else signal
    first, last = round(start * record.fs), round((start + seconds) * record.fs)
    samples = np.arange(max(first, 0), min(last, len(values)))
    ax.plot(samples / record.fs, values[samples], color=COLORS["signal"], lw=0.9)
    ax.set(xlim=(start, start + seconds), xlabel="Time (s)", ylabel="mV")
    if not labels:
        return
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.18 * (high - low))
    for sample, symbol in zip(record.marks, record.mark_symbols, strict=True):
        if first <= sample < last and symbol in COLORS:
            ax.text(
                sample / record.fs,
                0.99,
                symbol,
                color=COLORS[symbol],
                transform=ax.get_xaxis_transform(),
                ha="center",
                va="top",
                weight="bold",
                in_layout=False,
            )


def plot_confusion(ax: Axes, counts: pd.DataFrame, *, percent: bool = True) -> None:
    """Draw a confusion table, with each cell shaded by its share of its row.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    counts : DataFrame of shape (n_classes, n_classes)
        As from `confusion`.
    percent : bool
        Write those shares in the cells, in per cent. False writes the counts.
    """
    shares = (100 * counts.div(counts.sum(axis=1), axis=0)).fillna(0).to_numpy()
    ax.imshow(shares, cmap="Blues", vmin=0, vmax=100, aspect="auto")
    for (i, j), value in np.ndenumerate(shares if percent else counts.to_numpy()):
        color = "white" if shares[i, j] > 55 else "#222222" if value >= 0.5 else "#8A8A8A"
        ax.text(j, i, f"{value:.0f}", ha="center", va="center", color=color, size=10)
    ax.set_xticks(range(counts.shape[1]), counts.columns)
    ax.set_yticks(range(counts.shape[0]), counts.index)
    ax.set(xlabel="Called", ylabel="True class")
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def plot_runs(
    ax: Axes, scores: Mapping[str, ArrayLike], paper: Mapping[str, float] | None = None
) -> None:
    """Compare methods, a row each: a dot per run, a bar at the mean, a diamond for the paper.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    scores : mapping of str to array of shape (n_runs,)
        Each method's accuracy in each run, in per cent.
    paper : mapping of str to float, optional
        The published accuracy, in per cent, of those methods that have one.
    """
    for row, (name, runs) in enumerate(scores.items()):
        values = np.atleast_1d(np.asarray(runs, dtype=float))
        spread = np.linspace(-0.12, 0.12, len(values) + 2)[1:-1]
        ax.plot(values, row + spread, "o", color=COLORS["ours"], alpha=0.45, ms=5, label="one run")
        ax.plot(values.mean(), row, "|", color=COLORS["signal"], ms=18, mew=2, label="our mean")
        if paper and name in paper:
            ax.plot(paper[name], row, "D", mfc="none", color=COLORS["accent"], label="paper")
    ax.set_yticks(range(len(scores)), list(scores))
    ax.set(ylim=(len(scores) - 0.5, -0.5), xlabel="Accuracy (%)")
    ax.grid(axis="x")
    keys = {label: line for line, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    ax.legend(keys.values(), keys.keys(), loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
