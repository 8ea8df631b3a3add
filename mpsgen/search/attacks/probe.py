"""Try to shift some nodes unseen.

Nodes that chosen flow meters join can only move as one *island*. Shift an island, and while some injection meter sees
the shift, move a further island to keep that meter quiet. That ends with an attack, or with a few meters that pin the
nodes down. The arithmetic is exact, modulo a prime.
"""

import random
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import cache
from math import isfinite
from typing import NamedTuple

from mpsgen.grid.devices import FLOW
from mpsgen.search.attacks.graph import ContingencyCase, SensorGraph
from mpsgen.search.schedule import Deadline

_PRIME = 2**61 - 1
_MOST_METERS = 40
"""Injection meters that are tried for one node before a probe gives up. The work grows with their cube."""
_GROUND = -1
"""The island of the nodes whose angle is known."""

Vector = dict[int, int]
"""Residues by node, or by island."""


class LocalProof(NamedTuple):
    """The meters that pin some nodes down."""

    meters: set[int]
    known: set[int]
    """The nodes whose angle it takes as given."""
    pinned: set[int]
    """The others that it determines."""


class ProbedAttack(NamedTuple):
    """A shift that moves the target."""

    target: int
    attack: Vector
    unseen: bool
    """If not, the probe gave up, and this is its last attempt, which some meter does see."""


class Probe:
    """Probes with the sensors that are `on`, at the network's own reactances or at `generic` ones."""

    def __init__(self, graph: SensorGraph, on: list[bool], *, generic: bool) -> None:
        self.graph, self.on, self.generic = graph, on, generic
        self.patience: Deadline | None = None
        """Until this passes, a probe does not give up."""
        self._susceptance, self._intact_row = cache(self._residue), cache(self._new_row)

    def sees(self, meter: int, attack: Vector, opened: tuple[int, ...]) -> bool:
        return bool(_product(self._row(meter, opened), attack))

    def attack_or_proof(
        self, targets: Iterable[int], case: ContingencyCase, is_known: Callable[[int], bool]
    ) -> ProbedAttack | LocalProof:
        """An attack that shifts one of the targets, or a proof that there is none."""
        islands = _Islands(self, case, is_known)
        elimination, targets = _Elimination(islands, lambda meter: self._row(meter, case.opened)), list(targets)
        given_up = None
        for target in targets:
            allowed = len(elimination.meters) + _MOST_METERS
            while (shift := elimination.shift_of(islands.of(target))) is not None:
                if (seeing := elimination.meter_that_sees(shift)) is None:
                    return ProbedAttack(target, islands.by_node(shift), unseen=True)
                if len(elimination.meters) >= allowed and (self.patience is None or self.patience.passed):
                    given_up = given_up or ProbedAttack(target, islands.by_node(shift), unseen=False)
                    break
                elimination.keep_quiet(seeing, shift)
        return given_up or elimination.proof_of(targets)

    def _row(self, meter: int, opened: tuple[int, ...]) -> Vector:
        if opened and self.graph.support(meter, opened) is not self.graph.touches[meter]:
            return self._new_row(meter, opened)
        return self._intact_row(meter, ())

    def _new_row(self, meter: int, opened: tuple[int, ...]) -> Vector:
        graph, site = self.graph, self.graph.site[meter]
        if graph.kind[meter] == FLOW:
            return dict(zip(graph.support(meter, opened), (1, _PRIME - 1), strict=False))
        row: Vector = {}
        for line, other in graph.lines_at[site]:
            if line not in opened:
                _add(row, {site: 1, other: -1}, self._susceptance(line))
        return row

    def _residue(self, line: int) -> int:
        network = self.graph.network
        reactance, tap = float(network.reactance[line]), 1.0 if network.taps is None else float(network.taps[line])
        if self.generic or not isfinite(reactance * tap):
            return random.Random(line).randrange(1, _PRIME)
        (top, bottom), (tap_top, tap_bottom) = (Decimal(repr(x)).as_integer_ratio() for x in (reactance, tap))
        return bottom * tap_bottom * pow(top * tap_top, -1, _PRIME) % _PRIME


class _Islands:
    """The islands of one case, found as they are asked for. Each is named for one of its nodes."""

    def __init__(self, probe: Probe, case: ContingencyCase, is_known: Callable[[int], bool]) -> None:
        self._graph, self._on, self._case, self._is_known = probe.graph, probe.on, case, is_known
        self._island: dict[int, int] = {}
        self._step: dict[int, tuple[int, int]] = {}
        """Per node: a flow meter, and the node to which it leads, on the way to a known node or the island's own."""
        self.members: dict[int, list[int]] = {}
        self.injections: dict[int, set[int]] = {}
        """Per island: the working injection meters that touch it."""

    def of(self, node: int) -> int:
        """The island of a node. It is searched breadth first, and only until a known node turns up."""
        island, step, on, lost, opened = self._island, self._step, self._on, self._case.lost, self._case.opened
        if node in island:
            return island[node]
        if self._is_known(node):
            island[node] = _GROUND
            return _GROUND
        members, seen = [node], {node}
        for member in members:
            for meter, line, other in self._graph.flows_at[member]:
                if on[meter] and other not in seen and meter not in lost and line not in opened:
                    if other in island or self._is_known(other):
                        self._ground(members, member, (meter, other))
                        return _GROUND
                    step[other] = meter, member
                    members.append(other)
                    seen.add(other)
        island.update(dict.fromkeys(members, node))
        self.members[node] = members
        near = (meter for member in members for meter in self._graph.injections_at[member])
        self.injections[node] = {meter for meter in near if on[meter] and meter not in lost}
        return node

    def by_node(self, shift: Vector) -> Vector:
        return {node: amount for island, amount in shift.items() for node in self.members[island]}

    def _ground(self, members: list[int], last: int, way_out: tuple[int, int]) -> None:
        """Join these nodes to the known ones, turning the path from the first of them to the way out."""
        self._island.update(dict.fromkeys([*members, way_out[1]], _GROUND))
        while (back := self._step.get(last)) is not None:
            self._step[last], way_out, last = way_out, (back[0], last), back[1]
        self._step[last] = way_out

    def trace(self, nodes: Iterable[int], proof: LocalProof, is_pinned: Callable[[int], bool]) -> None:
        """Add to a proof the flow meters that hold these nodes in their islands."""
        traced: set[int] = set()
        for node in nodes:
            island = self._island[node]
            path = proof.pinned if island == _GROUND or is_pinned(island) else set()
            while node not in traced:
                traced.add(node)
                if node not in self._step:
                    (proof.known if island == _GROUND else path).add(node)
                    break
                path.add(node)
                meter, node = self._step[node]
                proof.meters.add(meter)


class _Elimination:
    """Gaussian elimination on the injection meters, one at a time, with a column for each island."""

    def __init__(self, islands: _Islands, row_of: Callable[[int], Vector]) -> None:
        self._islands, self._row_of = islands, row_of
        self.meters: list[int] = []
        """Those that are kept quiet."""
        self._rows: dict[int, Vector] = {}
        """Per meter: its row over the islands, which is empty once it is quiet."""
        self._tied: dict[int, Vector] = {}
        """Per island that keeps a meter quiet: its shift in terms of the free islands."""
        self._reasons: dict[int, int] = {}
        """Per such island: the meters from which that follows, a bit for each."""

    def shift_of(self, island: int) -> Vector | None:
        """A shift of one free island, first in the result, that moves this one too. None if it is pinned."""
        if island == _GROUND or not (wanted := self._tied.get(island, {island: 1})):
            return None
        free = next(iter(wanted))
        return {free: 1} | {other: terms[free] for other, terms in self._tied.items() if free in terms}

    def meter_that_sees(self, shift: Vector) -> int | None:
        """Of the meters that see a shift, one that touches the fewest islands."""
        rows, near = self._rows, set[int]().union(*map(self._islands.injections.__getitem__, shift))
        for meter in near - rows.keys():
            row = rows[meter] = Vector()
            for node, entry in self._row_of(meter).items():
                if (island := self._islands.of(node)) != _GROUND:
                    row[island] = row.get(island, 0) + entry
        shortest_first = sorted((len(rows[meter]), meter) for meter in near if rows[meter])
        return next((meter for _, meter in shortest_first if _product(rows[meter], shift)), None)

    def keep_quiet(self, meter: int, shift: Vector) -> None:
        """Tie the shift's free island to the others, so that this meter sees nothing."""
        tied, reasons, (free, *followers) = self._tied, self._reasons, shift
        terms: Vector = {}
        reason = 1 << len(self.meters)
        for island, entry in self._rows[meter].items():
            _add(terms, tied.get(island, {island: 1}), entry)
            reason |= reasons.get(island, 0)
        pivot = terms.pop(free)
        factor = -pow(pivot, -1, _PRIME) if terms else 0
        terms = {island: entry * factor % _PRIME for island, entry in terms.items()}
        for island in followers:
            _add(tied[island], terms, tied[island].pop(free))
            reasons[island] |= reason
        tied[free], reasons[free], self._rows[meter] = terms, reason, {}
        self.meters.append(meter)

    def proof_of(self, targets: list[int]) -> LocalProof:
        """Just the meters that pin these nodes down."""
        needed = 0
        for target in targets:
            needed |= self._reasons.get(self._islands.of(target), 0)
        injections = [meter for place, meter in enumerate(self.meters) if needed >> place & 1]

        def is_pinned(island: int) -> bool:
            return self._tied.get(island) == {} and self._reasons[island] | needed == needed

        proof = LocalProof(set(injections), set(), set())
        self._islands.trace(
            [*targets, *(node for meter in injections for node in self._row_of(meter))], proof, is_pinned
        )
        return proof


def _product(row: Vector, attack: Vector) -> int:
    total = 0
    for node in row.keys() & attack.keys():
        total += row[node] * attack[node]
    return total % _PRIME


def _add(vector: Vector, other: Vector, factor: int) -> None:
    for node, entry in other.items():
        if value := (vector.get(node, 0) + factor * entry) % _PRIME:
            vector[node] = value
        else:
            vector.pop(node, None)
