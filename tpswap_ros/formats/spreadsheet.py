"""Rows and numbers of a CSV file, in whichever dialect a spreadsheet saved it."""

from __future__ import annotations

import csv
import io
import math
import re
import unicodedata
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from tpswap_ros.formats.files import MIB, read_text
from tpswap_ros.world.errors import InputError

MAX_BYTES = 8 * MIB

# The comma comes late, because beside the others it is a decimal mark.
_SEPARATORS = "\t;|, "
_ROWS_TRIED = 50
_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".ods", ".numbers")
_EXCEL_HINT = re.compile(r'\A\s*"?sep=."?$', re.IGNORECASE | re.MULTILINE)
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")


class Row(NamedTuple):
    fields: list[str]
    where: str
    spaced: bool  # Spaces separate the fields, so a heading of two words looks like two columns.

    def field(self, column: int) -> str:
        return self.fields[column] if column < len(self.fields) else ""


def read_rows(path: str, *signs: Callable[[Row], bool]) -> list[Row]:
    """The rows that are not empty, with no spaces round a field and no empty fields at the end.

    The separator is that with which an early row shows the first of `signs`, or else the next.
    """
    if path.lower().endswith(_WORKBOOKS):
        raise InputError(f"{path}: this is a workbook: save its sheet as CSV")
    # Full-width digits and commas, and the typographic minus, become plain ones.
    text = unicodedata.normalize("NFKC", read_text(path, MAX_BYTES)).replace("\N{MINUS SIGN}", "-")
    text = _EXCEL_HINT.sub(lambda hint: "\n" * hint[0].count("\n"), text)
    for sign in signs:
        for separator in _SEPARATORS:
            if any(map(sign, islice(_rows(text, separator, path), _ROWS_TRIED))):
                return list(_rows(text, separator, path))
    return list(_rows(text, ",", path))


def number(text: str) -> float | None:
    """With a decimal point or comma. An apostrophe in front is a spreadsheet's mark for text."""
    text = text.removeprefix("'")
    if not _NUMBER.fullmatch(text):
        return None
    value = float(text.replace(",", "."))
    return value if math.isfinite(value) else None


def _rows(text: str, separator: str, path: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for raw in reader:
            where, fields = f"{path}:{line}", [field.strip() for field in raw]
            # A quote that is never closed takes in the rest of the file, and all its rows.
            if raw and "\n" in raw[-1].rstrip() and text.endswith(raw[-1]):
                raise InputError(f"{where}: a quote is opened here and never closed")
            while fields and not fields[-1]:
                fields.pop()
            if separator == " " and fields[:1] == ["#"]:  # As NumPy writes a header.
                fields[:2] = [" ".join(fields[:2])]
            if fields:
                yield Row(fields, where, spaced=separator == " ")
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}:{line}: malformed CSV: {error}") from None
