"""What is kept of a run: a file in `runs/`, and a row of the table."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from mpsgen.base.errors import InputError
from mpsgen.base.files import write_text
from mpsgen.readers import csv_text
from mpsgen.storage.documents import document_text, open_document
from mpsgen.study.dimensions import CONDITIONS, DIMENSIONS, NUMBERS, OPTIONAL

StudyRun = dict[str, Any]
"""A run's values by the names of `COLUMNS`."""
Key = TypeVar("Key")
Item = TypeVar("Item")

COUNTS = {"pmu": "pmus", "flow": "flow_meters", "injection": "injection_meters", "zero_injection": "zero_injections"}

_NUMBER = (int, float)
_FIRST_COLUMNS: dict[str, type | tuple[type, ...]] = {
    "network": str,
    "buses": int,
    "preset": str,
    "seed": int,
    "formulation": str,
    "solver": str,
    "version": str,
    "status": str,
    "outcome": str,
    "protected": bool,
    "cost": _NUMBER,
    "bound": _NUMBER,
    "seconds": _NUMBER,
    "solver_seconds": _NUMBER,
    "time_limit": _NUMBER,
    "gap": _NUMBER,
    "threads": int,
    "start": bool,
    "topology": str,
    "message": str,
}
"""Those of version 1."""
COLUMNS = {
    **_FIRST_COLUMNS,
    **{key: _NUMBER if key in NUMBERS else str for key in DIMENSIONS},
    **dict.fromkeys(COUNTS.values(), int),
    **dict.fromkeys(["protected_weight", "total_weight", "objective", "leverage"], _NUMBER),
    "method": str,
    "cold": bool,
    "release": str,
    "inputs": str,
    "false_flow": _NUMBER,
    "false_flow_estimated": bool,
}
_LATER_COLUMNS = (*OPTIONAL, "false_flow", "false_flow_estimated")
"""Runs of version 2 that earlier releases stored lack these."""
_ALWAYS = ("network", "buses", "formulation", "solver", "status", "topology", "gap", "release")
_WITH_A_PLAN = ("cost", "objective", "seconds", *COUNTS.values())
_RUN_FILE = re.compile(r"[^.].*-[0-9a-f]{8,}\.json")


def has_plan(run: StudyRun) -> bool:
    """Whether the run has a verified plan, which under a budget may be partial."""
    return run["status"] in ("optimal", "feasible")


def failed(run: StudyRun) -> bool:
    return run["status"] == "no_solution" and not withdrawn(run)


def withdrawn(run: StudyRun) -> bool:
    """Whether release 1.0 stored the run with a plan that fails today's verification."""
    return run["outcome"] == "withdrawn"


def timed_out(run: StudyRun) -> bool:
    return run["status"] == "feasible" and run["outcome"] in ("time_limit", "hung")


def is_of_version_one(run: StudyRun) -> bool:
    """Whether the run answers release 1.0's question, which knew no switches, taps or singular plans."""
    return run["inputs"] is None


def scenario_of(run: StudyRun) -> tuple[Any, ...]:
    """A key that runs share if they are on the same problem but for the seed."""
    inputs = run["inputs"] or f"{run['topology']} {run['preset']}"
    return run["buses"], run["network"], inputs, -1 if run["budget"] is None else run["budget"]


def problem_of(run: StudyRun) -> tuple[Any, ...]:
    return *scenario_of(run), -1 if run["seed"] is None else run["seed"]


def describe(run: StudyRun) -> str:
    """The costs and the conditions, as the study names them."""
    parts = [run[key] for key in ("preset", "costs", "price") if run[key]]
    parts += [f"{key.replace('_', ' ')} {run[key]}" for key in CONDITIONS if run[key] is not None]
    return ", ".join(parts)


def title(run: StudyRun) -> str:
    """The costs and the conditions, with a warning on a run of version 1."""
    old = " (release 1.0's verdict: generic reactances, switches as lines)" if is_of_version_one(run) else ""
    return describe(run) + old


def name_problem(run: StudyRun) -> str:
    return f"{run['network']}, {title(run)}" + ("" if run["seed"] is None else f", seed {run['seed']}")


def name_settings(run: StudyRun) -> str:
    said = {
        "no time limit" if run["time_limit"] is None else f"time limit {run['time_limit']} s": True,
        f"gap {run['gap']}": run["gap"],
        f"threads {run['threads']}": run["threads"],
        "cold" if run["cold"] else "no start": not run["start"],
        f"mpsgen {run['release']}": True,
    }
    return ", ".join(phrase for phrase, applies in said.items() if applies)


def group(items: Iterable[Item], key: Callable[[Item], Key]) -> dict[Key, list[Item]]:
    groups: dict[Key, list[Item]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def in_order(runs: Iterable[StudyRun]) -> list[StudyRun]:
    def place(run: StudyRun) -> tuple[Any, ...]:
        costs = title({**run, "budget": None})
        return (
            run["buses"],
            run["network"],
            costs,
            problem_of(run),
            run["formulation"],
            run["solver"],
            name_settings(run),
        )

    return sorted(runs, key=place)


def run_path(folder: Path, key: str) -> Path:
    return folder / "runs" / f"{key}.json"


def store_run(folder: Path, key: str, run: StudyRun) -> StudyRun:
    """Write the run to its file, and return it without its plan."""
    write_text(run_path(folder, key), document_text("study-run", {"run": run}))
    return {column: run[column] for column in COLUMNS}


def stored_runs(folder: Path) -> dict[str, StudyRun]:
    """The runs in a folder by their keys, without their plans."""
    paths = sorted(path for path in (folder / "runs").glob("*.json") if _RUN_FILE.fullmatch(path.name))
    return {path.stem: _read_run(path) for path in paths}


def _read_run(path: Path) -> StudyRun:
    with open_document(path, "study-run") as document:
        stored = _widened(document["run"]) if document["version"] == 1 else document["run"]
        run = {column: stored.get(column) if column in _LATER_COLUMNS else stored[column] for column in COLUMNS}
    needed = [*_ALWAYS, *(_WITH_A_PLAN if has_plan(run) else ())]
    for column, kind in COLUMNS.items():
        if not isinstance(run[column], kind) and (run[column] is not None or column in needed):
            raise InputError(f"{path}: its {column} is damaged; delete the file to run it again")
    return run


def _widened(first: StudyRun) -> StudyRun:
    """Give a run of version 1 today's columns. It used a preset, whose only free meters are the zero injections."""
    kinds = [
        "zero_injection" if (one["kind"], one["cost"]) == ("injection", 0) else one["kind"] for one in first["devices"]
    ]
    counts = {column: kinds.count(kind) for kind, column in COUNTS.items()} if has_plan(first) else {}
    known = {column: first[column] for column in _FIRST_COLUMNS}
    return dict.fromkeys(COLUMNS) | known | counts | {"objective": first["cost"], "cold": False, "release": "1.0"}


def run_table(runs: list[StudyRun]) -> str:
    rows = ([run[column] for column in COLUMNS] for run in runs)
    return csv_text(list(COLUMNS), ([str(x).lower() if isinstance(x, bool) else x for x in row] for row in rows))
