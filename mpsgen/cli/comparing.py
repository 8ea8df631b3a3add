"""The crosscheck command."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from mpsgen.base.errors import InputError
from mpsgen.cli import options as opt
from mpsgen.cli.console import DONE, REFUTED, SOLVER_FAILED, activity, conclude, number, say, table

if TYPE_CHECKING:
    from mpsgen.results.comparison import Comparison, Entry

_CROSSCHECK_SECONDS = 60.0


def crosscheck(
    model: Annotated[
        str, opt.argument("MODEL", "Any .mps or .lp file; or a network, to cross formulations and file formats too.")
    ],
    solutions: Annotated[list[Path] | None, opt.argument("SOLUTION", "Solution files made elsewhere.")] = None,
    *,
    solver: Annotated[
        list[str] | None,
        opt.option(
            opt.SOLVER, "--solver", metavar="NAME", help="May be repeated, or be none. Default: all that are found."
        ),
    ] = None,
    solver_command: opt.SolverCommand = None,
    solver_flags: opt.SolverFlags,
    offer: opt.Offer,
    requirement: opt.RequirementFlags,
    manifest: opt.Manifest = None,
    certificate: opt.Certificate = None,
    formulation: Annotated[
        list[str] | None,
        opt.option(opt.MODEL, "--formulation", metavar="NAME", help="May be repeated. Default: all that apply."),
    ] = None,
    relax: opt.Relax = False,
    as_json: opt.Json = False,
) -> int:
    """Run several solvers on one model, for 60 s each by default, and name any that contradicts a verified solution."""
    from mpsgen.milp.files import is_model_file
    from mpsgen.workflows.crosscheck import Crosscheck, choose_solvers

    seconds = _CROSSCHECK_SECONDS if solver_flags.time_limit is None else solver_flags.time_limit
    settings = replace(solver_flags, time_limit=seconds).settings()
    solvers = solver_flags.routed(choose_solvers(opt.split(solver), solver_command))
    if not solvers and not solutions:
        raise InputError("there is nothing to compare: name a solver or a solution file")
    with activity("reading") as update:
        check = Crosscheck(solvers, settings, lambda text: update(description=text))
        if is_model_file(Path(model)):
            if offer.says_anything or requirement.arguments() or formulation or relax:
                raise InputError(f"{model}: is a model already, so problem and model options do not apply")
            comparison = check.of_file(Path(model), solutions or (), manifest, certificate)
        elif solutions:
            raise InputError(f"{model}: solution files need the .mps or .lp file that they solve, not a network")
        elif certificate:
            raise InputError(f"{model}: a certificate needs the .mps or .lp file that it is about, not a network")
        else:
            problem = offer.problem(model, requirement)
            comparison = check.of_problem(problem, opt.split(formulation), relax)
    conclude(as_json, comparison.to_dict, lambda: _show_comparison(comparison), comparison.warnings)
    if comparison.at_fault or comparison.feasible is False:
        return REFUTED
    if comparison.best is None and any(entry.status == "infeasible" for entry in comparison.entries):
        return REFUTED
    return SOLVER_FAILED if comparison.failed or comparison.best is None else DONE


def _show_comparison(comparison: "Comparison") -> None:
    rows = map(_row, comparison.entries)
    header = ["Model", "Solver", "Status", "Objective", "Bound", "Time", "Plan", "Verdict"]
    table(header, rows, right=["Objective", "Bound", "Time"])
    say()
    for entry in comparison.entries:
        if entry.at_fault or not (entry.verified or entry.verdict == "infeasible"):
            say(f"{entry.solver} on {entry.model}: {entry.message}")
    for name, parts in comparison.readback.items():
        say(f"pysmps: {name} {_readback_finding(parts)}")
    if (certified := comparison.certified) is not None:
        optimum = f"the optimum is from {number(certified.lower)} to {number(certified.upper)}"
        say(f"certificate: it holds, and {'the model is infeasible' if certified.is_feasible is False else optimum}")
    _show_conclusion(comparison)


def _row(entry: "Entry") -> list[str]:
    verified = "verified, " if entry.verified and not entry.at_fault else ""
    unprotected = ", plan NOT PROTECTED" if entry.holds is False else ""
    return [
        entry.model,
        " ".join(filter(None, [entry.solver, entry.version])),
        entry.status.replace("_", " "),
        number(entry.objective),
        number(None if entry.bound is None else float(f"{entry.bound:.10g}")),
        "-" if entry.seconds is None else f"{entry.seconds:.2f} s",
        entry.plan or "-",
        verified + entry.verdict.replace("_", " ") + unprotected,
    ]


def _readback_finding(differences: list[str] | None) -> str:
    if differences is None:
        return "is too large for it"
    return f"differs in {', '.join(differences)}" if differences else "reads back the same"


def _show_conclusion(comparison: "Comparison") -> None:
    if comparison.at_fault:
        say(f"CONTRADICTION: at fault: {', '.join(comparison.at_fault)}.", fg="red", bold=True)
    elif comparison.best is None:
        say("INFEASIBLE." if comparison.feasible is False else "NO SOLUTION was verified.", fg="red", bold=True)
    elif (winner := comparison.winner) is None:
        say("NO CONTRADICTION, but none of these plans is protected.", fg="yellow", bold=True)
    else:
        weight = winner.protected_weight
        buys = "" if weight is None else f" for a protected weight of {number(weight)}"
        plans = {entry.plan for entry in comparison.entries if entry.verdict == "optimal" and entry.holds is not False}
        ties = f", reached by {len(plans)} different optimal plans" if len(plans) > 1 else ""
        say(f"NO CONTRADICTION. The best verified cost is {number(winner.cost)}{buys}{ties}.", fg="green", bold=True)
