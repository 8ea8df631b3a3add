"""From a CSV or xlsx file, a DataFrame or Python's values to a `Table`."""

import os
from collections.abc import Collection, Iterable, Mapping
from math import isfinite
from pathlib import Path
from typing import Any, TypeGuard

from mpsgen.base.errors import InputError
from mpsgen.base.files import StrPath, read_bytes
from mpsgen.readers.decoding import decode
from mpsgen.readers.faults import Faults
from mpsgen.readers.sniffing import OLD_WORKBOOK_MARK, ZIP_MARK
from mpsgen.readers.tables.delimited import table_of_text
from mpsgen.readers.tables.frames import DataFrameLike, frame_rows, is_frame
from mpsgen.readers.tables.layout import Layout
from mpsgen.readers.tables.numbers import Exact
from mpsgen.readers.tables.sheets import table_of_sheets
from mpsgen.readers.tables.sizes import check_rows
from mpsgen.readers.tables.table import Table, missing_header, tabulate
from mpsgen.readers.tables.workbook import read_sheets

Records = Iterable[Mapping[str, Any]]
"""A table's rows, each by the names of its columns."""


def is_file_or_frame(source: object) -> TypeGuard[StrPath | DataFrameLike]:
    return isinstance(source, str | os.PathLike) or is_frame(source)


def read_table(path: StrPath | DataFrameLike, layout: Layout, expected_labels: Collection[str] = ()) -> Table:
    """Read a file or a DataFrame. The `expected_labels` decide among legacy code pages."""
    if not isinstance(path, str | os.PathLike):
        return _table_of_frame(path, layout)
    data, source = read_bytes(Path(path)), str(Path(path))
    if data.startswith(ZIP_MARK):
        return table_of_sheets(read_sheets(data, source, layout), source, layout)
    if data.startswith(OLD_WORKBOOK_MARK):
        raise InputError(f"{source}: is an old xls workbook, or has a password; save it as plain xlsx or as CSV")
    text, code_page = decode(data, source, expected_labels)
    table = table_of_text(text, source, layout)
    if code_page:
        table.notes.append(f"the text is not UTF-8 and was read as {code_page}; save it as UTF-8 if labels look wrong")
    return table


def _table_of_frame(frame: DataFrameLike, layout: Layout) -> Table:
    """A DataFrame as a table, with its rows numbered from 0 as `iloc` numbers them."""
    source = f"the {layout.what}"
    check_rows(source, len(frame.index), layout)
    records = list(frame_rows(frame))
    if layout.lacks(records[0]):
        raise missing_header(records[:1], source, layout)
    table = tabulate(records, 0, layout, source)
    table.rows, table.commented = [row - 2 for row in table.rows], {row - 2 for row in table.commented}
    return table


def table_of_records(source: Records, layout: Layout, unit: str = "row") -> Table:
    """Rows that a program gives, numbered from 1. `unit` is what messages call one."""
    records = list(source) if isinstance(source, Iterable) else [source]
    faults = Faults(f"the {layout.what}", unit)
    for number, record in enumerate(records, 1):
        if not isinstance(record, Mapping) or not record.keys() <= layout.synonyms.keys():
            faults.add(number, f"must be a dict with keys among {layout.example}")
    faults.check()
    columns = {name: [_cell(record.get(name)) for record in records] for name in layout.synonyms}
    return Table(faults, list(range(1, len(records) + 1)), columns)


def _cell(value: object) -> str:
    if isinstance(value, float) and isfinite(value):
        return Exact(repr(float(value)))
    return "" if value is None else str(value)
