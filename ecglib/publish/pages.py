"""Turning a chapter's notebook into its page: what is folded, moved, swapped and numbered."""

from collections.abc import Iterator
from itertools import count

import nbformat
from docutils import nodes
from nbformat import NotebookNode

from ecglib.evaluation.claims import UNTUNED, summary_html
from ecglib.publish.project import notes, tags

_CAPTION = '<figcaption class="ecg-caption">'
_CHECK = "# Run this cell to check your answer."
_RECAP = "## What to remember\n"


def as_page(notebook: NotebookNode, chapter: str) -> None:
    """Change a notebook in place. `chapter` is its number or letter."""
    fold(notebook)
    _lead_with_results(notebook)
    for label, cell, output, html in list(html_outputs(notebook, chapter)):
        output.get("metadata", {}).get("ecglib", {}).pop("page", None)
        if "ecg-pipeline" in html:
            cell.outputs.remove(output)
            notebook.cells.insert(1, nbformat.v4.new_markdown_cell(html, id=f"top-{cell.id}"))
        output.data["text/html"] = _labelled(html, label) if label else html


def html_outputs(
    notebook: NotebookNode, chapter: str
) -> Iterator[tuple[str, NotebookNode, NotebookNode, str]]:
    """List each output's number if it is a figure, its cell, itself, and the site's form of it."""
    figures = count(1)
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            page = output.get("metadata", {}).get("ecglib", {}).get("page")
            if html := page or output.get("data", {}).get("text/html"):
                yield f"{chapter}.{next(figures)}" if _CAPTION in html else "", cell, output, html


def figure_files(label: str, html: str) -> list[str]:
    """Name the downloads of a figure: a PNG file for a plot, and an SVG file for each drawing."""
    drawings = html.count("<svg")
    if drawings > 1:
        return [f"figure-{label}-{part + 1}.svg" for part in range(drawings)]
    return [f"figure-{label}.{'svg' if drawings else 'png'}"]


def _labelled(html: str, label: str) -> str:
    links = "".join(
        f' <a class="ecg-download" href="../figures/{name}" download '
        f'aria-label="Download figure {label}">{name[-3:].upper()}</a>'
        for name in figure_files(label, html)
    )
    html = html.replace("<figure ", f'<figure id="figure-{label}" ', 1)
    html = html.replace(_CAPTION, f"{_CAPTION}<b>Figure {label}.</b> ", 1)
    return html.replace("</figcaption>", f"{links}</figcaption>", 1)


def number_equations(page: nodes.document, chapter: str) -> None:
    """Number the displayed equations of a parsed page."""
    for place, equation in enumerate(page.findall(nodes.math_block), start=1):
        equation["number"] = f"{chapter}.{place}"
        equation["ids"].append(f"equation-{chapter}.{place}")


def borrowed(notebook: NotebookNode, kind: str) -> str:
    """Find the first output that holds the CSS class `kind`, for another page to show as well."""
    html = next((page for _, page in notes(notebook, "page") if f'class="{kind}' in page), "")
    return f"```{{raw}} html\n{html}\n```" if html else ""


def fold(notebook: NotebookNode) -> None:
    """Fold solutions, the recap and plotting code."""
    checks = {index for index, _ in notes(notebook, "check")}
    for index, cell in enumerate(notebook.cells):
        checking = index in checks or cell.source.startswith(_CHECK)
        if checking and "solution" not in tags(cell):  # of use only in a live notebook
            cell.metadata["tags"] = ["remove-cell"]
        elif "solution" in tags(cell) and cell.cell_type == "markdown":
            title = "For the demonstrator" if "demonstrator" in tags(cell) else "Solution"
            cell.source = f"`````{{dropdown}} {title}\n{cell.source}\n`````"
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
