"""Bus weights and lists of buses, and the reading that every table of a requirement shares."""

import re
from collections.abc import Collection, Mapping
from math import inf, isnan
from pathlib import Path
from typing import Any

from mpsgen.base.errors import InputError
from mpsgen.base.files import StrPath, read_bytes
from mpsgen.base.limits import MAX_COST
from mpsgen.grid.network import Network
from mpsgen.readers.decoding import decode
from mpsgen.readers.faults import Faults
from mpsgen.readers.labels import BusFinder, NotFound
from mpsgen.readers.remarks import drop_remarks
from mpsgen.readers.sniffing import OLD_WORKBOOK_MARK, ZIP_MARK
from mpsgen.readers.tables.extras import review_extras
from mpsgen.readers.tables.frames import DataFrameLike, is_series
from mpsgen.readers.tables.layout import BUS, SUBSTATIONS, Layout
from mpsgen.readers.tables.reading import is_file_or_frame, read_table, table_of_records
from mpsgen.readers.tables.table import Table
from mpsgen.readers.tables.words import is_comment
from mpsgen.readers.tables.workbook import HEADER_WITHIN

TABLE_SUFFIXES = (".csv", ".xlsx", ".txt")
"""Where buses are asked for, a text that ends so names a file."""
_WEIGHTS = Layout("weight table", {"bus": BUS, "weight": "weight weights"}, [["bus"], ["weight"]], "bus,weight")
_BUSES = Layout("bus list", {"bus": f"{BUS} buses"}, [["bus"]], "bus")


def read_weights(source: StrPath | Mapping[Any, float], network: Network, warnings: list[str]) -> tuple[float, ...]:
    """Each bus's weight, from a table `bus,weight` or a mapping. A bus that is not listed weighs 1."""
    table = requirement_table(mapping_as_records(source, "weight"), _WEIGHTS, network, warnings)
    weights: dict[int, tuple[int, float]] = {}
    for row, bus, weight in zip(table.rows, _buses(table, network), table.numbers("weight"), strict=True):
        if not 0 <= weight <= MAX_COST and weight != inf:
            table.faults.add(row, "the weight is empty" if isnan(weight) else f"the weight {weight:g} is out of range")
        elif bus is not None and (first := weights.setdefault(bus, (row, weight)))[1] != weight:
            table.faults.add(row, f"is the same bus as {table.faults.unit} {first[0]}, with another weight")
    table.faults.check()
    return tuple(weights[bus][1] if bus in weights else 1.0 for bus in range(network.size))


def mapping_as_records(source: Any, column: str) -> Any:
    """A mapping or a Series from bus to value as the rows of a table. Any other source stays as it is."""
    if isinstance(source, Mapping) or is_series(source):
        return [{"bus": bus, column: value} for bus, value in source.items()]
    return source


def read_bus_list(source: Path | DataFrameLike, network: Network, warnings: list[str]) -> list[int]:
    """The buses of a table with a column `bus`, or of bare labels, one to a line or with commas between them."""
    bare = _bare_list(source, network) if isinstance(source, Path) else None
    table = bare or requirement_table(source, _BUSES, network, warnings)
    buses = _buses(table, network)
    table.faults.check()
    return [bus for bus in buses if bus is not None]


def _bare_list(path: Path, network: Network) -> Table | None:
    """The file's labels as a table. None if it is a workbook or has a header."""
    data = read_bytes(path)
    if data.startswith((ZIP_MARK, OLD_WORKBOOK_MARK)):
        return None
    lines = [line.strip() for line in decode(data, str(path), network.buses)[0].split("\n")]
    if any(not _BUSES.lacks(re.split(r"[,;\t|]", line)) for line in lines[:HEADER_WITHIN]):
        return None
    cells = [
        (number, label.strip())
        for number, line in enumerate(lines, 1)
        for label in ([line] if line in network.position else line.split(","))
        if label.strip() and (line in network.position or not is_comment(line))
    ]
    return Table(Faults(str(path), "line"), [number for number, _ in cells], {"bus": [label for _, label in cells]})


def _buses(table: Table, network: Network) -> list[int | None]:
    """Per row: its bus, or None with a fault."""
    finder, buses = BusFinder(network), []
    for row, label in zip(table.rows, table.column("bus"), strict=True):
        try:
            bus: int | None = finder.bus(label)
        except NotFound as error:
            bus = None
            table.faults.add(row, str(error))
        buses.append(bus)
    return buses


def requirement_table(
    source: Any, layout: Layout, network: Network, warnings: list[str], kinds: Collection[str] = ()
) -> Table:
    """Read a table without its comments and totals. One with no rows is refused, since it would ask for nothing.

    `kinds` are the words that its column `kind` may hold, if it has one.
    """
    if is_file_or_frame(source):
        table = read_table(source, layout, network.buses)
        if layout is not SUBSTATIONS:  # A bus stands in its substation whatever other columns say of it.
            optional = [*layout.synonyms.keys() & {"circuit"}]
            review_extras(table, "Delete the rows that do not count", optional=optional, all_yes_is_harmless=True)
        drop_remarks(table, BusFinder(network), kinds, "an entry")
        warnings += table.faults.as_warnings(table.notes)
    else:
        table = table_of_records(source, layout)
    if not table.rows:
        table.faults.check()
        raise InputError(f"{table.faults.source}: has no rows")
    return table
