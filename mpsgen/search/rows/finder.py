"""Find an attack that a whole-number choice does not see, and keep track as the choice changes.

The work is split into *checks*, each of which is a few nodes to probe under one setback. A check that passes remembers
what its proof relies on, and is in doubt again only when some of that is given up. A further failure can only matter
if it strikes the proof, so only such failures are tried.

The verifier reaches its verdict by other means, and shares no code with this.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from mpsgen.base.arrays import Bools
from mpsgen.grid.devices import FLOW
from mpsgen.search.clock import Clock
from mpsgen.search.rows.ground import Ground, Setback
from mpsgen.search.rows.pool import Row
from mpsgen.search.rows.probe import Probe, Proof, Vector


class Threat(NamedTuple):
    node: int
    attack: Vector
    real: bool
    """Otherwise no short proof was found. That gives no row, but a plan does well to shorten it."""
    setback: Setback
    listed: bool


class _Check(NamedTuple):
    setback: Setback
    depth: int
    """How many more failures to try."""
    listed: bool = False


class Finder:
    """Check v is that of node v in the intact network. Where every node is needed, each failure has a check too.

    Such a check only probes the nodes that the failed things touch: if those stay determined, nothing has been lost.
    Where only some nodes are needed that would ask too much, so their own checks try the failures.
    """

    def __init__(self, ground: Ground) -> None:
        self.ground, self.on = ground, [False] * len(ground.kind)
        self._probe, self._nodes = Probe(ground, self.on), ground.network.size
        self._by_failure = not ground.problem.requirement.is_partial
        self._checks = [_Check(Setback(), 0 if self._by_failure else ground.depth)] * self._nodes
        self._checks_of_unit: dict[int, list[int]] = defaultdict(list)
        self.doubted = set(ground.targets.tolist())
        """The checks that are not known to pass."""
        if self._by_failure:
            self._add_failure_checks()
        self._relies_on: dict[int, set[int]] = {}
        """Per check: sensors, and nodes as their complement ~v."""
        self._users: dict[int, set[int]] = defaultdict(set)
        self._replaced: dict[int, set[int]] | None = None
        """While a change may be undone: what checks relied on before."""

    def _add_failure_checks(self) -> None:
        ground, checks = self.ground, [_Check(setback, 0, listed=True) for setback in self.ground.listed]
        if ground.devices_fail:
            units = dict.fromkeys(unit for unit, zero in zip(ground.unit, ground.zero, strict=True) if not zero)
            checks += [_Check(Setback(frozenset([unit])), ground.depth - 1) for unit in units]
        if ground.lines_fail:
            checks += [_Check(Setback(opened=(line,)), ground.depth - 1) for line in range(len(ground.ends))]
        for number, check in enumerate(checks, self._nodes):
            for unit in check.setback.lost:
                self._checks_of_unit[unit].append(number)
            if check.setback.opened:
                self.doubted.add(number)
        self._checks += checks

    @contextmanager
    def thorough(self, clock: Clock) -> Iterator[None]:
        """Within this block a proof may be of any length, for as long as the clock runs."""
        self._probe.overtime = clock
        try:
            yield
        finally:
            self._probe.overtime = None

    def lengthen_proofs(self) -> bool:
        """Allow proofs half as long again, if any was found too long since the last time."""
        probe = self._probe
        if wanted := probe.gave_up > 0:
            probe.longest, probe.gave_up = probe.longest * 3 // 2, 0
        return wanted

    def choose(self, chosen: Bools) -> None:
        for sensor in np.flatnonzero(np.array(self.on) != chosen[: len(self.on)]).tolist():
            self.switch(sensor, not self.on[sensor])

    def switch(self, sensor: int, on: bool) -> None:
        self.on[sensor] = on
        if on:
            self.doubted.update(self._checks_of_unit.get(self.ground.unit[sensor], ()))
            return
        waiting = [sensor]
        for support in waiting:
            fresh = self._users.get(support, set()) - self.doubted
            self.doubted |= fresh
            waiting += [~check for check in fresh if check < self._nodes]

    def threats(self) -> Iterator[Threat]:
        """Some attack for each check that fails, except for nodes that one found in the intact network shifts."""
        shifted: set[int] = set()
        for check in sorted(self.doubted):
            if check not in shifted and (threat := self.threat_to(check)):
                shifted.update(threat.attack if check < self._nodes and threat.real else ())
                yield threat

    def give_up(self, sensors: list[int]) -> Threat | None:
        """From a choice that holds, take these sensors out. If that opens an attack, put them back and return it."""
        before, doubted = dict[int, set[int]](), set(self.doubted)
        likeliest = sorted({check for sensor in sensors for check in self._users[sensor] if check >= self._nodes})
        for sensor in sensors:
            self.switch(sensor, False)
        self._replaced = before
        threat = next(filter(None, map(self._real_threat_to, likeliest)), None) or next(self.threats(), None)
        self._replaced = None
        if threat is not None:
            for check, relied in before.items():
                self._record(check, relied)
            for sensor in sensors:
                self.on[sensor] = True
            self.doubted = doubted
        return threat

    def _real_threat_to(self, number: int) -> Threat | None:
        threat = self.threat_to(number)
        return threat if threat and threat.real else None

    def threat_to(self, number: int) -> Threat | None:
        if number not in self.doubted:
            return None
        check, relied = self._checks[number], set[int]()
        targets = [number] if number < self._nodes else self._struck_nodes(check.setback)
        found = self._explore(targets, check, relied, set())
        if isinstance(found, Threat):
            return found
        for passed in {number, *(found if number < self._nodes and self._by_failure else ())} & self.doubted:
            self._record(passed, relied)
            self.doubted.remove(passed)
        return None

    def _record(self, check: int, relied: set[int]) -> None:
        old = self._relies_on.get(check, set())
        if self._replaced is not None:
            self._replaced.setdefault(check, old)
        for support in old:
            self._users[support].discard(check)
        for support in relied:
            self._users[support].add(check)
        self._relies_on[check] = relied

    def row(self, threat: Threat) -> Row:
        """The sensors that see the attack. Where devices may be lost, those lost here are counted in again."""
        ground, attack = self.ground, threat.attack
        lost, opened, spare = threat.setback if threat.listed else ground.outage(threat.setback.opened)
        readers = {s for node in attack for s in ground.readers[node] if ground.link(s, node, opened) is not None}
        meters = {meter for node in attack for meter in ground.meters[node]}
        seeing = {meter for meter in meters if self._probe.sees(meter, attack, opened)} | readers
        seeing = {sensor for sensor in seeing if ground.unit[sensor] not in lost}
        if spare:  # A PMU is lost with all its channels, so it must not count more than once.
            for pmu in {ground.pmu_of[sensor] for sensor in seeing if sensor in ground.pmu_of and self.on[sensor]}:
                if len(own := seeing & {pmu, *ground.channels_of[pmu]}) > 1:
                    seeing = (seeing - own) | {pmu}
        return Row.of(seeing, 1 + spare)

    def _struck_nodes(self, setback: Setback) -> list[int]:
        ground = self.ground
        lost = [sensor for unit in setback.lost for sensor in ground.sensors_of_unit[unit] if self.on[sensor]]
        return sorted(set().union(*(ground.touches[s] for s in lost), *(ground.ends[line] for line in setback.opened)))

    def _explore(self, targets: list[int], check: _Check, relied: set[int], tried: set[Setback]) -> Threat | list[int]:
        """Probe under the check's setback, and under worse ones that strike the proof. Returns the pinned nodes."""
        ground, setback = self.ground, check.setback
        excused = ground.failures.excused(setback.opened)
        if setback in tried or not (targets := [node for node in targets if node not in excused]):
            return []
        tried.add(setback)
        readers: dict[int, list[int]] = {}
        shaken: Collection[int] | None = None

        def is_known(node: int) -> bool:
            """It is read or, where no further failure is to be tried, has a proof of its own that still stands."""
            nonlocal shaken
            if node not in readers:
                readers[node] = self._readers(node, setback)
            if readers[node] or ground.is_reference[node]:
                return True
            if check.depth or not self._by_failure or node in self.doubted:
                return False
            shaken = self._shaken(setback) if shaken is None else shaken
            return node not in shaken

        found = self._probe.attack_or_proof(targets, setback, is_known)
        if not isinstance(found, Proof):
            return Threat(*found, setback, check.listed)
        units, lines = self._weak_points(found, check, readers, relied)
        for worse in self._worse(check, units, lines):
            if isinstance(threat := self._explore(targets, worse, relied, tried), Threat):
                return threat
        return found.pinned

    def _worse(self, check: _Check, units: set[int], lines: set[int]) -> Iterator[_Check]:
        ground, (lost, opened, _) = self.ground, check.setback
        if check.depth and ground.devices_fail:
            yield from (_Check(Setback(lost | {unit}, opened), check.depth - 1) for unit in units)
        if check.depth and ground.lines_fail:
            yield from (_Check(Setback(lost, tuple(sorted((*opened, line)))), check.depth - 1) for line in lines)
        if not self._by_failure and check.setback == Setback():
            striking = (one for one in ground.listed if one.lost & units or lines.intersection(one.opened))
            yield from (_Check(one, 0, listed=True) for one in striking)

    def _weak_points(
        self, proof: Proof, check: _Check, readers: dict[int, list[int]], relied: set[int]
    ) -> tuple[set[int], set[int]]:
        """The units and lines whose failure could break the proof. What it relies on is added to `relied`."""
        ground, opened = self.ground, check.setback.opened
        units, lines = {ground.unit[meter] for meter in proof.meters if not ground.zero[meter]}, set[int]()
        relied.update(proof.meters)
        for meter in proof.meters:
            site = ground.site[meter]
            lines.update((site,) if ground.kind[meter] == FLOW else (line for line, _ in ground.lines_at[site]))
        counts_failures = self._by_failure or not ground.listed
        for node in (node for node in proof.known if not ground.is_reference[node]):
            apart = list({ground.site[reader]: reader for reader in readers[node]}.values())
            if not apart:
                relied.add(~node)
            elif len(apart) > check.depth and counts_failures:  # They share no line, so one fails at a time.
                relied.update(apart[: check.depth + 1])
            else:
                relied.add(apart[0])
                units.add(ground.unit[apart[0]])
                lines.add(ground.link(apart[0], node, opened) or 0)
        return units, lines.difference(opened, (-1,))

    def _shaken(self, setback: Setback) -> Collection[int]:
        """The nodes whose proof in the intact network leans on something that the setback changes."""
        ground = self.ground
        waiting = [sensor for unit in setback.lost for sensor in ground.sensors_of_unit[unit]]
        for line in setback.opened:
            ends = ground.ends[line]
            at_ends = {sensor for node in ends for sensor in (*ground.readers[node], *ground.meters[node])}
            waiting += [
                s for s in at_ends if (ground.site[s] == line if ground.kind[s] == FLOW else ground.site[s] in ends)
            ]
        shaken: set[int] = set()
        for support in waiting:
            fresh = {check for check in self._users.get(support, ()) if check < self._nodes} - shaken
            shaken |= fresh
            waiting += [~node for node in fresh]
        return shaken

    def _readers(self, node: int, setback: Setback) -> list[int]:
        ground, on, (lost, opened, _) = self.ground, self.on, setback
        return [
            reader
            for reader in ground.readers[node]
            if on[reader]
            and ground.unit[reader] not in lost
            and (not opened or ground.link(reader, node, opened) is not None)
        ]
