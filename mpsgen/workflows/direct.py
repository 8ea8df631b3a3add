"""The direct path, for the paper's problem: find a start, run the solver once, and verify its solution."""

from dataclasses import replace

from mpsgen.formulations.registry import MTZ, Formulation
from mpsgen.results.claims import falls_short
from mpsgen.results.result import Result
from mpsgen.search.aided import proving_options
from mpsgen.search.schedule import Phase
from mpsgen.workflows.assessing import chosen_sensors
from mpsgen.workflows.claiming import objective_of
from mpsgen.workflows.context import SolveContext
from mpsgen.workflows.cut_loop import OWN_FIRST_PLAN, solve_by_cuts
from mpsgen.workflows.first_plans import own_plan
from mpsgen.workflows.starts import offer_price_plan, solve_reduced

_BUSES_WORTH_A_PREVIEW = 1000
"""From this size, someone who watches gets a first plan before the solver has one."""


def solve_directly(context: SolveContext, formulation: Formulation, relax: bool) -> Result:
    """Solve a complete model. If the real reactances make its plan singular, the cut loop takes over."""
    context.formulate(formulation, relax)
    run = None
    with context.schedule.ending_on_interrupt():
        options = _find_start(context, formulation)
        if context.has_time_for_a_run:
            run = context.run_solver(context.schedule.begin(Phase.DIRECT_RUN), options)
    if run is not None and (fault := context.fault_of(run)):
        return fault
    if run is not None and run.solution is not None and run.solution.values is not None:
        result = context.assess(run.solution)
        if result.solver is not None and result.solver.outcome == "invalid":
            return result
        if not result.found_plan:
            choice = chosen_sensors(context.instance, run.solution.values)[0]
            return solve_by_cuts(context, formulation.for_attack_rows, rejected=(choice, result))
        if not falls_short(context.state.value, objective_of(result)):
            return context.credited(result)
    return _first_plan_result(context, formulation)


def _find_start(context: SolveContext, formulation: Formulation) -> dict[str, str]:
    """Give the search state an incumbent, where one is wanted. Returns the solver's options for that start.

    Solvers close the MTZ model's bound long before they find a tree, so it starts from the reduced model's optimum.
    """
    from_optimum = context.setup.start and formulation is MTZ
    is_watched = context.setup.on_progress is not None and context.problem.network.size >= _BUSES_WORTH_A_PREVIEW
    if context.schedule.has_limit or (context.problem.is_plain and (from_optimum or is_watched)):
        _find_first_plan(context)
    choice, bound = solve_reduced(context) if from_optimum else (None, None)
    if choice is None:
        return {}
    context.state.offer(choice)  # Its bound is left for the solver to prove.
    is_optimal = bound is not None and not falls_short(bound, context.state.value)
    return proving_options(context.setup.solver) if is_optimal else {}


def _find_first_plan(context: SolveContext) -> None:
    """Find a plan without a solver, so that there is one however early the solver stops."""
    offer_price_plan(context)
    if context.state.incumbent is None and (found := own_plan(context.problem, context.schedule)):
        context.state.raise_bound(context.problem.objective.unavoidable_cost, "rows")
        context.state.offer(found[0])


def _first_plan_result(context: SolveContext, formulation: Formulation) -> Result:
    """End with mpsgen's own first plan, since the solver has none better."""
    if context.state.incumbent is None:
        _find_first_plan(context)
    first, result = context.state.incumbent, context.assess_incumbent()
    if result.found_plan:
        return context.credited(replace(result, warnings=(*result.warnings, OWN_FIRST_PLAN)))
    if first is None or result.evidence.verdict is None:
        return result
    return solve_by_cuts(context, formulation.for_attack_rows, rejected=(first, result))
