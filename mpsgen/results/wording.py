"""Sentences that the terminal and the page share."""

from math import degrees

from mpsgen.base.text import count
from mpsgen.grid.requirement import WEAK_LEVERAGE
from mpsgen.results.claims import AUTHORS
from mpsgen.results.result import Leverage, Result


def author(result: Result) -> str:
    """Who stands behind the result's bound."""
    return AUTHORS.get((result.solver and result.solver.method) or "direct", "the solver")


def is_weak(result: Result) -> bool:
    """The plan holds, but its leverage is high and nobody asked for a limit."""
    unlimited = result.evidence.problem.requirement.max_leverage is None
    return unlimited and result.leverage is not None and result.leverage.worst > WEAK_LEVERAGE


def shortfall(result: Result) -> str | None:
    """In a clause, how a plan fails its requirement."""
    problem, verdict = result.evidence.problem, result.evidence.verdict
    if verdict is None or verdict.holds:
        return None
    if not verdict.holds_intact:
        exposed = int(problem.nodes.sizes[verdict.intact.mask & problem.needed].sum())
        chosen = "" if problem.requirement.protect is None else "chosen "
        singular_only = not problem.needed[verdict.intact.forest.exposed].any()
        where = " at this network's own reactances" if singular_only else ""
        return f"{count(exposed, chosen + 'bus', chosen + 'buses')} can be attacked unseen{where}"
    if failed := len(verdict.failed):
        at_least = "" if verdict.all_listed else "at least "
        return f"{at_least}{count(failed, 'contingency exposes', 'contingencies expose')} buses"
    assert result.leverage is not None
    return (
        f"its leverage of {rough(result.leverage.worst)} is over the limit of {problem.requirement.max_leverage:,.15g}"
    )


def rough(number: float) -> str:
    """With three digits, as 1,230 or 4.5e+07."""
    return f"{float(f'{number:.3g}'):,g}" if 1e-3 <= abs(number) < 1e6 else f"{number:.3g}"


def worst_attack(leverage: Leverage) -> str:
    """Megawatts are per unit on a base of 100 MVA."""
    angles = f"no PMU's angle by more than {rough(degrees(leverage.angle_change))} degrees"
    if leverage.line is None:
        return f"shifting bus {leverage.bus} by 1 radian changes {angles}"
    meters = f"no protected meter by more than {rough(100 * leverage.meter_change)} MW"
    return f"a false flow of 100 MW on line {leverage.line.line} changes {meters}, and {angles}"
