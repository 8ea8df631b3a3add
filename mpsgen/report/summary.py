"""What the page's cards say."""

from typing import NamedTuple

import numpy as np

from mpsgen.base.text import abridge, amount, count, sentence
from mpsgen.grid.problem import Problem
from mpsgen.grid.requirement import WEAK_FALSE_FLOW
from mpsgen.results import wording
from mpsgen.results.findings import FalseFlow, Leverage
from mpsgen.results.result import Result


class Subtotal(NamedTuple):
    name: str
    number: int
    cost: float | None


def subtotals(result: Result) -> list[Subtotal]:
    """New devices by kind, then existing ones, and any priced substations. Zero injections are no devices."""
    parts, priced = wording.shopping_list(result.devices), result.by_kind().get("substation")
    devices = [
        Subtotal(f"{wording.KINDS[kind]}s, {part}", len(group), wording.cost_of(group))
        for part in ("new", "existing")
        for kind, group in wording.by_kind(parts[part]).items()
    ]
    return devices + ([Subtotal("Substations", len(result.substations or ()), priced["cost"])] if priced else [])


def optimality(result: Result) -> str:
    """Whether a better plan may exist, and on whose word."""
    if result.status is None:
        return "An audit judges the plan as given. It does not ask whether a cheaper one exists."
    if result.status == "infeasible":
        by_solver = result.evidence.verdict is None and result.solver is not None
        return f"No plan meets the requirement with these devices{', says the solver' if by_solver else ''}."
    if not result.found_plan:
        return "No plan that meets the requirement was found."
    author, budget = wording.author(result), result.protected_weight is not None
    proved = "mpsgen's verifier proves protection and cost"
    claim = "no plan within the budget protects more, or as much for less" if budget else "no plan is cheaper"
    checked = "A certificate, checked in exact arithmetic, proves"
    if result.certified_optimal:
        return f"The plan is certified optimal. {checked} from the model's rows that {claim}."
    weaker = "" if result.certified_bound is None else f" {checked} a bound of {amount(result.certified_bound)}."
    if result.status == "optimal":
        return f"{sentence(f'{author} claims that {claim}')} {proved}, but not this claim.{weaker}"
    doubt = f"A {'better' if budget else 'cheaper'} plan may exist"
    if result.bound is None:
        return f"{doubt}: no bound is known."
    if result.certified_bound == result.bound:
        return f"{doubt}.{weaker}"
    return f"{doubt}. The bound is the claim of {author}: {proved}, but not the bound.{weaker}"


class RiskCard(NamedTuple):
    """The card of one measure of risk."""

    name: str
    title: str
    is_over_limit: bool
    findings: list[str]
    explanation: str


def risk_cards(result: Result) -> list[RiskCard]:
    """The false flow, and the leverage if the requirement limits it."""
    cards = [_false_flow(result, result.false_flow)] if result.false_flow else []
    return cards + ([_leverage(result, found)] if (found := wording.limited_leverage(result)) else [])


def _false_flow(result: Result, found: FalseFlow) -> RiskCard:
    requirement, lines = result.evidence.problem.requirement, [*map(wording.line_name, found.weak_lines)]
    limit = f"a false flow over {amount(requirement.max_false_flow or WEAK_FALSE_FLOW)} MW"
    scope = " between buses that the plan has to protect" if requirement.is_partial else ""
    scope += ", intact or in a contingency" if requirement.has_contingencies else ""
    none = f"No line {'was found with' if found.estimated and not requirement.max_false_flow else 'has'}"
    weak = f"{count(len(lines), 'line is', 'lines are')} weak, with {limit}: {abridge(lines)}."
    findings = [f"An attacker can hide {wording.hidden_flow(found)}.", weak if lines else f"{none} {limit}{scope}."]
    explanation = (
        "This is the most that a line's flow can be falsified while the protected readings move by three standard "
        f"deviations in all, with meters accurate to {amount(requirement.meter_accuracy)} MW and PMUs to "
        f"{amount(requirement.pmu_accuracy)} degrees. It is a yardstick from the DC model, and no guarantee."
    )
    explanation += f" {sentence(wording.ESTIMATED)}" if found.estimated else ""
    title = f"False flow {wording.megawatts(found)}"
    return RiskCard("false-flow", title, bool(lines), findings, explanation + _with_all_devices(result))


def _leverage(result: Result, found: Leverage) -> RiskCard:
    requirement, buses = result.evidence.problem.requirement, found.weak_buses
    limit = f"a leverage over {amount(requirement.max_leverage)}"
    weak = f"{count(len(buses), 'bus is', 'buses are')} weak, with {limit}: {abridge(buses)}."
    findings = [weak if buses else f"No {'chosen ' if requirement.protect else ''}bus has {limit}."]
    explanation = (
        "Leverage is how far an attacker can shift a bus's angle for a small change in the protected readings, with "
        "nothing failed."
    )
    title = f"Leverage {wording.rough(found.worst)}, at bus {found.bus}"
    return RiskCard("leverage", title, bool(buses), findings, explanation + _with_all_devices(result))


def _with_all_devices(result: Result) -> str:
    return " This is with every available device protected." if result.evidence.plan is None else ""


def assumptions(result: Result) -> list[str]:
    """What the verdict rests on, in sentences."""
    problem = result.evidence.problem
    network, said = problem.network, [*_requirement(problem), _zero_injections(result)]
    if len(problem.reference):
        said.append(f"The angle is taken as known at reference bus {abridge(network.labels(problem.reference))}.")
    if result.status is not None:
        said.append(f"Costs: {problem.origin}.")
    said.append("The DC measurement model, and protected readings that cannot be altered.")
    if result.protected:
        said.append("The proof is a spanning tree of protected readings, confirmed by the measurement matrix's rank.")
    said.append(_reactances(problem))
    said.append(f"The network has {wording.grouping(network)}.")
    if fusing := wording.fusing(network):
        said.append(f"{fusing}. The switches are taken to stay closed.")
    for name, left_out in (("isolated bus", network.isolated_buses), ("open branch", network.open_branches)):
        if left_out:
            said.append(f"Leaves out {count(len(left_out), name, name + 'es')}.")
    return said


def _requirement(problem: Problem) -> list[str]:
    requirement, phrases = problem.requirement, problem.requirement.phrases()
    said = [f"The requirement: {'; '.join(phrases)}."] if phrases else []
    if requirement.protect is not None:
        said.append(f"The chosen buses: {abridge([problem.network.buses[bus] for bus in requirement.protect])}.")
    if requirement.has_contingencies:
        return [*said, "Any failure beyond those may expose buses."]
    return [*said, "No contingencies: losing a line or a device may expose buses."]


def _zero_injections(result: Result) -> str:
    problem, zeros = result.evidence.problem, result.zero_injections
    if result.evidence.plan is None:
        return f"{count(int(problem.zero_injection.sum()), 'zero injection')} could be relied on."
    if not zeros:
        return "Relies on no zero injection."
    said = f"Relies on {count(len(zeros), 'zero injection')}, where no power may enter or leave: {abridge(zeros)}."
    shown = problem.network.labels(np.flatnonzero(problem.network.zero_injection | problem.network.star_point))
    if doubtful := set(zeros) - set(shown):
        said += f" The network's own data does not show {len(doubtful):,} of them to be zero."
    return said


def _reactances(problem: Problem) -> str:
    if problem.requirement.reactances == "generic":
        return "The network's own reactances were not checked. They may be an exception that leaves buses exposed."
    if unknown := int(np.isnan(problem.network.reactance).sum()):
        lacking = count(unknown, "branch", "branches")
        return f"No reactance is given for {lacking}. The verdict is for almost all values, with no false flow."
    return "The reactances are as the network states them."


def remedy(result: Result) -> list[str]:
    """What the completion of an audited plan found, and then on what terms."""
    completion, additions = result.completion, result.additions
    if completion is None or (result.protected and additions == ()):
        return []
    if additions is None:
        return ["No additions were found that would meet the requirement.", *map(sentence, completion.errors)]
    said = [_additions(result, completion)]
    if weakness := wording.weakness(completion):
        said[0] += f" The plan would be weak: {weakness}.{wording.remedy_for_weakness(result)}"
    said += ["The verdict above is on the plan without additions.", optimality(completion)]
    ours, theirs = result.evidence.problem, completion.evidence.problem
    if theirs.requirement != ours.requirement and (phrases := theirs.requirement.phrases()):
        said.append(f"The requirement for the additions: {'; '.join(phrases)}.")
    if len(theirs.reference) > len(ours.reference):
        said.append(f"This takes the angle as known at bus {abridge(theirs.network.labels(theirs.reference))}.")
    return [*said, f"Costs: {theirs.origin}.", *(f"Warning: {warning}." for warning in completion.warnings)]


def _additions(result: Result, completion: Result) -> str:
    zeros = len(wording.shopping_list(result.additions or ())["zero"])
    steps = []
    if devices := len(result.additions or ()) - zeros:
        steps.append(f"adding {count(devices, 'device')} at a cost of {amount(completion.cost)}")
    if zeros:
        steps.append(f"relying on {count(zeros, 'more zero injection')}")
    if not steps:
        return f"The budget buys nothing that helps, so protection stays partial: {wording.share(completion)}."
    if not completion.protected:
        outcome = f"give only partial protection: {wording.share(completion)}"
    elif completion.unobservable_buses:
        outcome = "meet the requirement, which protects the chosen buses only"
    else:
        outcome = "meet the requirement" if completion.evidence.problem.requirement.phrases() else "protect the network"
    return sentence(f"{' and '.join(steps)} would {outcome}")
