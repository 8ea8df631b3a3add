"""One run of a study. A task carries its problem, so a worker needs no file."""

import time
from dataclasses import asdict, dataclass, replace

from mpsgen._version import __version__
from mpsgen.base.errors import InputError, MpsgenError
from mpsgen.base.text import plain_number
from mpsgen.formulations.registry import FORMULATIONS, choose_formulation
from mpsgen.grid.network import Network
from mpsgen.grid.problem import Problem
from mpsgen.results.result import Result
from mpsgen.solvers import get_solver
from mpsgen.study.design import VARIANTS, Design, RunSettings, Variant
from mpsgen.study.dimensions import OPTIONAL
from mpsgen.study.records import COLUMNS, COUNTS, StudyRun, describe
from mpsgen.study.scenarios import Scenario, digest, list_scenarios
from mpsgen.workflows.claiming import objective_of
from mpsgen.workflows.running import SolverSetup, choose_solver
from mpsgen.workflows.solving import solve_problem


@dataclass(frozen=True, eq=False)
class Task:
    """One run that a study asks for."""

    scenario: Scenario
    seed: int | None
    variant: Variant
    solver: str
    settings: RunSettings

    @property
    def network(self) -> Network:
        return self.scenario.sample.network

    @property
    def model_name(self) -> str:
        return f"{self.scenario.name(self.seed)}-{self.variant.name}"

    @property
    def key(self) -> str:
        stated = {key: x for key, x in self.question().items() if x is not None or key not in OPTIONAL}
        return f"{self.model_name}-{self.solver}-{digest(stated)[:12]}"

    def question(self) -> StudyRun:
        """All that the run depends on."""
        own = {"seed": self.seed, "formulation": self.variant.name, "solver": self.solver}
        return self.scenario.question | own | asdict(self.settings)

    def problem(self) -> Problem:
        return self.scenario.problem(self.seed)

    def record(self, **answer: object) -> StudyRun:
        """The run with this answer, and nothing in its other columns."""
        return dict.fromkeys(COLUMNS) | self.question() | {"release": __version__, "devices": []} | answer

    def failed(self, message: str) -> StudyRun:
        return self.record(status="no_solution", outcome="failed", protected=False, message=message)


def list_tasks(design: Design) -> tuple[list[Task], list[str]]:
    """The tasks, draw by draw so that a study cut short has whole draws, and notes on what was left out."""
    scenarios, notes = list_scenarios(design)
    numbered = []
    for scenario in scenarios:
        variants = _variants(scenario, design.formulations, notes)
        for draw, seed in enumerate(design.seeds if scenario.is_random else [None]):
            runs = (
                Task(scenario, seed, variant, name, design.settings) for variant in variants for name in design.solvers
            )
            numbered += [(draw, task) for task in runs]
    notes = list(dict.fromkeys(notes))
    if not numbered:
        raise InputError(f"the study has no runs: {'; '.join(notes)}")
    tasks = {task.key: task for _, task in sorted(numbered, key=lambda pair: pair[0])}
    return list(tasks.values()), notes


def _variants(scenario: Scenario, asked: tuple[str, ...], notes: list[str]) -> list[Variant]:
    """The variants asked for that can state the scenario, or else the best one. The others are noted."""
    problem, fitting = replace(scenario.sample), []  # The copy's cached arrays do not travel with every task.
    for name in asked or [choose_formulation(problem, None, False).name]:
        variant = VARIANTS[name]
        if unfit := FORMULATIONS[variant.formulation].objection(problem, variant.relax):
            notes.append(f"{name} is left out for {describe(scenario.question)}: {unfit.reason}")
        else:
            fitting.append(variant)
    return fitting


def perform(task: Task) -> StudyRun:
    """Solve and verify. A failure is a record too."""
    settings, began = task.settings, time.monotonic()
    try:
        problem = task.problem()
        solver = get_solver(task.solver) if settings.cold else choose_solver(task.solver, None)
        setup = SolverSetup(solver, settings.for_solver(), time.monotonic(), start=settings.start)
        result = solve_problem(problem, task.variant.formulation, task.variant.relax, setup)
    except MpsgenError as error:
        return task.failed(str(error))
    seconds, info = round(time.monotonic() - began, 3), result.solver
    return task.record(
        status=result.status,
        protected=result.protected,
        version=info and info.version,
        seconds=seconds,
        solver_seconds=info and info.seconds,
        outcome=info.outcome if info else "infeasible",
        method=info and info.method,
        message="; ".join(result.errors) or (info.message if info else ""),
        **(_plan_entries(result) if result.found_plan else {}),
    )


def _plan_entries(result: Result) -> StudyRun:
    answer, weights = result.to_dict(), result.evidence.problem.weights
    return {
        **{key: answer[key] for key in ("cost", "bound", "protected_weight", "devices")},
        **{column: answer["by_kind"][kind]["count"] for kind, column in COUNTS.items()},
        "total_weight": None if result.protected_weight is None else plain_number(weights.sum()),
        "objective": plain_number(objective_of(result)),
        "leverage": answer["leverage"] and answer["leverage"]["worst"],
        "false_flow": result.false_flow and result.false_flow.worst,
        "false_flow_estimated": result.false_flow and result.false_flow.estimated,
    }
