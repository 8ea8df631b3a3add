"""The steps of the search over attack rows, as the cut loop calls them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from mpsgen.base.arrays import Bools, Floats
from mpsgen.formulations.basis import complete
from mpsgen.formulations.encoding import AttackRows
from mpsgen.grid.contingency import Contingency
from mpsgen.grid.problem import Problem
from mpsgen.search.attacks.graph import INTACT, SensorGraph
from mpsgen.search.attacks.heuristics import BudgetHeuristics, Heuristics
from mpsgen.search.attacks.master import MasterProblem
from mpsgen.search.attacks.pool import Cut
from mpsgen.search.attacks.root import METHOD, Root
from mpsgen.search.attacks.separation import Separation
from mpsgen.search.schedule import NEVER, Deadline, Schedule
from mpsgen.search.state import SearchState

_MORE_CAUTION = 0.85
"""Each plan that the verifier finds over a limit narrows the heuristics' margin by this factor."""
_NEARLY_PROVED = 1e-3
"""Within this gap what is missing is the proof, and no better plan is looked for."""


class AttackSearch:
    """It offers `state` choices that hold as far as it can tell. The verifier has the last word."""

    def __init__(self, problem: Problem, state: SearchState, schedule: Schedule, threads: int = 0) -> None:
        self.problem, self.state, self.schedule = problem, state, schedule
        self.graph, self.master = SensorGraph(problem), MasterProblem(problem)
        self.separation = Separation(self.graph, self.master.pool)
        heuristics = BudgetHeuristics if self.graph.has_budget else Heuristics
        self._heuristics = heuristics(self.master, self.separation, state, schedule, threads)
        self._sensors, self._threads = len(problem.sensors), threads
        state.raise_bound(problem.objective.unavoidable_cost, METHOD)

    @property
    def rows(self) -> AttackRows:
        """The cuts so far, for a model that also has the incumbent's columns."""
        return replace(self.master.pool.rows, witness=self.state.incumbent)

    def find_first_plan(self, deadline: Deadline, start: Bools | None = None) -> None:
        """Repair this choice, or the empty one, and prune it."""
        self._heuristics.repair_greedily(self.graph.rounded(self.graph.always if start is None else start), deadline)

    def with_preferred_meters(self, chosen: Bools) -> Bools:
        """A plan of the paper's kind, with its meters chosen anew by the graph's preferences."""
        sensors = self.problem.sensors
        return complete(replace(sensors, cost=sensors.cost * self.graph.preferences), chosen)

    def generous_choices(self) -> list[Bools]:
        """Choices that need no search and most likely hold: PMUs around the needed nodes, every PMU, every device."""
        sensors, graph = self.problem.sensors, self.graph
        if graph.has_budget:
            return []
        is_near = (graph.network.neighbourhoods @ self.problem.needed > 0)[graph.node_of]
        levels = (~sensors.is_meter & is_near, ~sensors.is_meter, np.ones(self._sensors, dtype=bool))
        return list({choice.tobytes(): choice for choice in map(graph.rounded, levels)}.values())

    def solve_root(self) -> None:
        """Find the cuts, the bound and the plans that need no solver."""
        if not self.schedule.end.passed:
            Root(self.master, self._heuristics, self._threads).solve()

    def separate(self, choice: Bools) -> bool:
        """Whether a solution of the master holds. If so it is offered; if not, the pool has cuts that it violates."""
        return self._heuristics.accept(choice)

    def repair(self, choice: Bools) -> None:
        """Make a plan of a solution that does not hold."""
        self._heuristics.repair(choice)

    def improve(self, sweeps: int) -> None:
        """Search the incumbent's neighbourhoods so many times over, and larger ones when that gains nothing."""
        state = self.state
        for _ in range(sweeps):
            if state.incumbent is None or self.schedule.end.passed or state.is_within(max(state.gap, _NEARLY_PROVED)):
                return
            before = state.value
            self._heuristics.sweep(state.incumbent)
            if state.value >= before and not self._heuristics.neighbourhoods.grow():
                return

    def rule_out(self, choice: Bools, shifted: Bools, *, exposed: Iterable[int] = ()) -> None:
        """Learn from the verifier that a choice misses an attack within these nodes, which leaves some `exposed`.

        Any better choice has a further sensor that touches the attack.
        """
        touching = self._touching(choice, shifted)
        self._learn([touching.unless_exposed(self._sensors + node) for node in exposed] or [touching])

    def rule_out_weak(self, choice: Bools, measure: str, attack: Floats, contingency: Contingency | None) -> None:
        """Learn from the verifier that a choice barely sees an attack."""
        case = INTACT if contingency is None else self.graph.case_of(self.graph.contingencies.restated(contingency))
        separator = self.separation.weak[measure]
        separator.margin *= _MORE_CAUTION
        weak = separator.cut(choice[: self._sensors], attack, case)
        self._learn([weak.cut if weak and weak.cut else self._touching(choice, attack != 0)])

    def _touching(self, choice: Bools, nodes: Bools) -> Cut:
        is_touched = self.problem.sensors.touches @ nodes > 0
        return Cut.of(np.flatnonzero(is_touched & ~choice[: self._sensors]).tolist())

    def repair_refuted_incumbent(self) -> bool:
        """Repair an incumbent that violates a later cut, as it may if the screening missed that. Returns whether."""
        if (refuted := self._drop_refuted_incumbent()) is not None:
            self.find_first_plan(NEVER, refuted)
        return refuted is not None

    def _learn(self, cuts: list[Cut]) -> None:
        """Add cuts of the verifier's, and drop an incumbent that violates them."""
        self.master.pool.add(cuts)
        self._drop_refuted_incumbent()

    def _drop_refuted_incumbent(self) -> Bools | None:
        """Discard the incumbent and return it, if it violates a cut."""
        incumbent = self.state.incumbent
        if incumbent is None or not self.master.pool.violated_by(incumbent):
            return None
        self.state.discard_incumbent()
        return incumbent
