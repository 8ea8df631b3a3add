"""What the switches inside PSS/E's substation records do to the buses of the case."""

from collections import defaultdict
from dataclasses import dataclass

from mpsgen.readers.formats.records import BadRecord, SourceRecord

Terminal = tuple[int, frozenset[int], str]
"""Where a branch ends: the bus, the buses at its other ends, and its circuit."""

_BRANCH_TYPES = ("B", "2", "3")


@dataclass(frozen=True)
class Move:
    """A branch's terminal that closed switches do not join to the main part of its bus."""

    part: int | None
    """The part of the bus that it is on, counted from 2. None if it is joined to nothing."""
    record: SourceRecord


@dataclass(frozen=True)
class Coupler:
    """A closed switch whose reactance is too large for its nodes to be one."""

    ends: tuple[Terminal, Terminal]
    circuit: str
    reactance: float


@dataclass(frozen=True)
class _Attachment:
    node: tuple[int, int]
    terminal: Terminal | None
    """None for equipment that is no branch."""
    record: SourceRecord


class NodeBreaker:
    """The nodes, switches and terminals of all substations. A switch up to `threshold` has no impedance."""

    def __init__(self, threshold: float) -> None:
        from scipy.cluster.hierarchy import DisjointSet

        self.couplers: list[Coupler] = []
        self._threshold = threshold
        self._joined = DisjointSet()
        self._bus_of: dict[tuple[int, int], int] = {}
        self._dead: set[tuple[int, int]] = set()
        self._attached: dict[int, list[_Attachment]] = defaultdict(list)

    def _node(self, record: SourceRecord, field: str) -> tuple[int, int]:
        node = record.whole("isub"), record.whole(field)
        if node not in self._joined:
            raise BadRecord(f"node {node[1]} is not in substation {node[0]}")
        return node

    def add_node(self, record: SourceRecord) -> None:
        self._joined.add((record.whole("isub"), record.whole("inode")))
        self._bus_of[self._node(record, "inode")] = abs(record.whole("ibus"))
        if not record.flag("stat"):
            self._dead.add(self._node(record, "inode"))

    def add_switch(self, record: SourceRecord) -> None:
        ends = self._node(record, "inode"), self._node(record, "jnode")
        if not record.whole("stat", 1, range(3)) or not self._dead.isdisjoint(ends):  # 2 is stuck closed
            return
        if abs(reactance := record.number("xpu", 0.0)) <= self._threshold:
            self._joined.merge(*ends)
            return
        one, other = ((self._bus_of[node], frozenset[int](), f"{len(self.couplers)} at {node}") for node in ends)
        self.couplers.append(Coupler((one, other), record.text("swdid", "1"), reactance))
        for node, terminal in zip(ends, (one, other), strict=True):
            self._attached[terminal[0]].append(_Attachment(node, terminal, record))

    def add_terminal(self, record: SourceRecord) -> None:
        bus, others = record.whole("ibus"), frozenset(abs(record.whole(field, 0)) for field in ("jbus", "kbus")) - {0}
        is_branch = record.text("type").upper() in _BRANCH_TYPES
        terminal = (bus, others, record.text("eqid", "1").upper()) if is_branch else None
        self._attached[bus].append(_Attachment(self._node(record, "inode"), terminal, record))

    def moves(self) -> dict[Terminal, Move]:
        """The terminals that open switches part from their bus. The part with most terminals keeps the bus."""
        moves: dict[Terminal, Move] = {}
        for attached in self._attached.values():
            parts = defaultdict(list)
            cut_off = [one for one in attached if one.node in self._dead]
            for one in sorted(attached, key=lambda one: one.node):
                if one.node not in self._dead:
                    parts[self._joined[one.node]].append(one)
            others = sorted(parts.values(), key=len, reverse=True)[1:]
            cut_off += [part[0] for part in others if len(part) == 1]
            placed = [(None, cut_off), *enumerate((part for part in others if len(part) > 1), 2)]
            for number, part in placed:
                moves |= {one.terminal: Move(number, one.record) for one in part if one.terminal}
        return moves
