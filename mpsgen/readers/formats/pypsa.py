"""PyPSA networks, as a folder of CSV files or as a workbook.

powerio is not used for them: it takes lines that are not yet built as closed, and those of a standard type as switches.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from math import inf, nan
from pathlib import Path

from mpsgen.base.errors import InputError
from mpsgen.base.files import read_bytes
from mpsgen.base.text import abridge, quote
from mpsgen.readers.arithmetic import product, reactive_part, total
from mpsgen.readers.decoding import read_text
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.buses import KeyedBuses
from mpsgen.readers.formats.equipment_words import means_direct_current
from mpsgen.readers.formats.records import SourceRecord, excusing, for_each, grid_records
from mpsgen.readers.tables.words import truth
from mpsgen.readers.tables.workbook import read_sheets

_PORT = re.compile(r"bus\d*")
_AT_ONE_BUS = {"generators", "loads", "storage_units", "stores"}
_INJECTIONS = {*_AT_ONE_BUS, "links", "processes"}
_NO_INJECTION = {"buses", "lines", "transformers", "shunt_impedances", "sub_networks"}
_STANDARD_TYPES = Path(__file__).with_name("pypsa_types.csv")
"""The values of PyPSA 1.4's standard types, which it leaves out when it saves a network."""


def read(path: Path) -> Draft:
    source = str(path)
    if not path.is_dir():
        sheets = [sheet for sheet in read_sheets(read_bytes(path), source) if _is_table(sheet.name)]
        return _draft_of({sheet.name: grid_records(f"{sheet.name} row", sheet.rows) for sheet in sheets}, source)
    files = {file.name.partition(".")[0]: file for file in sorted(path.iterdir()) if ".csv" in file.suffixes}
    return _draft_of({name: _read_csv(file) for name, file in files.items() if _is_table(name)}, source)


def _is_table(name: str) -> bool:
    """Whether a file or sheet lists components. One with a dash in its name holds a time series."""
    return bool(name) and "-" not in name


def _read_csv(file: Path) -> list[SourceRecord]:
    text = read_text(file).strip("\n")
    if not text and file.name.startswith(("buses.", "lines.", "transformers.", *_INJECTIONS)):
        raise InputError(f"{file}: is empty; was the export cut short?")
    rows = text.count("\n")
    check_size(str(file), rows * file.name.startswith("buses."), rows * file.name.startswith("lines."))
    header = text.partition("\n")[0]
    try:
        cells = csv.reader(io.StringIO(text), delimiter=max(",;\t", key=header.count), skipinitialspace=True)
        return grid_records(f"{file.name} row", list(cells))
    except csv.Error as error:
        raise InputError(f"{file}: {error}; is a quotation mark left open?") from None


def _draft_of(tables: Mapping[str, Sequence[SourceRecord]], source: str) -> Draft:
    if "buses" not in tables:
        raise InputError(f"{source}: has no table of buses; is it a PyPSA network?")
    scenarios = list(dict.fromkeys(bus.text("scenario") for bus in tables["buses"]))
    tables = {name: [r for r in rows if r.text("scenario") in ("", *scenarios[:1])] for name, rows in tables.items()}
    network, faults = _PypsaNetwork(tables), Faults(source)
    if len(scenarios) > 1:
        network.draft.notes.append(f"only the first of {len(scenarios):,} scenarios was read")
    for_each(tables.get("network", ()), network.set_base, faults)
    for_each((tables.get("investment_periods") or tables.get("snapshots", []))[:1], network.set_period, faults)
    for_each(tables["buses"], network.add_bus, faults)
    faults.check()
    steps: dict[str, Callable[[SourceRecord], None]] = {
        "lines": network.add_line,
        "transformers": network.add_transformer,
    }
    steps |= {name: partial(network.add_device, name) for name in tables if name not in _NO_INJECTION}
    for name, action in steps.items():
        for_each(tables.get(name, ()), excusing(action, network.in_service, network.draft.excused), faults)
    faults.check()
    network.leave_out_other_carriers()
    return network.draft


def _first_column(record: SourceRecord) -> str:
    return "name" if "name" in record.values else next(name for name in record.values if name != "scenario")


class _PypsaNetwork:
    def __init__(self, tables: Mapping[str, Iterable[SourceRecord]]) -> None:
        self.draft = Draft(base_mva=1.0)
        self._buses = KeyedBuses(self.draft, numbered=False)
        self._carriers: list[str] = []
        self._period: float | None = None
        types = (*_read_csv(_STANDARD_TYPES), *tables.get("line_types", ()), *tables.get("transformer_types", ()))
        self._types = {record.text(_first_column(record)): record for record in types}

    def set_base(self, record: SourceRecord) -> None:
        self.draft.base_mva = record.number("powerio_base_mva", 1.0)

    def set_period(self, record: SourceRecord) -> None:
        if record.text("period"):
            self._period = record.number("period")
            self.draft.notes.append(f"the network is that of its first investment period, {self._period:g}")

    def add_bus(self, record: SourceRecord) -> None:
        zero_injection = record.text("control", "PQ") == "PQ"
        on = record.boolean("active", True)
        bus = self._buses.add(
            record,
            _first_column(record),
            zero_injection=zero_injection,
            in_service=on,
            voltage=record.number("v_nom", nan),
        )
        self._buses.set_coordinates(bus, record, "x", "y")
        self.draft.name_substation(bus, record.values.get("substation"))
        carrier = record.text("carrier", "AC")
        self._carriers.append("DC" if means_direct_current(carrier) or truth(record.text("dc")) else carrier)

    def in_service(self, record: SourceRecord) -> bool:
        built, lifetime = record.number("build_year", 0.0), record.number("lifetime", inf)
        exists = self._period is None or built <= self._period < built + lifetime
        return exists and record.boolean("active", True) and record.number("num_parallel", 1.0) > 0

    def _add_branch(self, record: SourceRecord, resistance: float, reactance: float, tap: float | None = None) -> None:
        """Add a line, or with a tap a transformer. An impedance of 0 is PyPSA's default, and stands for none given."""
        self.draft.add_branch(
            self._buses.find(record, "bus0"),
            self._buses.find(record, "bus1"),
            reactance if reactance or resistance else nan,
            self.in_service(record),
            tap=1.0 if tap is None else tap,
            resistance=resistance,
            transformer=tap is not None,
        )

    def _type(self, record: SourceRecord) -> SourceRecord | None:
        if not (name := record.text("type")):
            return None
        if name not in self._types:
            self.draft.notes.append(f"the type {quote(name)} is not defined, so its branches' reactances are unknown")
        return self._types.get(name, SourceRecord(record.unit, record.place, {}))

    def add_line(self, record: SourceRecord) -> None:
        voltage = self.draft.voltages.get(self._buses.find(record, "bus0"), 1.0)
        ohms, circuits = (record.number("r", 0.0), record.number("x", 0.0)), 1.0
        if kind := self._type(record):
            length, circuits = record.number("length", nan), record.number("num_parallel", 1.0)
            ohms = product(kind.number("r_per_length", 0.0), length), product(kind.number("x_per_length", nan), length)
        self._add_branch(
            record, *(product(part, self.draft.base_mva, over=(circuits, voltage, voltage)) for part in ohms)
        )

    def add_transformer(self, record: SourceRecord) -> None:
        rated, tap = (record.number("r", 0.0), record.number("x", 0.0)), record.number("tap_ratio", 1.0)
        divisors: tuple[float, ...] = (record.number("s_nom", nan),)
        if kind := self._type(record):
            rated = kind.number("vscr", 0.0), reactive_part(kind.number("vsc", nan), kind.number("vscr", 0.0))
            divisors = (100, kind.number("s_nom", nan), record.number("num_parallel", 1.0))
            steps = record.number("tap_position", 0.0) - kind.number("tap_neutral", 0.0)
            tap = total(1, product(steps, kind.number("tap_step", 0.0), over=(100,)))
        resistance, reactance = (product(part, self.draft.base_mva, over=divisors) for part in rated)
        self._add_branch(record, resistance, reactance, tap)

    def add_device(self, table: str, record: SourceRecord) -> None:
        ports = list(filter(_PORT.fullmatch, record.values))
        if table not in _INJECTIONS:
            self._buses.add_custom(table, record, ports)
        elif table in _AT_ONE_BUS:
            self._buses.inject(record, ["bus"])
        else:
            self._buses.inject(record, list(filter(record.text, ports)) or ["bus0"])

    def leave_out_other_carriers(self) -> None:
        """Leave out the buses of direct current, heat or hydrogen. Any other carrier that lines join is taken as AC."""
        joined = {self._carriers[bus] for bus in (*self.draft.from_bus, *self.draft.to_bus)}
        if others := set(self._carriers) - (joined - {"DC"}) - {"AC"}:
            buses = {bus for bus, carrier in enumerate(self._carriers) if carrier in others}
            self.draft.leave_out_buses_without_angle(buses)
            self.draft.notes.append(f"left out the buses whose carrier is not AC: {abridge(sorted(others))}")
