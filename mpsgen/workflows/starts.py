"""Plans and bounds from the paper's problem, which every requirement on all buses includes."""

from dataclasses import replace

from mpsgen.base.arrays import Bools
from mpsgen.base.files import scratch_folder
from mpsgen.formulations.registry import REDUCED
from mpsgen.grid.requirement import Requirement
from mpsgen.milp.check import check_solution
from mpsgen.search.first_plan import quick_plan
from mpsgen.search.schedule import Phase
from mpsgen.storage.instance import Instance
from mpsgen.workflows.assessing import chosen_sensors
from mpsgen.workflows.claiming import claim_of_run
from mpsgen.workflows.context import SolveContext, start_values
from mpsgen.workflows.running import SolverSetup, run_on

_LONGEST_RUN = 60.0
"""Seconds for the reduced model, when there is a time limit."""


def offer_price_plan(context: SolveContext) -> None:
    """Give the search state the price heuristic's bound where that is valid, and for the paper's problem its plan."""
    problem, state = context.problem, context.state
    if problem.requirement.is_partial:
        return
    plain = problem if problem.is_plain else replace(problem, requirement=Requirement(), substation_prices=None)
    plan, bound = quick_plan(plain.sensors)
    state.raise_bound(bound + plain.objective.sunk_cost, "prices")
    if problem.is_plain:
        state.offer(plan)


def solve_reduced(context: SolveContext) -> tuple[Bools | None, float | None]:
    """Have the bundled HiGHS solve the paper's problem. Returns its best choice and its bound, as far as it got."""
    problem, schedule = context.problem, context.schedule
    seconds = min(_LONGEST_RUN, schedule.begin(Phase.REDUCED_OPTIMUM).seconds_left) if schedule.has_limit else None
    if seconds is not None and seconds < context.launch_seconds:
        return None, None
    plain = replace(problem, requirement=Requirement(pmu_channels=problem.requirement.pmu_channels))
    reduced, setup = Instance.of(plain, REDUCED, False), SolverSetup.with_highs(seconds, context.setup.settings.threads)
    with scratch_folder() as workspace:
        run = run_on(reduced, setup, workspace, start_values(reduced, context.state.incumbent), schedule)
    values = run.solution.values if run.solution else None
    if values is None or check_solution(reduced.model, values):
        return None, None
    return chosen_sensors(reduced, values)[0], claim_of_run(run, setup.solver, setup.settings).dual_bound
