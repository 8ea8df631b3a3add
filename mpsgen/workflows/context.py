"""What the direct path and the cut loop share during one solve."""

from collections.abc import Mapping
from dataclasses import replace
from math import inf
from pathlib import Path

from mpsgen.base.arrays import Bools, Floats
from mpsgen.base.files import write_text
from mpsgen.formulations.encoding import AttackRows
from mpsgen.formulations.registry import Formulation
from mpsgen.grid.devices import PMU
from mpsgen.grid.problem import Problem
from mpsgen.grid.sensors import CHANNEL
from mpsgen.milp.check import check_solution
from mpsgen.results.result import Result
from mpsgen.search.aided import unaided_options
from mpsgen.search.schedule import Deadline, Phase, Schedule, seconds_to_launch
from mpsgen.solutions import Solution
from mpsgen.solvers import Progress, Run
from mpsgen.solvers.job import known
from mpsgen.storage.folder import SOLUTION
from mpsgen.storage.instance import Instance
from mpsgen.workflows.assessing import (
    FALSE_INFEASIBLE,
    assess,
    infeasible_within_limits,
    is_surely_feasible,
    without_plan,
)
from mpsgen.workflows.first_plans import new_state
from mpsgen.workflows.ledger import Ledger
from mpsgen.workflows.running import SolverSetup, run_on

FINISHED, STOPPED = ("optimal", "gap_limit"), ("time_limit", "interrupted", "hung")
"""The outcomes of a run that has not failed."""
_BUSES_WORTH_REGIONS = 500
"""A smaller network is one region, however many attack rows it has."""


class SolveContext:
    """The schedule, the search state, the runs so far and the latest model, for a problem that has a plan."""

    def __init__(self, problem: Problem, setup: SolverSetup, schedule: Schedule, workspace: Path) -> None:
        self.problem, self.setup, self.schedule, self.workspace = problem, setup, schedule, workspace
        self.state = new_state(problem, setup.settings.gap)
        self.state.on_change = schedule.on_phase = self._report_progress
        self.ledger = Ledger(setup, self.state, schedule)
        self.launch_seconds = seconds_to_launch(problem.network.size)
        self.instance: Instance
        """The latest model, once `formulate` has been called."""

    @property
    def has_time_for_a_run(self) -> bool:
        return self.schedule.end.seconds_left > self.launch_seconds

    def formulate(self, formulation: Formulation, relax: bool = False, rows: AttackRows | None = None) -> None:
        """Make this the model that is solved next, and saved with the result."""
        self.instance = Instance.of(self.problem, formulation, relax, rows)

    def run_solver(self, deadline: Deadline, options: Mapping[str, str]) -> Run:
        """Run the solver on the model, from the incumbent. The user's options override these."""
        instance, setup = self.instance, self.setup
        start = start_values(instance, self.state.incumbent)
        seconds = max(deadline.seconds_left, self.launch_seconds)
        options = {**self._regional_options(), **options, **setup.settings.options}
        setup = replace(
            setup, settings=replace(setup.settings, time_limit=None if seconds == inf else seconds, options=options)
        )
        if setup.on_progress is not None:
            setup = replace(setup, on_progress=self._report_progress)
        run = run_on(instance, setup, self.workspace, start, self.schedule)
        self.ledger.add(run, on_attack_rows=bool(instance.is_attack_row.any()))
        return run

    def fault_of(self, run: Run) -> Result | None:
        """The result to end with if the solver failed, or if its solution violates the model. That is never hidden."""
        instance, info = self.instance, self.ledger.solver_info
        if run.outcome == "infeasible" and not run.cut_off:
            has_plan = self.state.incumbent is not None or is_surely_feasible(self.problem)
            return (
                without_plan(instance, info, FALSE_INFEASIBLE) if has_plan else infeasible_within_limits(instance, info)
            )
        if run.outcome not in (*FINISHED, *STOPPED) and not run.cut_off:
            return without_plan(instance, info, run.message.rstrip("."))
        if (found := run.solution) is None or found.values is None:
            return None
        is_invalid = check_solution(instance.model, found.values, found.objective, found.precision)
        return self.assess(found) if is_invalid else None

    def assess(self, solution: Solution) -> Result:
        """Verify a solution of the model, and judge it by all that has been proved."""
        self.schedule.begin(Phase.VERIFYING)
        return assess(self.instance, solution, self.ledger.solver_info, self.ledger.claims)

    def assess_incumbent(self) -> Result:
        """Verify the incumbent by way of the model. If it holds, it becomes the workspace's solution file."""
        incumbent, instance = self.state.incumbent, self.instance
        if incumbent is None or instance.encoding is None:
            return without_plan(
                instance, self.ledger.solver_info, "no plan within the limits on the choice was found in time"
            )
        values = instance.encoding.fill(incumbent)
        result = self.assess(Solution("mpsgen's", "feasible", values=values))
        if result.found_plan:
            write_text(self.workspace / SOLUTION, self.ledger.solution_text(instance.model, values, result))
        return result

    def credited(self, result: Result) -> Result:
        return self.ledger.credited(result, out_of_time=not self.has_time_for_a_run)

    def _regional_options(self) -> dict[str, str]:
        """Turn the regional search off where the relaxation's regions would all run into one."""
        sensors = self.problem.sensors
        pmu_prices = set(sensors.cost[(sensors.kind == PMU) & ~sensors.required])
        degenerate = CHANNEL in sensors.kind and len(pmu_prices) <= 1
        small = self.instance.is_attack_row.any() and self.problem.network.size < _BUSES_WORTH_REGIONS
        return unaided_options(self.setup.solver) if small or degenerate else {}

    def _report_progress(self, run: Progress = Progress(None, None)) -> None:  # noqa: B008 (it is frozen)
        """Pass on the phase, and the best cost and bound, except under a budget, where neither is a cost.

        The bound of a run under way counts too, and so do its solutions if its model is complete.
        """
        if self.setup.on_progress is None:
            return
        best = min(self.state.value, run.best if run.best is not None and self.instance.is_complete else inf)
        bound = max(self.state.bound, -inf if run.bound is None else run.bound)
        costs = (known(best), known(bound)) if self.problem.requirement.budget is None else (None, None)
        self.setup.on_progress(Progress(*costs, self.schedule.phase and self.schedule.phase.value))


def start_values(instance: Instance, choice: Bools | None) -> Floats | None:
    """A choice as a start for a solver, unless it violates the model."""
    values = None if choice is None or instance.encoding is None else instance.encoding.fill(choice)
    return None if values is None or check_solution(instance.model, values) else values
