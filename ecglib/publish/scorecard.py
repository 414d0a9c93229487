"""The scorecard's figure and tables, made from the chapters' results files."""

import io
import json
from html import escape
from pathlib import Path
from typing import Any

from ecglib.errors import InputError
from ecglib.evaluation.claims import TESTS, claims_table
from ecglib.publish.project import number

AllResults = dict[str, dict[str, Any]]

#: Who wrote each chapter's paper, for results in format 1, which do not say.
AUTHORS = {
    "03_gaussian_derivative": "Abdul-Jabbar et al.",
    "04_hrv_wavelet_network": "Dallali et al.",
    "05_wavelet_flvq": "Jatmiko et al.",
    "06_dual_tree_wavelet": "Sasireka and Senthilkumar",
    "07_qrs_geometry_fusion": "Homaeinezhad et al.",
}
# What every format of the results files has.
_CHAPTER_FIELDS = {"source": str | None, "title": str, "finding": str, "claims": list}
_CLAIM_FIELDS = {
    **dict.fromkeys(["id", "what", "protocol"], str),
    **dict.fromkeys(["ours", "sd", "runs"], int | float),
    **dict.fromkeys(["verdict", "role"], str | None),
    "paper": int | float | None,
}


def load(root: Path) -> AllResults:
    """Read every results file of a book, keyed by chapter."""
    results = {}
    for path in sorted((root / "data" / "results").glob("[!.]*.json")):
        try:
            results[path.stem] = json.loads(path.read_text(encoding="utf-8-sig"))
            _check_fields(results[path.stem], _CHAPTER_FIELDS)
            for claim in results[path.stem]["claims"]:
                _check_fields(claim, _CLAIM_FIELDS)
        except ValueError as error:
            raise InputError(f"{path} is damaged ({error}). Restore it, or delete it.") from None
    return results


def _check_fields(record: Any, fields: dict[str, Any]) -> None:
    for key, kind in fields.items():
        if not isinstance(record, dict) or key not in record or not isinstance(record[key], kind):
            raise ValueError(f"'{key}' is missing, or of the wrong kind")


def overview(results: AllResults, notebooks: str) -> str:
    """Give each paper's accuracies and finding in Markdown, linked to the folder `notebooks`."""
    rows, findings = [], []
    for name, tests in _papers(results):
        ours = {claim["id"]: claim["ours"] for claim in results[name]["claims"]}
        row = {"Paper": f"[{_label(name, results)}]({notebooks}/{name}.ipynb)"}
        row["It claims"] = _paper(tests["same"])
        for kind in TESTS.values():
            row[f"{kind.capitalize()} patients"] = _number(tests.get(kind, {}).get("ours"), 1)
        row["Always one answer"] = _number(tests["new"].get("baseline"))
        blocks = [ours.get(f"new-{side}-blocks") for side in ("left", "right")]
        found = ", ".join("–" if share is None else f"{share:.0f}%" for share in blocks)
        rows.append(row | {"Blocks found: left, right": found})
        findings.append(f"- **{_label(name, results)}**: {results[name]['finding']}")
    notes = [chapter["note"] for _, chapter in sorted(results.items()) if chapter.get("note")]
    for name, chapter in sorted(results.items()):
        claims = {claim["id"]: claim["ours"] for claim in chapter["claims"]}
        if "labeller-accuracy" in claims and not chapter.get("note"):  # format 1
            notes.append(
                f"[The book's own classifier]({notebooks}/{name}.ipynb) labels "
                f"{claims['labeller-accuracy']:.1f}% of new patients' beats correctly, and calling "
                f"every beat normal scores {claims['always-n']:.1f}%."
            )
    return "\n\n".join(filter(None, [_markdown(rows), "\n".join(findings), *notes])) + "\n"


def verdicts(results: AllResults) -> str:
    """Tabulate each paper's main verdicts in HTML, with all that is needed to check them."""
    claims = []
    for name, tests in _papers(results):
        literal = [claim for claim in results[name]["claims"] if claim["role"] == "literal"]
        for claim in [*(tests[kind] for kind in tests if kind != "new"), *literal]:
            claims.append(claim | {"what": _label(name, results)})
    return _claims_html(claims) if claims else ""


def details(results: AllResults, notebooks: str) -> str:
    """Tabulate every measurement in Markdown, a folded section for each chapter."""
    sections = []
    for name, chapter in sorted(results.items()):
        if chapter["claims"]:
            link = f"[Chapter {number(name)}]({notebooks}/{name}.ipynb)"
            sections.append(
                f'<details class="ecg-fold"><summary>{number(name)}. {escape(chapter["title"])}'
                f"</summary>\n\n{link}. {chapter['finding']}\n\n"
                f"{_claims_html(chapter['claims'])}\n\n</details>\n"
            )
    return "\n".join(sections)


def picture(results: AllResults) -> bytes:
    """Draw each paper's claim against the range of its readings, as a PNG."""
    from ecglib.display import COLORS, figure

    papers = _papers(results)
    fig, ax = figure(height=1.3 + 0.95 * len(papers))
    ink = {"color": COLORS["signal"], "ls": "", "clip_on": False}
    for row, (name, tests) in enumerate(papers):
        title = f"{number(name)}. {_label(name, results)}"
        if classes := tests["same"].get("classes"):
            fewer = tests["new"].get("classes") not in (None, classes)
            title += f": {classes} classes" + (f" ({tests['new']['classes']} on new)" * fewer)
        ax.text(20, row - 0.36, title, va="center", bbox={"fc": "white", "lw": 0, "pad": 1})
        for place, (kind, claim) in enumerate(tests.items()):
            y = row + 0.09 + 0.2 * (place - (len(tests) - 1) / 2)
            span = claim.get("readings") or {"low": claim["ours"], "high": claim["ours"]}
            width = max(span["high"] - span["low"], 0.4)
            ax.barh(y, width, 0.14, left=span["low"], color=COLORS[kind], label=f"{kind} patients")
            ax.plot(claim["ours"], y, "o", mfc="white", ms=6, label="headline reading", **ink)
            ax.text(102, y, f"{claim['ours']:.1f}", va="center", size=10, color=COLORS[kind])
            if kind == "new" and claim.get("baseline") is not None:
                ax.plot(claim["baseline"], y, "x", ms=6, mew=1.5, label="a fixed answer", **ink)
        claimed = [tests["same"]["paper"]] * 2
        ax.plot(claimed, [row - 0.24, row + 0.42], color=COLORS["signal"], lw=2, label="claimed")
    lowest = min([18, *(min(bar.get_bbox().intervalx) for bar in ax.patches)])
    ax.set(xlim=(lowest, 107), ylim=(max(len(papers), 1) - 0.5, -0.55), yticks=[])
    ax.set_xticks(range(20, 101, 10))
    ax.grid(axis="x")
    simulated = any(results[name]["source"] == "simulated" for name, _ in papers)
    ax.set_xlabel("Accuracy (%)" + (" ON SIMULATED DATA" if simulated else ""))
    ax.spines["left"].set_visible(False)
    ax.spines["bottom"].set_bounds(lowest, 100)
    marks = {label: mark for mark, label in zip(*ax.get_legend_handles_labels(), strict=True)}
    order = ["few patients", "claimed", "same patients", "headline reading", "new patients"]
    if shown := [label for label in (*order, "a fixed answer") if label in marks]:
        fig.legend([marks[label] for label in shown], shown, loc="outside upper center", ncols=3)
    stream = io.BytesIO()
    fig.savefig(stream, format="png", dpi=2 * fig.dpi, metadata={"Software": None})
    return stream.getvalue()


def _papers(results: AllResults) -> list[tuple[str, dict[str, dict[str, Any]]]]:
    """List each paper chapter with its measurement for each kind of test."""
    papers = []
    for name, chapter in sorted(results.items()):
        roles = {claim.get("role"): claim for claim in chapter["claims"]}
        if "new-patients" in roles and roles.get("headline", {}).get("paper") is not None:
            papers.append((name, {kind: roles[r] for r, kind in TESTS.items() if r in roles}))
    return papers


def _label(name: str, results: AllResults) -> str:
    return results[name].get("authors") or AUTHORS.get(name) or results[name]["title"]


def _paper(claim: dict[str, Any]) -> str:
    return f"{round(claim['paper'], 2):g}"


def _number(value: float | None, digits: int = 0) -> str:
    return "–" if value is None else f"{value:.{digits}f}"


def _markdown(rows: list[dict[str, str]]) -> str:
    """Make a table whose first column is words, and whose others are numbers."""
    if not rows:
        return ""
    lines = [list(rows[0]), ["---", *["--:"] * (len(rows[0]) - 1)], *(r.values() for r in rows)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def _claims_html(claims: list[dict[str, Any]]) -> str:
    html = claims_table(claims).to_html(index=False, border=0, classes="ecg-table ecg-claims")
    return f'<div class="ecg-scroll" tabindex="0">{html}</div>'
