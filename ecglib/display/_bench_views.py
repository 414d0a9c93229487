"""What a workbench shows for one setting of its menus, and what its buttons choose."""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecglib.display.colors import PATIENTS
from ecglib.evaluation.claims import reaching
from ecglib.evaluation.readings import Reading, Readings, as_runs
from ecglib.evaluation.study import Study

HEADLINE, EACH_RUN = "Headline", "Tuned in each run"
Claim = tuple[str, float] | tuple[str, float, str]


class Views:
    """The parts of a workbench that its live and its static form share.

    Where a reading is None, it is the headline of a test on which each run is tuned apart.
    """

    def __init__(
        self,
        readings: Readings,
        stages: Callable[..., Mapping[str, ArrayLike]],
        claims: Mapping[str, Claim],
    ) -> None:
        self.readings, self._claims, self._stages = readings, claims, stages
        self._study = readings if isinstance(readings, Study) else None
        self._choices = self._study.choices if self._study else {}
        self._beat, self._best = cache(self._draw_beat), readings.best
        by_test = readings.table.groupby(["patients", *readings.grid], sort=False)["accuracy"]
        self._means = by_test.mean().round(6)

    def title(self, choice: str) -> str:
        """Name a menu."""
        if choice == "patients":
            return "Test on"
        return self._choices[choice].title if choice in self._choices else choice

    def label(self, choice: str, value: Any) -> str:
        """Name an entry of a menu."""
        if choice == "patients":
            return PATIENTS[value]
        return self._choices[choice].label(value) if choice in self._choices else str(value)

    def others(self, choice: str) -> list[Any]:
        """List the declared values of a choice that are not swept."""
        return list(self._choices[choice].others) if choice in self._choices else []

    def presets(self, patients: str) -> dict[str, Reading | None]:
        """Give the reading behind each button, on one kind of test."""
        chosen: dict[str, Reading | None] = {HEADLINE: self._best}
        if self._study:
            chosen = {HEADLINE: self._study.headline(patients), "Most literal": self._study.literal}
        means = self._means[patients].reset_index()
        for name, place in {
            "Best": means["accuracy"].idxmax(),
            "Worst": means["accuracy"].idxmin(),
        }.items():
            chosen[name] = self.readings.reading_of(means.astype(object).loc[place])
        return chosen

    def parts(
        self, patients: str, reading: Reading | None, progress: Callable[[float], Any] = bool
    ) -> list[str]:
        """Draw a beat's stages, then the reading's rank, and then each classifier's scores."""
        if reading is None and self._study:
            rows = self._study.headline_rows(patients)
        else:
            rows = self.readings.rows_of(patients, reading or self._best, progress=progress)
        needed = inspect.signature(self._stages).parameters
        beat = self._beat(**{choice: (reading or self._best)[choice] for choice in needed})
        scores = [_score(name, rows, patients, *claim) for name, claim in self._claims.items()]
        return [beat, self._rank(patients, rows, each_run=reading is None), *scores]

    def _draw_beat(self, **settings: Any) -> str:
        return "".join(_stage(title, values) for title, values in self._stages(**settings).items())

    def _rank(self, patients: str, rows: pd.DataFrame, *, each_run: bool) -> str:
        means = self._means[patients]
        place = 1 + int(np.sum(means > round(rows["accuracy"].mean(), 6)))
        whose = f" by {escape(next(iter(self._claims)))}" * (len(self._claims) > 1)
        opening = (
            "Each run chose its own reading, among its training people. That"
            if each_run
            else "This"
        )
        if place > len(means):
            return f"{opening} ranks below all {len(means)} swept readings{whose}."
        return f"{opening} ranks <b>{place} of {len(means)}</b> swept readings{whose}."


def layout(parts: list[str]) -> str:
    """Arrange the `Views.parts`."""
    beat, rank, *scores = (f'<div class="part">{part}</div>' for part in parts)
    return (
        f'<div class="stages">{beat}</div><div class="rank">{rank}</div>'
        f'<div class="scores" aria-live="polite">{"".join(scores)}</div>'
    )


def _stage(title: str, values: ArrayLike) -> str:
    """Draw one stage: a labelled series as text, a few numbers as stems, and many as a line."""
    heading = f"<small><b>{escape(title)}</b></small>"
    if isinstance(values, pd.Series):
        lines = (f"<small>{escape(str(k))}: {v:.3g}</small>" for k, v in values.items())
        return f"<div>{heading}{''.join(lines)}</div>"
    y = np.asarray(values, dtype=float)
    low, high = min(y.min(), 0), max(y.max(), 0)
    zero, *heights = np.interp([0, *y], (low, high), (98, 2)).round().astype(int)
    if len(y) <= 24:
        path = "".join(f"M{i} {zero}V{height}" for i, height in enumerate(heights))
    else:
        path = "M" + " ".join(f"{i} {height}" for i, height in enumerate(heights))
    return (
        f'<div>{heading}<svg viewBox="-1 0 {len(y) + 1} 100" preserveAspectRatio="none" role="img" '
        f'aria-label="{escape(title)}"><path d="M-1 {zero}H{len(y)}" stroke="#8885"/>'
        f'<path d="{path}"/></svg>'
        f"<small>{len(y)} values, {y.min():.2g} to {y.max():.2g}</small></div>"
    )


def _score(
    name: str, rows: pd.DataFrame, patients: str, measure: str, paper: float, words: str = ""
) -> str:
    """Show one classifier's accuracy, and any claim of the paper's, above a confusion matrix."""
    runs, scores = as_runs(rows, measure), rows[measure].to_numpy(float)
    shares = np.rint(100 * runs.counts.sum(axis=0) / runs.counts.sum(axis=(0, 2)).clip(1)[:, None])
    labels = [f"<th>{escape(label)}" for label in runs.classes]
    body = "".join(
        f"<tr>{label}" + "".join(f"<td style=--p:{p:.0f}>{p:.0f}" if p else "<td>·" for p in row)
        for label, row in zip(labels, shares, strict=True)
    )
    spread = f" ± {scores.std(ddof=1):.1f}" if len(scores) > 1 else ""
    if patients == "new":
        mark, note = runs.fixed_answer, f"{len(scores)} runs. The paper makes no claim about this."
        note += f" The mark is a fixed answer, at {mark:.0f}%."
    else:
        mark, note = paper, escape(words) or f"The paper has {paper:.4g}%"
        note += f" (the mark), which {reaching(scores, paper)} of {len(scores)} runs reach."
    return (
        f"<div><b>{escape(name)}: {scores.mean():.1f}{spread}%</b>"
        f"<div class=bar style=--ours:{scores.mean():.1f}%;--mark:{mark:.1f}%></div>"
        f"<small>{note}</small><table><tr><td>{''.join(labels)}{body}</table>"
        "<small>Per cent of each true class (row), by what it was called.</small></div>"
    )
