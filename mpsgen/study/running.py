"""Run a study into a folder, or only write its instances there."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import Any

from mpsgen.base.errors import InputError
from mpsgen.base.files import write_text
from mpsgen.milp.files import model_format
from mpsgen.readers import csv_text
from mpsgen.results.infeasibility import infeasibility
from mpsgen.storage.documents import document_text, open_document
from mpsgen.storage.instance import write_instance
from mpsgen.study.design import Design
from mpsgen.study.findings import disagreements, instance_of, timed_out
from mpsgen.study.page import study_page
from mpsgen.study.tasks import Record, list_tasks
from mpsgen.study.workers import run_tasks
from mpsgen.workflows import building

Advance = Callable[[int, int], None]
"""Told how many runs are done, of how many."""

_NUMBER = (int, float)
_COLUMNS: dict[str, type | tuple[type, ...]] = {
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


def run_study(design: Design, folder: Path, jobs: int, scheduler: str | None, advance: Advance) -> dict[str, Any]:
    """Runs already stored are kept, and failed ones tried again. The table and page cover all runs in the folder."""
    tasks, notes = list_tasks(design)
    records = _stored(folder)
    waiting = [task for task in tasks if task.key not in records or records[task.key]["status"] == "no_solution"]
    done = resumed = len(tasks) - len(waiting)
    write_text(folder / "results.csv", _table(list(records.values())))  # An unusable folder shows now.
    advance(done, len(tasks))
    try:
        with closing(run_tasks(waiting, jobs, scheduler)) as arrivals:
            for task, record in arrivals:
                if record["outcome"] == "interrupted":
                    break
                write_text(folder / "runs" / f"{task.key}.json", document_text("study-run", {"run": record}))
                records[task.key] = {key: record[key] for key in _COLUMNS}
                done += 1
                advance(done, len(tasks))
    except KeyboardInterrupt:
        pass
    rows = sorted(
        records.values(), key=lambda row: (row["buses"], *instance_of(row), row["formulation"], row["solver"])
    )
    conflicts = disagreements(rows)
    write_text(folder / "results.csv", _table(rows))
    write_text(folder / "study.html", study_page(rows, conflicts))
    asked = [records[task.key] for task in tasks if task.key in records]
    return {
        "files": [str(folder / "results.csv"), str(folder / "study.html")],
        "runs": len(tasks),
        "done": done,
        "resumed": resumed,
        "optimal": sum(row["status"] == "optimal" for row in asked),
        "timeouts": sum(map(timed_out, asked)),
        "failures": [row for row in asked if row["status"] == "no_solution"],
        "agree": not conflicts,
        "disagreements": conflicts,
        "warnings": notes,
    }


def generate_instances(design: Design, folder: Path, suffix: str, advance: Advance) -> dict[str, Any]:
    """Write each model with its manifest, and a `.solu` list with what the runs stored in the folder have proved."""
    model_format(Path(f"model.{suffix}"))
    listed, notes = list_tasks(design)
    tasks = {task.model_name: task for task in listed}
    known: dict[tuple[Any, ...], list[Record]] = {}
    for record in _stored(folder).values():
        if record["protected"]:
            known.setdefault(instance_of(record), []).append(record)
    lines = []
    for name, task in tasks.items():
        problem = task.problem()
        write_instance(
            building.instance_of(problem, task.formulation, task.relax), folder / "instances" / f"{name}.{suffix}"
        )
        if runs := known.get(instance_of(task.question())):
            proved = any(run["status"] == "optimal" for run in runs) and not disagreements(runs)
            lines.append(f"{'=opt=' if proved else '=best='} {name} {min(run['cost'] for run in runs)}\n")
        else:
            lines.append(f"{'=inf=' if infeasibility(problem) else '=unkn='} {name}\n")
        advance(len(lines), len(tasks))
    write_text(listing := folder / "instances" / "instances.solu", "".join(lines))
    optima = sum(line.startswith("=opt=") for line in lines)
    return {"files": [str(listing)], "instances": len(lines), "optimal": optima, "warnings": notes}


def _stored(folder: Path) -> dict[str, Record]:
    """The runs in a folder, without their plans."""
    records = {}
    for path in sorted((folder / "runs").glob("[!.]*.json")):
        with open_document(path, "study-run") as document:
            records[path.stem] = record = {key: document["run"][key] for key in _COLUMNS}
        if wrong := [key for key, kind in _COLUMNS.items() if not isinstance(record[key], (kind, type(None)))]:
            raise InputError(f"{path}: its {wrong[0]} is damaged; delete the file to run it again")
    return records


def _table(rows: list[Record]) -> str:
    cells = ([str(cell).lower() if isinstance(cell, bool) else cell for cell in row.values()] for row in rows)
    return csv_text(list(_COLUMNS), cells)
