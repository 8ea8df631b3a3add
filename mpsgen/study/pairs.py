"""Does relaxing help? Each formulation's solver time against that of its relaxed form, on the same draws."""

from math import exp, log, sqrt
from statistics import fmean, stdev
from typing import Any

from mpsgen.study.design import RELAXED
from mpsgen.study.records import StudyRun, group, name_settings, problem_of, scenario_of, timed_out, title

Pair = tuple[StudyRun, StudyRun]
"""The integer run and the relaxed one."""

CONFIDENCE = 0.95


def paired_times(runs: list[StudyRun]) -> list[dict[str, Any]]:
    """A row for each network, formulation and solver, and where there are several networks one for them all."""
    rows = []
    for (settings, problem, formulation, solver), own in sorted(group(runs, _comparison_of).items()):
        shared = {"settings": settings, "problem": problem, "formulation": formulation, "solver": solver}
        by_network = [pairs for pairs in map(_pairs, group(own, scenario_of).values()) if pairs]
        for pairs in by_network:
            network = {key: pairs[0][0][key] for key in ("network", "buses")}
            rows.append(shared | network | _summary(pairs))
        if len(by_network) > 1:
            pooled = [pair for pairs in by_network for pair in pairs]
            rows.append(shared | {"network": None, "buses": None} | _summary(pooled))
    return rows


def _comparison_of(run: StudyRun) -> tuple[str, str, str, str]:
    return name_settings(run), title(run), run["formulation"].removesuffix(RELAXED), run["solver"]


def _pairs(runs: list[StudyRun]) -> list[Pair]:
    relaxed = {problem_of(run): run for run in runs if run["formulation"].endswith(RELAXED)}
    integer = (run for run in runs if not run["formulation"].endswith(RELAXED))
    return [(run, relaxed[problem_of(run)]) for run in integer if problem_of(run) in relaxed]


def _is_timed(run: StudyRun) -> bool:
    """Whether the solver finished the model as written. One that gained attack rows is no longer relaxed."""
    return run["status"] == run["outcome"] == "optimal" and run["method"] != "rows" and bool(run["solver_seconds"])


def _summary(pairs: list[Pair]) -> dict[str, Any]:
    """Sum up the pairs' times. Ratios are relaxed over integer, and differences relaxed less integer."""
    times = [
        (one["solver_seconds"], other["solver_seconds"]) for one, other in pairs if _is_timed(one) and _is_timed(other)
    ]
    logs = [log(relaxed / integer) for integer, relaxed in times]
    differences = [relaxed - integer for integer, relaxed in times]
    log_interval = _interval(logs)
    return {
        "pairs": len(times),
        "left_out": len(pairs) - len(times),
        "integer_timeouts": sum(timed_out(integer) for integer, _ in pairs),
        "relaxed_timeouts": sum(timed_out(relaxed) for _, relaxed in pairs),
        "integer_seconds": fmean(integer for integer, _ in times) if times else None,
        "relaxed_seconds": fmean(relaxed for _, relaxed in times) if times else None,
        "ratio": exp(fmean(logs)) if times else None,
        "ratio_interval": log_interval and [exp(end) for end in log_interval],
        "difference": fmean(differences) if times else None,
        "difference_interval": _interval(differences),
    }


def _interval(values: list[float]) -> list[float] | None:
    """Student's confidence interval for the mean."""
    if len(values) < 2:
        return None
    from scipy.special import stdtrit

    margin = float(stdtrit(len(values) - 1, (1 + CONFIDENCE) / 2)) * stdev(values) / sqrt(len(values))
    return [fmean(values) - margin, fmean(values) + margin]
