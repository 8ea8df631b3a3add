"""The JSON of the Grid Optimization Competition's Challenge 3, with the equipment in its initial state.

powerio is not used for it: it refuses the files of 2022 over costs and bids, which play no part here.
"""

from collections.abc import Callable
from functools import partial
from math import nan
from pathlib import Path

from mpsgen.base.errors import InputError
from mpsgen.base.files import read_bytes
from mpsgen.grid.network import DEFAULT_BASE_MVA
from mpsgen.readers.decoding import decode
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.buses import KeyedBuses
from mpsgen.readers.formats.records import BadRecord, SourceRecord, excusing, for_each, parse_json

_ENDS = ("fr_bus", "to_bus")


def read(path: Path) -> Draft:
    source, tables = str(path), _tables(path)
    case, faults = _Goc3Case(), Faults(source)
    for_each(tables.pop("general", ()), case.set_base, faults)
    for_each(tables.pop("bus"), case.add_bus, faults)
    faults.check()
    tables.pop("shunt", None)
    steps: dict[str, Callable[[SourceRecord], None]] = {
        "simple_dispatchable_device": partial(case.buses.inject, fields=["bus"]),
        "dc_line": partial(case.buses.inject, fields=_ENDS),
        "ac_line": partial(case.add_branch, transformer=False),
        "two_winding_transformer": partial(case.add_branch, transformer=True),
    }
    steps |= {name: partial(case.add_other, name) for name in tables if name not in steps}
    for name, action in steps.items():
        for_each(tables.get(name, ()), excusing(action, _is_on, case.draft.excused), faults)
    faults.check()
    return case.draft


def _tables(path: Path) -> dict[str, list[SourceRecord]]:
    """The network's tables, with each row's initial status among its other fields."""
    data = read_bytes(path)
    check_size(str(path), data.count(b'"base_nom_volt"'), 0)
    document = parse_json(decode(data, str(path))[0], str(path))
    network = document.get("network") if isinstance(document, dict) else None
    if not isinstance(network, dict) or not isinstance(network.get("bus"), list):
        raise InputError(f"{path}: has no network with a list of buses; is it a problem of GO Challenge 3?")
    tables: dict[str, list[SourceRecord]] = {}
    for name, rows in network.items():
        tables[name] = []
        for number, row in enumerate(rows if isinstance(rows, list) else [rows], 1):
            if isinstance(row, dict) and isinstance(status := row.get("initial_status", {}), dict):
                tables[name].append(SourceRecord(f"{name} row", number, row | status))
            elif isinstance(rows, list):
                raise InputError(f"{path}: {name} row {number}: it or its initial_status is not an object")
    return tables


def _is_on(record: SourceRecord) -> bool:
    return record.flag("on_status")


class _Goc3Case:
    def __init__(self) -> None:
        self.draft = Draft()
        self.buses = KeyedBuses(self.draft, numbered=False)

    def set_base(self, record: SourceRecord) -> None:
        self.draft.base_mva = record.number("base_norm_mva", DEFAULT_BASE_MVA)

    def add_bus(self, record: SourceRecord) -> None:
        zero_injection = record.text("type").lower() not in ("pv", "slack", "ref")
        bus = self.buses.add(record, "uid", zero_injection=zero_injection, voltage=record.number("base_nom_volt", nan))
        self.buses.set_coordinates(bus, record, "longitude", "latitude")

    def add_branch(self, record: SourceRecord, *, transformer: bool) -> None:
        if "on_status" not in record.values:
            raise BadRecord("has no initial_status with an on_status")
        one, other = (self.buses.find(record, end) for end in _ENDS)
        self.draft.add_branch(
            one,
            other,
            record.number("x", nan),
            _is_on(record),
            tap=record.number("tm", 1.0) or 1.0,
            resistance=record.number("r", 0.0),
            transformer=transformer,
        )

    def add_other(self, table: str, record: SourceRecord) -> None:
        self.buses.add_custom(table, record, [name for name in record.values if name in ("bus", *_ENDS)])
