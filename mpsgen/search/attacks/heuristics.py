"""From any choice to an incumbent: check it, repair it, prune it, and search its neighbourhoods."""

import numpy as np

from mpsgen.base.arrays import Bools, Floats
from mpsgen.search.attacks.budget import spend, spend_again, with_exposure
from mpsgen.search.attacks.crossover import crossover
from mpsgen.search.attacks.master import MasterProblem
from mpsgen.search.attacks.neighbourhoods import Neighbourhoods
from mpsgen.search.attacks.redundancy import ProtectedArea, RedundancySearch
from mpsgen.search.attacks.repair import pruned, repaired
from mpsgen.search.attacks.separation import Separation
from mpsgen.search.schedule import Deadline, Phase, Schedule
from mpsgen.search.state import SearchState
from mpsgen.search.subsolver import Subsolver

_REPAIR_ROUNDS, _REPAIR_ROUNDS_WITH_FAILURES = 15, 4
"""Of neighbourhood search around the cuts that a choice violates, before the rest is repaired greedily."""
_POOR_GAP = 0.25
TAKEN_LEVEL = 0.3
"""A plan is made of the sensors that a relaxation takes above this level."""


class Heuristics:
    """They offer `state` the choices that hold as far as separation can tell."""

    def __init__(
        self, master: MasterProblem, separation: Separation, state: SearchState, schedule: Schedule, threads: int
    ) -> None:
        self.separation, self.graph, self.state, self.schedule = separation, separation.graph, state, schedule
        self.neighbourhoods, self._threads = Neighbourhoods(self.graph, master), threads
        self.prices = self.graph.sensors.cost
        """What sensors are worth to a repair."""

    def accept(self, choice: Bools) -> bool:
        """Offer a solution of the master if it holds. If not, the pool now has cuts that it violates."""
        chosen = self._sensors_of(choice)
        if holds := self.separation.of_choice(chosen, self.schedule.end) == []:
            self.state.offer(chosen)
        return holds

    def repair(self, choice: Bools) -> None:
        """Make a plan of a failed solution: by neighbourhood search, which often costs nothing, and then greedily."""
        chosen, subsolver = self._sensors_of(choice), self._subsolver()
        for _ in range(_REPAIR_ROUNDS_WITH_FAILURES if self.graph.contingencies.count else _REPAIR_ROUNDS):
            if not (violated := self.separation.of_choice(chosen, subsolver.deadline)):
                break
            chosen = self.neighbourhoods.repaired(chosen, violated, subsolver)
        self.repair_greedily(chosen, self.schedule.end)

    def round(self, levels: Floats) -> None:
        """Unless there is a plan, round a relaxation's solution and repair it in haste. Prune it only if it is poor."""
        state, separation = self.state, self.separation
        if state.incumbent is not None:
            return
        chosen, deadline = self.graph.rounded(levels, TAKEN_LEVEL), self.schedule.begin(Phase.FIRST_PLAN)
        if (plan := repaired(separation, chosen, self.prices, deadline, hasty=True)) is not None:
            state.offer(plan)
            if not state.is_within(_POOR_GAP):
                state.offer(pruned(separation, plan, self.prices, self.schedule.begin(Phase.NEIGHBOURHOODS)))

    def repair_greedily(self, chosen: Bools, deadline: Deadline) -> None:
        """Repair a choice greedily and prune it, and keep the cheaper parts of it and of the incumbent."""
        state, former, end = self.state, self.state.incumbent, self.schedule.end
        if (plan := repaired(self.separation, chosen, self.prices, deadline)) is None:
            return
        state.offer(plan)
        state.offer(lean := pruned(self.separation, plan, self.prices, end))
        if former is not None:
            better, worse = sorted((lean, former), key=state.value_of)
            state.offer(crossover(self.separation, better, worse, end))

    def sweep(self, incumbent: Bools) -> None:
        """Search the incumbent's neighbourhoods once over."""
        choice = self.neighbourhoods.improved(incumbent, self._subsolver())
        if not self.accept(choice):
            self.repair(choice)

    def _sensors_of(self, choice: Bools) -> Bools:
        return choice[: len(self.graph.sensors)] | self.graph.always

    def _subsolver(self) -> Subsolver:
        return Subsolver(self.schedule.begin(Phase.NEIGHBOURHOODS), threads=self._threads)


class BudgetHeuristics(Heuristics):
    """Under a budget any affordable choice that protects the chosen buses is a plan, valued by what it exposes."""

    def __init__(
        self, master: MasterProblem, separation: Separation, state: SearchState, schedule: Schedule, threads: int
    ) -> None:
        super().__init__(master, separation, state, schedule, threads)
        self._rng = np.random.default_rng(0)
        is_screened = self.graph.contingencies.count and self.graph.depth <= 1
        self._redundancy = RedundancySearch(self.graph, self._rng) if is_screened else None

    def accept(self, choice: Bools) -> bool:
        """Offer a solution of the master at its true value. Returns whether it exposes no more than it claims."""
        claimed = choice[len(self.graph.sensors) :]
        return not (self._offer(self._sensors_of(choice), claimed) & ~claimed).any()

    def repair(self, choice: Bools) -> None:
        self.repair_greedily(self._sensors_of(choice), self.schedule.end)

    def repair_greedily(self, chosen: Bools, deadline: Deadline) -> None:
        """Protect the chosen buses, if any, and spend what is left."""
        if (plan := repaired(self.separation, chosen, self.prices, deadline)) is not None:
            lean = plan if self._is_affordable(plan) else pruned(self.separation, plan, self.prices, self.schedule.end)
            self._offer(spend(self.graph, lean))

    def round(self, levels: Floats) -> None:
        """Let the search for redundancy start from the nodes that a relaxation protects."""
        if self._redundancy is not None:
            start = ProtectedArea(levels[len(self.graph.sensors) :] < 0.5, self.graph.rounded(levels, TAKEN_LEVEL))
            self._redundancy.consider(start, self.schedule.begin(Phase.NEIGHBOURHOODS))

    def sweep(self, incumbent: Bools) -> None:
        """Spend the budget anew, and then search the neighbourhoods."""
        chosen, deadline = self._sensors_of(incumbent), self.schedule.begin(Phase.NEIGHBOURHOODS)
        if self._redundancy is None:
            self._offer(spend_again(self.graph, chosen, self._rng, deadline))
        else:
            self._redundancy.consider(ProtectedArea(~incumbent[len(chosen) :], chosen), deadline)
            for area in self._redundancy.better_areas(deadline):
                self._offer(area.chosen)
        super().sweep(incumbent if self.state.incumbent is None else self.state.incumbent)

    def _offer(self, chosen: Bools, claimed: Bools | None = None) -> Bools:
        """Offer some sensors if they are a plan. Returns the nodes that they expose."""
        choice = with_exposure(self.separation, chosen, claimed)
        exposed = choice[len(chosen) :]
        if self._is_affordable(chosen) and not (exposed & self.graph.problem.needed).any():
            self.state.offer(choice)
        return exposed

    def _is_affordable(self, chosen: Bools) -> bool:
        problem = self.graph.problem
        return (problem.objective.cost_of(problem.wiring.plan(chosen)) or 0.0) <= (problem.requirement.budget or 0.0)
