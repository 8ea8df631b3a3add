"""Tell a table's entries from the titles, comments and totals around them, and never take an entry for one of those."""

from collections.abc import Collection

from mpsgen.readers.labels import BusFinder
from mpsgen.readers.tables.table import Table
from mpsgen.readers.tables.words import is_comment, is_total, word

MAY_BE_COMMENTED = "begins with #; delete the row if it is commented out, else put ' before the #"


def drop_remarks(table: Table, finder: BusFinder, kinds: Collection[str], entry: str) -> None:
    """Leave out comments and totals, and report each entry that stands above the header or may be commented out.

    A row is an entry if its kind is among `kinds`, or in a table that has none, if its bus is one of the network's.
    `entry` is what the message calls one.
    """
    _report_entries_above(table, finder, kinds, entry)
    kind_cells = {cell for cell in set(table.column("kind")) if _is_kind(cell, kinds)}
    marks_are_ids = len(table.commented) == len(table.rows)  # as in #1, #2 and so on
    remarks = set()
    columns = map(table.column, ("name", "kind", "bus", "from_bus"))
    for row, name, kind, bus, from_bus in zip(table.rows, *columns, strict=True):
        is_entry = kind in kind_cells if kinds else finder.knows(bus)
        if row not in table.commented:
            if not is_entry and _is_total_row(name, kind, bus or from_bus):
                remarks.add(row)
        elif marks_are_ids and not is_comment(kind) and finder.knows(bus or from_bus):
            continue
        elif not is_entry:
            remarks.add(row)
        elif not marks_are_ids:
            table.faults.add(row, MAY_BE_COMMENTED)
    table.drop(remarks, "a comment or a total")


def _report_entries_above(table: Table, finder: BusFinder, kinds: Collection[str], entry: str) -> None:
    """Report the entries above the header, where sorting a sheet together with its header puts them."""
    for row, cells in table.preamble:
        bus = cells.get("bus") or cells.get("from_bus") or cells.get("at") or cells.get("substation", "")
        is_entry = bus and _is_kind(cells.get("kind", ""), kinds) if kinds else finder.knows(cells.get("bus", ""))
        if is_entry and not any(map(is_comment, cells.values())):
            table.faults.add(row, f"is {entry} above the header; move the header to the top")


def _is_kind(cell: str, kinds: Collection[str]) -> bool:
    return word(cell) in kinds and not is_comment(cell)


def _is_total_row(name: str, kind: str, bus: str) -> bool:
    """Whether a row is titled as a sum. A word in its column `kind` must be that title."""
    return is_total(kind) if kind[:1].isalpha() else is_total(name) or is_total(bus)
