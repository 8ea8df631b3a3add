"""The root of the search over attack rows: all that is done before a solver gets the master problem."""

from collections.abc import Iterable
from functools import partial

from mpsgen.search.attacks.heuristics import TAKEN_LEVEL, Heuristics
from mpsgen.search.attacks.master import MasterProblem
from mpsgen.search.attacks.relaxation import MasterRelaxation
from mpsgen.search.schedule import Phase
from mpsgen.search.subsolver import Subsolver

METHOD = "rows"

_SINGLE_NODES, _SMALL_SETS, _LARGE_SETS = (1,), (3,), (6, 12, 24)
"""Nodes in the sets of fractional separation. Small ones give nearly all of the bound, so a plan comes before more."""
_MOST_ROUNDS, _SMALL_NETWORK = 30, 1000
_SMALL_MASTER, _SMALL_TREE, _UNSOLVED_GAP = 700, 200, 1e-4
"""Columns, nodes of branch and bound, and the gap above which a solve has met that limit."""


class Root:
    """Alternates cuts for the bound with heuristics for the incumbent."""

    def __init__(self, master: MasterProblem, heuristics: Heuristics, threads: int) -> None:
        self.master, self.heuristics, self.graph = master, heuristics, heuristics.graph
        self.state, self.schedule = heuristics.state, heuristics.schedule
        self._relaxation = MasterRelaxation(
            master, heuristics.separation, Subsolver(self.schedule.end, threads=threads)
        )

    def solve(self) -> None:
        """Raise the bound by cuts, with a rough plan early on and a good one from a dive."""
        self._tighten(_SINGLE_NODES, 1, Phase.ROOT_CUTS)
        self._round()
        self._tighten(_SMALL_SETS, 2, Phase.ROOT_CUTS)
        if self.graph.has_budget:
            self._round()
            self._spend_again()
        else:
            self._dive()
        self._tighten(_LARGE_SETS, _MOST_ROUNDS, Phase.FURTHER_CUTS)
        self._solve_small_master()

    @property
    def _is_over(self) -> bool:
        return self.state.is_close_enough or self.schedule.end.passed

    def _tighten(self, set_sizes: Iterable[int], rounds: int, phase: Phase) -> None:
        """Raise the bound by up to so many rounds of cuts from sets of each size."""
        bounds = self._relaxation.tighten(set_sizes, rounds, self.schedule.begin(phase))
        while not self._is_over and (bound := next(bounds, None)) is not None:
            self.state.raise_bound(bound, METHOD)

    def _round(self) -> None:
        """Give the heuristics the relaxation's solution."""
        if self._relaxation.levels is not None:
            self.heuristics.round(self._relaxation.levels)

    def _dive(self) -> None:
        """Dive for a plan. From here on, repairs prefer the sensors that the relaxation takes."""
        levels = self._relaxation.levels
        if levels is None or self._is_over:
            return
        self.heuristics.prices = self.graph.sensors.cost * (1.05 - levels.clip(0, 1))
        dived = self._relaxation.dive(self.schedule.begin(Phase.DIVE))
        self.heuristics.repair_greedily(self.graph.rounded(dived, TAKEN_LEVEL), self.schedule.end)

    def _spend_again(self) -> None:
        """Under a budget, improve the greedy plan. A large network without failures is left to the solver."""
        pays = self.graph.network.size <= _SMALL_NETWORK or self.graph.contingencies.count
        if pays and self.state.incumbent is not None and not self._is_over:
            self.heuristics.sweep(self.state.incumbent)

    def _solve_small_master(self) -> None:
        """While the master is so easy that starting a solver would take longer, solve it here and separate."""
        master, state = self.master, self.state
        if len(master.without_cuts.cost) > _SMALL_MASTER:
            return
        if state.incumbent is not None and not self._is_over:  # A good start prunes the solves that follow.
            self.heuristics.sweep(state.incumbent)
        subsolver = Subsolver(self.schedule.begin(Phase.SMALL_MASTER))
        while not (self._is_over or subsolver.deadline.passed):
            program, start = master.program(), None if state.incumbent is None else master.values_of(state.incumbent)
            ((values, bound),) = subsolver.each(partial(subsolver.solve, start=start, nodes=_SMALL_TREE), [program])
            state.raise_bound(bound * master.unit, METHOD)
            if values is None or self.heuristics.accept(master.choice_of(values)):
                return
            if program.cost @ values > bound + _UNSOLVED_GAP:
                return
