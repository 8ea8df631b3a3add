"""Each formulation as data, and the choice among them."""

from collections.abc import Callable
from dataclasses import dataclass

from mpsgen.base.errors import InputError, unknown_choice
from mpsgen.base.text import count
from mpsgen.formulations import attacks, domination, mtz, reduced
from mpsgen.formulations.encoding import AttackRows, Encoding
from mpsgen.grid.devices import FLOW
from mpsgen.grid.problem import Problem
from mpsgen.grid.requirement import OPTIONS, Requirement, flags


@dataclass(frozen=True)
class Objection:
    """Why a formulation cannot state a problem, and what to tell a user who asked for it."""

    reason: str
    advice: str = ""

    def __str__(self) -> str:
        return f"{self.reason}; {self.advice}" if self.advice else self.reason


@dataclass(frozen=True)
class Formulation:
    """One way to state a problem as a model, and what it cannot state."""

    name: str
    build: Callable[[Problem, bool, AttackRows | None], Encoding]
    """From a problem, whether to relax it, and any attack rows."""
    legend: tuple[str, ...]
    """What its columns mean, for the head of a model file."""
    cannot_state: tuple[str, ...] = ()
    """Fields of a requirement."""
    takes_flow_meters: bool = True
    takes_attack_rows: bool = True
    """It has a column for each device."""
    is_generated: bool = False
    """It states any requirement by attack rows alone, which are added as they are found."""
    is_binary: bool = True
    """All its columns are, unless it is relaxed."""

    def is_complete(self, requirement: Requirement) -> bool:
        """Whether its model states the whole requirement without attack rows, at almost all reactances."""
        return not self.is_generated and not requirement.limits

    def objection(self, problem: Problem, relax: bool = False) -> Objection | None:
        """Why it cannot state this problem, if it cannot."""
        stricter = problem.requirement.stricter
        if unfit := [name for name in stricter if name in self.cannot_state]:
            return Objection(f"the {self.name} formulation cannot state {flags(unfit)}", "leave out --formulation")
        priced = "" if problem.substation_prices is None else "the substations' prices"
        if priced and not self.takes_attack_rows:
            return Objection(f"the {self.name} formulation cannot state {priced}", "leave out --formulation")
        if relax and (problem.is_stricter or self.is_generated):
            cause = flags(stricter) or priced or f"the {self.name} formulation"
            return Objection(f"--relax would change the optimum with {cause}")
        if not self.takes_flow_meters and (flows := len(problem.sensors.where(FLOW))):
            return Objection(
                f"the {self.name} model is wrong with flow meters",
                f"this problem has {count(flows, 'flow meter')}: "
                "a flow and an injection can be the same measurement, yet it would count both. Use another "
                "formulation, or costs without flow meters, such as the pmu and paper-no-flow presets",
            )
        return None

    @property
    def for_attack_rows(self) -> "Formulation":
        """The formulation to go on with once a solution of this one has missed an attack."""
        return self if self.takes_attack_rows else ATTACKS


_PARTIAL = ("protect", "budget")
_STRICTER = tuple(name for name, option in OPTIONS.items() if option.is_stricter)

REDUCED = Formulation("reduced", reduced.formulate, reduced.LEGEND, _STRICTER, takes_attack_rows=False)
MTZ = Formulation("mtz", mtz.formulate, mtz.LEGEND, _PARTIAL, is_binary=False)
DOMINATION = Formulation("domination", domination.formulate, domination.LEGEND, _PARTIAL, takes_flow_meters=False)
ATTACKS = Formulation("attacks", attacks.formulate, attacks.LEGEND, is_generated=True)

FORMULATIONS = {one.name: one for one in (REDUCED, MTZ, DOMINATION, ATTACKS)}


def choose_formulation(problem: Problem, name: str | None, relax: bool) -> Formulation:
    """The one named, if it fits the problem, and otherwise the best that does."""
    if name is not None and name not in FORMULATIONS:
        raise unknown_choice("formulation", name, list(FORMULATIONS))
    best = ATTACKS if REDUCED.objection(problem) else REDUCED
    formulation = best if name is None else FORMULATIONS[name]
    if objection := formulation.objection(problem, relax):
        raise InputError(str(objection))
    return formulation


def formulate(problem: Problem, name: str, relax: bool, rows: AttackRows | None = None) -> Encoding:
    """The model of a problem in the formulation of this name."""
    return choose_formulation(problem, name, relax).build(problem, relax, rows)
