"""The cut loop: solve the master problem, separate its solution, repair that into a plan, and repeat."""

from dataclasses import replace
from math import inf

from mpsgen.base.arrays import Bools
from mpsgen.formulations.registry import Formulation
from mpsgen.results.result import Result
from mpsgen.search.aided import node_limit_options
from mpsgen.search.schedule import NEVER, Phase, nodes_of_turn, sweeps_of_turn
from mpsgen.solvers import Run
from mpsgen.workflows.assessing import chosen_sensors
from mpsgen.workflows.context import FINISHED, STOPPED, SolveContext
from mpsgen.workflows.first_plans import learn_from_verifier, new_search
from mpsgen.workflows.starts import offer_price_plan, solve_reduced

OWN_FIRST_PLAN = "the plan is mpsgen's own first plan; the solver found none better"


def solve_by_cuts(
    context: SolveContext, formulation: Formulation, rejected: tuple[Bools, Result] | None = None
) -> Result:
    """Solve by generating attack rows. `rejected` is a choice to start from, with the verifier's objection to it."""
    loop = CutLoop(context, formulation)
    with context.schedule.ending_on_interrupt():
        if rejected is None:
            loop.start()
        else:
            loop.take_objection(*rejected)
    while True:
        with context.schedule.ending_on_interrupt():
            if fault := loop.iterate():
                return fault
        if result := loop.verified_result():
            return result


class CutLoop:
    """A complete formulation gets no attack rows until one of its solutions has failed."""

    def __init__(self, context: SolveContext, formulation: Formulation) -> None:
        self.context, self.formulation = context, formulation
        self.schedule, self.state = context.schedule, context.state
        self.search = new_search(context.problem, context.state, context.schedule, context.setup.settings.threads)
        self._needs_rows = not formulation.is_complete(context.problem.requirement)
        self._hard_turns, self._is_over = 0, False

    def iterate(self) -> Result | None:
        """Go on until the incumbent is close enough or the time is up. Returns a result only if the solver fails."""
        context, search = self.context, self.search
        while context.has_time_for_a_run and not self._is_over and not self._is_close_enough():
            run, turn_ended = self._solve_master()
            if fault := context.fault_of(run):
                return fault
            choice = self._choice_of(run)
            misses_attacks = choice is not None and not search.separate(choice)
            if choice is not None and misses_attacks:
                self._needs_rows = True
                search.repair(choice)
            if turn_ended:
                search.improve(sweeps_of_turn(self._hard_turns))
                self._hard_turns += 1
            elif misses_attacks and self.state.gap:  # With a gap allowed, a better plan may be all that is missing.
                search.improve(sweeps_of_turn(0))
            self._is_over = not turn_ended and not (misses_attacks and run.outcome in FINISHED)
        return None

    def start(self) -> None:
        """Find a first plan, and for a master that is not complete the cuts and the bound of its root."""
        if not self._needs_rows:
            self._formulate()  # A complete model that would be too large is refused before any work.
            self.search.find_first_plan(self.schedule.begin(Phase.FIRST_PLAN))
            return
        if (start := self._papers_optimum()) is not None or self.search.graph.has_budget:
            self.search.find_first_plan(self.schedule.begin(Phase.FIRST_PLAN), start)
        self.search.solve_root()

    def take_objection(self, choice: Bools, result: Result) -> bool:
        """If the verifier's result rejects a choice, learn why and repair it. Returns whether it does."""
        if is_rejected := learn_from_verifier(self.search, choice, result):
            self._needs_rows, self._is_over = True, False
            self.state.discard_incumbent()
            self.search.find_first_plan(NEVER, choice)
        return is_rejected

    def _papers_optimum(self) -> Bools | None:
        """Where limits are all that is stricter, the paper's optimum is a bound, and close to a plan."""
        problem = self.context.problem
        if problem.requirement.limits != problem.requirement.stricter or problem.substation_prices is not None:
            return None
        choice, bound = solve_reduced(self.context)
        self.state.raise_bound(-inf if bound is None else bound, "rows")
        return None if choice is None else self.search.with_preferred_meters(choice)

    def verified_result(self) -> Result | None:
        """The incumbent's result. None if a cut or the verifier rejects it, so that the search has to go on."""
        context, search = self.context, self.search
        if search.repair_refuted_incumbent():
            self._needs_rows, self._is_over = True, False
            return None
        if self.state.bound <= context.problem.objective.unavoidable_cost:
            offer_price_plan(context)  # No relaxation was solved in time.
        if self.state.incumbent is None and not context.has_time_for_a_run:
            for choice in search.generous_choices():
                self.state.offer(choice)
                if (result := self._assess_incumbent()).found_plan:
                    return result
                self.state.discard_incumbent()
        if self.state.incumbent is None:
            search.find_first_plan(NEVER)
        incumbent, result = self.state.incumbent, self._assess_incumbent()
        if incumbent is None or result.evidence.verdict is None:
            return result
        return None if self.take_objection(incumbent, result) else result

    def _assess_incumbent(self) -> Result:
        self._formulate()
        result = self.context.assess_incumbent()
        if result.found_plan and not self.context.ledger.runs:
            result = replace(result, warnings=(*result.warnings, OWN_FIRST_PLAN))
        return self.context.credited(result)

    @property
    def _takes_turns(self) -> bool:
        """Whether the solver and the search for plans alternate. A plain budget's master is nearly complete."""
        requirement = self.context.problem.requirement
        return self.formulation.is_generated and (requirement.budget is None or requirement.has_contingencies)

    def _formulate(self) -> None:
        self.context.formulate(self.formulation, rows=self.search.rows if self._needs_rows else None)

    def _solve_master(self) -> tuple[Run, bool]:
        """Run the solver. Returns also whether its turn ended, rather than the run or a limit of the user's."""
        context, setup = self.context, self.context.setup
        self._formulate()
        deadline = self.schedule.begin(Phase.MASTER_TURN if self._takes_turns else Phase.MASTER_RUN)
        limits_nodes = self._takes_turns and not setup.settings.options
        node_limit = node_limit_options(setup.solver, nodes_of_turn(self._hard_turns)) if limits_nodes else {}
        run = context.run_solver(deadline, node_limit)
        return run, self._takes_turns and run.outcome in STOPPED and (bool(node_limit) or deadline.is_near)

    def _choice_of(self, run: Run) -> Bools | None:
        values = run.solution.values if run.solution else None
        return None if values is None else chosen_sensors(self.context.instance, values)[0]

    def _is_close_enough(self) -> bool:
        """Whether the gap asked for is reached. A proof of optimality is always put to the solver once."""
        ledger, state = self.context.ledger, self.state
        return state.incumbent is not None and bool(ledger.runs or state.gap) and ledger.is_within_gap(state.value)
