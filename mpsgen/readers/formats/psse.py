"""The meaning of a PSS/E case. RAW and RAWX files both arrive here as tables that bear the names RAWX uses.

powerio is not used for them: it accepts a file that is cut short, finds sections by their comments, and passes over
multi-terminal DC lines and other equipment that injects power.
"""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import nan

from mpsgen.base.errors import InputError
from mpsgen.base.text import abridge
from mpsgen.grid.network import DEFAULT_BASE_MVA
from mpsgen.readers.arithmetic import product, reactive_part, star_arms
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.buses import KeyedBuses
from mpsgen.readers.formats.psse_substations import Coupler, Move, NodeBreaker, Terminal
from mpsgen.readers.formats.records import SourceRecord, excusing, for_each

_LOAD_PARTS = ("pl", "ql", "ip", "iq", "yp", "yq", "dgenp", "dgenq")
_TERMINALS = {
    "generator": ("ibus",),
    "indmach": ("ibus",),
    "twotermdc": ("ipr", "ipi"),
    "vscdc": ("ibus1", "ibus2"),
    "ntermdcconv": ("ib",),
}
_WINDING_OUT = {2: 1, 3: 2, 4: 0}
"""By the status of a three-winding transformer: the one winding that is out, counted from 0."""

_READ = {"caseid", "general", "bus", "load", "acline", "sysswd", "transformer", "facts", "gne", *_TERMINALS}
_HARMLESS = re.compile(r"sub(node|swd|term)?|(fix|sw)shunt|msline|ntermdc\w*|i(nter)?face\w*|\w*droop\w*")
"""Tables that name buses, and hold neither a branch nor an injection."""
_BUS_FIELD = re.compile(r"[ijk]?bus\d*")
_THRESHOLD = 0.0001
"""PSS/E's default for THRSHZ, the reactance up to which a switch without resistance has no impedance."""
_SWING_BUS = 3


def draft_of(tables: Mapping[str, Sequence[SourceRecord]], source: str) -> Draft:
    check_size(source, len(tables.get("bus", ())), len(tables.get("acline", ())))
    case, faults = _PsseCase(), Faults(source)
    for_each(tables.get("caseid", ()), case.identify, faults)
    for_each(tables.get("general", ()), case.set_threshold, faults)
    for_each(tables.get("bus", ()), case.add_bus, faults)
    faults.check()
    steps: Sequence[tuple[str, Callable[[SourceRecord], None]]] = (
        ("load", case.add_load),
        *((name, partial(case.add_terminals, fields)) for name, fields in _TERMINALS.items()),
        ("facts", case.add_controller),
        ("gne", case.add_controller),
        *(
            (name, partial(case.add_unknown, name))
            for name in tables
            if name not in _READ and not _HARMLESS.fullmatch(name)
        ),
        ("sub", case.add_substation),
        ("subnode", case.put_in_substation),
        ("acline", case.add_line),
        ("sysswd", partial(case.add_line, switch=True)),
        ("transformer", case.add_transformer),
    )
    couplers = _apply_substations(case, tables, faults) if tables.get("subnode") else []
    for name, action in steps:
        first = len(case.draft.from_bus)
        for_each(tables.get(name, ()), excusing(action, _in_service, case.draft.excused), faults)
        case.draft.apply_later_outages(first)
    if case.is_change:
        _check_whole(case, faults)
    faults.check()
    for coupler in couplers:
        case.add_coupler(coupler)
    for terminal, move in case.moves.items():
        if terminal not in case.moved:
            faults.add(
                move.record.place, "open switches cut this terminal off, but it fits no branch", move.record.unit
            )
    faults.check()

    draft = case.draft
    if case.series_devices:
        draft.notes.append(f"series FACTS and GNE devices are taken as injections: {abridge(case.series_devices)}")
    if case.parts:
        draft.notes.append(
            f"substations' switches, open or with an impedance, split buses into {abridge(list(case.parts))}"
        )
    return draft


def _in_service(record: SourceRecord) -> bool:
    """Whether the record's status, or the control mode of a DC line or a FACTS device, is other than 0."""
    return all(record.number(field, 1.0) for field in ("stat", "mdc", "mode"))


def _check_whole(case: "_PsseCase", faults: Faults) -> None:
    """Refuse a file that is marked as a change, unless it is a case by itself, as some programs write them."""
    if faults or case.draft.excused or not case.has_swing_bus or not case.draft.from_bus:
        raise InputError(f"{faults.source}: this file only adds to another case (IC is not 0); save the whole case")
    case.draft.notes.append(
        "the file is marked as a change to another case (IC is not 0), but has a swing bus and defines every bus "
        "that it uses, and is read as the whole network"
    )


def _apply_substations(
    case: "_PsseCase", tables: Mapping[str, Sequence[SourceRecord]], faults: Faults
) -> list[Coupler]:
    """Tell the case where the substations' switches put its terminals, and return the switches that are branches."""
    layout = NodeBreaker(case.threshold)
    for_each(tables["subnode"], layout.add_node, faults)
    for_each(tables.get("subswd", ()), excusing(layout.add_switch, _in_service, case.draft.excused), faults)
    for_each(tables.get("subterm", ()), layout.add_terminal, faults)
    faults.check()
    case.moves = layout.moves()
    return layout.couplers


class _PsseCase:
    def __init__(self) -> None:
        self.draft = Draft()
        self.series_devices: list[str] = []
        self.threshold = _THRESHOLD
        self.is_change = self.has_swing_bus = False
        self.moves: dict[Terminal, Move] = {}
        self.moved: set[Terminal] = set()
        self.parts: dict[str, int] = {}
        """The buses that substations' open switches split off."""
        self._buses = KeyedBuses(self.draft, numbered=True)
        self._coordinates: dict[str, tuple[float, float]] = {}
        """By substation."""

    def _bus(self, record: SourceRecord, field: str) -> int:
        number = abs(record.whole(field))  # a minus sign marks the metered end
        return self._buses.find(SourceRecord(record.unit, record.place, {field: number}), field)

    def _ends(self, record: SourceRecord, fields: Sequence[str]) -> tuple[list[int], list[bool]]:
        """The buses of a branch once substations' switches are applied, and whether it is joined to each."""
        buses, joined = [self._bus(record, field) for field in fields], [True] * len(fields)
        numbers = [abs(record.whole(field)) for field in fields] if self.moves else []
        for side, number in enumerate(numbers):
            terminal = number, frozenset(numbers) - {number}, record.text("ckt", "1").upper()
            buses[side], joined[side] = self._moved(buses[side], terminal)
        return buses, joined

    def _moved(self, bus: int, terminal: Terminal) -> tuple[int, bool]:
        """The part of its bus that a terminal is on, and whether it is joined to anything there."""
        if not (move := self.moves.get(terminal)):
            return bus, True
        self.moved.add(terminal)
        return self._part(bus, move.part) if move.part else bus, move.part is not None

    def _part(self, bus: int, number: int) -> int:
        """Find or add a part of a bus. Whatever may inject power at the bus counts against each part."""
        draft, label = self.draft, f"{self.draft.buses[bus]}#{number}"
        if label not in self.parts:
            self.parts[label] = draft.add_bus(
                label,
                zero_injection=draft.zero_injection[bus],
                in_service=bus not in draft.isolated,
                name=draft.names.get(bus, ""),
                voltage=self._buses.voltage(bus),
            )
            for numbers in draft.groups.values():
                numbers[self.parts[label]] = numbers.get(bus, nan)
            if bus in draft.substations:
                draft.substations[self.parts[label]] = draft.substations[bus]
        return self.parts[label]

    def identify(self, record: SourceRecord) -> None:
        self.is_change = bool(record.whole("ic", 0))
        self.draft.base_mva = record.number("sbase", 0.0) or DEFAULT_BASE_MVA

    def set_threshold(self, record: SourceRecord) -> None:
        self.threshold = record.number("thrshz", self.threshold)

    def add_bus(self, record: SourceRecord) -> None:
        kind, name, voltage = record.whole("ide", 1, range(1, 5)), record.text("name"), record.number("baskv", 0.0)
        self.has_swing_bus |= kind == _SWING_BUS
        bus = self._buses.add(
            record, "ibus", zero_injection=kind == 1, in_service=kind != 4, name=name, voltage=voltage
        )
        self._buses.set_groups(bus, record)

    def add_unknown(self, table: str, record: SourceRecord) -> None:
        self._buses.add_unknown(table, record, filter(_BUS_FIELD.fullmatch, record.values))

    def add_load(self, record: SourceRecord) -> None:
        bus = self._bus(record, "ibus")
        if any(record.number(part, nan if part == "pl" else 0.0) for part in _LOAD_PARTS):
            self.draft.zero_injection[bus] = False

    def add_terminals(self, fields: Sequence[str], record: SourceRecord) -> None:
        for field in fields:
            self.draft.zero_injection[self._bus(record, field)] = False

    def add_controller(self, record: SourceRecord) -> None:
        """Add a FACTS or GNE device as injections. Its control sets its flow, which so says nothing about angles."""
        fields = [name for name in record.values if name in ("ibus", "jbus") or name.rstrip("0123456789") == "bus"]
        fields = [field for field in fields if record.whole(field, 0)] or ["ibus"]
        self.add_terminals(fields, record)
        if len(fields) > 1:
            self.series_devices.append("-".join(self.draft.buses[self._bus(record, field)] for field in fields))

    def add_line(self, record: SourceRecord, switch: bool = False) -> None:
        (one, other), joined = self._ends(record, ("ibus", "jbus"))
        circuit = record.text("ckt", "1")
        resistance, reactance = record.number("rpu", 0.0), record.number("xpu", _THRESHOLD if switch else None)
        is_switch = switch or circuit[0] in "@*"  # before revision 34, only its circuit marked a switch
        if is_switch and not resistance and abs(reactance) <= self.threshold:
            reactance = 0.0
        closed = record.whole("stat", 1, range(3 if switch else 2)) > 0 and all(joined)  # 2 is stuck closed
        ratio = record.number("ratio", 0.0)  # until revision 26 a transformer was a branch
        self.draft.add_branch(
            one, other, reactance, closed, circuit, ratio or 1.0, resistance=resistance, transformer=bool(ratio)
        )

    def add_coupler(self, coupler: Coupler) -> None:
        """Add a substation's closed switch that has an impedance, as a branch between the parts that it joins."""
        buses = [self._buses.find(SourceRecord("", 0, {"ibus": terminal[0]}), "ibus") for terminal in coupler.ends]
        (one, joined), (other, also_joined) = map(self._moved, buses, coupler.ends)
        if joined and also_joined and one != other:
            self.draft.add_branch(one, other, coupler.reactance, True, coupler.circuit)

    def add_transformer(self, record: SourceRecord) -> None:
        buses, joined = self._ends(record, ("ibus", "jbus", "kbus")[: 3 if record.whole("kbus", 0) else 2])
        circuit = record.text("ckt", "1")
        turns = [self._turns(record, winding, bus) for winding, bus in enumerate(buses, 1)]
        if len(buses) == 2:
            # The impedance lies between the two windings' ratios, so each of them multiplies it.
            closed = record.flag("stat") and all(joined)
            (resistance, reactance), tap = self._impedance(record, "1_2"), product(*turns)
            self.draft.add_branch(
                buses[0], buses[1], reactance, closed, circuit, tap, resistance=resistance, transformer=True
            )
            return
        status = record.whole("stat", 1, range(5))
        in_service = [status > 0 and _WINDING_OUT.get(status) != winding and joined[winding] for winding in range(3)]
        between = [self._impedance(record, pair) for pair in ("1_2", "2_3", "3_1")]
        resistances, reactances = (star_arms(list(part)) for part in zip(*between, strict=True))
        self.draft.add_three_winding(buses, reactances, in_service, turns, circuit, resistances=resistances)

    def _turns(self, record: SourceRecord, winding: int, bus: int) -> float:
        """A winding's ratio per unit of its bus's voltage. CW 2 gives it in kV, and CW 3 per unit of its own."""
        code, base = record.whole("cw", 1, range(4)), self._buses.voltage(bus)
        turns, own_base = record.number(f"windv{winding}", 0.0), record.number(f"nomv{winding}", 0.0)
        if code == 2 and turns:
            return product(turns, over=(base,))
        return product(turns or 1, own_base, over=(base,)) if code == 3 and own_base else turns or 1.0

    def _impedance(self, record: SourceRecord, pair: str) -> tuple[float, float]:
        """Resistance and reactance on the system base.

        CZ 2 gives them on the winding's base, and CZ 3 as a loss in watts and the size of the impedance.
        """
        code, base = record.whole("cz", 1, range(1, 4)), self.draft.base_mva
        resistance, reactance = record.number(f"r{pair}", 0.0), record.number(f"x{pair}")
        if code == 1:
            return resistance, reactance
        own_base = record.number(f"sbase{pair}", base)
        if code == 3:
            resistance = product(resistance, over=(1e6, own_base))
            reactance = reactive_part(reactance, resistance)
        return product(resistance, base, over=(own_base,)), product(reactance, base, over=(own_base,))

    def add_substation(self, record: SourceRecord) -> None:
        self.draft.substation_names[str(record.whole("isub"))] = record.text("name")
        coordinates = record.number("long", 0.0), record.number("lati", 0.0)
        if any(coordinates):
            self._coordinates[record.text("isub")] = coordinates

    def put_in_substation(self, record: SourceRecord) -> None:
        bus = self._bus(record, "ibus")
        self.draft.substations[bus] = str(record.whole("isub"))
        if coordinates := self._coordinates.get(record.text("isub")):
            self.draft.coordinates[bus] = coordinates
