"""Rows that a fractional choice violates, found by growing sets of nodes.

Split some nodes into r parts. The attacks that shift each part as one have r dimensions, and each meter between parts,
and each reading of a part, takes away one at most. So with b of those meters granted as *blind*, the others must
supply r - b, and one more for each device that may be lost. With r - b = 1 this is the row of a single attack.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import combinations

from mpsgen.base.arrays import Floats
from mpsgen.search.rows.ground import Ground, Setback
from mpsgen.search.rows.pool import Row

_LEAST_VIOLATION = 0.02
_LARGEST_ATTACK, _LARGEST_COUNT = 24, 20
_HOPELESS = 1.3
"""A set with this much slack seldom grows into a violated one."""


class Growth:
    """For one fractional choice."""

    def __init__(self, ground: Ground, levels: Floats) -> None:
        self.ground = ground
        self.level: list[float] = levels.tolist()
        used = (levels > 1e-6).tolist()
        self.readers = [[sensor for sensor in sensors if used[sensor]] for sensors in ground.readers]
        self.meters = [[sensor for sensor in sensors if used[sensor]] for sensors in ground.meters]
        paid_meters = (ground.sensors.is_meter & ~ground.always).any()
        self._counts = bool(paid_meters) and not ground.problem.requirement.is_partial

    def rows_around(self, nodes: Iterable[int]) -> Iterator[Row]:
        for node in nodes:
            for setback in self._setbacks(node):
                yield from self.rows_from(node, setback)

    def rows_of_listed(self) -> Iterator[Row]:
        ground = self.ground
        for setback in ground.listed:
            struck = [sensor for unit in setback.lost for sensor in ground.sensors_of_unit[unit]]
            nodes = {node for sensor in struck for node in ground.touches[sensor]}
            for node in nodes.union(*(ground.ends[line] for line in setback.opened)):
                if ground.problem.needed[node]:
                    yield from self.rows_from(node, setback)

    def rows_from(self, seed: int, setback: Setback) -> Iterator[Row]:
        if self.ground.is_reference[seed] or seed in self.ground.failures.excused(setback.opened):
            return
        view = _View(self, setback)
        if not setback.lost or not setback.spare:
            yield from _grow_attack(view, seed)
        if self._counts:
            yield from _grow_count(view, seed)

    def rows_of_parts(self, seed: int, part_of: dict[int, int], setbacks: Iterable[Setback]) -> Iterator[Row]:
        """The counting rows of a given split."""
        for setback in setbacks if self._counts else ():
            yield from _View(self, setback).row(seed, part_of, set(), single=False)

    def _setbacks(self, node: int) -> Iterator[Setback]:
        """Outages at the node itself, since a set grows from each end of a line. And the loss of its main PMU."""
        ground, intact = self.ground, self.ground.outage(())
        yield intact
        lines = [line for line, _ in ground.lines_at[node]] if ground.lines_fail else []
        for size in range(1, min(ground.depth, 2 if len(lines) < 10 else 1) + 1):
            yield from map(ground.outage, combinations(lines, size))
        if self._counts and intact.spare and self.readers[node]:
            main = max(self.readers[node], key=self.level.__getitem__)
            yield Setback(frozenset([ground.unit[main]]), (), intact.spare - 1)


class _View:
    """The choice under one setback."""

    def __init__(self, growth: Growth, setback: Setback) -> None:
        self.ground, self.level, self.setback, self._growth = growth.ground, growth.level, setback, growth
        self._ends = {node for line in setback.opened for node in self.ground.ends[line]}

    def readers(self, node: int, among: list[list[int]] | None = None) -> list[int]:
        ground, (lost, opened, _) = self.ground, self.setback
        readers = (among or self._growth.readers)[node]
        if node in self._ends:
            readers = [reader for reader in readers if ground.link(reader, node, opened) is not None]
        return [reader for reader in readers if ground.unit[reader] not in lost] if lost else readers

    def meters(self, node: int, among: list[list[int]] | None = None) -> list[int]:
        ground, (lost, opened, _) = self.ground, self.setback
        meters = (among or self._growth.meters)[node]
        if node in self._ends:
            meters = [meter for meter in meters if node in ground.support(meter, opened)]
        return [meter for meter in meters if ground.unit[meter] not in lost] if lost else meters

    def support(self, meter: int) -> list[int]:
        touches = self.ground.touches[meter]
        return touches if self._ends.isdisjoint(touches) else self.ground.support(meter, self.setback.opened)

    def is_within(self, meter: int, part_of: dict[int, int], part: int) -> bool:
        return all(part_of.get(node) == part for node in self.support(meter))

    def row(self, seed: int, part_of: dict[int, int], blind: set[int], *, single: bool) -> Iterator[Row]:
        """The row of these parts, if the choice violates it. With `single`, it asks for one dimension only."""
        ground = self.ground
        crossing = {
            meter
            for node, part in part_of.items()
            for meter in self.meters(node, ground.meters)
            if not self.is_within(meter, part_of, part)
        }
        blind = {meter for meter in crossing if meter in blind or ground.zero[meter]}
        need = len(set(part_of.values())) - len(blind)
        if need < 1:
            return
        need = 1 if single else need
        read = {(reader, part) for node, part in part_of.items() for reader in self.readers(node, ground.readers)}
        parts_read = Counter(reader for reader, _ in read)
        places = [*(crossing - blind), *(reader for reader, n in parts_read.items() for _ in range(min(n, need)))]
        places += [len(ground.kind) + seed] if ground.has_budget else []
        if sum(self.level[place] for place in places) < need + self.setback.spare - _LEAST_VIOLATION:
            yield Row.of(places, need + self.setback.spare)


def _grow_attack(view: _View, seed: int) -> Iterator[Row]:
    """Blind the heaviest meter that sees the attack, zero injections first, by shifting its cheapest further node.

    Each blind meter has a node of its own that is not the seed, so some attack that they all miss shifts the seed.
    """
    ground, level = view.ground, view.level
    allowed = 1 + view.setback.spare - _LEAST_VIOLATION - (level[len(ground.kind) + seed] if ground.has_budget else 0)
    part_of: dict[int, int] = {}
    readers: set[int] = set()
    seeing: dict[int, float] = {}
    blind: set[int] = set()
    read, node, part, best = 0.0, seed, seed, None

    def price(other: int) -> float:
        fresh = sum(level[reader] for reader in view.readers(other) if reader not in readers)
        return fresh + sum(0.3 * level[m] for m in view.meters(other) if m not in seeing and m not in blind)

    while True:
        part_of[node] = part
        read += sum(level[reader] for reader in view.readers(node) if reader not in readers)
        if read >= allowed:
            break
        readers.update(view.readers(node))
        for meter in view.meters(node):
            if view.is_within(meter, part_of, part):
                seeing.pop(meter, None)
            elif meter not in blind:
                seeing[meter] = 99.0 if ground.zero[meter] else level[meter]
        if (total := read + sum(seeing.values())) < allowed:
            allowed, best = total, (dict(part_of), set(blind))
        if len(part_of) == _LARGEST_ATTACK or not (step := _next_blind(view, seeing, part_of)):
            break
        meter, outside = step
        node = min(outside, key=price) if len(outside) > 1 else outside[0]
        others = {part_of.get(other) for other in view.support(meter) if other != node}
        part = only if len(others) == 1 and (only := others.pop()) is not None else node  # Then they move as one.
        blind.add(meter)
        del seeing[meter]
    if best is not None:
        yield from view.row(seed, *best, single=True)


def _next_blind(view: _View, seeing: dict[int, float], part_of: dict[int, int]) -> tuple[int, list[int]] | None:
    """The heaviest meter that can be kept quiet, and the nodes that could do it. Tight zero injections go first."""
    best, best_key = None, (0.0, 0)
    for meter, weight in seeing.items():
        if weight >= best_key[0]:
            outside = [n for n in view.support(meter) if n not in part_of and not view.ground.is_reference[n]]
            if not outside and view.ground.zero[meter]:
                return None
            if outside and (key := (weight, -len(outside))) > best_key:
                best, best_key = (meter, outside), key
    return best


def _grow_count(view: _View, seed: int) -> Iterator[Row]:
    """Add the node, as a new part or to an old one, that leaves the counting row the least slack."""
    ground, level = view.ground, view.level
    part_of: dict[int, int] = {}
    crossing: set[int] = set()
    reading: set[tuple[int, int]] = set()
    moves: dict[int, tuple[float, int]] = {seed: _best_move(view, seed, part_of, crossing, reading)}
    slack, least, best = -view.setback.spare + 0.0, 0.3, None
    while moves and len(part_of) < _LARGEST_COUNT:
        node = min(moves, key=moves.__getitem__)
        change, part = moves.pop(node)
        if (slack := slack + change) > _HOPELESS:
            break
        part_of[node] = part
        reading.update((reader, part) for reader in view.readers(node))
        near = set()
        for meter in view.meters(node):
            if view.is_within(meter, part_of, part):
                crossing.discard(meter)
            else:
                crossing.add(meter)
                near.update(view.support(meter))
        if slack < least - 1e-6 and len(part_of) > 1:
            least, best = slack, (dict(part_of), {meter for meter in crossing if level[meter] > 0.999})
        for other in near.difference(part_of):
            if not ground.is_reference[other]:
                moves[other] = _best_move(view, other, part_of, crossing, reading)
    if best is not None:  # Granting the meters that are chosen anyway lowers what a PMU can count for.
        yield from view.row(seed, best[0], set(), single=False)
        yield from view.row(seed, *best, single=False) if best[1] else ()


def _best_move(
    view: _View, node: int, part_of: dict[int, int], crossing: set[int], reading: set[tuple[int, int]]
) -> tuple[float, int]:
    """The least change in slack from adding this node, and the part to add it to."""
    level, readers, fresh = view.level, view.readers(node), 0.0
    enclosed: dict[int, float] = {}
    for meter in view.meters(node):
        if meter not in crossing:
            fresh += level[meter] * (len(view.support(meter)) > 1)
            continue
        parts = {part_of.get(other) for other in view.support(meter) if other != node}
        if len(parts) == 1 and (part := parts.pop()) is not None:
            enclosed[part] = enclosed.get(part, 0.0) + level[meter]
    best = fresh + sum(level[reader] for reader in readers) - 1, node
    for part, saved in enclosed.items():
        change = fresh + sum(level[reader] for reader in readers if (reader, part) not in reading) - saved - 1e-9
        best = min(best, (change, part))
    return best
