"""pandapower nets, in memory, as JSON or as a workbook. Reading a file needs no pandapower, and runs none of it.

powerio is not used for them: it leaves out switches, three-winding transformers, impedances and wards.
"""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import partial
from math import hypot, nan
from pathlib import Path
from typing import Any

from mpsgen.base.errors import InputError
from mpsgen.base.files import read_bytes
from mpsgen.base.text import quote
from mpsgen.grid.network import DEFAULT_BASE_MVA
from mpsgen.readers.arithmetic import product, reactive_part, star_arms
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.buses import KeyedBuses
from mpsgen.readers.formats.pandapower_taps import TapChangers
from mpsgen.readers.formats.records import (
    BadRecord,
    SourceRecord,
    excusing,
    for_each,
    grid_records,
    parse_json,
    read_json,
    table_records,
)
from mpsgen.readers.tables.workbook import read_sheets

_AC_BUS_COLUMN = re.compile(r"(?!ref_)(\w+_)?bus\d?")
_NO_INJECTION = {"bus", "switch", "line", "trafo", "trafo3w", "impedance", "shunt", "measurement"}
_AT_ONE_BUS = (
    *("load", "sgen", "gen", "ext_grid", "storage", "motor", "ward", "xward", "asymmetric_load", "asymmetric_sgen"),
    *("svc", "ssc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc"),
)
_TERMINALS = dict.fromkeys(_AT_ONE_BUS, ("bus",)) | dict.fromkeys(("dcline", "tcsc"), ("from_bus", "to_bus"))
"""The columns that name a bus where power may enter. Any others in these tables are the user's own."""
_SWITCH_R_OVER_X = 2
"""pandapower's default for a switch that has an impedance."""
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_MOST_PARALLEL = 100
_CELL_VALUES = {"True": "1", "False": "0"}


def read(path: Path) -> Draft:
    source = str(path)
    net = read_json(path)
    if isinstance(net, dict) and "_object" in net:
        net = _unwrapped(net, source)
    if not isinstance(net, dict):
        raise InputError(f"{source}: not a pandapower net")
    tables = {}
    for name, entry in net.items():
        if isinstance(entry, dict) and "DataFrame" in str(entry.get("_class")) and not name.startswith(("res_", "_")):
            frame = _unwrapped(entry, source)
            if not isinstance(frame, dict):
                raise InputError(f"{source}: the table {quote(name)} is not as pandapower.to_json writes it")
            tables[name] = _indexed(name, frame, source)
    return _draft_of(tables, net.get("sn_mva"), source)


def read_workbook(path: Path) -> Draft:
    """Read what `to_excel` writes: a sheet for each table, with the index in a first column that has no title."""
    source, tables = str(path), {}
    for sheet in read_sheets(read_bytes(path), source):
        if sheet.rows and not sheet.name.startswith(("res_", "_")):
            header, *rows = ([_CELL_VALUES.get(cell, cell) for cell in row] for row in sheet.rows)
            tables[sheet.name] = grid_records(f"{sheet.name} row", [["index", *header[1:]], *rows])
    settings = tables.pop("parameters", [])
    base = next((row.text("sn_mva") for row in settings), "")
    return _draft_of(tables, float(base) if re.fullmatch(r"\d+\.?\d*", base) else None, source)


def from_net(net: Any) -> Draft:
    tables = {
        name: _indexed(name, frame.astype(object).where(frame.notna(), None).to_dict("split"), "the net")
        for name, frame in net.items()
        if hasattr(frame, "columns") and not name.startswith(("res_", "_"))
    }
    return _draft_of(tables, net.get("sn_mva"), "the net")


def _unwrapped(entry: Mapping[str, Any], source: str) -> Any:
    inner = entry.get("_object")
    return parse_json(inner, source) if isinstance(inner, str) else inner


def _indexed(name: str, frame: Mapping[str, Any], source: str) -> list[SourceRecord]:
    if frame and all(isinstance(column, dict) for column in frame.values()):  # as a table with a MultiIndex is saved
        keys = list(next(iter(frame.values())))
        data = [[column.get(key) for column in frame.values()] for key in keys]
        frame = {"columns": list(frame), "index": keys, "data": data}
    records = table_records(name, frame.get("columns"), frame.get("data"), source)
    index = frame.get("index")
    if not isinstance(index, list) or len(index) != len(records):
        raise InputError(f"{source}: the table {quote(name)} lacks an index for its rows")
    return [SourceRecord(r.unit, r.place, {**r.values, "index": key}) for r, key in zip(records, index, strict=True)]


def _draft_of(tables: Mapping[str, Sequence[SourceRecord]], base: object, source: str) -> Draft:
    if "bus" not in tables:
        raise InputError(f"{source}: not a pandapower net, since it has no bus table")
    check_size(source, len(tables["bus"]), len(tables.get("line", ())))
    net = _PandapowerNet(float(base) if isinstance(base, int | float) and 0 < base < 1e300 else DEFAULT_BASE_MVA)
    faults = Faults(source)
    for_each(tables.get("trafo_characteristic_table", ()), net.changers.add_step, faults)
    for_each(tables["bus"], net.add_bus, faults)
    faults.check()
    for name, action in (
        ("bus_geodata", net.set_coordinates),
        ("switch", net.note_open_switch),
        ("line", net.add_line),
        ("trafo", net.add_transformer),
        ("impedance", net.add_impedance),
        ("tcsc", net.add_impedance),
        ("switch", net.add_bus_switch),
        ("trafo3w", net.add_three_winding),
    ):
        for_each(tables.get(name, ()), excusing(action, _in_service, net.draft.excused), faults)
    for name, records in tables.items():
        if name not in _NO_INJECTION:
            # A controller can set any load, so with one about, a load of zero proves nothing.
            trust_zero = name == "load" and not tables.get("controller")
            action = partial(net.add_injection, name, trust_zero)
            for_each(records, excusing(action, _in_service, net.draft.excused), faults)
    faults.check()
    if tables.get("controller") and any(map(_is_idle, tables.get("load", ()))):
        net.draft.notes.append(
            "the net has controllers, which can set any load, so no load of zero is a zero injection"
        )
    if any(bus.text("name") not in ("", bus.text("index")) for bus in tables["bus"]):
        net.draft.notes.append("buses go by their pandapower index, which differs from their name column")
    return net.draft


def _in_service(record: SourceRecord) -> bool:
    """Whether a row may carry power. A switch that opens a line always counts, since the line depends on it."""
    kind = record.text("et")
    return (kind != "b" or record.flag("closed")) if kind else record.flag("in_service")


def _is_idle(load: SourceRecord) -> bool:
    return load.number("p_mw", nan) == 0 == load.number("q_mvar", nan) and not load.number("controllable", 0)


class _PandapowerNet:
    def __init__(self, base: float) -> None:
        self.draft = Draft(base_mva=base)
        self.changers = TapChangers()
        self._base = base
        self._buses = KeyedBuses(self.draft, numbered=True)
        self._voltage: list[float] = []
        self._opened: dict[tuple[str, int], set[int]] = {}
        """For each line or transformer with an open switch: the indices of the buses that it is cut from."""

    def _bus(self, record: SourceRecord, field: str) -> int:
        return self._buses.find(record, field)

    def add_bus(self, record: SourceRecord) -> None:
        voltage, on = record.number("vn_kv", nan), record.flag("in_service")
        bus = self._buses.add(
            record, "index", zero_injection=True, in_service=on, name=record.text("name"), voltage=voltage
        )
        self._voltage.append(voltage)
        self.draft.name_substation(bus, record.values.get("substation"))
        with suppress(ValueError, TypeError, KeyError, OverflowError, RecursionError):
            geo = record.values["geo"]
            x, y = (json.loads(geo) if isinstance(geo, str) else geo)["coordinates"][:2]
            self.draft.coordinates[bus] = float(x), float(y)

    def set_coordinates(self, record: SourceRecord) -> None:
        """Keep a row of the table that held the coordinates before version 3."""
        with suppress(BadRecord):
            self.draft.coordinates[self._bus(record, "index")] = record.number("x"), record.number("y")

    def note_open_switch(self, record: SourceRecord) -> None:
        kind = record.text("et")
        if kind != "b" and kind not in _SWITCHED:
            raise BadRecord(f"et is {quote(kind)}, and b, l, t or t3 is needed")
        if kind != "b" and not record.flag("closed"):
            self._opened.setdefault((_SWITCHED[kind], record.whole("element")), set()).add(record.whole("bus"))

    def add_bus_switch(self, record: SourceRecord) -> None:
        """Add a switch between two buses, which pandapower fuses unless it has an impedance."""
        if record.text("et") == "b":
            one, other = self._bus(record, "bus"), self._bus(record, "element")
            ohms, divisors = record.number("z_ohm", 0.0), (hypot(1, _SWITCH_R_OVER_X), *(self._voltage[one],) * 2)
            reactance = product(ohms, self._base, over=divisors) if ohms > 0 else 0.0
            self.draft.add_branch(one, other, reactance, record.flag("closed"))

    def _add_circuits(
        self, table: str, record: SourceRecord, one: int, other: int, impedance: Sequence[float], tap: float = 1.0
    ) -> None:
        """Add a branch for each parallel circuit, given the resistance and the reactance of one."""
        closed = record.flag("in_service") and (table, record.whole("index")) not in self._opened
        resistance, reactance = impedance
        for _ in range(record.whole("parallel", 1, range(1, _MOST_PARALLEL + 1))):
            self.draft.add_branch(
                one, other, reactance, closed, tap=tap, resistance=resistance, transformer=table == "trafo"
            )

    def add_line(self, record: SourceRecord) -> None:
        one, other = self._bus(record, "from_bus"), self._bus(record, "to_bus")
        per_km = record.number("r_ohm_per_km", 0.0), record.number("x_ohm_per_km", nan)
        length = record.number("length_km", nan)
        impedance = [product(ohms, length, self._base, over=(self._voltage[one],) * 2) for ohms in per_km]
        self._add_circuits("line", record, one, other, impedance)

    def add_transformer(self, record: SourceRecord) -> None:
        high, low = self._bus(record, "hv_bus"), self._bus(record, "lv_bus")
        record = self.changers.at_position(record)
        high_turns = product(self._turns(record, "hv", high), self.changers.factor(record, "hv"))
        low_turns = product(self._turns(record, "lv", low), self.changers.factor(record, "lv"))
        rated = self._short_circuit(record, "", record.number("sn_mva", nan))
        impedance = [product(part, low_turns, low_turns) for part in rated]
        self._add_circuits("trafo", record, high, low, impedance, product(high_turns, over=(low_turns,)))

    def _turns(self, record: SourceRecord, side: str, bus: int) -> float:
        """A winding's rated voltage, per unit of its bus's."""
        return product(record.number(f"vn_{side}_kv", nan), over=(self._voltage[bus],))

    def add_impedance(self, record: SourceRecord) -> None:
        """Add an impedance, or a series compensator, whose reactance its control sets and is unknown here."""
        rated = record.number("rft_pu", 0.0), record.number("xft_pu", nan)
        impedance = [product(part, self._base, over=(record.number("sn_mva", nan),)) for part in rated]
        self._add_circuits("", record, self._bus(record, "from_bus"), self._bus(record, "to_bus"), impedance)

    def add_three_winding(self, record: SourceRecord) -> None:
        sides = ("hv", "mv", "lv")
        buses = [self._bus(record, f"{side}_bus") for side in sides]
        record = self.changers.at_position(record)
        ratings = [record.number(f"sn_{side}_mva", nan) for side in sides]
        # vk_hv is measured between hv and mv, vk_mv between mv and lv, vk_lv between lv and hv.
        between = [
            self._short_circuit(record, f"_{side}", min(ratings[k], ratings[(k + 1) % 3]))
            for k, side in enumerate(sides)
        ]
        opened = self._opened.get(("trafo3w", record.whole("index")), set())
        indices = [record.whole(f"{side}_bus") for side in sides]
        if not opened <= set(indices):
            raise BadRecord("an open switch of this transformer is at none of its buses")
        in_service = [record.flag("in_service") and index not in opened for index in indices]
        star_turns = self._turns(record, "hv", buses[0])  # the star point has the voltage of the first bus
        taps = [
            product(star_turns, self._turns(record, side, bus), self.changers.factor(record, side))
            for side, bus in zip(sides, buses, strict=True)
        ]
        resistances, reactances = (star_arms(list(part)) for part in zip(*between, strict=True))
        self.draft.add_three_winding(buses, reactances, in_service, taps, resistances=resistances)

    def _short_circuit(self, record: SourceRecord, side: str, rating: float) -> list[float]:
        """Resistance and reactance on the net's base."""
        resistive = record.number(f"vkr{side}_percent", 0.0)
        reactive = reactive_part(record.number(f"vk{side}_percent", nan), resistive)
        return [product(percent, self._base, over=(100, rating)) for percent in (resistive, reactive)]

    def add_injection(self, table: str, trust_zero: bool, record: SourceRecord) -> None:
        """Add a row of a table that holds no branches: pandapower's own, one of a later version, or the user's."""
        if table not in _TERMINALS:
            self._buses.add_custom(table, record, list(filter(_AC_BUS_COLUMN.fullmatch, record.values)))
        elif not (trust_zero and _is_idle(record)):
            self._buses.inject(record, _TERMINALS[table])
