"""A chapter's measurements, set beside what its paper claims."""

import json
from collections.abc import Mapping
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ecglib.data import Database
from ecglib.errors import InputError
from ecglib.evaluation.stored import find

#: The kind of test behind each role that the scorecard shows.
TESTS = {"few-patients": "few", "headline": "same", "new-patients": "new"}
ROLES = (*TESTS, "literal", "key")
UNTUNED = "These numbers are not from the headline reading, which the text describes."
_CHANGED = (
    "**You have set {}.** The numbers and figures below follow your reading, but **the text "
    "describes the default**, and may not hold for yours. The tables of verdicts show both."
)
_KEPT = 6  # decimals: enough that rounding again for a table gives what rounding once would
_MARGIN = 2.0  # points either side of a paper's figure that count as the same result
_WORSE = 1.5  # times the paper's error rate, beyond which 2 points are too generous


def verdict(paper: float, ours: float, sd: float, runs: int = 10, tested: int | None = None) -> str:
    """Say how the mean of our runs compares with a paper's figure. All are in per cent.

    The 95% t-interval of our mean is set against a band of 2 points either side of the figure.
    If the paper's number of test cases, `tested`, is so small that the figure's 95% Wilson
    interval is wider, the band widens to it.

    The verdict is ``"reproduced"`` if our mean is within 2 points and our interval is inside the
    band, ``"lower"`` or ``"higher"`` if our interval is wholly outside it, and otherwise
    ``"inconclusive"``. One run has no interval, and so is inconclusive. So is a mean that has over
    1.5 times the paper's error rate and lies below that Wilson interval.

    Parameters
    ----------
    paper, ours, sd : float
        The paper's figure, and the mean and standard deviation of our runs.
    runs : int
    tested : int, optional

    Returns
    -------
    str

    Examples
    --------
    >>> verdict(98.08, 97.7, 0.2, tested=4068), verdict(98.08, 96.5, 0.2, tested=4068)
    ('reproduced', 'inconclusive')
    """
    from scipy.special import stdtrit

    if runs < 2:
        return "inconclusive"
    margin = stdtrit(runs - 1, 0.975) * sd / np.sqrt(runs)
    low, high, floor, ceiling = np.round([ours - margin, ours + margin, *_band(paper, tested)], 9)
    if high < floor or low > ceiling:
        return "lower" if high < floor else "higher"
    close = round(abs(ours - paper), 9) <= _MARGIN
    if tested is not None and 100 - ours > _WORSE * (100 - paper):
        close = close and ours >= _wilson(paper, tested)[0]
    return "reproduced" if close and floor <= low and high <= ceiling else "inconclusive"


def _band(paper: float, tested: int | None) -> tuple[float, float]:
    least, most = (paper, paper) if tested is None else _wilson(paper, tested)
    return min(paper - _MARGIN, least), max(paper + _MARGIN, most)


def reaching(scores: np.ndarray, paper: float) -> int:
    """Count the runs that score the paper's figure or more, to two decimals."""
    return int(np.sum(scores.round(2) >= round(paper, 2)))


def _wilson(percent: float, n: int) -> tuple[float, float]:
    """Return Wilson's 95% interval for a percentage measured on `n` cases."""
    if n < 1 or not 0 <= percent <= 100:
        raise InputError(f"{percent}% of {n} test cases is not a possible result.")
    p, k = percent / 100, 1.959964**2 / n
    half = np.sqrt(k * p * (1 - p) + k**2 / 4)
    return 100 * (p + k / 2 - half) / (1 + k), 100 * (p + k / 2 + half) / (1 + k)


class Results:
    """Collects a chapter's measurements for its summary, its results file and the scorecard.

    Parameters
    ----------
    db : Database
    name : str, optional
        The chapter's name.
    changes : dict, optional
        The choices that the reader has changed. If there are any, a notice says at once that the
        text describes the default, and each `table` also shows the default's stored figures.
    """

    def __init__(
        self, db: Database, name: str = "", changes: Mapping[str, Any] | None = None
    ) -> None:
        self._source = db.source
        self._claims: dict[str, dict[str, Any]] = {}
        self._defaults = _stored_claims(name) if changes and not db.simulated else {}
        if changes:
            from IPython.display import Markdown, display

            spelt = ", ".join(f"`{choice} = {value!r}`" for choice, value in changes.items())
            display(Markdown(_CHANGED.format(spelt)))

    def __getitem__(self, id: str) -> dict[str, Any]:
        """Look up a measurement: a dict with keys ``ours``, ``sd``, ``verdict`` and so on.

        Here an inconclusive one has the verdict None, since programs written for release 0.1.0
        know no other value for that. The table and the results file spell it out.
        """
        claim = self._claims[id]
        return {**claim, "verdict": None} if claim["verdict"] == "inconclusive" else claim

    def add(
        self,
        id: str,
        what: str,
        scores: ArrayLike,
        *,
        protocol: str,
        paper: float | None = None,
        role: str | None = None,
        baseline: float | None = None,
        tested: int | None = None,
        classes: int | None = None,
    ) -> None:
        """Record a measurement. Using an `id` again replaces it, so a cell can be rerun.

        Parameters
        ----------
        id, what, protocol : str
            A short key, what was measured, and how.
        scores : float or array of shape (n_runs,)
            Per cent, one for each run. A lone number is an exact measurement.
        paper : float, optional
            The paper's figure. Without it, and on simulated data, there is no verdict.
        role : {"headline", "few-patients", "new-patients", "literal", "key"}, optional
            A measurement with a role is repeated at the top of the chapter's page. The first
            three roles mark those that the scorecard's figure shows for a paper, and the fourth
            the reading that is nearest to the paper's words.
        baseline : float, optional
            What the best fixed answer would score. The scorecard marks it for new patients.
        tested : int, optional
            The number of test cases behind the paper's figure. See `verdict`.
        classes : int, optional
            How many classes there were to tell apart.
        """
        values = np.atleast_1d(np.asarray(scores, dtype=float))
        if values.ndim != 1 or not values.size or not np.isfinite(values).all():
            raise InputError(f"'{id}' needs one finite score per run, not {values}.")
        if role not in (None, *ROLES):
            raise InputError(f"Unknown role '{role}'. Choose {', '.join(ROLES)}.")
        ours = round(float(values.mean()), _KEPT)
        sd = round(float(values.std(ddof=1)), _KEPT) if len(values) > 1 else 0.0
        judged, reached = None, None
        if self._source == "physionet" and paper is not None:
            judged = verdict(paper, ours, sd, len(values) if np.ndim(scores) else 2, tested)
            reached = reaching(values, paper)
        self._claims[id] = {
            "id": id,
            "what": what,
            "protocol": protocol,
            "paper": None if paper is None else float(paper),
            "ours": ours,
            "sd": sd,
            "runs": len(values),
            "verdict": judged,
            "reached": reached,
            "tested": tested,
            "readings": None,
            "classes": classes,
            "role": role,
            "baseline": None if baseline is None else round(float(baseline), _KEPT),
        }

    def table(self, *ids: str) -> pd.DataFrame:
        """Tabulate the named measurements, or all of them, for `ecglib.display.table`."""
        ids = ids or tuple(self._claims)
        rows = claims_table([self._claims[id] for id in ids])
        if self._defaults:
            defaults = [_ours(self._defaults[id]) if id in self._defaults else "" for id in ids]
            rows.insert(list(rows).index("Ours") + 1, "Default reading", defaults)
        return rows

    def summary(
        self,
        finding: str,
        *,
        authors: str = "",
        note: str = "",
        readings: pd.DataFrame | None = None,
        tuned: bool = True,
    ) -> None:
        """Show every measurement under a one-sentence finding. A chapter calls this once, last.

        The output carries the numbers with it. `ecgbook build` takes them from there for the
        results file, and repeats the main ones at the top of the page. `authors` names the paper
        in the scorecard, which prints `note` under its table and draws the range of `readings`,
        a table from `Readings.means`. If this run's reading is not the `tuned` one, a warning takes
        the place of the finding.
        """
        from IPython.display import display

        if not tuned:
            finding = UNTUNED
        if self._source != "physionet":
            finding = "These numbers come from simulated signals, so they get no verdict."
        claims = list(self._claims.values())
        for claim in claims:
            if readings is not None and (kind := TESTS.get(claim["role"])) in readings:
                low, high = readings[kind].agg(["min", "max"]).round(3)
                claim["readings"] = {"count": len(readings), "low": low, "high": high}
        record = {"format": 2, "source": self._source, "finding": finding, "claims": claims}
        record |= {"authors": authors, "note": note}
        bundle = {"text/html": summary_html(finding, claims), "text/plain": finding}
        display(bundle, raw=True, metadata={"ecglib": {"results": record}})


def claims_table(claims: list[dict[str, Any]]) -> pd.DataFrame:
    """Lay out measurements as text, leaving out the columns that none of them fills."""
    rows = pd.DataFrame(
        {
            "Measurement": f"{c['what']} ({c['protocol']})" if c["protocol"] else c["what"],
            "Paper": "" if c["paper"] is None else f"{round(c['paper'], 2):g}",
            "Its test": f"{c['tested']:,}" if c["verdict"] and c.get("tested") else "",
            "Band": _band_text(c),
            "Ours": _ours(c),
            "Runs that reach it": runs_reaching(c),
            "Verdict": c["verdict"] or "",
        }
        for c in claims
    )
    return rows.loc[:, (rows != "").any()]


def _ours(claim: dict[str, Any]) -> str:
    if claim["runs"] == 1:
        return f"{claim['ours']:z.2f}"
    digits = 2 if abs(claim["ours"]) < 1 and claim["sd"] < 1 else 1  # as for a gain
    return f"{claim['ours']:z.{digits}f}\xa0±\xa0{claim['sd']:.{digits}f}"


def _band_text(claim: dict[str, Any]) -> str:
    """Give the band behind a verdict. Format 1 had another rule, and no test sizes."""
    if not claim["verdict"] or "tested" not in claim:
        return ""
    floor, ceiling = _band(claim["paper"], claim["tested"])
    return f"{floor:.1f}–{ceiling:.1f}" if ceiling < 100 else f"{floor:.1f}–100"


def _stored_claims(name: str) -> dict[str, dict[str, Any]]:
    try:
        claims = json.loads(find(name, "results", ".json").read_bytes())["claims"]
        return {claim["id"]: claim for claim in claims}
    except (OSError, ValueError, KeyError, TypeError):  # a new chapter has stored none
        return {}


def runs_reaching(claim: dict[str, Any]) -> str:
    """Say how many runs score the paper's figure or more. Format 1 did not record that."""
    return "" if claim.get("reached") is None else f"{claim['reached']}\xa0of\xa0{claim['runs']}"


def summary_html(finding: str, claims: list[dict[str, Any]]) -> str:
    """Render a finding above its measurements, which are folded."""
    note = "Per cent; ± is the standard deviation over runs."
    if all(claim["runs"] == 1 for claim in claims):
        note = "Per cent."
    rows = claims_table(claims).to_html(index=False, border=0, classes="ecg-table ecg-claims")
    head = f"<p><strong>{escape(finding)}</strong></p>" if finding else ""
    rows = f'<summary>The numbers</summary>{rows}<p class="ecg-caption">{note}</p>'
    body = f'<details class="ecg-fold">{rows}</details>' if claims else ""
    return f'<div class="ecg-summary">{head}{body}</div>'
