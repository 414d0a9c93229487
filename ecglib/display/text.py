"""Prose and tables that hold computed numbers."""

import re
from html import escape
from inspect import cleandoc

import pandas as pd

from ecglib.display.output import emit

_LIST_ITEM = re.compile(r"([-*+]|\d+\.) ")


def say(text: str) -> None:
    """Display Markdown, so that a sentence can quote a number that was just computed.

    Indentation never turns text into a code block: put code between fences.
    """
    from IPython.display import display

    lines, fenced = [], False
    for line in cleandoc(text).splitlines():
        bare = line.lstrip()
        if bare.startswith(("```", "~~~")):
            line, fenced = bare, not fenced
        elif not fenced:  # three spaces can nest a list item, and four would make code
            line = line[-len(bare) - 3 :] if _LIST_ITEM.match(bare) else bare
        lines.append(line)
    text = "\n".join(lines)
    display({"text/markdown": text, "text/plain": text}, raw=True)


def table(rows: pd.DataFrame, caption: str = "", *, digits: int = 1, fold: str = "") -> None:
    """Display a whole table, with a dash for a missing value.

    Parameters
    ----------
    rows : DataFrame
        Its index is shown unless it merely numbers the rows.
    caption : str
        Plain text, set under the table.
    digits : int
        Decimals of each float.
    fold : str
        If given, the table is closed under this heading until the reader opens it.
    """
    numbered = isinstance(rows.index, pd.RangeIndex) and rows.index.name is None
    plain = rows.to_string(index=not numbered, float_format=f"{{:z.{digits}f}}".format)
    if not numbered and rows.index.nlevels == rows.columns.nlevels == 1:
        rows = rows.rename_axis(index=None, columns=rows.index.name)  # one header row, not two
    # Columns of words are set flush left. They are counted from the right, past any index.
    wordy = [
        k
        for k, (_, column) in enumerate(reversed(list(rows.items())), start=1)
        if all(isinstance(cell, str) and not cell[:1].isdigit() for cell in column)
    ]
    claims = ["ecg-claims"] * ("Measurement" in rows.columns[:1])  # a phone stacks their rows
    body = rows.to_html(
        index=not numbered,
        border=0,
        na_rep="–",
        float_format=f"{{:z.{digits}f}}".format,
        classes=["ecg-table", *claims, *(f"ecg-left-{k}" for k in wordy)],
    )
    note = f'<p class="ecg-caption">{escape(caption)}</p>' if caption else ""
    html = f'<div class="ecg-scroll" tabindex="0">{body}</div>{note}'
    if fold:
        html = f'<details class="ecg-fold"><summary>{escape(fold)}</summary>{html}</details>'
    emit(html, f"{plain}\n{caption}".rstrip())
