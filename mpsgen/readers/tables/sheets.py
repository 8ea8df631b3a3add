"""Choose the sheet of a workbook that holds a table."""

import re
from collections.abc import Sequence
from itertools import zip_longest

from mpsgen.base.errors import InputError
from mpsgen.base.text import abridge, quote
from mpsgen.readers.tables.layout import Layout
from mpsgen.readers.tables.table import Table, missing_header, tabulate
from mpsgen.readers.tables.words import truth, word
from mpsgen.readers.tables.workbook import HEADER_WITHIN, UNCALCULATED, Sheet

_EQUIPMENT_SHEET = re.compile(r"switch|breaker|jumper|toggle|trafo|transformer|xfmr|outage")
_AMOUNTS = ("cost", "weight")
_BUS_SHEET = re.compile(r"bus(es)?|nodes?|busdata")
_STATE = re.compile(r"u|st|stat(us)?|inservice|active|enabled|outserv")


def table_beside(table: Table, layout: Layout) -> Table | None:
    """The table of this layout on a sheet of buses in the same workbook, if there is one."""
    sheets = table.bus_sheets
    return table_of_sheets(sheets, table.faults.source, layout) if _with_header(sheets, layout) else None


def _with_header(sheets: Sequence[Sheet], layout: Layout) -> list[tuple[Sheet, int]]:
    """The sheets that have the layout's header, each with the position of that row."""
    headers = (
        next((i for i, row in enumerate(one.rows[:HEADER_WITHIN]) if not layout.lacks(row)), None) for one in sheets
    )
    return [(sheet, header) for sheet, header in zip(sheets, headers, strict=True) if header is not None]


def table_of_sheets(sheets: Sequence[Sheet], source: str, layout: Layout) -> Table:
    """The table on the one sheet that has the layout's header."""
    if not (headed := _with_header(sheets, layout)):
        raise missing_header([row for sheet in sheets for row in sheet.rows[:HEADER_WITHIN]], source, layout)
    sheet, header = _choose(headed, source, layout)
    others = [other for other in sheets if other is not sheet]
    if layout.defines_buses and not _is_named_for(sheet, layout):
        _check_other_sheets(others, source)
    notes = _spread_merged_cells(sheet, header, layout)
    # No delimiter can shift the cells of a sheet, so those past the header are just columns without a title.
    sheet.rows[header] += [""] * (max(map(len, sheet.rows)) - len(sheet.rows[header]))
    table = tabulate(sheet.rows, header, layout, source)
    table.notes += notes
    table.decimal_point = False
    table.bus_sheets = [other for other in others if _BUS_SHEET.fullmatch(word(other.name))]
    _check_cells(table, sheet)
    if sheet.has_hidden_rows:
        table.notes.append("the sheet has hidden or filtered rows, and they were read like the others")
    if len(headed) > 1:
        table.notes.append(f"only the sheet {quote(sheet.name)} was read")
    return table


def _choose(headed: list[tuple[Sheet, int]], source: str, layout: Layout) -> tuple[Sheet, int]:
    """Among the sheets that have the header, prefer the visible ones, and then the one named for the layout."""
    chosen = [(sheet, header) for sheet, header in headed if sheet.visible] or headed
    chosen = [(sheet, header) for sheet, header in chosen if _is_named_for(sheet, layout)] or chosen
    if len(chosen) > 1:
        names, title = abridge([quote(sheet.name) for sheet, _ in chosen]), layout.what.split()[0]
        raise InputError(f"{source}: the sheets {names} could each be the {layout.what}; name the right one {title!r}")
    return chosen[0]


def _is_named_for(sheet: Sheet, layout: Layout) -> bool:
    title = layout.what.split()[0]
    return word(sheet.name) in (title, title + "s", word(layout.what))


def _spread_merged_cells(sheet: Sheet, header: int, layout: Layout) -> list[str]:
    """Make each merged cell hold for all of its rows. An amount may be their sum instead, and only gets a note."""
    amounts = {columns[0]: name for name, columns in layout.claims(sheet.rows[header]).items() if name in _AMOUNTS}
    merged_amounts = []
    for column, span in sheet.merged_below(header):
        if column in amounts:
            merged_amounts.append(f"the {amounts[column]} in row {span.start + 1}")
        else:
            sheet.fill_down(column, span)
    return [f"a merged amount counts for its first row only: {abridge(merged_amounts)}"] if merged_amounts else []


def _check_cells(table: Table, sheet: Sheet) -> None:
    """Refuse rows that are struck through, and formulas that have no value."""
    for row in sheet.struck_rows.intersection(table.rows):
        table.faults.add(row, "is struck through; delete the row, or clear the formatting if it counts")
    for name, cells in table.columns.items():
        for row in (row for row, cell in zip(table.rows, cells, strict=True) if cell == UNCALCULATED):
            table.faults.add(row, f"{name} is a formula saved without its value; open the workbook and save it again")
    table.faults.check()


def _check_other_sheets(sheets: Sequence[Sheet], source: str) -> None:
    """Refuse sheets of switches, transformers or buses' states: beside them, a list of lines is not the whole model."""
    for sheet in sheets:
        name, (header, *rows) = word(sheet.name), [row for row in sheet.rows if any(row)] or [[]]
        columns = zip(header, zip_longest(*rows, fillvalue=""), strict=False)
        buses_out = _BUS_SHEET.fullmatch(name) and any(
            _STATE.fullmatch(word(title)) and False in map(truth, cells) for title, cells in columns
        )
        if buses_out or (rows and _EQUIPMENT_SHEET.match(name)):
            raise InputError(
                f"{source}: the sheet {quote(sheet.name)} may open or add branches, so this is not a plain edge list. "
                "Export the model as MATPOWER, RAW or CGMES, "
                "or list every branch with its state in a sheet named 'edges'"
            )
