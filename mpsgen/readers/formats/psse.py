"""The meaning of a PSS/E case. RAW and RAWX files both arrive here as tables that bear the names RAWX uses.

powerio is not used for them: it accepts a file that is cut short, finds sections by their comments, and passes over
multi-terminal DC lines and other equipment that injects power.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import nan

from mpsgen.base.text import abridge
from mpsgen.readers.arithmetic import product, reactive_part, star_arms
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.records import BadRecord, Record, for_each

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

_READ = {"caseid", "bus", "load", "acline", "sysswd", "transformer", "facts", "gne", "sub", "subnode", "subswd"}
_SETTINGS = {"general", "gauss", "newton", "adjust", "tysl", "solver", "rating"}
_PASSIVE = {"fixshunt", "swshunt", "impcor", "msline", "ntermdc", "ntermdcbus", "ntermdclink", "subterm"}
_GROUPS = {"area", "zone", "owner", "iatrans", "iatransfer"}


def draft_of(tables: Mapping[str, Sequence[Record]], source: str) -> Draft:
    check_size(source, len(tables.get("bus", ())), len(tables.get("acline", ())))
    case, faults = _Case(), Faults(source)
    for_each(tables.get("caseid", ()), case.identify, faults)
    for_each(tables.get("bus", ()), case.add_bus, faults)
    faults.check()
    steps: Sequence[tuple[str, Callable[[Record], None]]] = (
        ("load", case.add_load),
        *((name, partial(case.add_terminals, fields)) for name, fields in _TERMINALS.items()),
        ("facts", case.add_controller),
        ("gne", case.add_controller),
        ("acline", case.add_line),
        ("sysswd", partial(case.add_line, switch=True)),
        ("transformer", case.add_transformer),
        ("sub", case.add_substation),
        ("subnode", case.add_node),
        ("subswd", case.add_substation_switch),
    )
    for name, action in steps:
        for_each(tables.get(name, ()), action, faults)
    faults.check()

    draft = case.draft
    if case.series_devices:
        draft.notes.append(f"series FACTS and GNE devices are taken as injections: {abridge(case.series_devices)}")
    if case.has_open_nodes:
        draft.notes.append("substations have open switches or nodes, which are not applied: each bus is taken as whole")
    known = _READ | _SETTINGS | _PASSIVE | _GROUPS | _TERMINALS.keys()
    if unknown := [name for name, records in tables.items() if records and name not in known]:
        draft.doubt_zero_injections(f"tables that are not understood may hold devices or lines ({abridge(unknown)})")
    return draft


class _Case:
    def __init__(self) -> None:
        self.draft = Draft()
        self.series_devices: list[str] = []
        self.has_open_nodes = False
        self._base = 100.0
        self._position: dict[int, int] = {}
        self._substations: dict[str, tuple[float, float]] = {}

    def _bus(self, record: Record, field: str) -> int:
        number = abs(record.whole(field))  # a minus sign marks the metered end
        if number not in self._position:
            raise BadRecord(f"bus {number} is not in the bus data")
        return self._position[number]

    def identify(self, record: Record) -> None:
        if record.whole("ic", 0):
            raise BadRecord("this file only adds to another case (IC is not 0); save the whole case")
        self._base = record.number("sbase", 100.0)

    def add_bus(self, record: Record) -> None:
        number, kind = record.whole("ibus"), record.whole("ide", 1, range(1, 5))
        if number in self._position:
            raise BadRecord(f"bus {number} is defined twice")
        self._position[number] = self.draft.add_bus(
            str(number),
            zero_injection=kind == 1,
            in_service=kind != 4,
            name=record.text("name"),
            voltage=record.number("baskv", 0.0),
        )

    def add_load(self, record: Record) -> None:
        bus = self._bus(record, "ibus")
        if any(record.number(part, nan if part == "pl" else 0.0) for part in _LOAD_PARTS):
            self.draft.zero_injection[bus] = False

    def add_terminals(self, fields: Sequence[str], record: Record) -> None:
        for field in fields:
            self.draft.zero_injection[self._bus(record, field)] = False

    def add_controller(self, record: Record) -> None:
        """A FACTS or GNE device. Its control sets the flow through it, which so says nothing about angles."""
        fields = [name for name in record.values if name in ("ibus", "jbus") or name.rstrip("0123456789") == "bus"]
        fields = [field for field in fields if record.whole(field, 0)] or ["ibus"]
        self.add_terminals(fields, record)
        if len(fields) > 1:
            self.series_devices.append("-".join(self.draft.buses[self._bus(record, field)] for field in fields))

    def add_line(self, record: Record, switch: bool = False) -> None:
        one, other = self._bus(record, "ibus"), self._bus(record, "jbus")
        reactance = 0.0 if switch else record.number("xpu")
        closed = record.whole("stat", 1, range(3 if switch else 2)) > 0  # 2 is a switch that is stuck closed
        self.draft.add_branch(one, other, reactance, closed, record.text("ckt", "1"))

    def add_transformer(self, record: Record) -> None:
        buses = [self._bus(record, "ibus"), self._bus(record, "jbus")]
        circuit = record.text("ckt", "1")
        if not record.whole("kbus", 0):
            # The impedance lies between the two windings' ratios, so each of them multiplies it.
            tap = product(self._turns(record, 1, buses[0]), self._turns(record, 2, buses[1]))
            self.draft.add_branch(buses[0], buses[1], self._reactance(record, "1_2"), record.flag("stat"), circuit, tap)
            return
        status = record.whole("stat", 1, range(5))
        in_service = [status > 0 and _WINDING_OUT.get(status) != winding for winding in range(3)]
        buses.append(self._bus(record, "kbus"))
        reactances = star_arms([self._reactance(record, pair) for pair in ("1_2", "2_3", "3_1")])
        taps = [self._turns(record, winding, bus) for winding, bus in enumerate(buses, 1)]
        self.draft.add_three_winding(buses, reactances, in_service, taps, circuit)

    def _turns(self, record: Record, winding: int, bus: int) -> float:
        """Per unit of the bus's voltage. CW 2 gives a winding's ratio in kV, and CW 3 per unit of its own voltage."""
        code, base = record.whole("cw", 1, range(1, 4)), self.draft.voltages.get(bus, nan)
        turns, own_base = record.number(f"windv{winding}", 0.0), record.number(f"nomv{winding}", 0.0)
        if code == 2 and turns:
            return product(turns, over=(base,))
        return product(turns or 1, own_base, over=(base,)) if code == 3 and own_base else turns or 1.0

    def _reactance(self, record: Record, pair: str) -> float:
        """On the system base. CZ 2 gives it on the winding's base, and CZ 3 as an impedance and a loss in watts."""
        code, reactance = record.whole("cz", 1, range(1, 4)), record.number(f"x{pair}")
        own_base = record.number(f"sbase{pair}", self._base)
        if code == 3:
            reactance = reactive_part(reactance, product(record.number(f"r{pair}", 0.0), over=(1e6, own_base)))
        return reactance if code == 1 else product(reactance, self._base, over=(own_base,))

    def add_substation(self, record: Record) -> None:
        place = record.number("long", 0.0), record.number("lati", 0.0)
        if any(place):
            self._substations[record.text("isub")] = place

    def add_node(self, record: Record) -> None:
        self.has_open_nodes |= not record.whole("stat", 1)
        if place := self._substations.get(record.text("isub")):
            self.draft.coordinates[self._bus(record, "ibus")] = place

    def add_substation_switch(self, record: Record) -> None:
        self.has_open_nodes |= not record.whole("stat", 1)
