"""How far does the loss of a substation reach: which further nodes does it expose, beyond its own?

Solving again for every substation can take quadratic time. So a matching of meters to nodes guesses each reach, and
the likely furthest are solved for while a fixed effort lasts. No verdict rests on this.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpsgen.base.arrays import Bools
from mpsgen.base.matching import match_rows
from mpsgen.grid.requirement import Requirement
from mpsgen.grid.wired_contingencies import WiredContingencies, WiredContingency
from mpsgen.verifier.augmenting import TrialMatching
from mpsgen.verifier.contingencies import ContingencyAnalysis
from mpsgen.verifier.exposure import Exposure
from mpsgen.verifier.verdict import Verdict

MOST_NAMED = 10

_EFFORT, _EFFORT_PER_NODE = 10_000, 1
"""Angles solved for: on any substations, and further to have as many as can be named."""
_FIRST_DEPTH, _DEEPER = 16, 4
"""Nodes that a guess follows at first, and the factor by which each round goes further."""
_GUESSING_PER_NODE = 8
"""Nodes that one round of guesses may follow in all."""


class Reaches(NamedTuple):
    """What the search finds."""

    furthest: list[tuple[int, list[int]]]
    """Substations with the nodes that their loss exposes, the most buses first."""
    estimated: bool
    """Not every substation was solved for."""


def furthest_reaches(verdict: Verdict, needed: Bools) -> Reaches:
    """The substations whose loss exposes most of the needed nodes that the intact plan protects."""
    contingencies = WiredContingencies(verdict.wiring, Requirement(survive=("substation",)))
    losses = [loss for loss in contingencies if loss.devices]
    analysis, at_stake = ContingencyAnalysis(verdict.intact), (needed & ~verdict.intact.mask).tolist()
    guesses = _Guesser(verdict.intact, at_stake).guesses(contingencies, losses)
    pending = [losses[position] for position in np.argsort(guesses, kind="stable").tolist()]
    found: list[tuple[int, list[int]]] = []
    while pending and analysis.work < _EFFORT + (_EFFORT_PER_NODE * len(needed) if len(found) < MOST_NAMED else 0):
        loss = pending.pop()
        exposed = analysis.exposed_after(contingencies.units(loss), ()) - contingencies.excused(loss)
        if nodes := sorted(node for node in exposed if at_stake[node]):
            found.append((loss.substations[0], nodes))
    sizes = verdict.wiring.nodes.sizes
    found.sort(key=lambda pair: (-sizes[pair[1]].sum(), pair[0]))
    return Reaches(found[:MOST_NAMED], bool(pending))


class _Guesser:
    """Counts the nodes that a loss leaves with too few meters. That misses only meters which repeat others."""

    def __init__(self, intact: Exposure, at_stake: list[bool]) -> None:
        plan, self._at_stake = intact.sensors, at_stake
        unread = np.flatnonzero(plan.unread() & ~intact.mask)
        is_usable = plan.is_meter & ~plan.meters_touching(intact.mask)
        meters_of_unread = plan.touches.multiply(is_usable[:, None]).T.tocsr()[unread]
        matched = zip(match_rows(meters_of_unread).tolist(), unread.tolist(), strict=True)
        self._serves = {meter: node for meter, node in matched if meter >= 0}
        self._options = {
            node: [meter for meter in meters if is_usable[meter]]
            for node, meters in enumerate(intact.equations.meters_at)
        }
        self._sensor_of_unit = dict(zip(plan.unit.tolist(), range(len(plan)), strict=True))
        self._reads = intact.equations.supports
        self._is_meter = plan.is_meter.tolist()
        self._times_read = (np.bincount(plan.readings[1], minlength=len(at_stake)) + plan.is_reference).tolist()

    def guesses(self, contingencies: WiredContingencies, losses: Sequence[WiredContingency]) -> list[int]:
        """Per loss: about how many nodes it exposes. Those that reach far are followed in ever deeper rounds."""
        guesses, unsettled, depth = [0] * len(losses), list(range(len(losses))), _FIRST_DEPTH
        while unsettled:
            deep = []
            for position in unsettled:
                nodes = self._short_of_meters(contingencies.units(losses[position]), depth)
                guesses[position] = sum(
                    self._at_stake[node] for node in nodes - contingencies.excused(losses[position])
                )
                deep += [position] if len(nodes) > depth else []
            depth *= _DEEPER
            deep.sort(key=lambda position: -guesses[position])
            unsettled = deep[: _GUESSING_PER_NODE * len(self._at_stake) // depth]
        return guesses

    def _short_of_meters(self, units: list[int], depth: int) -> set[int]:
        """The nodes that vie for too few meters without these units, followed to about this depth."""
        lost = frozenset(self._sensor_of_unit[unit] for unit in units)
        readings = Counter(node for sensor in lost if not self._is_meter[sensor] for node in self._reads[sensor])
        unserved = [node for node, times in readings.items() if times == self._times_read[node]]
        unserved += [self._serves[meter] for meter in lost if meter in self._serves]
        matching = TrialMatching(self._options, self._serves, lost)
        return {node for start in unserved for node in matching.add(start, depth)}
