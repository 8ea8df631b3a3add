"""PowSyBl's IIDM, as XML or JSON.

powerio is not used for it: it passes over injections on a bus itself, and makes a bus of whatever is switched off.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from math import nan
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from mpsgen.base.errors import InputError
from mpsgen.base.files import read_bytes
from mpsgen.base.text import quote
from mpsgen.readers.arithmetic import product, total
from mpsgen.readers.decoding import decode
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.markup import local_name, parse_xml
from mpsgen.readers.formats.records import BadRecord, SourceRecord, excusing, parse_json
from mpsgen.readers.formats.switched_grid import Branch, End, Node, SwitchedGrid, Winding

_CONTAINERS = {"network", "substation", "voltageLevel", "nodeBreakerTopology", "busBreakerTopology"}
_SHUNTS = {"shunt", "shuntCompensator", "ground"}
_INJECTIONS = {"generator", "battery", "load", "staticVarCompensator"}
_BOUNDARY_LINES = {"danglingLine", "boundaryLine"}
_CONVERTERS = {"vscConverterStation", "lccConverterStation", "voltageSourceConverter", "lineCommutatedConverter"}
_WINDINGS = {"twoWindingsTransformer": 2, "threeWindingsTransformer": 3}
_TERMINAL = re.compile(r"(?:node|bus|connectableBus)(\d?)")
_ATTACHED = re.compile(r"(?:node|bus)\d?")
_SINGULAR = {
    "subnetworks": "network",
    "buses": "bus",
    "switches": "switch",
    "batteries": "battery",
    "fictitiousInjections": "inj",
}
_SIDES = {"": "", "ONE": "1", "TWO": "2", "THREE": "3"}


def read_xml(path: Path) -> Draft:
    data = read_bytes(path)
    check_size(str(path), data.count(b":bus id=") + data.count(b"<bus id="), 0)
    return _draft_of(parse_xml(data, str(path)), str(path))


def read_jiidm(path: Path) -> Draft:
    data = read_bytes(path)
    check_size(str(path), data.count(b'"buses"'), 0)
    document = parse_json(decode(data, str(path))[0], str(path))
    if not isinstance(document, dict):
        raise InputError(f"{path}: not an IIDM network")
    check_size(str(path), _count_buses(document), 0)
    return _draft_of(_element_of("network", document), str(path))


def _count_buses(part: object) -> int:
    if not isinstance(part, dict):
        return 0
    topology = part.get("busBreakerTopology")
    if isinstance(topology, dict) and isinstance(topology.get("buses"), list):
        return len(topology["buses"])
    lists = (part.get(key) for key in ("subnetworks", "substations", "voltageLevels"))
    return sum(_count_buses(member) for members in lists if isinstance(members, list) for member in members)


def _element_of(tag: str, entries: Mapping[str, Any]) -> Element:
    """The XML that says the same as a JSON object."""
    element = Element(tag)
    for key, value in entries.items():
        if isinstance(value, dict):
            element.append(_element_of(key, value))
        elif isinstance(value, list):
            name = _SINGULAR.get(key, key.removesuffix("s"))
            element.extend(_element_of(name, item) for item in value if isinstance(item, dict))
        elif value is not None:
            element.set(key, str(value))
    return element


class _IidmElement:
    """An element, and the voltage level and the substation that hold it."""

    def __init__(self, element: Element, within: "Mapping[str, _IidmElement]") -> None:
        self.element = element
        self.kind = local_name(element.tag)
        self.id = element.get("id", "")
        self.record = SourceRecord(self.kind, quote(self.id), element.attrib)
        self.within = within

    def children(self, kind: str) -> list[Element]:
        return [child for child in self.element if local_name(child.tag) == kind]

    def walk(self) -> "Iterator[_IidmElement]":
        yield self
        if self.kind in _CONTAINERS:
            within = {**self.within, self.kind: self}
            for child in self.element:
                yield from _IidmElement(child, within).walk()


def _draft_of(root: Element, source: str) -> Draft:
    if local_name(root.tag) != "network":
        raise InputError(f"{source}: not an IIDM network, since it begins with {quote(local_name(root.tag))}")
    items = list(_IidmElement(root, {}).walk())
    network, faults = _IidmNetwork(items), Faults(source)
    for step in (network.note_extension, network.add_node, network.add_or_excuse, network.mark_slack):
        for item in items:
            try:
                step(item)
            except BadRecord as error:
                faults.add(item.record.place, str(error), item.kind)
        faults.check()
    draft = network.draft()
    draft.notes += network.notes
    draft.excused += network.excused
    return draft


class _IidmNetwork:
    def __init__(self, items: list[_IidmElement]) -> None:
        self.notes: list[str] = []
        self.excused: list[str] = []
        self._grid = SwitchedGrid()
        self._by_id = {item.id: item for item in items if item.kind != "extension"}
        self._levels = {item.id: item for item in items if item.kind == "voltageLevel"}
        self._nodes: dict[str, dict[str | int, Node]] = {level: {} for level in self._levels}
        """By voltage level, and then by the id of a bus or the number of a node."""
        self._halves = {half for item in items if item.kind == "tieLine" for half in _halves(item)}
        self._out: set[str] = set()
        self._coordinates: dict[str, tuple[float, float]] = {}

    def draft(self) -> Draft:
        for nodes in self._nodes.values():
            self._grid.nodes += [nodes[key] for key in sorted(nodes, key=lambda key: isinstance(key, int) and key)]
        return self._grid.draft()

    def note_extension(self, item: _IidmElement) -> None:
        """Keep an extension's outage or coordinates. No other extension can disconnect equipment."""
        if item.kind != "extension":
            return
        for status in (*item.children("operatingStatus"), *item.children("branchStatus")):
            if "OUTAGE" in f"{status.text}{status.attrib}":
                self._out.add(item.id)
        for position in item.children("substationPosition"):
            with suppress(LookupError, ValueError):
                point = position[0].attrib
                self._coordinates[item.id] = float(point["longitude"]), float(point["latitude"])

    def add_node(self, item: _IidmElement) -> None:
        if item.kind == "bus" and "busBreakerTopology" in item.within:
            level = self._level(item, "")
            if item.id in self._nodes[level.id]:
                raise BadRecord("is defined twice")
            node = self._nodes[level.id][item.id] = self._new_node(level, item.id)
            node.declared = True
        elif item.kind in ("busbarSection", "inj"):
            node = self._node(item, "")
            if item.kind == "busbarSection" and not node.busbar:
                node.busbar, node.label = True, item.id
        else:
            return
        node.name = item.record.text("name", node.name)
        node.out_of_service |= item.id in self._out
        node.injects |= any(item.record.number(part, 0.0) for part in ("fictitiousP0", "fictitiousQ0"))

    def add_or_excuse(self, item: _IidmElement) -> None:
        excusing(lambda _: self._add_equipment(item), lambda _: self._may_carry_power(item), self.excused)(item.record)

    def _may_carry_power(self, item: _IidmElement) -> bool:
        if item.id in self._out or item.record.text("open").lower() == "true":
            return False
        attached = sum(bool(value) for name, value in item.element.attrib.items() if _ATTACHED.fullmatch(name))
        return item.kind == "tieLine" or attached >= (2 if item.kind in ("line", *_WINDINGS) else 1)

    def _add_equipment(self, item: _IidmElement) -> None:
        kind, record, grid = item.kind, item.record, self._grid
        sides = sorted({found[1] for name in record.values if (found := _TERMINAL.fullmatch(name))})
        if kind in ("switch", "internalConnection"):
            closed = not record.boolean("open", False) and item.id not in self._out
            retained = "busBreakerTopology" in item.within
            grid.add_switch(self._node(item, "1"), self._node(item, "2"), closed=closed, retained=retained)
        elif kind == "line":
            ends = self._end(item, "1"), self._end(item, "2")
            grid.add_branch(Branch.line(*ends, record.number("x", nan), record.number("r", 0.0)))
        elif kind == "tieLine":
            grid.add_branch(self._tie_line(item))
        elif kind in _WINDINGS:
            grid.add_transformer(self._two_windings(item) if _WINDINGS[kind] == 2 else self._three_windings(item))
        elif kind in _SHUNTS:
            grid.add_shunt(self._end(item, ""))
        elif kind in _INJECTIONS:
            grid.add_injection(self._end(item, ""))
        elif kind in _CONVERTERS or (kind in _BOUNDARY_LINES and item.id not in self._halves):
            for side in sides or [""]:
                grid.add_outlet(self._end(item, side))
        elif sides and kind not in ("busbarSection", "inj", *_BOUNDARY_LINES):
            if len(sides) > 1:
                raise BadRecord("joins buses, and this kind of equipment is not understood")
            grid.add_injection(self._end(item, sides[0]))
            self.notes.append(f"equipment of the kind {quote(kind)} is not understood, and is taken to inject power")

    def mark_slack(self, item: _IidmElement) -> None:
        for slack in item.children("slackTerminal") if item.kind == "extension" else ():
            with suppress(KeyError, BadRecord):
                self._node(self._by_id[slack.attrib["id"]], _SIDES[slack.get("side", "")]).injects = True

    def _level(self, item: _IidmElement, side: str) -> _IidmElement:
        name = item.element.get(f"voltageLevelId{side}")
        level = item.within.get("voltageLevel") if name is None else self._levels.get(name)
        if level is None:
            raise BadRecord(f"its voltage level {quote(name or '')} is not defined")
        return level

    def _new_node(self, level: _IidmElement, label: str) -> Node:
        substation = level.within.get("substation")
        coordinates = self._coordinates.get(substation.id) if substation else None
        node = Node(label, level.record.text("name"), level.record.number("nominalV", nan), coordinates)
        site = substation or level  # a voltage level may stand by itself
        node.substation = site.id, site.record.text("name")
        node.out_of_service = level.id in self._out or bool(substation and substation.id in self._out)
        return node

    def _node(self, item: _IidmElement, side: str) -> Node:
        level, values = self._level(item, side), item.element.attrib
        nodes = self._nodes[level.id]
        if f"node{side}" in values:
            number = item.record.whole(f"node{side}")
            if number not in nodes:
                nodes[number] = self._new_node(level, f"{level.id}/{number}")
            return nodes[number]
        bus = values.get(f"bus{side}") or values.get(f"connectableBus{side}", "")
        if bus not in nodes:
            raise BadRecord(f"bus {quote(bus)} is not in the voltage level {quote(level.id)}")
        return nodes[bus]

    def _end(self, item: _IidmElement, side: str) -> End:
        attached = item.element.get(f"node{side}") or item.element.get(f"bus{side}")
        return End(self._node(item, side), bool(attached) and item.id not in self._out)

    def _tie_line(self, item: _IidmElement) -> Branch:
        if not (names := _halves(item)):  # before version 1.10 the halves were not listed by themselves
            ohms = total(item.record.number("x_1", nan), item.record.number("x_2", nan))
            resistive_ohms = total(item.record.number("r_1", 0.0), item.record.number("r_2", 0.0))
            return Branch.line(self._end(item, "1"), self._end(item, "2"), ohms, resistive_ohms)
        if len(names) != 2 or not all(name in self._by_id for name in names):
            raise BadRecord("its two boundary lines are not defined")
        halves = [self._by_id[name] for name in names]
        one, other = (self._end(half, "") for half in halves)
        one = End(one.node, one.connected and item.id not in self._out)
        ohms = total(*(half.record.number("x", nan) for half in halves))
        return Branch.line(one, other, ohms, total(*(half.record.number("r", 0.0) for half in halves)))

    def _two_windings(self, item: _IidmElement) -> list[Winding]:
        """A transformer's windings, with the impedance on the second and the tap changers on the first."""
        first, second = (item.record.number(f"ratedU{side}", nan) for side in "12")
        ohms, voltage = _tapped(item, "", first)
        return [
            Winding(self._end(item, "1"), 0, first, voltage),
            Winding(self._end(item, "2"), ohms, second, second, item.record.number("r", 0.0)),
        ]

    def _three_windings(self, item: _IidmElement) -> list[Winding]:
        base = item.record.number("ratedU0", item.record.number("ratedU1", nan))
        legs = {side: _tapped(item, side, item.record.number(f"ratedU{side}", nan)) for side in "123"}
        return [
            Winding(self._end(item, side), ohms, base, voltage, item.record.number(f"r{side}", 0.0))
            for side, (ohms, voltage) in legs.items()
        ]


def _halves(tie_line: _IidmElement) -> list[str]:
    names = (f"{kind}Id{side}" for side in "12" for kind in _BOUNDARY_LINES)
    return [tie_line.element.attrib[name] for name in names if name in tie_line.element.attrib]


def _tapped(item: _IidmElement, side: str, rated_voltage: float) -> tuple[float, float]:
    """A winding's ohms and voltage at the positions of its tap changers."""
    ohms, voltage = item.record.number(f"x{side}", nan), rated_voltage
    for element in (*item.children(f"ratioTapChanger{side}"), *item.children(f"phaseTapChanger{side}")):
        changer = _IidmElement(element, {})
        steps = dict(enumerate(changer.children("step"), changer.record.whole("lowTapPosition", 0)))
        position = changer.record.number("tapPosition", nan)
        if position not in steps:
            return nan, nan
        step = _IidmElement(steps[int(position)], {}).record
        ohms = product(ohms, total(100, step.number("x", 0.0)), over=(100,))
        voltage = product(voltage, over=(step.number("rho", 1.0),))
    return ohms, voltage
