"""What the switches inside PSS/E's substation records do to the buses of the case."""

from collections import defaultdict
from dataclasses import dataclass

from mpsgen.readers.formats.records import BadRecord, Record

Terminal = tuple[int, frozenset[int], str]
"""Where a branch ends: the bus, the buses at its other ends, and its circuit."""

_BRANCH_TYPES = ("B", "2", "3")


@dataclass(frozen=True)
class Move:
    """A branch's terminal that closed switches do not join to the main part of its bus."""

    part: int | None
    """The part of the bus that it is on, counted from 2. None if it is joined to nothing."""
    record: Record


class Substations:
    def __init__(self) -> None:
        from scipy.cluster.hierarchy import DisjointSet

        self._joined = DisjointSet()
        self._dead: set[tuple[int, int]] = set()
        self._terminals: dict[int, list[tuple[tuple[int, int], Record]]] = defaultdict(list)

    def _node(self, record: Record, field: str) -> tuple[int, int]:
        node = record.whole("isub"), record.whole(field)
        if node not in self._joined:
            raise BadRecord(f"node {node[1]} is not in substation {node[0]}")
        return node

    def add_node(self, record: Record) -> None:
        self._joined.add((record.whole("isub"), record.whole("inode")))
        if not record.flag("stat"):
            self._dead.add(self._node(record, "inode"))

    def add_switch(self, record: Record) -> None:
        ends = self._node(record, "inode"), self._node(record, "jnode")
        if record.whole("stat", 1, range(3)) and self._dead.isdisjoint(ends):  # 2 is stuck closed
            self._joined.merge(*ends)

    def add_terminal(self, record: Record) -> None:
        _terminal(record)  # a fault is to be found now, while it can be put down to its record
        self._terminals[record.whole("ibus")].append((self._node(record, "inode"), record))

    def moves(self) -> dict[Terminal, Move]:
        """The part with most terminals keeps the bus."""
        moves: dict[Terminal, Move] = {}
        for terminals in self._terminals.values():
            parts = defaultdict(list)
            cut_off = [record for node, record in terminals if node in self._dead]
            for node, record in sorted(terminals, key=lambda terminal: terminal[0]):
                if node not in self._dead:
                    parts[self._joined[node]].append(record)
            others = sorted(parts.values(), key=len, reverse=True)[1:]
            cut_off += [part[0] for part in others if len(part) == 1]
            placed = [(None, cut_off), *enumerate((part for part in others if len(part) > 1), 2)]
            for number, records in placed:
                moves |= {_terminal(r): Move(number, r) for r in records if r.text("type").upper() in _BRANCH_TYPES}
        return moves


def _terminal(record: Record) -> Terminal:
    others = frozenset(abs(record.whole(field, 0)) for field in ("jbus", "kbus")) - {0}
    return record.whole("ibus"), others, record.text("eqid", "1")
