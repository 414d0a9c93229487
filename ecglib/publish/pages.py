"""Turning a chapter's notebook into its page: what is folded, moved, swapped and numbered."""

from itertools import count

import nbformat
from docutils import nodes
from nbformat import NotebookNode

from ecglib.evaluation.claims import UNTUNED, summary_html
from ecglib.publish.project import notes, tags

_CAPTION = '<figcaption class="ecg-caption">'
_RECAP = "## What to remember\n"


def as_page(notebook: NotebookNode, chapter: str) -> None:
    """Change a notebook in place. `chapter` is its number or letter."""
    _fold(notebook)
    _lead_with_results(notebook)
    figures = count(1)
    for cell in list(notebook.cells):
        for output in list(cell.get("outputs", [])):
            page = output.get("metadata", {}).get("ecglib", {}).pop("page", None)
            if not (html := page or output.get("data", {}).get("text/html")):
                continue
            if "ecg-pipeline" in html:
                cell.outputs.remove(output)
                notebook.cells.insert(1, nbformat.v4.new_markdown_cell(html, id=f"top-{cell.id}"))
            elif _CAPTION in html:
                label = f"{chapter}.{next(figures)}"
                html = html.replace("<figure ", f'<figure id="figure-{label}" ', 1)
                html = html.replace(_CAPTION, f"{_CAPTION}<b>Figure {label}.</b> ", 1)
            output.data["text/html"] = html


def number_equations(page: nodes.document, chapter: str) -> None:
    """Number the displayed equations of a parsed page."""
    for place, equation in enumerate(page.findall(nodes.math_block), start=1):
        equation["number"] = f"{chapter}.{place}"
        equation["ids"].append(f"equation-{chapter}.{place}")


def borrowed(notebook: NotebookNode, kind: str) -> str:
    """Find the first output that holds the CSS class `kind`, for another page to show as well."""
    html = next((page for _, page in notes(notebook, "page") if f'class="{kind}' in page), "")
    return f"```{{raw}} html\n{html}\n```" if html else ""


def _fold(notebook: NotebookNode) -> None:
    """Fold solutions, the recap and plotting code."""
    checks = {index for index, _ in notes(notebook, "check")}
    for index, cell in enumerate(notebook.cells):
        if index in checks and "solution" not in tags(cell):  # of use only in a live notebook
            cell.metadata["tags"] = ["remove-cell"]
        elif "solution" in tags(cell) and cell.cell_type == "markdown":
            cell.source = f"`````{{dropdown}} Solution\n{cell.source}\n`````"
        elif "solution" in tags(cell):
            cell.metadata["tags"] = ["solution", "hide-cell"]
            prompts = {"code_prompt_show": "Show solution", "code_prompt_hide": "Hide solution"}
            cell.metadata["mystnb"] = prompts
        elif _RECAP in cell.source and cell.cell_type == "markdown":
            before, _, points = cell.source.partition(_RECAP)
            cell.source = f"{before}{_RECAP}\n`````{{dropdown}} The main points\n{points}\n`````"


def _lead_with_results(notebook: NotebookNode) -> None:
    """Repeat a paper chapter's main measurements under its opening paragraphs."""
    for _, results in list(notes(notebook, "results")):
        if main := [claim for claim in results["claims"] if claim["role"]]:
            warning = UNTUNED if results["finding"] == UNTUNED else ""
            cell = nbformat.v4.new_markdown_cell(summary_html(warning, main), id="summary")
            notebook.cells.insert(1, cell)
