"""Excel workbooks. A sheet is turned into lines of text and read as any other table."""

import datetime
import warnings
import zipfile
from pathlib import Path

import openpyxl

from ecglib.errors import InputError
from ecglib.readers import _words
from ecglib.readers._channel import MAX_EMPTY_CELLS, Channel, check_size
from ecglib.readers._decode import clean
from ecglib.readers._text import text_channels

_SHORT_SHEET = 50  # rows; a shorter sheet beside a longer one holds notes, such as the rate
_EMPTY_ROW = 20  # cells that a row with none counts as, so that a sheet of them is over the limit


def excel_channels(path: Path) -> list[Channel]:
    """The channels of every sheet that holds a table of samples."""
    with zipfile.ZipFile(path) as archive:
        check_size(size=sum(member.file_size for member in archive.infolist()))
    sheets = _sheets(path)
    tables = [sheet for sheet in sheets if len(sheet[1]) >= _SHORT_SHEET]
    tables = tables or [max(sheets, key=lambda sheet: len("".join(sheet[1])))]
    facts = [
        "# " + row.replace("\t", " : ")
        for sheet in sheets
        if sheet not in tables
        for row in sheet[1]
        if row.strip()
    ]

    found, errors = [], []
    for number, (title, rows) in enumerate(tables, 1):
        try:
            text = clean("\n".join([*facts, *rows, ""]))
            # Text pasted into a single column keeps its own separators.
            found.append((number, title, text_channels(text, "\t" if "\t" in text else None)))
        except InputError as error:
            errors.append(error)
    if not found:
        raise errors[0]
    for number, title, channels in found if len(found) > 1 else []:
        for channel in channels:
            shown = _words.is_plain(title) or _words.is_other_signal(title)
            channel.alias = f"{title} {channel.name}"
            channel.name = f"{title if shown else f'sheet {number}'} {channel.name}"
    return [channel for *_, channels in found for channel in channels]


def _sheets(path: Path) -> list[tuple[str, list[str]]]:
    """The title and the lines of each sheet. A few far-flung cells can span billions of others."""
    sheets, empty = [], 0
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        for sheet in openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets:
            sheet.reset_dimensions()  # some writers state them wrongly
            rows = []
            for row in sheet.iter_rows(values_only=True):
                empty += row.count(None) if row else _EMPTY_ROW
                if empty > MAX_EMPTY_CELLS:
                    raise InputError(
                        f"its sheets span more than the size limit of {MAX_EMPTY_CELLS:,} empty "
                        "cells; delete the stray rows and columns, or save the samples as CSV"
                    )
                rows.append("\t".join(["" if value is None else _text(value) for value in row]))
            sheets.append((sheet.title, rows))
    return sheets


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds():.6f} s"
    return " ".join(str(value).replace('"', "").split())
