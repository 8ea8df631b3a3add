"""From nodes, switches and equipment to buses and branches: what a topology processor does for IIDM and CGMES."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from math import isnan, nan

from mpsgen.base.text import abridge
from mpsgen.readers.arithmetic import product, total
from mpsgen.readers.draft import Draft

_BASE_MVA = 100


@dataclass(eq=False)
class Node:
    """A point at which equipment ends."""

    label: str
    name: str = ""
    voltage: float = nan
    coordinates: tuple[float, float] | None = None
    substation: tuple[str, str] | None = None
    """Its id and its name."""
    declared: bool = False
    """The source calls it a bus, so it is one whatever is connected to it."""
    busbar: bool = False
    out_of_service: bool = False
    injects: bool = False
    """Power may enter here, through equipment in service or not."""
    feeders: int = 0
    """How much equipment, other than switches and busbars, is connected."""
    branch_ends: int = 0
    """How many of those are lines or transformers."""


@dataclass(frozen=True)
class End:
    """A terminal of a piece of equipment."""

    node: Node
    connected: bool


@dataclass(frozen=True)
class Winding:
    end: End
    ohms: float
    base_voltage: float
    """The voltage to which `ohms` is referred."""
    voltage: float
    """At the tap's present position."""
    resistive_ohms: float = 0.0

    @property
    def reactance(self) -> float:
        return product(self.ohms, _BASE_MVA, over=(self.base_voltage,) * 2)

    @property
    def resistance(self) -> float:
        return self.resistive_ohms and product(self.resistive_ohms, _BASE_MVA, over=(self.base_voltage,) * 2)

    @property
    def turns(self) -> float:
        return product(self.voltage, over=(self.end.node.voltage,))


@dataclass(frozen=True)
class Branch:
    one: End
    other: End
    reactance: float
    tap: float = 1.0
    ohms: float = nan
    """Of a line or a switch."""
    resistance: float = 0.0
    is_transformer: bool = False

    @classmethod
    def line(cls, one: End, other: End, ohms: float, resistive_ohms: float = 0.0) -> "Branch":
        reactance, resistance = (
            part and product(part, _BASE_MVA, over=(one.node.voltage, other.node.voltage))
            for part in (ohms, resistive_ohms)
        )
        return cls(one, other, reactance, ohms=ohms, resistance=resistance)

    @classmethod
    def in_series(cls, one: End, other: End, parts: Sequence["Branch"]) -> "Branch":
        ohms = total(*(part.ohms for part in parts))
        if isnan(ohms):
            whole = cls(one, other, total(*(product(part.reactance, part.tap) for part in parts)))
        else:
            whole = cls.line(one, other, ohms)
        resistance = total(*(part.resistance for part in parts))
        return replace(whole, resistance=resistance, is_transformer=any(part.is_transformer for part in parts))

    @classmethod
    def transformer(cls, first: Winding, second: Winding) -> "Branch":
        shares = (
            product(
                side.ohms,
                _BASE_MVA,
                second.voltage,
                second.voltage,
                over=(side.base_voltage, second.end.node.voltage) * 2,
            )
            for side in (first, second)
        )
        tap = product(first.voltage, second.end.node.voltage, over=(second.voltage, first.end.node.voltage))
        resistance = product(total(first.resistance, second.resistance), second.turns, second.turns)
        return cls(first.end, second.end, total(*shares), tap, resistance=resistance, is_transformer=True)


@dataclass
class _Switch:
    one: Node
    other: Node
    closed: bool
    retained: bool


@dataclass
class SwitchedGrid:
    """Nodes, and the switches and equipment at them, from which `draft` makes buses and branches."""

    nodes: list[Node] = field(default_factory=list)
    """A bus takes the label of its first busbar, or else of its first node."""
    busbars_optional: bool = False
    """The source may leave busbars out, so a node that no open switch cuts off is a bus without one."""
    _switches: list[_Switch] = field(default_factory=list)
    _branches: list[Branch] = field(default_factory=list)
    _stars: list[Sequence[Winding]] = field(default_factory=list)

    def add_switch(self, one: Node, other: Node, *, closed: bool, retained: bool) -> None:
        """Add a switch. If closed it makes one bus of its nodes, or if also retained, a branch between two."""
        self._switches.append(_Switch(one, other, closed, retained))

    def add_shunt(self, end: End) -> None:
        end.node.feeders += end.connected

    def add_injection(self, end: End) -> None:
        end.node.feeders += end.connected
        end.node.injects = True

    def add_outlet(self, end: End) -> None:
        """Add a line that leaves the AC network: a boundary line, or a converter."""
        self._count([end])
        end.node.injects = True

    def add_branch(self, branch: Branch) -> None:
        self._count([branch.one, branch.other])
        self._branches.append(branch)

    def add_transformer(self, windings: Sequence[Winding]) -> None:
        if len(windings) == 2:
            self.add_branch(Branch.transformer(*windings))
        else:
            self._count(winding.end for winding in windings)
            self._stars.append(windings)

    def _count(self, ends: Iterable[End]) -> None:
        for end in ends:
            end.node.feeders += end.connected
            end.node.branch_ends += end.connected

    def draft(self, *, by_name: bool = False) -> Draft:
        """Make buses and branches. With `by_name`, buses go by their names if each has one of its own."""
        for switch in self._switches:
            switch.closed &= not (switch.one.out_of_service or switch.other.out_of_service)
        draft, live = Draft(base_mva=_BASE_MVA), self._live_nodes()
        position: dict[Node, int] = {}
        for group in _groups(self.nodes, (s for s in self._switches if s.closed and not s.retained)):
            if group[0] in live or any(node.busbar or node.declared for node in group):
                position |= dict.fromkeys(group, _add_bus(draft, group, group[0] in live))
        if by_name and len(draft.names) == len(draft.buses) and len(set(draft.names.values())) == len(set(draft.buses)):
            draft.buses = list(draft.names.values())
        couplers = [s for s in self._switches if s.one in position and s.other in position]
        self._attach_dead_nodes(draft, live, position)

        def bus(end: End) -> int:
            if end.node not in position:
                position[end.node] = _add_bus(draft, [end.node], False)
            return position[end.node]

        def closed(end: End) -> bool:
            return end.connected and end.node in live

        for branch in self._branches:
            on = closed(branch.one) and closed(branch.other)
            draft.add_branch(
                bus(branch.one),
                bus(branch.other),
                branch.reactance,
                on,
                tap=branch.tap,
                resistance=branch.resistance,
                transformer=branch.is_transformer,
            )
        for switch in couplers:
            if position[switch.one] != position[switch.other]:
                draft.add_branch(
                    position[switch.one], position[switch.other], 0.0, switch.closed and switch.one in live
                )
        for windings in self._stars:
            ends = [winding.end for winding in windings]
            reactances, resistances, turns = zip(*((w.reactance, w.resistance, w.turns) for w in windings), strict=True)
            on_each = list(map(closed, ends))
            draft.add_three_winding(list(map(bus, ends)), reactances, on_each, turns, resistances=resistances)
        _mark_split_buses(draft)
        return draft

    def _live_nodes(self) -> set[Node]:
        """The nodes of real buses. The rest are spare busbars, and the stubs between equipment and its open switch."""
        cut_off = {node for switch in self._switches if not switch.closed for node in (switch.one, switch.other)}
        live: set[Node] = set()
        for group in _groups(self.nodes, (switch for switch in self._switches if switch.closed)):
            feeders = sum(node.feeders for node in group)
            stands_alone = any(node.busbar for node in group) or (self.busbars_optional and cut_off.isdisjoint(group))
            passes_power = feeders > 1 and any(node.branch_ends for node in group)
            if any(node.declared for node in group) or (feeders and stands_alone) or passes_power:
                live.update(node for node in group if not node.out_of_service)
        return live

    def _attach_dead_nodes(self, draft: Draft, live: set[Node], position: dict[Node, int]) -> None:
        """Give what is switched off to the nearest bus. A load there counts against each bus that it could join."""
        neighbours = defaultdict(list)
        for switch in self._switches:
            neighbours[switch.one].append(switch.other)
            neighbours[switch.other].append(switch.one)
        queue = deque(node for node in self.nodes if node in live)
        while queue:
            node = queue.popleft()
            for neighbour in neighbours[node]:
                if neighbour not in position:
                    position[neighbour] = position[node]
                    queue.append(neighbour)
        dead = [node for node in self.nodes if node not in live]
        for group in _groups(dead, (s for s in self._switches if s.one not in live and s.other not in live)):
            if any(node.injects for node in group):
                for neighbour in live.intersection(other for node in group for other in neighbours[node]):
                    draft.zero_injection[position[neighbour]] = False


def _groups(nodes: Sequence[Node], switches: Iterable[_Switch]) -> list[list[Node]]:
    """The sets of nodes that the switches join, in the nodes' order."""
    from scipy.cluster.hierarchy import DisjointSet

    joined = DisjointSet(nodes)
    for switch in switches:
        joined.merge(switch.one, switch.other)
    groups = defaultdict(list)
    for node in nodes:
        groups[joined[node]].append(node)
    return list(groups.values())


def _add_bus(draft: Draft, group: Sequence[Node], in_service: bool) -> int:
    chief = next((node for node in group if node.busbar), group[0])
    zero_injection = not any(node.injects for node in group)
    bus = draft.add_bus(
        chief.label.strip(),
        zero_injection=zero_injection,
        in_service=in_service,
        name=chief.name,
        voltage=chief.voltage,
    )
    if chief.coordinates:
        draft.coordinates[bus] = chief.coordinates
    if substation := next(filter(None, (node.substation for node in (chief, *group))), None):
        draft.substations[bus], draft.substation_names[substation[0]] = substation
    return bus


def _mark_split_buses(draft: Draft) -> None:
    """Number the parts of what the source names as one bus. Should it be whole after all, none is a zero injection."""
    parts = defaultdict(list)
    for bus, label in enumerate(draft.buses):
        if bus not in draft.star_points:
            parts[label].append(bus)
    split = []
    for label, buses in parts.items():
        buses.sort(key=draft.isolated.__contains__)
        for number, bus in enumerate(buses[1:], 2):
            draft.buses[bus] = f"{label}#{number}"
        if len(set(buses) - draft.isolated) > 1:
            split.append(label)
            for bus in buses:
                draft.zero_injection[bus] = False
    if split:
        draft.notes.append(
            "closed switches do not join all of some buses that the source takes as whole, so their parts are kept "
            f"apart and are not zero injections: {abridge(split)}"
        )
