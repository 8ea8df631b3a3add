"""Run a study into a folder, or only write its instances there."""

from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from mpsgen.base.errors import OutputError
from mpsgen.base.files import write_text
from mpsgen.base.outputs import check_folder, save_or_rescue
from mpsgen.milp.files import model_format
from mpsgen.results.infeasibility import infeasibility
from mpsgen.storage.instance import Instance, write_instance
from mpsgen.study.design import Design
from mpsgen.study.findings import best_plans, compared, disagreements, headline
from mpsgen.study.page import study_page
from mpsgen.study.pairs import paired_times
from mpsgen.study.records import (
    StudyRun,
    failed,
    group,
    has_plan,
    in_order,
    name_problem,
    problem_of,
    run_path,
    run_table,
    store_run,
    timed_out,
    title,
    withdrawn,
)
from mpsgen.study.resuming import known_runs
from mpsgen.study.tasks import list_tasks
from mpsgen.study.workers import run_tasks
from mpsgen.workflows.building import instance_of

Advance = Callable[[int, int], None]
"""Told how many runs are done, of how many."""

TABLE, PAGE = "results.csv", "study.html"
_LISTING = "instances/instances.solu"
_OF_A_PLAN = ("network", "seed", "status", "cost", "protected_weight", "total_weight")


def run_study(design: Design, folder: Path, jobs: int, scheduler: str | None, advance: Advance) -> dict[str, Any]:
    """Perform the runs that the folder lacks or that failed, and tabulate and chart all runs in it."""
    check_folder(folder, [TABLE, PAGE, str(run_path(Path(), "run"))], f"name one, and the table will be its {TABLE}")
    tasks, notes = list_tasks(design)
    known = known_runs(folder, tasks)
    waiting = [task for task in tasks if task.key not in known or failed(known[task.key])]
    done = resumed = len(tasks) - len(waiting)
    advance(done, len(tasks))
    with suppress(KeyboardInterrupt), closing(run_tasks(waiting, jobs, scheduler)) as arrivals:
        for task, record in arrivals:
            if record["outcome"] == "interrupted":
                break
            known[task.key] = save_or_rescue(folder, partial(store_run, key=task.key, run=record))
            done += 1
            advance(done, len(tasks))
    runs = in_order(known.values())
    errors = _save_overview(folder, runs)
    asked, conflicts = [known[task.key] for task in tasks if task.key in known], disagreements(runs)
    corrections = [f"{name_problem(run)}: {run['message']}" for run in filter(withdrawn, runs)]
    problems_compared = compared(runs)
    return {
        "files": [] if errors else [str(folder / TABLE), str(folder / PAGE)],
        "headline": asdict(headline(asked, len(conflicts), problems_compared)),
        "plans": [
            {"problem": title(run), **{key: run[key] for key in _OF_A_PLAN}} for run in best_plans(in_order(asked))
        ],
        "runs": len(tasks),
        "done": done,
        "resumed": resumed,
        "optimal": sum(run["status"] == "optimal" for run in asked),
        "infeasible": sum(run["status"] == "infeasible" for run in asked),
        "timeouts": sum(map(timed_out, asked)),
        "failures": list(filter(failed, asked)),
        "compared": problems_compared,
        "agree": not conflicts,
        "disagreements": conflicts,
        "paired": paired_times(runs),
        "warnings": [*corrections, *notes],
        "errors": errors,
    }


def _save_overview(folder: Path, runs: list[StudyRun]) -> list[str]:
    """Write the table and the page as a set. A failure is returned, so that the findings can still be printed."""

    def save(place: Path) -> None:
        write_text(place / TABLE, run_table(runs))
        write_text(place / PAGE, study_page(runs))

    try:
        save_or_rescue(folder, save)
    except OutputError as error:
        return [str(error)]
    return []


def generate_instances(design: Design, folder: Path, suffix: str, advance: Advance) -> dict[str, Any]:
    """Write each model with its manifest, and a `.solu` list with what the runs stored in the folder have proved."""
    model_format(Path(f"model.{suffix}"))
    check_folder(folder, [_LISTING], "name one, and the models will be in its folder instances")
    listed, notes = list_tasks(design)
    tasks = {task.model_name: task for task in listed}
    solved = group(filter(has_plan, known_runs(folder, listed).values()), problem_of)
    lines = []
    for name, task in tasks.items():
        instance = instance_of(task.problem(), task.variant.formulation, task.variant.relax, task.settings.time_limit)
        write_instance(instance, folder / "instances" / f"{name}.{suffix}")
        lines.append(_solu_line(name, instance, solved.get(problem_of(task.question()), [])))
        advance(len(lines), len(tasks))
    write_text(listing := folder / _LISTING, "".join(lines))
    optima = sum(line.startswith("=opt=") for line in lines)
    return {"files": [str(listing)], "instances": len(lines), "optimal": optima, "warnings": notes}


def _solu_line(name: str, instance: Instance, runs: list[StudyRun]) -> str:
    """A model's line in the list. It has an optimum only if neither file nor proof depends on its attack rows."""
    if not runs:
        return f"{'=inf=' if infeasibility(instance.problem) else '=unkn='} {name}\n"
    complete = instance.is_complete
    proved = any(run["status"] == "optimal" and run["method"] != "rows" for run in runs) and not disagreements(runs)
    return f"{'=opt=' if complete and proved else '=best='} {name} {min(run['objective'] for run in runs)}\n"
