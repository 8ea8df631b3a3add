"""HiGHS, which comes with mpsgen as the package highspy."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpsgen.solvers.job import Files, Job, Refusal, Report
from mpsgen.solvers.solver import Solver

if TYPE_CHECKING:
    import highspy

    from mpsgen.base.arrays import Floats
    from mpsgen.solvers.settings import Settings

_DRAFT = "draft.sol"
_SCALE = "user_objective_scale"
_STATUS = r"(?:(?<=  )Status|Model +status *:) +"


class Highs(Solver):
    name = "highs"
    title = "HiGHS"
    install_hint = "pip install highspy"
    package = "highspy"
    lowest_version = "1.16.1"
    program = "highs"
    version_pattern = r"HiGHS (?:version )?(\d[\d.]*)"
    progress_pattern = r"\d%\s+(?P<bound>\S+)\s+(?P<best>\S+)\s+(?:\S+%|inf|Large)\s"
    refusal_pattern = r"^ERROR: +Cannot read value"
    ending_patterns = (
        ("optimal", rf"{_STATUS}(Optimal|Empty)$"),
        ("infeasible", rf"{_STATUS}(.*[Ii]nfeasible.*)"),
        ("interrupted", rf"{_STATUS}(Interrupted.*)"),
        ("time_limit", rf"{_STATUS}(.*reached)$"),
        ("failed", rf"{_STATUS}(.+)"),
    )
    bound_pattern = r"^  Dual bound +(\S+)"
    time_option = "time_limit"
    parameter_line = "{key} = {value}\n"
    parameter_suffix = ".opt"

    def options(self, settings: Settings) -> dict[str, object]:
        return {
            "mip_rel_gap": settings.gap,
            "mip_abs_gap": 0,
            "threads": settings.threads,
            "random_seed": settings.seed,
        }

    def package_version(self) -> str:
        import highspy

        return f"{highspy.HIGHS_VERSION_MAJOR}.{highspy.HIGHS_VERSION_MINOR}.{highspy.HIGHS_VERSION_PATCH}"

    def solve(self, job: Job) -> Report:
        highs = open_model(job)
        configure(highs, job)
        return solve_whole(highs, job)

    def arguments(self, files: Files) -> list[str]:
        start = ["--read_solution_file", files.start] if files.start else []
        return [files.model, "--options_file", files.parameters, *start, "--solution_file", files.solution]


def report_status(wording: str, bound: float | None) -> Report:
    """Read a model status, as HiGHS words it."""
    if wording in ("Optimal", "Empty"):
        return Report("optimal", wording, bound)
    if "infeasible" in wording.lower():
        return Report("infeasible", wording)
    if wording.startswith("Interrupted"):
        return Report("interrupted", wording, bound)
    return Report("time_limit" if wording.endswith("reached") else "failed", wording, bound)


def open_model(job: Job) -> highspy.Highs:
    import highspy

    highs = highspy.Highs()
    if highs.readModel(job.files.model) == highspy.HighsStatus.kError:
        raise Refusal("it cannot read the model file")
    return highs


def configure(highs: highspy.Highs, job: Job) -> None:
    """Give it the job's options and start."""
    import highspy

    for key, value in job.options.items():
        if highs.setOptionValue(key, value) == highspy.HighsStatus.kError:
            raise Refusal(f"it does not accept the option {key}={value}")
    if job.files.start and highs.readSolution(job.files.start, 0) == highspy.HighsStatus.kError:
        raise Refusal("it cannot read the start")


def solve_whole(highs: highspy.Highs, job: Job) -> Report:
    import highspy
    import numpy as np

    lp = highs.getLp()
    cost = np.array(lp.col_cost_)
    if (seconds := job.seconds_left()) is not None and "time_limit" not in job.options:
        highs.setOptionValue("time_limit", seconds)
    _follow(highs, lp.col_names_, cost, job)
    highs.run()
    info = highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        draft = Path(_DRAFT)
        if highs.writeSolution(str(draft), 0) != highspy.HighsStatus.kError:
            draft.replace(job.files.solution)
    searched = info.mip_node_count >= 0  # without integer columns the bound is a meaningless 0
    return report_status(highs.modelStatusToString(highs.getModelStatus()), info.mip_dual_bound if searched else None)


def _follow(highs: highspy.Highs, names: Sequence[str], cost: Floats, job: Job) -> None:
    """Report progress, save each better solution so that a kill loses nothing, and stop when asked."""
    import numpy as np

    scale = 2.0 ** int(highs.getOptionValue(_SCALE)[1])

    def improved(event: Any) -> None:
        data = event.data_out
        save_incumbent(job, names, cost, np.asarray(data.mip_solution))
        job.progress(data.objective_function_value / scale, data.mip_dual_bound / scale)

    def polled(event: Any) -> None:
        job.progress(event.data_out.mip_primal_bound / scale, event.data_out.mip_dual_bound / scale)
        if job.stop.is_set():
            event.interrupt()

    highs.cbMipImprovingSolution.subscribe(improved)
    highs.cbMipInterrupt.subscribe(polled)


def save_incumbent(job: Job, names: Sequence[str], cost: Floats, values: Floats) -> None:
    """Keep a solution in MIPLIB's format, which leaves out zeros."""
    used = values.nonzero()[0]
    entries = listing([names[index] for index in used.tolist()], values[used])
    replace_solution(job, f"=obj= {float(cost @ values)!r}\n{entries}")


def listing(names: Sequence[str], values: Floats) -> str:
    return "".join(f"{name} {value:.17g}\n" for name, value in zip(names, (values + 0.0).tolist(), strict=True))


def replace_solution(job: Job, text: str) -> None:
    draft = Path(job.files.solution).with_name(_DRAFT)
    draft.write_bytes(text.encode())
    draft.replace(job.files.solution)
