"""Find an attack that a whole-number choice does not see, and keep track as the choice changes.

A node is tried by itself. Shift it, and while some meter sees the shift, move a further node to keep that meter quiet.
That ends with an attack, or with a few readings that pin the node down. A failure can only matter if it strikes one of
those readings, so only such failures are tried, and a node need be tried again only when one of them is given up.

The verifier reaches its verdict by other means, and shares no code with this.
"""

import random
from collections.abc import Iterator
from decimal import Decimal
from functools import cache
from math import isfinite
from typing import NamedTuple

import numpy as np

from mpsgen.base.arrays import Bools
from mpsgen.grid.devices import FLOW
from mpsgen.search.rows.ground import Ground, Setback
from mpsgen.search.rows.pool import Row

_PRIME = 2**61 - 1

Vector = dict[int, int]
"""Residues by node."""


class Threat(NamedTuple):
    node: int
    attack: Vector
    setback: Setback
    listed: bool


class _Proof(NamedTuple):
    meters: list[int]
    known: list[int]
    """The nodes of their supports that are read directly."""


class Finder:
    def __init__(self, ground: Ground) -> None:
        self.ground = ground
        self.on: list[bool] = [False] * len(ground.kind)
        self.doubted = set(ground.targets.tolist())
        """The targets that are not known to be safe."""
        self._relies_on: dict[int, set[int]] = {}
        self._users: list[set[int]] = [set() for _ in ground.kind]
        self._susceptance = cache(self._residue)
        self._coefficients = cache(self._meter_row)
        self._listed_with: dict[tuple[str, int], list[Setback]] = {}
        for setback in ground.listed:
            for element in (*(("unit", unit) for unit in setback.lost), *(("line", line) for line in setback.opened)):
                self._listed_with.setdefault(element, []).append(setback)

    def choose(self, chosen: Bools) -> None:
        for sensor in np.flatnonzero(np.array(self.on) != chosen[: len(self.on)]).tolist():
            self.switch(sensor, not self.on[sensor])

    def switch(self, sensor: int, on: bool) -> None:
        self.on[sensor] = on
        if not on:
            self.doubted |= self._users[sensor]

    def threats(self) -> Iterator[Threat]:
        """Some attack on each doubted node that is not safe, except on nodes that one found already shifts."""
        shifted: set[int] = set()
        for node in sorted(self.doubted):
            if node not in shifted and node in self.doubted and (threat := self.threat_to(node)):
                shifted.update(threat.attack)
                yield threat

    def give_up(self, sensors: list[int]) -> Threat | None:
        """From a choice that holds, take these sensors out. If that opens an attack, put them back and return it."""
        for sensor in sensors:
            self.switch(sensor, False)
        threat = next(self.threats(), None)
        if threat is not None:
            for sensor in sensors:
                self.switch(sensor, True)
            self.doubted.clear()  # What each relied on is all there again.
        return threat

    def threat_to(self, node: int) -> Threat | None:
        relied: set[int] = set()
        threat = self._explore(node, Setback(), self.ground.depth, relied, set())
        if threat is None:
            for sensor in self._relies_on.get(node, ()):
                self._users[sensor].discard(node)
            for sensor in relied:
                self._users[sensor].add(node)
            self._relies_on[node] = relied
            self.doubted.discard(node)
        return threat

    def row(self, threat: Threat) -> Row:
        """The sensors that see the attack. Where devices may be lost, those lost here are counted in again."""
        ground, attack = self.ground, threat.attack
        lost, opened, spare = threat.setback if threat.listed else ground.outage(threat.setback.opened)
        readers = {s for node in attack for s in ground.readers[node] if ground.link(s, node, opened) is not None}
        meters = {meter for node in attack for meter in ground.meters[node]}
        seeing = {meter for meter in meters if _product(self._row(meter, opened), attack)} | readers
        seeing = {sensor for sensor in seeing if ground.unit[sensor] not in lost}
        if spare:  # A PMU is lost with all its channels, so it must not count more than once.
            for pmu in {ground.pmu_of[sensor] for sensor in seeing if sensor in ground.pmu_of and self.on[sensor]}:
                if len(own := seeing & {pmu, *ground.channels_of[pmu]}) > 1:
                    seeing = (seeing - own) | {pmu}
        return Row.of(seeing, 1 + spare)

    def _explore(self, node: int, setback: Setback, depth: int, relied: set[int], tried: set[Setback]) -> Threat | None:
        """Try the node under this setback, and under up to `depth` more failures that strike its proof."""
        ground = self.ground
        if setback in tried or node in ground.failures.excused(setback.opened):
            return None
        tried.add(setback)
        found = self._attack_or_proof(node, setback)
        if not isinstance(found, _Proof):
            return Threat(node, found, setback, False)
        units, lines = self._weak_points(found, setback, depth, relied)

        further: list[Setback] = []
        if depth and ground.devices_fail:
            further += [Setback(setback.lost | {unit}, setback.opened) for unit in units]
        if depth and ground.lines_fail:
            further += [Setback(setback.lost, tuple(sorted((*setback.opened, line)))) for line in lines]
        for worse in further:
            if threat := self._explore(node, worse, depth - 1, relied, tried):
                return threat
        if self._listed_with and setback == Setback():
            for element in (*(("unit", unit) for unit in units), *(("line", line) for line in lines)):
                for listed in self._listed_with.get(element, ()):
                    if threat := self._explore(node, listed, 0, relied, tried):
                        return threat._replace(listed=True)
        return None

    def _weak_points(self, proof: _Proof, setback: Setback, depth: int, relied: set[int]) -> tuple[set[int], set[int]]:
        """The units and lines whose failure could break the proof. Its sensors are added to `relied`."""
        ground, units, lines = self.ground, set[int](), set[int]()
        relied.update(proof.meters)
        for meter in proof.meters:
            units.update(() if ground.zero[meter] else (ground.unit[meter],))
            site = ground.site[meter]
            lines.update((site,) if ground.kind[meter] == FLOW else (line for line, _ in ground.lines_at[site]))
        for node in proof.known:
            readers = [] if ground.is_reference[node] else self._readers(node, setback)
            apart = list({ground.site[reader]: reader for reader in readers}.values())
            if len(apart) > depth and not self._listed_with:  # They share no line, so a failure takes out one at most.
                relied.update(apart[: depth + 1])
            elif readers:
                relied.add(readers[0])
                units.add(ground.unit[readers[0]])
                lines.add(ground.link(readers[0], node, setback.opened) or 0)
        return units, lines.difference(setback.opened, (-1,))

    def _readers(self, node: int, setback: Setback) -> list[int]:
        ground, on, (lost, opened, _) = self.ground, self.on, setback
        return [
            reader
            for reader in ground.readers[node]
            if on[reader]
            and ground.unit[reader] not in lost
            and (not opened or ground.link(reader, node, opened) is not None)
        ]

    def _attack_or_proof(self, target: int, setback: Setback) -> Vector | _Proof:
        ground = self.ground
        known: dict[int, bool] = {}

        def is_known(node: int) -> bool:
            if node not in known:
                known[node] = ground.is_reference[node] or bool(self._readers(node, setback))
            return known[node]

        if is_known(target):
            return _Proof([], [target])
        proof = _Proof([], [])
        rows: dict[int, Vector] = {}
        tied: dict[int, Vector] = {}  # The shift of each node that keeps a meter quiet, in terms of the free nodes.
        wanted: Vector = {target: 1}
        while wanted:
            free = next(iter(wanted))
            attack = {free: 1} | {node: shift[free] for node, shift in tied.items() if free in shift}
            seeing = None
            for meter in {meter for node in attack for meter in ground.meters[node] if self.on[meter]}:
                if meter not in rows:
                    row = {} if ground.unit[meter] in setback.lost else self._row(meter, setback.opened)
                    rows[meter] = {node: entry for node, entry in row.items() if not is_known(node)}
                if (seeing is None or len(rows[meter]) < len(rows[seeing])) and _product(rows[meter], attack):
                    seeing = meter
            if seeing is None:
                return attack
            proof.meters.append(seeing)
            proof.known.extend(self._row(seeing, setback.opened).keys() - rows[seeing].keys())
            shift = _solved_for(free, rows[seeing], tied)
            for vector in (*tied.values(), wanted):
                if free in vector:
                    _add(vector, shift, vector.pop(free))
            tied[free], rows[seeing] = shift, {}
        return proof

    def _row(self, meter: int, opened: tuple[int, ...]) -> Vector:
        ground = self.ground
        if opened and ground.support(meter, opened) is not ground.touches[meter]:
            return self._meter_row(meter, opened)
        return self._coefficients(meter, ())

    def _meter_row(self, meter: int, opened: tuple[int, ...]) -> Vector:
        ground, site = self.ground, self.ground.site[meter]
        if ground.kind[meter] == FLOW:
            return dict(zip(ground.support(meter, opened), (1, _PRIME - 1), strict=False))
        row: Vector = {}
        for line, other in ground.lines_at[site]:
            if line not in opened:
                _add(row, {site: 1, other: -1}, self._susceptance(line))
        return row

    def _residue(self, line: int) -> int:
        network = self.ground.network
        reactance, tap = float(network.reactance[line]), 1.0 if network.taps is None else float(network.taps[line])
        if self.ground.problem.requirement.reactances == "generic" or not isfinite(reactance * tap):
            return random.Random(line).randrange(1, _PRIME)
        (top, bottom), (tap_top, tap_bottom) = (Decimal(repr(x)).as_integer_ratio() for x in (reactance, tap))
        return bottom * tap_bottom * pow(top * tap_top, -1, _PRIME) % _PRIME


def _product(row: Vector, attack: Vector) -> int:
    return sum(entry * attack[node] for node, entry in row.items() if node in attack) % _PRIME


def _add(vector: Vector, other: Vector, factor: int) -> None:
    for node, entry in other.items():
        if value := (vector.get(node, 0) + factor * entry) % _PRIME:
            vector[node] = value
        else:
            vector.pop(node, None)


def _solved_for(node: int, row: Vector, tied: dict[int, Vector]) -> Vector:
    """The shift of `node` that makes the row zero, in terms of the other free nodes."""
    terms: Vector = {}
    for other, entry in row.items():
        _add(terms, tied.get(other, {other: 1}), entry)
    pivot = terms.pop(node)
    factor = -pow(pivot, -1, _PRIME) if terms else 0
    return {other: entry * factor % _PRIME for other, entry in terms.items()}
