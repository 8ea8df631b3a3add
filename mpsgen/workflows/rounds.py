"""Write a model, have it solved, verify the plan, and go on with more attack rows for as long as plans fail.

For the paper's problem the first round nearly always ends it.
"""

from dataclasses import replace
from math import inf
from pathlib import Path

from mpsgen.base.arrays import Bools, Floats
from mpsgen.base.files import scratch_folder, write_text
from mpsgen.base.text import count
from mpsgen.formulations.encoding import AttackRows
from mpsgen.grid.problem import Problem
from mpsgen.grid.requirement import Requirement
from mpsgen.milp.check import check_solution
from mpsgen.results.claims import AUTHORS, Claim, falls_short, settle
from mpsgen.results.result import Result, SolverInfo
from mpsgen.search.aided import proving_options, unaided_options
from mpsgen.search.clock import Clock
from mpsgen.search.first_plan import quick_plan
from mpsgen.search.rows import RowSearch
from mpsgen.solutions import Solution
from mpsgen.solutions.highs import highs_text
from mpsgen.solvers import Progress, Run
from mpsgen.storage.folder import SOLUTION
from mpsgen.storage.instance import Instance
from mpsgen.workflows.claiming import claim_of_run, objective_of, objective_step
from mpsgen.workflows.first_plans import is_plain, pass_on_objection
from mpsgen.workflows.running import Solving, run_on, seconds_to_launch
from mpsgen.workflows.verifying import FALSE_INFEASIBLE, assess, chosen_sensors, failure, too_few_channels

_FINISHED, _STOPPED = ("optimal", "gap_limit"), ("time_limit", "interrupted", "hung")
_LONGEST_START_SEARCH = 60.0
_BUSES_WORTH_REGIONS = 500
"""A smaller network is one region, however many attack rows it has."""
_FIRST_TURN = 4.0
"""Seconds. A model that the solver does not finish in its turn is hard, and the search for plans gets a turn too."""


class Rounds:
    """For a problem that `infeasibility` passes. `reserve` is the seconds to keep back from the time limit."""

    def __init__(
        self, problem: Problem, formulation: str, relax: bool, solving: Solving, workspace: Path, reserve: float
    ) -> None:
        self.problem, self.formulation, self.relax = problem, formulation, relax
        self.solving, self.workspace = solving, workspace
        limit = solving.settings.time_limit
        self.clock = Clock(inf if limit is None else solving.began + limit - reserve)
        self.search: RowSearch | None = None
        self._first: Bools | None = None
        """A plan from before there was a search."""
        self._first_is_optimal = False
        self._claims: list[Claim] = []
        self._runs: list[Run] = []
        self._turn = _FIRST_TURN
        self._instance: Instance | None = None
        self._rows_in_model = 0
        self._needs_rows = formulation == "attacks" or problem.requirement.max_leverage is not None

    def solve(self) -> Result:
        try:
            with self.clock.catching_interrupt():
                self._prepare()
            while self.clock.left > seconds_to_launch(self.problem):
                if result := self._round():
                    return result
        except KeyboardInterrupt:
            self.clock.interrupted = True
        while (result := self._own_result()) is None:
            pass
        return result

    @property
    def instance(self) -> Instance:
        """The model with the rows found so far."""
        rows = self.rows
        if self._instance is None or len(rows or ()) != self._rows_in_model:
            self._instance = Instance.of(self.problem, self.formulation, self.relax, rows)
            self._rows_in_model = len(rows or ())
        return self._instance

    @property
    def rows(self) -> AttackRows | None:
        """A complete formulation gets none until one of its solutions has failed."""
        if self.search is None or not self._needs_rows:
            return None
        return replace(self.search.pool.rows, witness=self.search.best)

    @property
    def _best(self) -> Bools | None:
        return self._first if self.search is None else self.search.best

    def _prepare(self) -> None:
        """With a time limit a plan is found first, so that there is one however early the solver stops.

        So it is for someone who watches a network too large for the solver to have a plan at once.
        """
        problem, requirement = self.problem, self.problem.requirement
        from_optimum = self.solving.start and self.formulation == "mtz" and not requirement.stricter
        awaited = self.solving.on_progress is not None and problem.network.size >= 1000
        if is_plain(problem) and (from_optimum or awaited or self.clock.deadline < inf):
            self._find_first()
        if from_optimum or requirement.stricter == ["--max-leverage"]:
            self._solve_reduced()
        if requirement.stricter or (self._first is None and self.clock.deadline < inf):
            search = self._begin_search(self._first)
            if requirement.stricter and self._needs_rows:
                with self.clock.allowing(0.75 * self.clock.left):
                    search.relax()

    def _find_first(self) -> None:
        self._first, bound = quick_plan(self.problem.sensors)
        self._claims.append(Claim(bound + self.problem.wiring.sunk_cost, method="prices"))
        self._tell(float(self.problem.sensors.cost @ self._first), bound)

    def _solve_reduced(self) -> None:
        """The paper's optimum. It is a bound under a leverage limit, and a start for the MTZ model.

        Solvers close that model's bound long before they find a tree. The bound is left for them to prove.
        """
        limit, requirement = min(_LONGEST_START_SEARCH, self.clock.left / 3), self.problem.requirement
        if limit < seconds_to_launch(self.problem):
            return
        plain = replace(self.problem, requirement=Requirement(pmu_channels=requirement.pmu_channels))
        reduced, solving = (
            Instance.of(plain, "reduced", False),
            Solving.with_highs(limit, self.solving.settings.threads),
        )
        start = None if self._first is None or reduced.encoding is None else reduced.encoding.fill(self._first)
        with scratch_folder() as workspace:
            run = run_on(reduced, solving, workspace, start)
        self.clock.interrupted |= run.outcome == "interrupted"
        values = run.solution.values if run.solution else None
        if values is not None and not check_solution(reduced.model, values):
            self._first = chosen_sensors(reduced, values)[0]
            self._first_is_optimal = run.outcome == "optimal" and not requirement.stricter
            if requirement.stricter:
                self._claims.append(replace(claim_of_run(run, solving.solver, solving.settings), method="rows"))

    def _begin_search(self, chosen: Bools | None) -> RowSearch:
        def tell() -> None:
            self._tell(search.value, search.bound)

        self.search = search = RowSearch(self.problem, self.clock, tell)
        search.bound = max((claim.floor for claim in self._claims if claim.floor is not None), default=-inf)
        search.begin(chosen)
        return search

    def _tell(self, best: float, bound: float) -> None:
        if self.solving.on_progress is not None and self.problem.requirement.budget is None:
            self.solving.on_progress(Progress(best if best < inf else None, bound if bound > -inf else None))

    def _round(self) -> Result | None:
        """A result if this round ends the work."""
        instance, seconds = self.instance, self._seconds_for_run()
        run = self._run(instance, seconds)
        claim = claim_of_run(run, self.solving.solver, self.solving.settings)
        self._claims.insert(0, replace(claim, method="rows") if self._rows_in_model else claim)
        if run.outcome == "infeasible" and claim.caveat is None:
            return self._deny_or_accept_infeasible(instance)
        if run.outcome not in (*_FINISHED, *_STOPPED, "infeasible") and (
            claim.caveat is None or run.outcome != "failed"
        ):
            return failure(instance, self._info(), run.message.rstrip("."))
        self.clock.interrupted |= run.outcome == "interrupted"

        turn_ended = run.outcome in _STOPPED and seconds < self.clock.left + run.seconds and run.seconds > 0.7 * seconds
        last = run.outcome not in _FINISHED and not turn_ended
        if run.solution is not None and run.solution.values is not None:
            if self.search is None or check_solution(
                instance.model, run.solution.values, run.solution.objective, run.solution.precision
            ):
                return self._take_as_it_is(instance, run.solution, run.solution.values, last=last)
            with self.clock.catching_interrupt():
                holds = self.search.consider(chosen_sensors(instance, run.solution.values)[0], settle=not turn_ended)
            if not holds:
                self._use_rows()
            last |= holds and run.outcome in _FINISHED
        if self.search is not None:
            self.search.raise_bound(-inf if claim.floor is None else claim.floor)
            if turn_ended and not last:
                self._improve()
        return self._own_result() if last or self._is_close_enough() else None

    def _seconds_for_run(self) -> float:
        """On attack rows the solver gets turns, and leaves a little time to mend its last solution."""
        left, requirement = self.clock.left, self.problem.requirement
        if (
            self.search is None
            or self.formulation != "attacks"
            or not requirement.stricter
            or requirement.budget is not None
        ):
            return (
                left if self.search is None else max(0.95 * left, left - 2, min(left, seconds_to_launch(self.problem)))
            )
        turn = self._turn + 10 * (seconds_to_launch(self.problem) - 0.4)
        return max(min(turn, 0.6 * left), min(left, seconds_to_launch(self.problem)))

    def _run(self, instance: Instance, seconds: float) -> Run:
        solving, settings, search = self.solving, self.solving.settings, self.search
        ours = proving_options(solving.solver) if self._first_is_optimal else {}
        if self._rows_in_model and self.problem.network.size < _BUSES_WORTH_REGIONS:
            ours = unaided_options(solving.solver)
        options = {**ours, **settings.options}
        solving = replace(
            solving, settings=replace(settings, time_limit=seconds if seconds < inf else None, options=options)
        )
        if search is not None:  # The solver's solutions may fail, so only its bound is progress.
            solving = replace(
                solving, on_progress=lambda step: self._tell(search.value, max(search.bound, step.bound or -inf))
            )
        self._runs.append(run_on(instance, solving, self.workspace, self._values(instance, self._best)))
        self._first_is_optimal = False
        return self._runs[-1]

    @staticmethod
    def _values(instance: Instance, choice: Bools | None) -> Floats | None:
        values = None if choice is None or instance.encoding is None else instance.encoding.fill(choice)
        return None if values is None or check_solution(instance.model, values) else values

    def _improve(self) -> None:
        assert self.search is not None
        no_further_run = self.clock.left < 5 * self._turn
        with self.clock.catching_interrupt(), self.clock.allowing(inf if no_further_run else 3 * self._turn):
            self.search.improve(self._is_close_enough)
        self._turn *= 2

    def _is_close_enough(self) -> bool:
        if self.search is None or self.search.best is None:
            return False
        value = self.search.value
        bound = settle(value, self._all_claims(), objective_step(self.problem)).bound
        return bound is not None and bound >= (1 - self.solving.settings.gap) * value

    def _all_claims(self) -> list[Claim]:
        proved = self.search.relaxed_bound if self.search else None
        return self._claims if proved is None else [*self._claims, Claim(proved, method="rows")]

    def _deny_or_accept_infeasible(self, instance: Instance) -> Result:
        if self.problem.requirement.pmu_channels is not None and (self.search or self._begin_search(None)).best is None:
            return too_few_channels(instance, self._info())
        return failure(instance, self._info(), FALSE_INFEASIBLE)

    def _take_as_it_is(self, instance: Instance, solution: Solution, values: Floats, *, last: bool) -> Result | None:
        """A solution that violates the model is reported as that, never quietly replaced."""
        result = assess(instance, solution, self._info(), self._all_claims())
        if result.solver is not None and result.solver.outcome == "invalid":
            return result
        if not result.found_plan:
            self._learn(chosen_sensors(instance, values)[0], result)
            return self._own_result() if last or self._is_close_enough() else None
        first = inf if self._first is None else self.problem.sensors.cost @ self._first + self.problem.wiring.sunk_cost
        if falls_short(float(first), objective_of(result)):
            return self._own_result()
        return self._credited(result)

    def _learn(self, choice: Bools, result: Result) -> None:
        """A plan of the paper's kind is singular at the real reactances, so from here on the model has attack rows."""
        self._use_rows()
        with self.clock.catching_interrupt():
            pass_on_objection(self.search or self._begin_search(choice), choice, result)

    def _own_result(self) -> Result | None:
        """The best plan of mpsgen's own, by way of the model and a solution file. None if the verifier rejects it."""
        if self._best is None and self.search is None:
            if is_plain(self.problem):
                self._find_first()
            else:
                self._begin_search(None)
        if self.search is not None and self.search.best is None:
            self.search.begin()
        self._instance = None if self._needs_rows else self._instance
        best, instance = self._best, self.instance
        if best is None or instance.encoding is None:
            return failure(instance, self._info(), "no plan that keeps the channel limit was found in time")
        values = instance.encoding.fill(best)
        result = assess(instance, Solution("mpsgen's", "feasible", values=values), self._info(), self._all_claims())
        if result.evidence.verdict is None:
            return result
        if self.search is None and not result.found_plan:
            self._learn(chosen_sensors(instance, values)[0], result)
            return None
        if self.search is not None and pass_on_objection(self.search, best, result):
            self._use_rows()
            return None
        self._write_solution(instance, values, result)
        if self.search is None or not self._runs:
            note = "the plan is mpsgen's own first plan; the solver found none better"
            result = replace(result, warnings=(*result.warnings, note))
        return self._credited(result)

    def _use_rows(self) -> None:
        """The reduced model takes no attack rows, and they need whole-number meters."""
        self.formulation = "attacks" if self.formulation == "reduced" else self.formulation
        self.relax, self._needs_rows, self._instance = False, True, None

    def _write_solution(self, instance: Instance, values: Floats, result: Result) -> None:
        standing = settle(objective_of(result), self._all_claims(), objective_step(self.problem))
        method, wording = standing.method or "rows", "Optimal" if standing.status == "optimal" else "Not proved optimal"
        credit = f"mpsgen wrote this file, with the bound from {AUTHORS[method]}"
        write_text(
            self.workspace / SOLUTION, highs_text(instance.model, values, wording, standing.bound, method, credit)
        )

    def _info(self) -> SolverInfo:
        """The last run's own account, with the time of all."""
        if not self._runs:
            interrupted = self.clock.interrupted
            reason = (
                "Interrupted before the solver started." if interrupted else "No time was left to start the solver."
            )
            return SolverInfo(
                self.solving.solver.name, None, "interrupted" if interrupted else "time_limit", reason, 0.0
            )
        run, seconds = self._runs[-1], round(sum(run.seconds for run in self._runs), 3)
        return SolverInfo(run.solver, run.version, run.outcome, run.message, seconds, run.method, run.bound)

    def _credited(self, result: Result) -> Result:
        """Say how the work ended, and who did it."""
        info, title = result.solver, self.solving.solver.title
        if info is None or not self._runs:
            return result
        outcome, message, method = info.outcome, info.message, self._runs[-1].method
        if self._rows_in_model:
            stopped = "interrupted" if self.clock.interrupted else "time_limit"
            outcome = "optimal" if result.status == "optimal" else "gap_limit" if self._is_close_enough() else stopped
            outcome = (
                info.outcome
                if outcome == "time_limit" and self.clock.left > seconds_to_launch(self.problem)
                else outcome
            )
            message = f"{AUTHORS['rows']} had {title} work on {count(len(self._runs), 'model')}."
            info = replace(info, method="rows")
        elif outcome == "optimal" and result.status != "optimal":
            message = f"{title} stopped with a solution that it calls optimal, which is not proved."
        if method != "direct" and not self._rows_in_model:
            message = f"{AUTHORS[method]}, which ran {title} on parts of the model,{message.removeprefix(title)}"
        outcome = "gap_limit" if outcome == "optimal" and result.status != "optimal" else outcome
        return replace(result, solver=replace(info, outcome=outcome, message=message))
