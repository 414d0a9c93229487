"""Figures and sentences about all the readings of a paper."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ecglib.display.colors import COLORS, PATIENTS
from ecglib.display.figures import figure
from ecglib.evaluation.readings import Readings
from ecglib.evaluation.study import Study


def specification_curve(
    readings: Readings, reading: Mapping[str, Any], paper: float, measure: str = "accuracy"
) -> Figure:
    """Draw every reading's mean accuracy in rising order, above a key to its choices.

    `reading` is shaded if the sweep holds it, and `paper` is the claimed accuracy.
    """
    means = readings.means(measure).sort_values("same", kind="stable")
    choices = means.index.to_frame(index=False)
    keys = [(choice, value) for choice in choices for value in readings.grid[choice]]
    heights = (2.7, 0.21 * len(keys))
    fig, (top, key) = figure(2, height=sum(heights) + 0.7, sharex=True, height_ratios=heights)
    dot = {"ls": "", "ms": np.clip(230 / len(means), 2.6, 5)}
    for (patients, scores), marker in zip(means.items(), "^ov"[-means.shape[1] :], strict=True):
        top.plot(scores.to_numpy(), marker=marker, color=COLORS[patients], **dot)
    top.axhline(paper, color=COLORS["paper"], ls="--", zorder=0)
    top.set(ylabel="Accuracy (%)")
    top.grid(axis="y")
    names = [*(PATIENTS[patients] for patients in means), "paper"]
    fig.legend(top.lines, names, loc="outside upper center", ncols=4, columnspacing=1)

    for row, (choice, value) in enumerate(keys):
        used = np.flatnonzero(choices[choice] == value)
        key.plot(used, np.full(len(used), row), "s", color=COLORS["signal"], **dot)
        if value == readings.grid[choice][0]:
            key.axhline(row - 0.5, color=COLORS["faint"], lw=0.6)
    key.set_yticks(range(len(keys)), [f"{choice} = {value}" for choice, value in keys], size=11)
    key.set(ylim=(len(keys) - 0.5, -0.5), xlim=(-1, len(means)), xticks=[])
    key.set_xlabel(f"{len(means)} readings, in order of accuracy on the same patients")
    key.tick_params(length=0)
    key.spines[:].set_visible(False)
    for place in np.flatnonzero((choices == [reading[choice] for choice in choices]).all(axis=1)):
        for ax in (top, key):
            ax.axvspan(place - 0.5, place + 0.5, color="#F0E442", alpha=0.6, lw=0, zorder=0)
    return fig


def which_reading(readings: Readings, reading: Mapping[str, Any]) -> str:
    """Say, in Markdown, whether `reading` is the one that the tuning sample prefers."""
    best = readings.best
    count = len(readings.table.drop_duplicates(list(readings.grid)))
    text = f"Of {count} readings, the tuning sample prefers {_spell(best, readings.swept)}."
    if changed := [choice for choice in best if reading[choice] != best[choice]]:
        return (
            f"{text} **This run has {_spell(reading, changed)} instead.** Its numbers follow that "
            "reading, while the words around them describe the default."
        )
    return f"{text} That is the default, and the reading that this page reports."


def choices_table(study: Study) -> str:
    """Tabulate, in Markdown, each swept choice: what the paper says, and its readings."""
    rows = ["| Choice | The paper | Readings |", "|---|---|---|"]
    for choice in (study.choices[name] for name in study.swept):
        worded = all(isinstance(value, str) for value in choice.readings)
        labels = [choice.label(value) + f" (`{value}`)" * worded for value in choice.readings]
        values = "<br>".join(labels) if worded else ", ".join(labels)
        rows.append(f"| {choice.title} (`{choice.name}`) | {choice.paper} | {values} |")
    return "\n".join(rows)


def how_tuned(study: Study) -> str:
    """Say, in Markdown, which reading each kind of test reports, and how it differs from others."""
    best, parts = study.best, [which_reading(study, study.reading)]
    others = {"the most literal reading": study.literal}
    if "few" in study.patients and (few := study.headline("few")):
        others["the headline on few patients"] = few
    for name, reading in others.items():
        changed = [choice for choice in best if reading[choice] != best[choice]]
        how = f"has {_spell(reading, changed)}" if changed else "is no different"
        parts.append(f"{name.capitalize()} {how}.")
    return " ".join(parts)


def how_tuning_fares(study: Study) -> str:
    """Set, in Markdown, the headline on new patients beside two figures that are kinder."""
    if not study.tuned:
        return ""
    own, fixed = study.scores("new"), study.scores("new", **study.best)
    return (
        f"On new patients the headline is {own.mean():.1f}%, with a standard error of "
        f"{own.std(ddof=1) / np.sqrt(len(own)):.1f}. Tuning on so few people is a poor guide, so "
        f"here are two kinder figures. The default reading, which the tested people helped to "
        f"choose, scores {fixed.mean():.1f}%. The best of all readings, picked by this very test, "
        f"scores {study.means()['new'].max():.1f}%."
    )


def what_matters(readings: Readings, measure: str = "accuracy") -> str:
    """Give, in Markdown, the range over readings and the choices that move it most."""
    means, effects = readings.means(measure), readings.effects(measure)["same"]
    whom = PATIENTS | {"same": "the same patients"}
    spans = [f"from {s.min():.1f} to {s.max():.1f}% on {whom[p]}" for p, s in means.items()]
    worth = []
    for choice, points in effects.items():
        best = means["same"].groupby(choice).mean().idxmax()
        worth.append(f"{points:.1f} for `{choice}`" + (f" (best: {best})" if points >= 0.5 else ""))
    return (
        f"Accuracy runs {_listed(spans)}. On the same patients, averaging over the other choices, "
        f"the best value leads the worst by these points: {_listed(worth)}."
    )


def _spell(reading: Mapping[str, Any], choices: list[str]) -> str:
    return _listed([f"`{choice} = {reading[choice]!r}`".replace("'", '"') for choice in choices])


def _listed(items: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(items[:-1]), items[-1]]))
