"""Integer separation: find the attacks that a whole-number choice does not see.

A *check* probes a few nodes in one contingency case, exactly. A screening in floating point first rules out nearly all
checks. A further failure can only matter if it strikes a check's proof, so only such failures are tried. The verifier
reaches its verdict by other means.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from mpsgen.base.arrays import Bools, Ints
from mpsgen.grid.devices import FLOW
from mpsgen.search.attacks.graph import INTACT, ContingencyCase, SensorGraph
from mpsgen.search.attacks.pool import Cut
from mpsgen.search.attacks.probe import LocalProof, Probe, ProbedAttack, Vector
from mpsgen.search.attacks.screening import Screen
from mpsgen.search.schedule import Deadline


class FailedCheck(NamedTuple):
    """An attack that shifts a node in one case, with the probe that found it."""

    node: int
    attack: Vector
    is_attack: bool
    """Otherwise the probe gave up on this last attempt. That gives no cut."""
    case: ContingencyCase
    """With the devices that happened to be lost counted as spare, unless the contingency is a listed one."""
    exact_case: ContingencyCase
    probe: Probe


class _Check(NamedTuple):
    case: ContingencyCase
    depth: int
    """How many more failures to try."""
    listed: bool = False


class IntegerSeparator:
    """Runs the checks of one choice at a time.

    Where every node is needed, each failure has a check of the nodes that the failed things touch.

    If those stay determined, nothing has been lost. Where only some nodes are needed that would ask too much, so each
    of them has checks of its own: in the cases that the screening suspects or, for several failures, in all.
    """

    def __init__(self, graph: SensorGraph) -> None:
        requirement = graph.problem.requirement
        self.graph, self.on = graph, [False] * len(graph.kind)
        self._probe = Probe(graph, self.on, generic=requirement.reactances == "generic")
        leaves_nodes_open = requirement.is_partial or requirement.loses_substations
        self._generic_probe = Probe(graph, self.on, generic=True) if leaves_nodes_open else None
        self._is_partial, self._needed = requirement.is_partial, np.flatnonzero(graph.problem.needed)
        self._passed: dict[tuple[ContingencyCase, tuple[int, ...]], set[int]] = {}
        """Per check that was run without a screening, with its nodes: the sensors on which its last proof relies."""

    def failed_checks(
        self, chosen: Bools, patience: Deadline | None = None, nodes: Ints | None = None
    ) -> Iterator[FailedCheck]:
        """The checks that a choice fails. Until `patience` passes, no probe gives up for the length of its proof.

        Where not all nodes are needed, these `nodes` may be checked in place of those that are.
        """
        self.on[:] = chosen[: len(self.on)].tolist()
        for probe in filter(None, (self._probe, self._generic_probe)):
            probe.patience = patience
        if not self._is_partial:
            return self._of_failures(chosen)
        nodes = self._needed if nodes is None else nodes
        return self._of_suspect_nodes(chosen, set(nodes.tolist())) if self.graph.depth <= 1 else self._of_nodes(nodes)

    def exposed_by(self, failed: FailedCheck) -> set[int]:
        """The nodes that an attack shifts, and that are not excused in its case."""
        return failed.attack.keys() - self.graph.excused(failed.case)

    def cut(self, failed: FailedCheck) -> Cut:
        """The attack row: some sensor sees the attack, and one more for each spare device."""
        graph, attack, case = self.graph, failed.attack, failed.case
        readers = {s for node in attack for s in graph.readers[node] if graph.link(s, node, case.opened) is not None}
        meters = {meter for node in attack for meter in graph.meters[node]}
        seeing = ({meter for meter in meters if failed.probe.sees(meter, attack, case.opened)} | readers) - case.lost
        if case.spare:  # A PMU is lost with all its channels, so it must not count more than once.
            for pmu in {graph.pmu_of[sensor] for sensor in seeing if sensor in graph.pmu_of and self.on[sensor]}:
                if len(own := seeing & {pmu, *graph.channels_of[pmu]}) > 1:
                    seeing = (seeing - own) | {pmu}
        return Cut.of(seeing, 1 + case.spare)

    def _of_nodes(self, nodes: Ints) -> Iterator[FailedCheck]:
        """Check each node, but for those that an attack or a proof on the way has settled."""
        graph, settled = self.graph, set[int]()
        for node in nodes.tolist():
            if node not in settled and (failed := self._run_unless_passed([node], _Check(INTACT, graph.depth))):
                settled |= self.exposed_by(failed) if failed.is_attack else set()
                yield failed

    def _of_suspect_nodes(self, chosen: Bools, waiting: set[int]) -> Iterator[FailedCheck]:
        """Check those of the nodes that the screening leaves in doubt, in each case in which it does."""
        for screen in self._screens:
            suspects = screen.suspects(chosen)
            for case, shifted in [(INTACT, suspects.exposed), *suspects.cases]:
                check, doubtful = _Check(case, 0, case in self.graph.listed), shifted | suspects.exposed
                for node in sorted(waiting & shifted):
                    if node in waiting and (failed := self._explore([node], check, doubtful)):
                        waiting -= self.exposed_by(failed) if failed.is_attack else failed.attack.keys()
                        yield failed

    def _of_failures(self, chosen: Bools) -> Iterator[FailedCheck]:
        """Check the nodes and the failures that the screening leaves in doubt, and those that further ones may join."""
        graph, suspects, exposed = self.graph, self._screens[0].suspects(chosen), set[int]()
        for node in sorted(suspects.exposed):
            if node not in exposed and (failed := self._explore([node], _Check(INTACT, 0), suspects.exposed)):
                exposed |= failed.attack.keys()
                yield failed
        for case, shifted in suspects.cases:
            targets = [node for node in self._struck_nodes(case) if node in shifted]
            if not exposed.isdisjoint(targets):  # The answer to the attack found there may well mend this too.
                continue
            if failed := self._explore(targets, _Check(case, 0, case in graph.listed), shifted):
                exposed |= failed.attack.keys()
                yield failed
        for case in graph.single_failures if graph.depth > 1 else ():
            if failed := self._run_unless_passed(self._struck_nodes(case), _Check(case, graph.depth - 1)):
                yield failed

    @cached_property
    def _screens(self) -> list[Screen]:
        """At the requirement's reactances, and at generic ones if some nodes may stay exposed."""
        kinds = dict.fromkeys([self._probe.generic, self._probe.generic or self._is_partial])
        return [Screen(self.graph, generic=generic) for generic in kinds]

    def _run_unless_passed(self, targets: list[int], check: _Check) -> FailedCheck | None:
        """Run a check, unless its last proof still stands."""
        key, relied = (check.case, tuple(targets)), set[int]()
        if key in self._passed and all(map(self.on.__getitem__, self._passed[key])):
            return None
        if (failed := self._explore(targets, check, None, relied)) is None:
            self._passed[key] = relied
        return failed

    def _struck_nodes(self, case: ContingencyCase) -> list[int]:
        """The nodes that a lost sensor or an opened line touches, or that share a meter with one that is given up."""
        graph = self.graph
        sensors = [sensor for sensor in case.lost if self.on[sensor]]
        sensors += [meter for node in case.given_up for meter in graph.meters[node]]
        return sorted(set().union(*(graph.touches[s] for s in sensors), *(graph.ends[line] for line in case.opened)))

    def _explore(
        self,
        targets: list[int],
        check: _Check,
        doubtful: Collection[int] | None,
        relied: set[int] | None = None,
        tried: set[ContingencyCase] | None = None,
    ) -> FailedCheck | None:
        """Probe in the check's case, taking all but the `doubtful` nodes as known.

        If `relied` is given, it gathers the sensors of the proof, and the worse cases that strike it are probed too.
        """
        graph, case, tried = self.graph, check.case, set() if tried is None else tried
        excused = graph.excused(case)
        if case in tried or not (targets := [node for node in targets if node not in excused]):
            return None
        tried.add(case)
        readers: dict[int, list[int]] = {}

        def is_known(node: int) -> bool:
            if doubtful is not None and node not in doubtful:
                return True
            if node not in readers:
                readers[node] = self._readers(node, case)
            return bool(readers[node]) or graph.is_reference[node]

        found, probe = self._attack_or_proof(targets, case, is_known)
        if isinstance(found, ProbedAttack):
            widest = case if check.listed else graph.with_spare(case.opened, case.substations)
            return FailedCheck(*found, widest, case, probe)
        worse = () if relied is None else self._worse(check, *self._weak_points(found, check, readers, relied))
        return next(filter(None, (self._explore(targets, one, doubtful, relied, tried) for one in worse)), None)

    def _attack_or_proof(
        self, targets: list[int], case: ContingencyCase, is_known: Callable[[int], bool]
    ) -> tuple[ProbedAttack | LocalProof, Probe]:
        """Probe at the network's own reactances, and at generic ones if the proof may rest on a coincidence.

        It cannot if it determines all that its meters touch, nor does that matter where all nodes must be determined.
        """
        own, generic = self._probe.attack_or_proof(targets, case, is_known), self._generic_probe
        if generic is None or isinstance(own, ProbedAttack):
            return own, self._probe
        determined = own.known | own.pinned
        if all(determined.issuperset(self.graph.support(meter, case.opened)) for meter in own.meters):
            return own, self._probe
        if isinstance(other := generic.attack_or_proof(targets, case, is_known), ProbedAttack):
            return other, generic
        return LocalProof(own.meters | other.meters, own.known | other.known, own.pinned & other.pinned), generic

    def _worse(self, check: _Check, sensors: set[int], lines: set[int]) -> Iterator[_Check]:
        """The checks with one more failure, which takes one of these sensors or lines."""
        graph = self.graph
        if check.depth:
            failures = [loss for sensor in sorted(sensors) for loss in graph.losses_of[sensor]]
            failures += [ContingencyCase(opened=(line,)) for line in sorted(lines) if graph.lines_fail]
            yield from (_Check(check.case.joined(failure), check.depth - 1) for failure in failures)
        if check.case == INTACT:
            striking = (self._listed_striking.get(part, ()) for part in (*sensors, *(~line for line in lines)))
            yield from (_Check(case, 0, listed=True) for case in dict.fromkeys(chain.from_iterable(striking)))

    @cached_property
    def _listed_striking(self) -> dict[int, list[ContingencyCase]]:
        """Per sensor, and per line as its complement: the listed contingencies that take it."""
        striking = defaultdict(list)
        for case in self.graph.listed:
            for part in (*case.lost, *(~line for line in case.opened)):
                striking[part].append(case)
        return striking

    def _weak_points(
        self, proof: LocalProof, check: _Check, readers: dict[int, list[int]], relied: set[int]
    ) -> tuple[set[int], set[int]]:
        """The sensors and lines whose failure could break the proof. What it relies on is added to `relied`."""
        graph, opened = self.graph, check.case.opened
        sensors, lines = set(proof.meters), set[int]()
        for meter in proof.meters:
            site = graph.site[meter]
            lines.update((site,) if graph.kind[meter] == FLOW else (line for line, _ in graph.lines_at[site]))
        faces_listed = check.case == INTACT and graph.listed
        place = graph.substation if graph.substations_fail else graph.site
        for node in (node for node in proof.known if not graph.is_reference[node]):
            apart = list({place[reader]: reader for reader in readers[node]}.values())
            if len(apart) > check.depth and not faces_listed:  # No failure takes two of them.
                relied.update(apart[: check.depth + 1])
            else:
                sensors.add(apart[0])
                lines.add(graph.link(apart[0], node, opened) or 0)
        relied |= sensors
        return sensors, lines.difference(opened, (-1,))

    def _readers(self, node: int, case: ContingencyCase) -> list[int]:
        """The chosen sensors that read a node in this case."""
        graph, on, lost, opened = self.graph, self.on, case.lost, case.opened
        return [
            reader
            for reader in graph.readers[node]
            if on[reader] and reader not in lost and (not opened or graph.link(reader, node, opened) is not None)
        ]
