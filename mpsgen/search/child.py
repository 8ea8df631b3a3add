"""What runs in the child process of the aided HiGHS: choose a method, and write a solution file that names it."""

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import highspy
import numpy as np

from mpsgen.base.arrays import Floats
from mpsgen.solvers.highs import (
    configure,
    open_model,
    replace_solution,
    report_status,
    save_incumbent,
    solve_whole,
)
from mpsgen.solvers.job import Job, Refusal, Report

if TYPE_CHECKING:
    from mpsgen.milp.model import Model

_COMMON_OPTIONS = {"mip_rel_gap", "mip_abs_gap", "threads", "random_seed"}
_ROWS_WORTH_SEARCHING = 1000
_METHODS = {
    "regions": "the status and the bound are those of mpsgen's regional search, in which HiGHS solved parts",
    "lazy_rows": "the status and the bound are mpsgen's, from HiGHS on the model without most of its subtour rows",
}


def solve(job: Job) -> Report:
    """By default the regional search is on for large models, unless options for HiGHS are given."""
    highs = open_model(job)
    large = highs.getNumRow() >= _ROWS_WORTH_SEARCHING
    regions = _switch(job, "regions", large and job.options.keys() <= _COMMON_OPTIONS)
    lazy = _switch(job, "lazy_rows", False) and large and job.files.start
    configure(highs, job)
    report = _solve_in_regions(highs, job) if regions else _prove_start(highs, job) if lazy else None
    return report or solve_whole(highs, job)


def _switch(job: Job, name: str, default: bool) -> bool:
    value = job.options.pop(name, "on" if default else "off")
    if value not in ("on", "off"):
        raise Refusal(f"the option {name} is on or off, not {value}")
    return value == "on"


def _solve_in_regions(highs: highspy.Highs, job: Job) -> Report | None:
    """None if the search does not apply, or leaves the rest to HiGHS."""
    from mpsgen.milp.highs import model_of, set_start
    from mpsgen.search.regional import search
    from mpsgen.search.regional.program import as_program
    from mpsgen.search.regional.tracker import Tracker

    model = model_of(highs)
    if model is None or (program := as_program(model)) is None:
        return None
    print("Regional search by mpsgen; HiGHS solves each part. Option regions=off runs HiGHS on the whole model.")
    tracker = Tracker(program, job, partial(save_incumbent, job, highs.getLp().col_names_, program.cost))
    if job.files.start:
        tracker.start_from(np.array(highs.getSolution().col_value))
    search(tracker)
    best = tracker.solution()
    if not tracker.finished:
        if best is not None:
            set_start(highs, best)
        return None
    report = _report(job, "regions", tracker.in_full(tracker.lower), finished=tracker.close_enough)
    if best is not None:
        _write(job, model, best, report)
    return report


def _prove_start(highs: highspy.Highs, job: Job) -> Report | None:
    """None if the start is not shown to be optimal while there is time left."""
    from mpsgen.milp.highs import model_of
    from mpsgen.search.lazy import raise_bound

    if (model := model_of(highs)) is None:
        return None
    start = np.array(highs.getSolution().col_value)
    bound = raise_bound(model, highs.getOptions(), start, job)
    gap = max(1e-12, float(job.options.get("mip_rel_gap", 0)))
    finished = bound >= model.cost @ start * (1 - gap)
    if not finished and not job.stopped:
        return None
    report = _report(job, "lazy_rows", max(bound, 0.0), finished=finished)
    _write(job, model, start, report)
    return report


def _report(job: Job, method: str, bound: float, *, finished: bool) -> Report:
    """In HiGHS's words, where "Optimal" means that the gap asked for was reached. The bound is left as it was found."""
    wording = "Optimal" if finished else "Interrupted by user" if job.stop.is_set() else "Time limit reached"
    return replace(report_status(wording, bound), method=method)


def _write(job: Job, model: "Model", values: Floats, report: Report) -> None:
    from mpsgen.solutions.highs import highs_text

    credit = _METHODS[report.method]
    replace_solution(job, highs_text(model, values, report.wording, report.bound, report.method, credit))
