"""The cells of an xlsx workbook, as text."""

import io
import re
import warnings
import zipfile
import zlib
from dataclasses import dataclass
from itertools import islice
from math import isfinite
from typing import Any

from mpsgen.base.errors import InputError
from mpsgen.base.limits import MAX_BUSES, MAX_INPUT_BYTES, MAX_TABLE_ROWS
from mpsgen.readers.tables.escaping import unescape_controls
from mpsgen.readers.tables.layout import Layout
from mpsgen.readers.tables.numbers import Exact
from mpsgen.readers.tables.sizes import check_labels, check_rows

UNCALCULATED = "\0formula"
"""Stands for a formula that was saved without its value."""

HEADER_WITHIN = 100
"""The header is in one of this many first rows."""

_CELL_IN_COLUMNS = r'<c r="(?:%s)\d+"[^<>]*>(?:<v>|<is><t[^<>]*>)([^<]*)'
_MAX_CELLS = 10 * MAX_TABLE_ROWS
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row [^<>]*hidden="(?:1|true)"')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell [^<>]*?ref="([A-Z]{1,3})(\d+):[A-Z]{1,3}(\d+)"')
_SHEET_NAME = re.compile(rb'<(?:\w+:)?sheet [^<>]*?name="([^"]*)"')
_STRIKE = re.compile(rb'<(?:\w+:)?strike(?: val="(?:1|true)")? ?/>')
_UNCALCULATED = re.compile(
    rb'<c (?![^<>]*t="str")[^<>]*?r="(\w+)"[^<>]*><f[^<>]*>(?:[^<>]*</f>)?(?:<v ?/>|<v></v>|</c>)'
)


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: list[list[str]]
    visible: bool
    has_hidden_rows: bool
    struck_rows: set[int]
    merged: list[tuple[int, range]]
    """For each merged cell: the position of its first column, and those of its rows."""

    def merged_below(self, header: int) -> list[tuple[int, range]]:
        """Those of `merged` that lie under this row, span several rows and hold a value."""
        tall = ((column, span) for column, span in self.merged if header < span.start < len(self.rows) and span[1:])
        return [(column, span) for column, span in tall if any(self.rows[span.start][column : column + 1])]

    def fill_down(self, column: int, span: range) -> None:
        """Copy a merged cell into the rows that it spans, except those that are empty."""
        for row in filter(any, self.rows[span.start + 1 : span.stop]):
            row += [""] * (column + 1 - len(row))
            row[column] = self.rows[span.start][column]


def sheet_names(data: bytes) -> list[str]:
    """The names of the sheets, without reading them. Empty for what is no workbook; `read_sheets` can say why."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, archive.open("xl/workbook.xml") as index:
            return [name.decode() for name in _SHEET_NAME.findall(index.read(2**20))]
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, RuntimeError, EOFError):
        return []


def read_sheets(data: bytes, source: str, layout: Layout | None = None) -> list[Sheet]:
    """Read every sheet. With a `layout`, one that has its header is held to its limits before any is read."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions that it skips
            if sum(member.file_size for member in archive.infolist()) > MAX_INPUT_BYTES:
                raise InputError(f"{source}: larger than the limit of {MAX_INPUT_BYTES // 2**20} MiB once unpacked")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            strikes = "xl/styles.xml" in archive.namelist() and bool(_STRIKE.search(archive.read("xl/styles.xml")))
            contents = [(sheet, archive.read(sheet._worksheet_path)) for sheet in book.worksheets]
            for sheet, xml in contents:
                if layout and xml.count(b"</row>") > MAX_BUSES // 2:
                    _check_size(sheet, xml, layout, source)
            return [_sheet(sheet, xml, strikes, source) for sheet, xml in contents]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(f"{source}: not a readable xlsx workbook ({error}); save it as xlsx or CSV") from error


def _check_size(sheet: Any, xml: bytes, layout: Layout, source: str) -> None:
    """Count a sheet's rows and buses in its XML, which is many times faster than going through its cells."""
    from openpyxl.utils import get_column_letter

    for above, row in enumerate(sheet.iter_rows(max_row=HEADER_WITHIN, values_only=True), 1):
        header = list(map(_text, row))
        if not layout.lacks(header):
            check_rows(source, xml.count(b"</row>") - above, layout)
            letters = [get_column_letter(layout.claims(header)[name][0] + 1) for name in layout.defines_buses]
            if letters:
                cells = re.compile(_CELL_IN_COLUMNS % "|".join(letters)).findall(xml.decode())
                check_labels(source, islice(cells, len(letters) * above, None))
            return


def _sheet(sheet: Any, xml: bytes, strikes: bool, source: str) -> Sheet:
    from openpyxl.utils import column_index_from_string

    sheet.reset_dimensions()  # some programs state a wrong extent, which would cut rows off
    uncalculated = {reference.decode() for reference in _UNCALCULATED.findall(xml)}
    rows, struck, size = [], set(), 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        size += len(cells)
        if number > MAX_TABLE_ROWS or size > _MAX_CELLS:
            raise InputError(f"{source}: past the limit of {MAX_TABLE_ROWS:,} rows or {_MAX_CELLS:,} cells")
        rows.append([_text(cell.value) for cell in cells])
        if strikes and any(cell.value is not None and cell.font.strike for cell in cells):
            struck.add(number)
        for column, cell in enumerate(cells if uncalculated else ()):
            if getattr(cell, "coordinate", None) in uncalculated:
                rows[-1][column] = UNCALCULATED
    merged = [
        (column_index_from_string(column.decode()) - 1, range(int(first) - 1, int(last)))
        for column, first, last in _MERGED.findall(xml, max(xml.rfind(b"sheetData>"), 0))
    ]
    return Sheet(sheet.title, rows, sheet.sheet_state == "visible", bool(_HIDDEN_ROW.search(xml)), struck, merged)


def _text(value: object) -> str:
    if isinstance(value, float) and isfinite(value):
        return str(int(value)) if value.is_integer() else Exact(repr(value))
    return "" if value is None else unescape_controls(str(value).strip())
