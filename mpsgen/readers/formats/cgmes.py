"""CGMES 2.4 and 3: a folder or a zip of the EQ, SSH, TP and SV profiles, with the boundary set.

powerio is not used for it: it misses some ways of being open, drops equivalent branches, and makes buses of unused
boundary nodes.
"""

from collections import defaultdict
from contextlib import suppress
from functools import partial
from math import isnan, nan
from pathlib import Path

from mpsgen.base.errors import InputError
from mpsgen.base.text import abridge, quote
from mpsgen.readers.arithmetic import product
from mpsgen.readers.draft import Draft
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.cgmes_files import CimModel, CimObject
from mpsgen.readers.formats.cgmes_taps import tap_effect
from mpsgen.readers.formats.records import BadRecord, excusing, for_each
from mpsgen.readers.formats.switched_grid import Branch, End, Node, SwitchedGrid, Winding

_NODES = ("ConnectivityNode", "TopologicalNode")
_LINES = {"ACLineSegment", "SeriesCompensator", "EquivalentBranch"}
_SWITCHES = {
    *("Switch", "Breaker", "Disconnector", "LoadBreakSwitch", "ProtectedSwitch", "GroundDisconnector", "Jumper"),
    *("DisconnectingCircuitBreaker", "Fuse", "Recloser", "Sectionaliser"),
}
_SHUNTS = {
    *("LinearShuntCompensator", "NonlinearShuntCompensator", "ShuntCompensator", "EquivalentShunt"),
    *("Ground", "GroundingImpedance", "PetersenCoil"),
}
_INERT = {"Junction", "SurgeArrester", "PotentialTransformer", "CurrentTransformer"}
_CONVERTERS = {"VsConverter", "CsConverter"}
_PARTS_OF_LINES = {"Cut", "Clamp"}
_BOUNDARY_HINT = "add the boundary files (EQ_BD and TP_BD) to the folder or zip"


def read(path: Path) -> Draft:
    model = CimModel(path)
    _check_complete(model)
    grid, faults = _CgmesGrid(model), Faults(model.source)
    for_each(model.of_kind("TopologicalNode") + model.of_kind("ConnectivityNode"), grid.add_node, faults)
    faults.check()
    for_each(
        (thing for thing in model.objects.values() if thing.file and _terminals(model, thing)),
        excusing(grid.add_equipment, partial(_may_carry_power, model), grid.excused),
        faults,
    )
    for_each((t for t in model.of_kind("Terminal") if not _equipment_of(model, t)), grid.add_stray_terminal, faults)
    for_each(model.of_kind("SvInjection") + model.of_kind("TopologicalIsland"), grid.add_mismatch, faults)
    faults.check()
    draft = grid.draft()
    if files := _without_states(model):
        draft.notes.append(
            f"the SSH file that says what is open is missing for {abridge(files)}, so equipment there is taken as "
            "connected; a plan may not protect the network as it is run"
        )
    return draft


def _without_states(model: CimModel) -> list[str]:
    """The names of the EQ files for whose equipment no file says whether it is connected or open."""
    stated: dict[str, bool] = defaultdict(bool)
    for terminal in model.of_kind("Terminal"):
        if (equipment := _equipment_of(model, terminal)) and not equipment.in_boundary:
            stated[equipment.file] |= bool(terminal.text("connected") or equipment.text("open"))
    return [Path(file).name for file, has_states in stated.items() if not has_states]


def _check_complete(model: CimModel) -> None:
    """Refuse a set that lacks one of its files, and say which."""
    whole = "give the folder or zip with all of the set's files"
    if not model.of_kind("Terminal"):
        raise InputError(f"{model.source}: holds no CGMES network; {whole}")
    for bus in model.of_kind("TopologicalNode"):
        terminals = [part for part in model.referrers(bus, "TopologicalNode") if part.kind == "Terminal"]
        if terminals and not any(_equipment_of(model, terminal) for terminal in terminals):
            raise InputError(f"{model.source}: the EQ file of the node {bus.place} is missing; {whole}")
    for terminal in model.of_kind("Terminal"):
        equipment = _equipment_of(model, terminal)
        if not equipment or equipment.kind in _INERT or _node_of(model, terminal):
            continue
        if terminal.text("connected") == "false" or _is_stated_out(equipment):
            continue
        where = f"{model.source}: {equipment.kind} {equipment.place}"
        if node := terminal.text("ConnectivityNode") or terminal.text("TopologicalNode"):
            raise InputError(f"{where}: ends at the node {quote(node)}, which no file defines; {_BOUNDARY_HINT}")
        raise InputError(f"{where}: ends at no node, so a TP file is missing or incomplete; {whole}")


def _is_stated_out(equipment: CimObject) -> bool:
    return equipment.text("inService") == "false"


def _may_carry_power(model: CimModel, equipment: CimObject) -> bool:
    connected = any(terminal.text("connected") != "false" for terminal in _terminals(model, equipment))
    return connected and not _is_stated_out(equipment)


def _terminals(model: CimModel, equipment: CimObject) -> list[CimObject]:
    return [part for part in model.referrers(equipment, "ConductingEquipment") if part.kind == "Terminal"]


def _equipment_of(model: CimModel, terminal: CimObject) -> CimObject | None:
    equipment = model.follow(terminal, "ConductingEquipment")
    return equipment if equipment and equipment.file else None


def _node_of(model: CimModel, terminal: CimObject) -> CimObject | None:
    nodes = (model.follow(terminal, name) for name in _NODES)
    return next((node for node in nodes if node and node.file and node.kind in _NODES), None)


class _CgmesGrid:
    """Gathers a set's nodes and equipment into a `SwitchedGrid`."""

    def __init__(self, model: CimModel) -> None:
        from scipy.cluster.hierarchy import DisjointSet

        self.excused: list[str] = []
        self._model = model
        self._grid = SwitchedGrid(busbars_optional=True)
        self._notes: list[str] = []
        self._nodes: dict[str, Node] = {}
        self._bus_of: dict[Node, CimObject] = {}
        """The topological node, which is the bus that the set's own topology processor made."""
        self._with_open_switch: set[str] = set()
        """Topological nodes that may no longer be whole."""
        self._switched = DisjointSet()
        """The nodes that closed switches join."""
        self._region: dict[Node, str] = {}
        self._boundary: dict[Node, list[Branch]] = {}
        """For each boundary node, the branches that end there."""

    def draft(self) -> Draft:
        for node, halves in self._boundary.items():
            self._cross_boundary(node, halves)
        # Buses are in the order of the topological nodes, even where those are made up of connectivity nodes.
        parts = defaultdict(list)
        for node in self._nodes.values():
            if node not in self._boundary:
                parts[node.label].append(node)
        for first, *others in parts.values():
            self._grid.nodes += [first, *others]
            if first in self._bus_of and self._bus_of[first].id not in self._with_open_switch and self._are_one(others):
                for other in others:
                    self._grid.add_switch(first, other, closed=True, retained=False)
        draft = self._grid.draft(by_name=True)
        draft.notes += self._notes
        draft.excused += self.excused
        return draft

    def _are_one(self, nodes: list[Node]) -> bool:
        """Whether closed switches join all of these nodes that are in use, as a TP file may claim without cause."""
        return len({self._switched[node] for node in nodes if node.feeders or node.busbar}) <= 1

    def _is_boundary(self, node: CimObject) -> bool:
        marked = any(other.kind == "BoundaryPoint" for other in self._model.referrers(node, "ConnectivityNode"))
        return node.in_boundary or marked or node.text("boundaryPoint") == "true"

    def _topological_node(self, thing: CimObject) -> CimObject | None:
        if thing.kind == "TopologicalNode":
            return thing
        holders = (thing, *self._model.referrers(thing, "ConnectivityNode"))
        return next(filter(None, (self._model.follow(holder, "TopologicalNode") for holder in holders)), None)

    def _voltage(self, *holders: CimObject | None) -> float:
        """The base voltage of the first of these objects that has one."""
        holder = next((holder for holder in holders if holder and holder.text("BaseVoltage")), None)
        base = self._model.follow(holder, "BaseVoltage")
        if holder and not base:
            cause = f"has the base voltage {quote(holder.text('BaseVoltage'))}, which no file defines"
            raise InputError(f"{self._model.source}: {holder.kind} {holder.place}: {cause}; {_BOUNDARY_HINT}")
        return base.number("nominalVoltage", nan) if base else nan

    def add_node(self, thing: CimObject) -> None:
        model, bus = self._model, self._topological_node(thing)
        level = model.follow(thing, "ConnectivityNodeContainer")
        level = model.follow(level, "VoltageLevel") or level  # a bay lies within a voltage level
        named = bus or thing
        node = Node(named.id, named.text("name"), self._voltage(bus, level))
        self._nodes[thing.id] = node
        self._switched.add(node)
        if bus:
            self._bus_of[node] = bus
        if thing is bus:
            parts = model.referrers(bus, "TopologicalNode")
            node.declared = not any(p.kind == "ConnectivityNode" or model.follow(p, "ConnectivityNode") for p in parts)
        if self._is_boundary(thing) or (bus and self._is_boundary(bus)):
            node = self._nodes[thing.id] = self._nodes[bus.id] if bus else node
            self._boundary[node] = []
        substation = model.follow(level, "Substation")
        self._region[node] = f"{substation.file} {substation.text('Region')}" if substation else ""
        if substation:
            node.substation = substation.id, substation.text("name")
        for location in model.referrers(substation, "PowerSystemResources"):
            for point in model.referrers(location, "Location"):
                with suppress(BadRecord):
                    node.coordinates = point.number("xPosition"), point.number("yPosition")

    def _in_service(self, thing: CimObject) -> bool:
        states = [status for status in self._model.referrers(thing, "ConductingEquipment") if status.kind == "SvStatus"]
        stated = [state.boolean("inService", True) for state in (thing, *states) if state.text("inService")]
        return all(stated) if stated else thing.boolean("normallyInService", True)

    def _end(self, terminal: CimObject, in_service: bool) -> End:
        if node := _node_of(self._model, terminal):
            return End(self._nodes[node.id], in_service and terminal.boolean("connected", True))
        return End(self._nodes.setdefault(terminal.id, Node(terminal.id)), False)

    def add_equipment(self, thing: CimObject) -> None:
        terminals = sorted(_terminals(self._model, thing), key=lambda terminal: terminal.number("sequenceNumber", 0.0))
        kind, in_service = thing.kind, self._in_service(thing)
        ends = [self._end(terminal, in_service) for terminal in terminals]
        if kind == "PowerTransformer":
            self._add_transformer(thing, in_service)
        elif kind in _LINES and len(ends) == 2:
            self._add_branch(self._line(ends[0], ends[1], thing))
        elif kind in _SWITCHES and len(ends) == 2:
            self._add_switch(thing, *ends)
        elif kind in _CONVERTERS:
            for end in ends:
                self._grid.add_outlet(end)
        elif kind == "BusbarSection":
            self._add_busbar(thing, ends[0].node)
        elif kind in _LINES or kind in _PARTS_OF_LINES or len(ends) > 1:
            raise BadRecord(f"may join or part buses, and such equipment with {len(ends)} terminals is not understood")
        elif kind in _SHUNTS:
            self._grid.add_shunt(ends[0])
        elif kind not in _INERT and kind not in _SWITCHES:
            self._grid.add_injection(ends[0])

    def add_stray_terminal(self, terminal: CimObject) -> None:
        if _node_of(self._model, terminal):
            self._grid.add_injection(self._end(terminal, True))
            self._notes.append("some terminals belong to no equipment of the EQ files, and are taken to inject power")

    def add_mismatch(self, thing: CimObject) -> None:
        """Add power that a solution puts on a bus itself: at the slack, or where the equipment does not balance."""
        if thing.kind == "SvInjection" and not any(thing.number(part, 0.0) for part in ("pInjection", "qInjection")):
            return
        bus = self._model.follow(thing, "TopologicalNode" if thing.kind == "SvInjection" else "AngleRefTopologicalNode")
        for part in self._model.referrers(bus, "TopologicalNode"):
            node = _node_of(self._model, part) if part.kind == "Terminal" else part
            if node and node.id in self._nodes:
                self._nodes[node.id].injects = True

    def _add_busbar(self, thing: CimObject, node: Node) -> None:
        """Mark a node as a busbar. SvStatus is passed over: ENTSO-E's solved test sets have it false for every one."""
        if node not in self._bus_of and not node.busbar:
            node.label, node.name = thing.id, thing.text("name")
        node.busbar = True
        node.out_of_service |= not thing.boolean("inService", True)

    def _line(self, one: End, other: End, thing: CimObject) -> Branch:
        """Make a line's branch. An end without a voltage level, as on the boundary, takes the other end's voltage."""
        for near, far in ((one.node, other.node), (other.node, one.node)):
            if isnan(near.voltage):
                near.voltage = self._voltage(thing) if isnan(far.voltage) else far.voltage
        return Branch.line(one, other, thing.number("x", nan), thing.number("r", 0.0))

    def _add_branch(self, branch: Branch) -> None:
        outer = {end.node for end in (branch.one, branch.other) if end.node in self._boundary}
        for node in outer:
            self._boundary[node].append(branch)
        if not outer:
            self._grid.add_branch(branch)

    def _add_switch(self, thing: CimObject, one: End, other: End) -> None:
        states = [state for state in (thing, *self._model.referrers(thing, "Switch")) if state.text("open")]
        opened = any(state.boolean("open", False) for state in states) if states else thing.boolean("normalOpen", False)
        if not states:
            self._notes.append("some switches have no state in an SSH file, and are taken at their normal state")
        closed = one.connected and other.connected and not opened
        if one.node in self._boundary or other.node in self._boundary:
            self._add_branch(Branch.line(End(one.node, closed), End(other.node, closed), 0.0))
            return
        buses = {self._bus_of[end.node].id for end in (one, other) if end.node in self._bus_of}
        # A topology processor parts the ends of a switch only if it is retained, or open.
        if closed and len(buses) > 1 and not one.node.declared and not thing.boolean("retained", True):
            self._notes.append("some switches are closed in SSH but open in TP, and are taken as open")
            closed = False
        if not closed and len(buses) == 1:
            self._with_open_switch |= buses
        if closed:
            self._switched.merge(one.node, other.node)
        self._grid.add_switch(one.node, other.node, closed=closed, retained=len(buses) > 1)

    def _add_transformer(self, thing: CimObject, in_service: bool) -> None:
        sides = [side for side in self._model.referrers(thing, "PowerTransformer") if side.text("Terminal")]
        sides.sort(key=lambda side: side.number("endNumber", 0.0))
        if len(sides) not in (2, 3):
            raise BadRecord(f"has {len(sides)} windings, and 2 or 3 are needed")
        windings = self._windings(sides, in_service)
        if len(windings) == 2:
            self._add_branch(Branch.transformer(*windings))
        elif any(winding.end.node in self._boundary for winding in windings):
            raise BadRecord("has three windings and one of them on the boundary, which is not understood")
        else:
            self._grid.add_transformer(windings)

    def _windings(self, sides: list[CimObject], in_service: bool) -> list[Winding]:
        windings = []
        for side in sides:
            if not (terminal := self._model.follow(side, "Terminal")):
                raise BadRecord(f"the terminal of its winding {side.place} is not defined")
            ohms = side.number("x", 0.0 if any(other.text("x") for other in sides) else nan)
            voltage = rated = side.number("ratedU", nan)
            changers = [x for x in self._model.referrers(side, "TransformerEnd") if "TapChanger" in x.kind]
            for voltage_factor, ohms_factor in [tap_effect(self._model, changer, ohms) for changer in changers]:
                voltage, ohms = product(voltage, voltage_factor), product(ohms, ohms_factor)
            windings.append(Winding(self._end(terminal, in_service), ohms, rated, voltage, side.number("r", 0.0)))
        return windings

    def _cross_boundary(self, node: Node, halves: list[Branch]) -> None:
        """Join two halves from different regions into a tie line. Any other leads out of the network that we know."""
        inner = [(end, half) for half in halves for end in (half.one, half.other) if end.node not in self._boundary]
        connected = [(end, half) for end, half in inner if half.one.connected and half.other.connected]
        pair = inner if len(inner) == 2 else connected
        if len(pair) == 2 and self._region.get(pair[0][0].node) != self._region.get(pair[1][0].node):
            one, other = (End(end.node, half.one.connected and half.other.connected) for end, half in pair)
            self._grid.add_branch(Branch.in_series(one, other, [half for _, half in pair]))
            inner = [entry for entry in inner if entry not in pair]
        for end, _ in inner:
            self._grid.add_outlet(end)
