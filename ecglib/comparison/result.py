"""Several methods' answers on one test set: their scores, their differences and a figure."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ecglib.comparison.task import CLASSES
from ecglib.display.colors import COLORS
from ecglib.display.figures import figure
from ecglib.errors import InputError
from ecglib.evaluation.bootstrap import central, resampled_scores
from ecglib.evaluation.metrics import labelled

ALWAYS_N = "always N"
_HEADLINES = ("accuracy", "S F1", "V F1")


class Comparison:
    """What `compare` returns. Scores are in per cent, with each method's runs pooled.

    An interval is the middle 95% of the scores when the test patients are drawn again with
    replacement. It shows the luck of the patients, and not that of the training. One patient
    gives no interval.

    Parameters
    ----------
    counts : dict
        For each method, an array of shape (runs, patients, 5, 5): the beats of each true class, by
        what they were called, in the order N, S, V, F, Q.
    """

    def __init__(self, counts: Mapping[str, np.ndarray]) -> None:
        self.counts = dict(counts)

    def __repr__(self) -> str:
        return self.scores.to_string(float_format="{:.1f}".format)

    def _repr_html_(self) -> str:
        return self.scores.to_html(float_format="{:.1f}".format)

    @cached_property
    def scores(self) -> pd.DataFrame:
        """A row for each method: ``accuracy``, ``S F1`` and ``V F1``, their intervals, ``runs``."""
        ends = {"score": "", "low": " low", "high": " high"}
        rows = {}
        for name, counts in self.counts.items():
            found = self.intervals(name)
            rows[name] = {m + ends[e]: found.at[m, e] for m in _HEADLINES for e in ends}
            rows[name]["runs"] = len(counts)
        return pd.DataFrame.from_dict(rows, orient="index")

    def intervals(self, name: str) -> pd.DataFrame:
        """Give one method's every ``score``, such as ``"V Se"``, with its ``low`` and ``high``."""
        return central(self._resampled(name))

    def confusion(self, name: str) -> pd.DataFrame:
        """Give one method's confusion table, summed over its runs."""
        return labelled(self._pooled(name).sum(axis=0), CLASSES)

    def differences(self, against: str = ALWAYS_N, measure: str = "accuracy") -> pd.DataFrame:
        """Subtract one method's score from each of the others', on the same draws of patients.

        Parameters
        ----------
        against : str
            A row of `scores`, or ``"always N"``.
        measure : str
            ``"accuracy"``, or a class and ``Se``, ``+P`` or ``F1``, as in ``"V F1"``.

        Returns
        -------
        DataFrame
            A row for each other method: the ``difference`` in points, and its ``low`` and ``high``.
            An interval that does not hold zero is a clear difference.
        """
        base = self._measure(against, measure)
        gains = {n: self._measure(n, measure) - base for n in self.counts if n != against}
        return central(pd.DataFrame(gains)).rename(columns={"score": "difference"})

    def figure(self, *measures: str) -> Figure:
        """Draw each method's scores with their intervals: by default accuracy, S F1 and V F1."""
        measures = measures or _HEADLINES
        height = 1 + 0.3 * len(self.counts)
        fig, axes = figure(1, len(measures), height=height, sharey=True, squeeze=False)
        for ax, measure in zip(axes[0], measures, strict=True):
            self.draw(ax, measure)
            if measure == "accuracy":
                always = self._measure(ALWAYS_N, measure)[0]
                ax.axvline(always, color=COLORS["paper"], ls="--", label=ALWAYS_N, zorder=0)
                ax.legend(loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
        return fig

    def draw(
        self,
        ax: Axes,
        measure: str,
        *,
        color: str = COLORS["new"],
        shift: float = 0,
        label: str = "",
    ) -> None:
        """Draw one measure on some axes, a row for each method. `shift` moves it down the rows."""
        found = central(pd.DataFrame({n: self._measure(n, measure) for n in self.counts}))
        rows = np.arange(len(found))
        ax.hlines(rows + shift, found["low"], found["high"], color=color, lw=2)
        ax.plot(found["score"], rows + shift, "o", color=color, label=label, clip_on=False)
        ax.set_yticks(rows, [str(name).replace("$", r"\$") for name in found.index])
        ax.set(xlim=(0, 100), ylim=(len(found) - 0.5, -0.5), xlabel=f"{measure} (%)")
        ax.grid(True, axis="x")

    def _pooled(self, name: str) -> np.ndarray:
        if name in self.counts:
            return self.counts[name].sum(axis=0)
        if name != ALWAYS_N:
            raise InputError(f"There is no method {name!r}. Choose from {list(self.counts)}.")
        first = next(iter(self.counts.values()))[0]
        return first.sum(axis=2, keepdims=True) * np.eye(len(CLASSES), dtype=int)[0]

    def _resampled(self, name: str) -> pd.DataFrame:
        scores = resampled_scores(counts := self._pooled(name), CLASSES)
        return scores if len(counts) > 1 else scores[:1]

    def _measure(self, name: str, measure: str) -> pd.Series:
        scores = self._resampled(name)
        if measure not in scores:
            raise InputError(f"There is no measure {measure!r}. Choose from {list(scores)}.")
        return scores[measure]
