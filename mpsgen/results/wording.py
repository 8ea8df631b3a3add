"""Words and sentences that the terminal and the page share."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from mpsgen.base.errors import InputError
from mpsgen.base.numbers import decimal_sum
from mpsgen.base.text import amount, count
from mpsgen.grid.devices import Device
from mpsgen.grid.network import Network
from mpsgen.grid.requirement import WEAK_FALSE_FLOW, Requirement
from mpsgen.results.claims import AUTHORS
from mpsgen.results.findings import FalseFlow, Leverage, Line, Reach
from mpsgen.results.result import Result

KINDS = {"pmu": "PMU", "flow": "Flow meter", "injection": "Injection meter", "zero": "Zero injection"}
"""As a planner tells them apart: a zero injection is nothing to buy."""

SIGNS = "A flow counts from its first bus to its second, and an injection into the network"

ESTIMATED = "not every line and contingency was solved for, and the rest were judged by estimates"

REACH_ESTIMATED = "the other substations were partly ranked by estimates, so one of them may reach further"

UNTESTED = "losing one device or line may expose buses"
"""Of a plan that was not asked to survive anything."""

_GROUPED_BY = {
    "table": "as your table groups the buses",
    "file": "as the network's file groups the buses",
    "transformers": "each the buses that transformers and closed switches join",
}


def kind_of(device: Device) -> str:
    """A key of `KINDS`."""
    return "zero" if device.role in ("zero_injection", "assumed_zero") else device.kind


def shopping_list(devices: Iterable[Device]) -> dict[str, list[Device]]:
    """Sort devices into new ones, existing ones and zero injections."""
    parts: dict[str, list[Device]] = {"new": [], "existing": [], "zero": []}
    for device in devices:
        part = "zero" if kind_of(device) == "zero" else "existing" if device.role == "existing" else "new"
        parts[part].append(device)
    return parts


def by_kind(devices: Iterable[Device]) -> dict[str, list[Device]]:
    """Group devices by kind, in the order of `KINDS`, without the kinds that are absent."""
    groups: dict[str, list[Device]] = {kind: [] for kind in KINDS}
    for device in devices:
        groups[kind_of(device)].append(device)
    return {kind: group for kind, group in groups.items() if group}


def cost_of(devices: Sequence[Device]) -> float | None:
    """The total cost, summed in decimal; None if any cost is unknown."""
    costs = [device.cost for device in devices if device.cost is not None]
    return decimal_sum(costs) if len(costs) == len(devices) else None


def devices_and_zeros(devices: Sequence[Device]) -> str:
    """Such as `3 devices and 1 zero injection`."""
    zeros = len(shopping_list(devices)["zero"])
    real = [count(len(devices) - zeros, "device")] if len(devices) > zeros or not zeros else []
    return " and ".join(real + ([count(zeros, "zero injection")] if zeros else []))


def name_of(device: Device) -> str:
    return f"zero {device.name}" if kind_of(device) == "zero" else device.name


def author(result: Result) -> str:
    """Who stands behind the result's bound."""
    return AUTHORS.get((result.solver and result.solver.method) or "direct", "the solver")


def is_rejected(result: Result) -> bool:
    """What the solver returned does not pass verification."""
    return result.solver is not None and result.solver.outcome == "invalid"


def weakness(result: Result) -> str | None:
    """In a clause, the false flow of a plan that is weak: it is over 100 MW, and nobody asked for a limit."""
    found, unlimited = result.false_flow, result.evidence.problem.requirement.max_false_flow is None
    if found is None or not (unlimited and found.weak_lines):
        return None
    return f"an attacker can hide {hidden_flow(found)}"


def remedy_for_weakness(result: Result) -> str:
    """How to get a plan that is not weak, as a sentence after a space. Empty if the requirement allows no limit."""
    if not accepts((result.completion or result).evidence.problem.requirement, max_false_flow=WEAK_FALSE_FLOW):
        return ""
    limit = f"--max-false-flow {WEAK_FALSE_FLOW:g}"
    if result.status is None:
        return f" An audit with {limit} and --complete finds what to add."
    return f" A solve with {limit} limits that."


def accepts(requirement: Requirement, **changes: Any) -> bool:
    """Whether these values go with the rest of a requirement, so that they may be advised."""
    try:
        replace(requirement, **changes)
    except InputError:
        return False
    return True


def megawatts(found: FalseFlow) -> str:
    """The worst false flow. Where the search rested on estimates, it is the worst that was found."""
    if found.worst > 1e6:  # Beyond any line's rating, the digits say nothing more.
        return "over a million MW"
    return f"{'at least ' if found.estimated else ''}{rough(found.worst)} MW"


def hidden_flow(found: FalseFlow) -> str:
    """The worst false flow, its line and its contingency."""
    during = "" if found.contingency is None else f" during {found.contingency}"
    return f"{megawatts(found)} on line {line_name(found.line)}{during}"


def line_name(line: Line) -> str:
    return Device("flow", line[0], line[1], circuit=line[2]).line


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
    whose, requirement, broken = "the" if result.evidence.plan is None else "its", problem.requirement, []
    if result.false_flow and verdict.breaks("false_flow"):
        limit = f"{amount(requirement.max_false_flow)} MW"
        broken.append(f"{whose} false flow of {megawatts(result.false_flow)} is over the limit of {limit}")
    if result.leverage and verdict.breaks("leverage"):
        limit = amount(requirement.max_leverage)
        broken.append(f"{whose} leverage of {rough(result.leverage.worst)} is over the limit of {limit}")
    return ", and ".join(broken)


def unprotected_buses(result: Result) -> tuple[str, ...]:
    """The buses that are exposed intact, and under a budget also those that a contingency exposes."""
    return result.uncounted_buses or result.unobservable_buses


def share(result: Result) -> str:
    """In a clause, how much a plan within a budget protects."""
    problem, exposed = result.evidence.problem, len(unprotected_buses(result))
    buses = count(problem.network.size, "bus", "buses")
    left = f"{exposed:,} {'stays' if exposed == 1 else 'stay'} exposed"
    left += ", intact or after a failure" if problem.requirement.has_contingencies else ""
    if problem.requirement.weights is None:
        return f"it protects {problem.network.size - exposed:,} of {buses}, and {left}"
    weight = f"{amount(result.protected_weight)} of {problem.weights.sum():,.12g}"
    return f"it protects a weight of {weight}, and of the {buses} {left}"


def limit_on_plans(result: Result, bound: float) -> str:
    """In a clause, what a bound says of all plans."""
    if result.protected_weight is None:
        return f"no plan costs less than {amount(bound)}"
    is_weighted = result.evidence.problem.requirement.weights is not None
    most = f"a weight of {amount(bound)}" if is_weighted else count(int(bound), "bus", "buses")
    return f"no plan within the budget protects more than {most}"


def bounds(result: Result) -> list[str]:
    """In clauses, what is claimed and what is certified of all plans, as far as "optimal" does not say it."""
    said, certified = [], result.certified_bound
    if result.status != "optimal" and result.bound not in (None, certified):
        said.append(f"{limit_on_plans(result, result.bound or 0.0)}, says {author(result)}")
    if certified is not None and not result.certified_optimal:
        only = "" if certified == result.bound else " only"
        said.append(
            f"the certificate, checked in exact arithmetic, proves{only} that {limit_on_plans(result, certified)}"
        )
    return said


def survival(requirement: Requirement) -> tuple[list[str], list[str]]:
    """The phrases of a requirement in two lists: the failures to survive, and the rest."""
    rest = replace(requirement, survive=(), failures=1, contingencies=(), islanding="protect").phrases()
    return [phrase.removeprefix("survives ") for phrase in requirement.phrases() if phrase not in rest], rest


def contained(result: Result) -> str | None:
    """In a clause, that an audit names no substation for its reach. None if it names some, or nothing is protected."""
    reach, network = result.substation_reach, result.evidence.problem.network
    if reach is None or reach.furthest or len(result.unobservable_buses) == network.size:
        return None
    exposes = "was found to expose" if reach.estimated else "exposes"
    return f"no substation's loss or takeover {exposes} a {_bus_at_stake(result)} beyond its own"


def reach_of(result: Result, reach: Reach) -> str:
    """In a phrase, how many buses the loss of a substation exposes."""
    bus = _bus_at_stake(result)
    return count(len(reach.exposed), bus, f"{bus}es")


def _bus_at_stake(result: Result) -> str:
    """What to call a bus that a substation's loss can expose: one that needs protection, and has it intact."""
    if result.evidence.problem.requirement.protect is not None:
        return "chosen bus"
    return "further bus" if result.unobservable_buses else "bus"


def grouping(network: Network) -> str:
    """In a phrase, how many substations there are, and by which rule."""
    return f"{count(len(network.substations), 'substation')}, {_GROUPED_BY[network.substations.rule]}"


def what_can_go(result: Result) -> str:
    """In a clause, what it means that devices are redundant, which is judged on the intact network alone."""
    requirement = result.evidence.problem.requirement
    if requirement.has_contingencies or requirement.limits:
        return "losing any one exposes no bus, but the requirement may need it"
    return "any one of them can go, but perhaps no two"


def fusing(network: Network) -> str | None:
    """In a clause, what the closed switches do."""
    if len(joined := network.nodes.sizes[network.nodes.sizes > 1]) == 0:
        return None
    switches = count(int((network.reactance == 0).sum()), "closed switch joins", "closed switches join")
    return f"{switches} {joined.sum():,} buses into {count(len(joined), 'node')}, and a node has one angle"


def rough(number: float) -> str:
    """Format a number with three digits, as 1,230 or 4.5e+07."""
    return f"{float(f'{number:.3g}'):,g}" if 1e-3 <= abs(number) < 1e6 else f"{number:.3g}"


def limited_leverage(result: Result) -> Leverage | None:
    """The leverage, if the requirement limits it. Otherwise only the JSON has it."""
    return None if result.evidence.problem.requirement.max_leverage is None else result.leverage
