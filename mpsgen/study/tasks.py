"""One run of a study. A task carries its network, so a worker needs no file."""

import hashlib
import json
import re
import time
from dataclasses import dataclass
from typing import Any

from mpsgen.base.errors import InputError, MpsgenError
from mpsgen.base.text import plain_number
from mpsgen.formulations import objection
from mpsgen.grid.network import Network
from mpsgen.grid.presets import RANDOM_PRESETS
from mpsgen.grid.problem import Problem
from mpsgen.readers import read_network
from mpsgen.study.design import RELAXED, Design
from mpsgen.workflows.problems import make_problem
from mpsgen.workflows.solving import solve

Record = dict[str, Any]

ANSWER = ("status", "protected", "cost", "bound")


@dataclass(frozen=True, eq=False)
class Task:
    network: Network
    topology: str
    """A hash of the network, so that a file that has changed is not taken for the one already solved."""
    preset: str
    seed: int | None
    variant: str
    solver: str
    design: Design

    @property
    def formulation(self) -> str:
        return self.variant.removesuffix(RELAXED)

    @property
    def relax(self) -> bool:
        return self.variant.endswith(RELAXED)

    @property
    def model_name(self) -> str:
        seed = "" if self.seed is None else f"-{self.seed}"
        return f"{_file_name(self.network.name)}-{self.preset}{seed}-{self.variant}"

    @property
    def key(self) -> str:
        return f"{self.model_name}-{self.solver}-{hashlib.sha256(json.dumps(self.question()).encode()).hexdigest()[:8]}"

    def question(self) -> Record:
        return {
            "network": self.network.name,
            "buses": self.network.size,
            "topology": self.topology,
            "preset": self.preset,
            "seed": self.seed,
            "formulation": self.variant,
            "solver": self.solver,
            "time_limit": plain_number(self.design.time_limit),
            "gap": plain_number(self.design.gap),
            "threads": self.design.threads,
            "start": self.design.start,
        }

    def problem(self) -> Problem:
        return make_problem(self.network, preset=self.preset, seed=self.seed)

    def failed(self, message: str) -> Record:
        blank = dict.fromkeys([*ANSWER, "version", "seconds", "solver_seconds"])
        return {
            **self.question(),
            **blank,
            "status": "no_solution",
            "outcome": "failed",
            "message": message,
            "devices": [],
        }


def list_tasks(design: Design) -> tuple[list[Task], list[str]]:
    """The tasks, draw by draw so that a study cut short has whole draws, and notes on what was left out."""
    networks = [read_network(name) for name in design.networks]
    names = [_file_name(network.name).lower() for network in networks]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two networks of the study are both called {repeated[0]}; rename one of the files")
    tasks = []
    notes: dict[str, None] = {}
    for network in networks:
        notes |= dict.fromkeys(f"{network.name}: {note}" for note in network.notes)
        shape = [network.size, network.ends.tolist(), network.zero_injection.tolist(), network.star_point.tolist()]
        topology = hashlib.sha256(json.dumps(shape).encode()).hexdigest()[:16]
        for preset in design.presets:
            sample = make_problem(network, preset=preset)
            for variant in design.formulations:
                if reason := objection(variant.removesuffix(RELAXED), sample, variant.endswith(RELAXED)):
                    why = ", which has flow meters" if "flow meter" in reason else f": {reason}"
                    notes[f"{variant} is left out for {preset}{why}"] = None
                    continue
                for draw, seed in enumerate(design.seeds if preset in RANDOM_PRESETS else [None]):
                    tasks += [
                        (draw, Task(network, topology, preset, seed, variant, name, design)) for name in design.solvers
                    ]
    if not tasks:
        raise InputError(f"the study has no runs: {'; '.join(notes)}")
    return [task for _, task in sorted(tasks, key=lambda pair: pair[0])], list(notes)


def perform(task: Task) -> Record:
    """Solve and verify. A failure is a record too."""
    design, began = task.design, time.monotonic()
    try:
        result = solve(
            task.problem(),
            formulation=task.formulation,
            relax=task.relax,
            solver=task.solver,
            time_limit=design.time_limit,
            gap=design.gap,
            threads=design.threads,
            start=design.start,
        )
    except MpsgenError as error:
        return task.failed(str(error))
    seconds, answer, solver = round(time.monotonic() - began, 3), result.to_dict(), result.solver
    return {
        **task.question(),
        **{key: answer[key] for key in (*ANSWER, "devices")},
        "version": solver and solver.version,
        "seconds": seconds,
        "solver_seconds": solver and solver.seconds,
        "outcome": solver.outcome if solver else "infeasible",
        "message": "; ".join(result.errors) or (solver.message if solver else ""),
    }


def _file_name(name: str) -> str:
    return re.sub(r"[^\w.]", "_", name)[:60]
