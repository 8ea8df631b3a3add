"""Named columns of text, and how the rows under a header become such."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, islice
from operator import itemgetter

from mpsgen.base.errors import InputError
from mpsgen.base.text import abridge, quote
from mpsgen.readers.faults import Faults
from mpsgen.readers.tables.escaping import unescape
from mpsgen.readers.tables.layout import Layout
from mpsgen.readers.tables.numbers import parse_numbers
from mpsgen.readers.tables.words import is_comment
from mpsgen.readers.tables.workbook import Sheet

_MAX_COLUMNS = 1000
_UNIT = re.compile(r"[(\[]?(-*|p\.?u\.?|ohms?|[kM]?([$\u20ac\u00a3]|USD|EUR|GBP))[)\]]?")
"""A cell in a row of units under the header."""


@dataclass
class Table:
    """Columns of trimmed cells, without the rows that hold nothing."""

    faults: Faults
    rows: list[int]
    """The number of each row, as a spreadsheet shows it."""
    columns: dict[str, list[str]]
    extras: list[tuple[str, list[str]]] = field(default_factory=list)
    """The title and cells of each column that the layout does not know."""
    preamble: list[tuple[int, dict[str, str]]] = field(default_factory=list)
    """The rows above the header, read as if they were data."""
    commented: set[int] = field(default_factory=set)
    """Rows that begin with #."""
    notes: list[str] = field(default_factory=list)
    decimal_point: bool = True
    """The file's form shows that 1.234 has a decimal point."""
    bus_sheets: Sequence[Sheet] = ()
    """The other sheets of its workbook that are named as lists of buses."""

    def column(self, name: str) -> list[str]:
        """A column's cells, which are empty if the table lacks it."""
        return self.columns.get(name) or [""] * len(self.rows)

    def numbers(self, name: str) -> list[float]:
        """A column's values: NaN for an empty cell, and infinite for one whose fault has been recorded."""
        return parse_numbers(self.column(name), self.rows, name, self.faults, point=self.decimal_point)

    def drop(self, rows: set[int], why: str) -> None:
        """Leave rows out, with a note."""
        if rows:
            kept = [row not in rows for row in self.rows]
            self.rows = list(compress(self.rows, kept))
            self.columns = {name: list(compress(cells, kept)) for name, cells in self.columns.items()}
            self.notes.append(f"skipped as {why}: row {abridge([str(row) for row in sorted(rows)])}")


def missing_header(rows: Sequence[Sequence[str]], source: str, layout: Layout) -> InputError:
    """The error for rows of which none is the header. It says what the nearest one lacks."""
    filled = [row for row in rows if any(row)]
    if not filled:
        return InputError(f"{source}: is empty; a header such as {layout.example} is needed")
    best = min(filled, key=lambda row: len(layout.lacks(row)))
    lacking = layout.lacks(best)
    if lacking and len(lacking) < len(layout.needed):
        found = abridge([quote(cell) for cell in best if cell])
        return InputError(f"{source}: the header has no {' or '.join(lacking)} column; it has {found}")
    return InputError(f"{source}: no header row was found; the {layout.what} needs one such as {layout.example}")


def tabulate(records: Sequence[Sequence[str]], header_index: int, layout: Layout, source: str) -> Table:
    """The table that has one of these records as its header."""
    faults, header = Faults(source), records[header_index]
    index_of = _column_indices(header, header_index + 1, layout, faults)
    width = min(len(header), _MAX_COLUMNS)
    numbers, body, commented = [], [], set()
    for number, cells in _data_rows(records, header_index):
        if is_comment(cells[0]):
            commented.add(number)
        elif len(cells) > width and any(cells[width:]):
            faults.add(number, f"has more cells than the header's {width}; is a comma in a value not quoted?")
            continue
        numbers.append(number)
        body.append(cells if len(cells) >= width else (*cells, *[""] * (width - len(cells))))

    columns = {name: _column(body, index) for name, index in index_of.items()}
    others = (index for index in range(width) if index not in index_of.values())
    extras = [(header[index], cells) for index in others if any(cells := _column(body, index))]
    preamble = [
        (number, {name: cells[index] for name, index in index_of.items() if index < len(cells)})
        for number, cells in enumerate(records[:header_index], 1)
    ]
    return Table(faults, numbers, columns, extras, preamble, commented)


def _column_indices(header: Sequence[str], row: int, layout: Layout, faults: Faults) -> dict[str, int]:
    """By column of the layout: its position in the header."""
    if any(header[_MAX_COLUMNS:]):
        raise InputError(f"{faults.source}: has more columns than the limit of {_MAX_COLUMNS:,}")
    claims = layout.claims(header)
    for name, indices in claims.items():
        if len(indices) > 1:
            faults.add(row, f"{len(indices)} columns are named {name}; keep one")
    faults.check()
    return {name: indices[0] for name, indices in claims.items()}


def _data_rows(records: Sequence[Sequence[str]], header_index: int) -> Iterator[tuple[int, Sequence[str]]]:
    """The numbered rows under the header, but for empty ones, repeated headers, a row of units and code fences."""
    header, first = records[header_index], header_index + 2
    titles = list(filter(None, header))
    for number, cells in enumerate(islice(records, header_index + 1, None), first):
        if not any(cells) or cells[0] == "```":
            continue
        repeats_header = cells[0] == header[0] and list(filter(None, cells)) == titles
        gives_units = number == first and all(map(_UNIT.fullmatch, cells))
        if not (repeats_header or gives_units):
            yield number, cells


def _column(body: Sequence[Sequence[str]], index: int) -> list[str]:
    cells = list(map(itemgetter(index), body))
    joined = "".join(cells)
    return list(map(unescape, cells)) if "'" in joined or "=" in joined else cells
