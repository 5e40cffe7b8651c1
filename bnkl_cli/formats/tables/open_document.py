"""The merged cells of an .ods sheet, which the library that reads workbooks does not report."""

import io
import zipfile
from typing import Any
from xml.etree.ElementTree import iterparse

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_CONTENT = "content.xml"

Cell = tuple[int, int]  # its row and its column, from 0


def merged_ranges(stream: Any, title: str) -> list[tuple[Cell, Cell]] | None:
    """The first and the last cell of each column of merged ones. None if the workbook is of another kind."""
    with zipfile.ZipFile(stream) as archive:
        if _CONTENT not in archive.namelist():
            return None
        content = archive.read(_CONTENT)
    if b"number-rows-spanned" not in content:
        return []
    ranges: list[tuple[Cell, Cell]] = []
    row = 0
    for _, element in iterparse(io.BytesIO(content)):
        if element.tag == f"{_TABLE}table-row":
            column = 0
            for cell in element:
                if (height := _count(cell, "rows-spanned")) > 1:
                    ranges.append(((row, column), (row + height - 1, column)))
                column += _count(cell, "columns-repeated")
            row += _count(element, "rows-repeated")
            element.clear()
        elif element.tag == f"{_TABLE}table":
            if element.get(f"{_TABLE}name") == title:
                return ranges
            ranges = []
            row = 0
    return None


def _count(element: Any, what: str) -> int:
    return int(element.get(f"{_TABLE}number-{what}", 1))
