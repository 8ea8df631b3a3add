"""The JSON of PowerModels and of Egret, in which a table is an object with a member for each row.

powerio is not used for them: it misses several ways of being out of service, and refuses buses that have names.
"""

import re
from collections.abc import Callable, Mapping
from functools import partial
from math import nan
from pathlib import Path
from typing import Any

from mpsgen.base.errors import InputError
from mpsgen.base.files import read_bytes
from mpsgen.base.text import quote
from mpsgen.grid.network import DEFAULT_BASE_MVA
from mpsgen.readers.decoding import decode
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.buses import KeyedBuses
from mpsgen.readers.formats.records import BadRecord, SourceRecord, excusing, for_each, parse_json

_BUS_FIELD = re.compile(r"(?!ref)(\w+_)?bus(_name|_id)?|[ft]busac|busac_i")
_NO_BRANCH = {
    *("shunt", "areas", "area", "zone", "interface", "contingency", "security_constraint", "fuel_supply"),
    *("ne_branch", "busdc", "branchdc"),
}
"""`ne_branch` holds lines that could be built."""
_INJECTIONS = {"gen", "generator", "load", "storage", "dcline", "dc_branch", "convdc"}
_TERMINALS = ("gen_bus", "storage_bus", "bus", "f_bus", "t_bus", "from_bus", "to_bus", "busac_i")
"""The fields that place those. Any others that name a bus are the user's own."""
_STATUSES = ("status", "br_status", "gen_status", "state")


def read_powermodels(path: Path) -> Draft:
    document = whole = _document(path, b'"bus_i"')
    notes = []
    if isinstance(networks := document.get("nw"), dict) and networks:
        document = networks[min(networks, key=lambda key: (len(key), key))]
        if len(networks) > 1:
            notes.append(f"only the first of {len(networks):,} networks was read")
    case = _PowerModels(Draft(base_mva=_base_mva(path, document, whole), notes=notes))
    return case.fill(_tables(document, str(path)), str(path))


def read_egret(path: Path) -> Draft:
    document = _document(path, b'"matpower_bustype"')
    case = _Egret(Draft(base_mva=_base_mva(path, document.get("system"))))
    return case.fill(_tables(document.get("elements"), str(path)), str(path))


def _base_mva(path: Path, *holders: object) -> float:
    """The base that the first of these objects states."""
    holder = next((holder for holder in holders if isinstance(holder, dict) and "baseMVA" in holder), {})
    try:
        return SourceRecord("", "", holder).number("baseMVA", DEFAULT_BASE_MVA)
    except BadRecord as error:
        raise InputError(f"{path}: {error}") from None


def _document(path: Path, mark_of_a_bus: bytes) -> Mapping[str, Any]:
    data = read_bytes(path)
    if b'"nw"' not in data:
        check_size(str(path), data.count(mark_of_a_bus), 0)
    document = parse_json(decode(data, str(path))[0], str(path))
    return document if isinstance(document, dict) else {}


def _tables(members: object, source: str) -> dict[str, list[SourceRecord]]:
    """Each table's rows in the order of their keys, by number where those are numbers."""
    if not isinstance(members, dict) or not isinstance(members.get("bus"), dict):
        raise InputError(f"{source}: has no bus table; is the format right?")
    check_size(source, len(members["bus"]), 0)
    tables = {}
    for name, table in members.items():
        if isinstance(table, dict):
            keys = sorted(table, key=lambda key: (0, len(key), key) if key.isdecimal() else (1, 0, key))
            rows = ((key, table[key]) for key in keys if isinstance(table[key], dict))
            tables[name] = [SourceRecord(name, quote(key), {"index": key, **row, "key": key}) for key, row in rows]
        elif table and name in {"branch", "switch", *_INJECTIONS}:
            raise InputError(f"{source}: the table {quote(name)} needs a member for each row")
    return tables


class _KeyedCase:
    """What the two formats share: the order of reading, and the tables that only inject power."""

    def __init__(self, draft: Draft, *, numbered: bool) -> None:
        self._draft = draft
        self._buses = KeyedBuses(draft, numbered=numbered)
        self._readers: dict[str, Callable[[SourceRecord], None]] = {}
        """For the tables that the format reads in its own way, the buses first."""

    def fill(self, tables: Mapping[str, list[SourceRecord]], source: str) -> Draft:
        faults = Faults(source)
        others = {name: partial(self._add_other, name) for name in tables if name not in {*self._readers, *_NO_BRANCH}}
        for name, action in (self._readers | others).items():
            step = action if name == "bus" else excusing(action, _in_service, self._draft.excused)
            for_each(tables.get(name, ()), step, faults)
            faults.check()
        return self._draft

    def _add_other(self, table: str, record: SourceRecord) -> None:
        fields = [name for name in record.values if _BUS_FIELD.fullmatch(name)]
        if table not in _INJECTIONS:
            self._buses.add_custom(table, record, fields)
        elif not (fields := [name for name in fields if name in _TERMINALS] or fields):
            raise BadRecord("names no bus")
        elif isinstance(shares := record.values[fields[0]], dict):  # Egret can spread one device over many buses
            for bus in shares.get("values", shares):
                self._buses.inject(SourceRecord(record.unit, record.place, {"bus": bus}), ["bus"])
        else:
            self._buses.inject(record, fields)


class _PowerModels(_KeyedCase):
    def __init__(self, draft: Draft) -> None:
        super().__init__(draft, numbered=True)
        self._readers = {
            "bus": self._add_bus,
            "load": self._add_load,
            "branch": self._add_branch,
            "switch": self._add_switch,
        }

    def _add_bus(self, record: SourceRecord) -> None:
        kind = record.whole("bus_type", 1, range(1, 5))
        has_load = record.number("pd", 0.0) or record.number("qd", 0.0)  # as early versions state it
        bus = self._buses.add(
            record,
            "bus_i" if "bus_i" in record.values else "index",
            zero_injection=kind == 1 and not has_load,
            in_service=kind != 4 and record.flag("status"),
            name=record.text("name", record.text("bus_name")),
            voltage=record.number("base_kv", nan),
        )
        self._buses.set_coordinates(bus, record, "lon", "lat")

    def _add_load(self, record: SourceRecord) -> None:
        if record.number("pd", nan) or record.number("qd", 0.0):
            self._buses.inject(record, ["load_bus"])

    def _add_branch(self, record: SourceRecord) -> None:
        ends = self._buses.find(record, "f_bus"), self._buses.find(record, "t_bus")
        closed = record.flag("br_status") and record.flag("status")
        self._draft.add_branch(
            *ends,
            record.number("br_x", nan),
            closed,
            tap=record.number("tap", 1.0) or 1.0,
            resistance=record.number("br_r", 0.0),
            transformer=record.boolean("transformer", False),
        )

    def _add_switch(self, record: SourceRecord) -> None:
        ends = self._buses.find(record, "f_bus"), self._buses.find(record, "t_bus")
        self._draft.add_branch(*ends, 0.0, record.flag("state") and record.flag("status"))


class _Egret(_KeyedCase):
    def __init__(self, draft: Draft) -> None:
        super().__init__(draft, numbered=False)
        self._readers = {"bus": self._add_bus, "branch": self._add_branch}

    def _add_bus(self, record: SourceRecord) -> None:
        kind = record.text("matpower_bustype", "PQ").lower()
        on = kind != "isolated" and _always_in_service(record)
        voltage = record.number("base_kv", nan)
        self._buses.add(
            record, "key", zero_injection=kind == "pq", in_service=on, name=record.text("name"), voltage=voltage
        )

    def _add_branch(self, record: SourceRecord) -> None:
        ends = self._buses.find(record, "from_bus"), self._buses.find(record, "to_bus")
        tap = record.number("transformer_tap_ratio", 1.0) if record.text("branch_type") != "line" else 1.0
        self._draft.add_branch(
            *ends,
            record.number("reactance", nan),
            _always_in_service(record),
            tap=tap or 1.0,
            resistance=record.number("resistance", 0.0),
            transformer=record.text("branch_type") == "transformer",
        )


def _in_service(record: SourceRecord) -> bool:
    """Whether a row of either format may ever carry power."""
    return record.values.get("in_service") is not False and all(record.values.get(name) != 0 for name in _STATUSES)


def _always_in_service(record: SourceRecord) -> bool:
    """Whether an Egret row is in service, with no planned outage, at every step of any time series."""
    for field, wanted in (("in_service", True), ("planned_outage", False)):
        value = record.values.get(field)
        series = value.get("values") if isinstance(value, dict) else [value]
        if not isinstance(series, list | dict):
            raise BadRecord(f"{field} is neither true, false nor a time series")
        for state in series.values() if isinstance(series, dict) else series:
            if SourceRecord(record.unit, record.place, {field: state}).boolean(field, wanted) != wanted:
                return False
    return True
