"""Find the header and the delimiter of a CSV text."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from operator import itemgetter

from mpsgen.base.errors import InputError
from mpsgen.base.limits import MAX_BUSES
from mpsgen.readers.tables.layout import Layout
from mpsgen.readers.tables.sizes import check_labels, check_rows
from mpsgen.readers.tables.table import Table, missing_header, tabulate
from mpsgen.readers.tables.words import word
from mpsgen.readers.tables.workbook import HEADER_WITHIN

_DELIMITERS = ",;\t| "
_HEAD_LENGTH, _LONGEST_HEADER = 2**20, 20_000


def table_of_text(text: str, source: str, layout: Layout) -> Table:
    """The table under the first line that some delimiter splits into the layout's header."""
    lines = text[:_HEAD_LENGTH].split("\n", HEADER_WITHIN)[:HEADER_WITHIN]
    index, delimiter = _find_header(lines, source, layout)
    # Lines above the header are split one by one, so that a stray quote in a title does no harm.
    *above, header = (_cells(line, delimiter, source) for line in lines[: index + 1])
    rest = text.split("\n", index)[index]
    _check_size(rest, delimiter, header, layout, source)
    table = tabulate([*above, *_records(rest, delimiter, source, index + 1)], index, layout, source)
    if '"' in text:
        _check_quotes(table, delimiter)
    table.decimal_point = delimiter in ", "
    return table


def _find_header(lines: Sequence[str], source: str, layout: Layout) -> tuple[int, str]:
    """The position of the header among the lines, and its delimiter."""
    tried = []
    for index, line in enumerate(lines):
        for delimiter in _DELIMITERS:
            cells = _cells(line, delimiter, source)
            if not layout.lacks(cells) and (delimiter != " " or _is_bare_header(cells, layout)):
                return index, delimiter
            tried.append(cells)
    raise missing_header(tried, source, layout)


def _cells(line: str, delimiter: str, source: str) -> tuple[str, ...]:
    return next(_records(line[:_LONGEST_HEADER], delimiter, source), ())


def _check_size(text: str, delimiter: str, header: Sequence[str], layout: Layout, source: str) -> None:
    """Count the rows under the header and the buses in them, without keeping the rows."""
    rows = text.rstrip().count("\n")
    check_rows(source, rows, layout)
    if rows * len(layout.defines_buses) > MAX_BUSES:
        with suppress(csv.Error):  # the reading proper says where
            cells = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
            _check_buses(islice(cells, 1, None), header, layout, source)


def _check_buses(rows: Iterable[Sequence[str]], header: Sequence[str], layout: Layout, source: str) -> None:
    claims = layout.claims(header)
    columns = [claims[name][0] for name in layout.defines_buses]
    last = max(columns)
    ends = map(itemgetter(*columns), (row for row in rows if len(row) > last))
    check_labels(source, chain.from_iterable(ends))


def _check_quotes(table: Table, delimiter: str) -> None:
    """Report a quotation mark that is left open. It swallows the rows after it, unseen in a column of remarks."""
    fewest = max(len(table.columns) - 1, 1)
    for cells in (*table.columns.values(), *(cells for _, cells in table.extras)):
        for row, cell in zip(table.rows, cells, strict=True):
            if "\n" in cell and any(line.count(delimiter) >= fewest for line in cell.split("\n")[1:]):
                table.faults.add(row, "a quoted cell runs on into what look like further rows; is a quote left open?")


def _is_bare_header(cells: Sequence[str], layout: Layout) -> bool:
    """Whether every word names a column. Split at spaces, the title 'Lines from A to B' has a header's words too."""
    return len(layout.claims(cells)) == len(list(filter(word, cells)))


def _records(text: str, delimiter: str, source: str, first_row: int = 1) -> Iterator[tuple[str, ...]]:
    row = first_row
    try:
        for cells in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True):
            yield tuple(map(str.strip, cells))
            row += 1
    except csv.Error as error:
        raise InputError(f"{source}: row {row}: {error}; is a quotation mark left open?") from None
