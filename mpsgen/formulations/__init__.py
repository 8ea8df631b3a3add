"""From a problem to a sparse model. A formulation is a module with `formulate` and `LEGEND`."""

from mpsgen.base.errors import InputError, unknown_choice
from mpsgen.base.text import count
from mpsgen.formulations import attacks, domination, mtz, reduced
from mpsgen.formulations.encoding import AttackRows, Encoding
from mpsgen.grid.devices import FLOW
from mpsgen.grid.problem import Problem

FORMULATIONS = {"reduced": reduced, "mtz": mtz, "domination": domination, "attacks": attacks}


def objection(formulation: str, problem: Problem, relax: bool = False) -> str | None:
    """Why this formulation cannot state this problem, if it cannot."""
    stricter = problem.requirement.stricter
    unfit = {"reduced": stricter, "attacks": []}.get(
        formulation, [x for x in stricter if x in ("--protect", "--budget")]
    )
    if unfit:
        return f"the {formulation} formulation cannot state {' or '.join(unfit)}; leave out --formulation"
    if relax and (stricter or formulation == "attacks"):
        return f"--relax would change the optimum with {' or '.join(stricter) or 'the attacks formulation'}"
    if formulation == "domination" and (flows := len(problem.sensors.where(FLOW))):
        return (
            f"the domination model is wrong with flow meters, and this problem has {count(flows, 'flow meter')}: "
            "a flow and an injection can be the same measurement, yet it would count both. Use another "
            "formulation, or costs without flow meters, such as the pmu and paper-no-flow presets"
        )
    return None


def choose_formulation(problem: Problem, formulation: str | None, relax: bool) -> str:
    """The one named, if it fits the problem, and otherwise the best that does."""
    if formulation is None:
        formulation = "attacks" if problem.requirement.stricter else "reduced"
    if formulation not in FORMULATIONS:
        raise unknown_choice("formulation", formulation, list(FORMULATIONS))
    if reason := objection(formulation, problem, relax):
        raise InputError(reason)
    return formulation


def formulate(problem: Problem, formulation: str, relax: bool, rows: AttackRows | None = None) -> Encoding:
    """`rows` need a column for each device, which all but the reduced formulation have."""
    return FORMULATIONS[choose_formulation(problem, formulation, relax)].formulate(problem, relax, rows)
