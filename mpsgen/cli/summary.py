"""A result in a few lines, for a planner: the verdict, what to buy and where, what it survives, and the risk left."""

import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from mpsgen.base.numbers import decimal_sum
from mpsgen.base.text import abridge, amount, count, enumeration, sentence
from mpsgen.cli.console import DONE, REFUTED, SOLVER_FAILED, conclude, paragraph, say, wrapped
from mpsgen.grid.devices import Device
from mpsgen.results import wording
from mpsgen.results.findings import Attack
from mpsgen.results.result import Result
from mpsgen.results.work_order import Visit, purchases, tally, work_order

_LABEL_WIDTH, _WIDEST_NAME = 18, 24


@dataclass(frozen=True)
class _Detail:
    """How much a summary shows."""

    is_verbose: bool
    names: int
    """In one list."""
    visits: int
    contingencies: int
    """Of each kind."""


_BRIEF, _VERBOSE = _Detail(False, 8, 12, 3), _Detail(True, sys.maxsize, sys.maxsize, sys.maxsize)


def conclude_result(result: Result, as_json: bool, saved: Sequence[object] = (), verbose: bool = False) -> int:
    """Print a result with its warnings, and return its exit code."""

    def show() -> None:
        show_result(result, verbose)
        line("Saved", ", ".join(str(path) for path in saved if path))

    warnings = [*result.warnings, *(result.completion.warnings if result.completion else ())]
    conclude(as_json, result.to_dict, show, list(dict.fromkeys(warnings)))
    return exit_code(result)


def exit_code(result: Result) -> int:
    if result.protected or result.found_plan:
        return DONE
    has_nothing = result.status == "no_solution" and result.evidence.plan is None and not wording.is_rejected(result)
    return SOLVER_FAILED if has_nothing else REFUTED


def show_result(result: Result, verbose: bool = False) -> None:
    detail = _VERBOSE if verbose else _BRIEF
    _show_verdict(result)
    say()
    _show_plan(result, detail)
    _show_exposure(result, detail)
    _show_risk(result, detail)
    _show_reach(result, detail)
    _show_basis(result, detail)
    if verbose or result.status == "no_solution":
        _show_search(result)
    if result.completion:
        say()
        _show_completion(result, result.completion, detail)


def show_network(network: Mapping[str, Any]) -> None:
    text = f"{network['name']}: {count(network['buses'], 'bus', 'buses')}"
    text += f", {count(network['branches'], 'branch', 'branches')}"
    if network["isolated_buses"] or network["open_branches"]:
        text += f"; left out: {count(network['isolated_buses'], 'isolated bus', 'isolated buses')}"
        text += f" and {count(network['open_branches'], 'branch', 'branches')} out of service"
    line("Network", text)


def show_model(model: Mapping[str, Any]) -> None:
    name = model["formulation"] + (", relaxed" if model["relax"] else "")
    name += ", CHANGED since it was built" if model.get("changed") else ""
    line("Model", f"{name}: {model['columns']:,} columns, {model['rows']:,} rows, {model['nonzeros']:,} nonzeros")


def line(label: str, text: str) -> None:
    """Print a text beside its label, or nothing if the text is empty."""
    indent = max(_LABEL_WIDTH, len(label) + 2) if label else 2
    for index, part in enumerate(wrapped(text, indent)):
        say(f"{'' if index else label:<{indent}}{part}")


def _show_verdict(result: Result) -> None:
    holds = result.protected or result.found_plan
    weakness = wording.weakness(result) if holds else None
    colour = "green" if result.protected and not weakness else "yellow" if holds else "red"
    paragraph(_headline(result), fg=colour, bold=True)
    if weakness:
        paragraph(f"But WEAK: {weakness}.{wording.remedy_for_weakness(result)}", fg=colour)
    for error in result.errors:
        names_a_file = any(mark in error.split()[0] for mark in "./")
        line("", f"{error}." if names_a_file else sentence(error))


def _headline(result: Result) -> str:
    requirement = result.evidence.problem.requirement
    cost = "" if result.cost is None else f" at cost {amount(result.cost)}"
    if result.protected:
        scope = " at the chosen buses only," if requirement.protect is not None and result.observable_islands else ""
        scope += " for almost all reactances" if requirement.reactances == "generic" else ""
        return f"PROTECTED{scope}{cost}".rstrip(",") + ("." if result.status is None else f": {_optimality(result)}.")
    if result.found_plan:
        return f"PARTIAL PROTECTION{cost}: {wording.share(result)}. That is {_optimality(result)}."
    if result.status == "infeasible":
        goal = "meets the requirement" if requirement.phrases() else "gives perfect protection"
        return f"INFEASIBLE: no choice of the available devices {goal}."
    if wording.is_rejected(result):
        return "REJECTED: the solution does not pass verification."
    return "NO PLAN." if (fault := wording.shortfall(result)) is None else f"NOT PROTECTED: {fault}."


def _optimality(result: Result) -> str:
    """Whether a better plan may exist, and on whose word."""
    if result.certified_optimal:
        return "certified optimal, checked in exact arithmetic"
    said = [f"optimal, says {wording.author(result)}" if result.status == "optimal" else "not proved optimal"]
    return ". ".join([*said, *(sentence(clause).removesuffix(".") for clause in wording.bounds(result))])


def _show_plan(result: Result, detail: _Detail) -> None:
    """Print a search's work order, or count the devices of a plan that was only judged."""
    parts = wording.shopping_list(result.devices)
    if result.found_plan:
        visits = work_order(result)
        line("To protect", purchases(visits))
        _show_visits(visits, detail)
        say()
        line("Already there", _listed(parts["existing"], detail))
    elif result.evidence.plan is not None:
        line("The plan", tally(parts["new"] + parts["existing"]) or "no device")
    if result.critical is not None and result.redundant is not None:
        line("Critical", _remarked(result.critical, "losing any one breaks protection", detail))
        line("Redundant", _remarked(result.redundant, wording.what_can_go(result), detail))


def _show_visits(visits: Sequence[Visit], detail: _Detail) -> None:
    """Print a row for each substation, and one for all that are left out, so that the costs add up."""
    shown = visits if len(visits) <= detail.visits else visits[: detail.visits - 1]
    rows = [(visit.substation.name, amount(visit.cost), visit.tasks) for visit in shown]
    if rest := visits[len(shown) :]:
        subtotal = decimal_sum([visit.cost for visit in rest])
        rows.append((f"{len(rest):,} more", amount(subtotal), "--verbose lists them"))
    if not rows:
        return
    rows.insert(0, ("Substation", "Cost", "Devices"))
    names = min(_WIDEST_NAME, max(len(name) for name, _, _ in rows))
    costs = max([_LABEL_WIDTH - names - 6, *(len(cost) for _, cost, _ in rows)])
    for name, cost, tasks in rows:
        line(f"  {name:<{names}}  {cost:>{costs}}", tasks)
    if prices := decimal_sum([visit.substation.cost for visit in visits]):
        line("", f"These costs include {amount(prices)} for reaching the substations.")


def _show_exposure(result: Result, detail: _Detail) -> None:
    """Print what an attacker can reach unseen, intact and after failures."""
    line("Exposed buses", abridge(wording.unprotected_buses(result), detail.names))
    tied = [f"{{{abridge(island, 8)}}}" for island in result.observable_islands if len(island) > 1]
    if tied and detail.is_verbose:
        line("Tied together", f"{abridge(tied)}: an attacker can shift such a group only as one")
    if result.status != "infeasible" or detail.is_verbose:  # Its errors name the worst already.
        _show_contingencies(result, detail)
    if result.attack and detail.is_verbose:
        _show_attack(result.attack)
    elif attack := result.attack:
        during = "" if attack.contingency is None else f"during {attack.contingency}, "
        shifts, readings = count(len(attack.angle_shifts), "angle"), count(len(attack.readings), "reading")
        line("An attack", f"{during}shifts {shifts} unseen by altering {readings}; --verbose shows how")


def _show_contingencies(result: Result, detail: _Detail) -> None:
    """Print the failed ones, with those that only cut a part off apart."""

    def findings(only_cut_off: bool) -> list[str]:
        failed = (one for one in result.failed_contingencies or () if one.only_cuts_off == only_cut_off)
        return [f"{one.name}, which exposes {abridge(one.exposed, detail.names)}" for one in failed]

    _show_worst("Fails on", findings(only_cut_off=False), detail)
    if cutting := findings(only_cut_off=True):
        _show_worst("Only cut off", cutting, detail)
        excuse = "; --islanding ignore excuses that" if result.status is None else ""
        line(" ", f"each of these exposes only buses that it cuts off from the network{excuse}")


def _show_worst(label: str, findings: Sequence[str], detail: _Detail) -> None:
    for index, finding in enumerate(findings[: detail.contingencies]):
        line(" " if index else label, finding)
    if len(findings) > detail.contingencies:
        line(" ", f"and {len(findings) - detail.contingencies:,} more, which --verbose lists")


def _show_attack(attack: Attack) -> None:
    shifts = [f"bus {bus} by {shift:+.4g}" for bus, shift in attack.angle_shifts_degrees.items()]
    readings = [f"{meter.name} by {change:+.4g}" for meter, change in attack.readings_mw]
    during = "" if attack.contingency is None else f"during {attack.contingency}, "
    line("An attack", f"{during}shift the angle (degrees) of {abridge(shifts)}")
    altering = f"altering (MW) {abridge(readings)}. {wording.SIGNS}"
    line("hidden by", altering if readings else "nothing: no meter would see it")
    if attack.assumption:
        line("where", attack.assumption)


def _show_risk(result: Result, detail: _Detail) -> None:
    """Print what a plan survives, and the attacks that its readings barely see."""
    if result.protected or result.found_plan:
        survived = wording.survival(result.evidence.problem.requirement)[0]
        where = ["at the buses that it protects"] if survived and wording.unprotected_buses(result) else []
        line("Survives", "; ".join([*survived, *where]) or f"no failure was asked for: {wording.UNTESTED}")
    if flow := result.false_flow:
        estimated = f"; {wording.ESTIMATED}" if flow.estimated else ""
        if estimated or not wording.weakness(result):  # Otherwise the verdict has said it.
            line("Risk left", f"a false flow of {wording.hidden_flow(flow)} can hide in the meters' noise{estimated}")
        line("Weak lines", _counted([*map(wording.line_name, flow.weak_lines)], detail))
    if leverage := wording.limited_leverage(result):
        line("Leverage", f"{wording.rough(leverage.worst)} at bus {leverage.bus}")
        line("Weak buses", _counted(leverage.weak_buses, detail))


def _show_reach(result: Result, detail: _Detail) -> None:
    """Print the substations whose loss or takeover reaches furthest: the first in full, the next by their counts."""
    if (reach := result.substation_reach) is None or not reach.furthest:
        line("Reach furthest", wording.contained(result) or "")
        return
    in_full = reach.furthest if detail.is_verbose else reach.furthest[:1]
    findings = [
        f"the loss or takeover of substation {one.name} exposes {wording.reach_of(result, one)} beyond it: "
        + abridge(one.exposed, detail.names)
        for one in in_full
    ]
    if following := reach.furthest[len(in_full) : detail.contingencies]:
        findings.append("followed by " + enumeration([f"{one.name} with {len(one.exposed):,}" for one in following]))
    _show_worst("Reach furthest", findings, detail)
    line(" ", wording.REACH_ESTIMATED if reach.estimated else "")


def _show_basis(result: Result, detail: _Detail) -> None:
    """Print what the verdict rests on."""
    problem, holds = result.evidence.problem, result.protected or result.found_plan
    line("Relies on", _zero_injections(result.zero_injections, detail))
    line("Reference buses", abridge(problem.network.labels(problem.reference), detail.names))
    line("Requirement", "; ".join(wording.survival(problem.requirement)[1] if holds else problem.requirement.phrases()))
    show_network(problem.network.summary())
    if detail.is_verbose or any(one and one.evidence.problem.uses_substations for one in (result, result.completion)):
        line("Grouped into", wording.grouping(problem.network))
    if detail.is_verbose:
        line("Switches", wording.fusing(problem.network) or "")
    if result.status is not None:
        line("Costs", problem.origin)


def _show_search(result: Result) -> None:
    if result.model:
        show_model(result.model)
    if solver := result.solver:
        name = " ".join(filter(None, [solver.name, solver.version])) or "unknown"
        name += "" if solver.seconds is None else f", {solver.seconds:.2f} s"
        line("Solver", name if solver.message.rstrip(".") in result.errors else f"{name}. {solver.message}")


def _show_completion(audit: Result, completion: Result, detail: _Detail) -> None:
    additions, budget = audit.additions, completion.evidence.problem.requirement.budget
    label = "To complete it" if completion.protected or additions is None else "To improve it"
    if additions is None:
        outcome = "not possible" if completion.status == "infeasible" else "no plan was found"
        line(label, f"{outcome}: {'; '.join(completion.errors)}")
    elif additions:
        visits = work_order(audit)
        line(label, f"add {purchases(visits)}, at cost {amount(completion.cost)}: {_optimality(completion)}")
        _show_visits(visits, detail)
        line("Also rely on", _zero_injections([one.bus for one in wording.shopping_list(additions)["zero"]], detail))
        line("Budget", "" if budget is None else amount(budget))
    else:
        line(label, "nothing is needed" if completion.protected else "the budget buys nothing that helps")
    if completion.found_plan and not completion.protected:
        line("Still PARTIAL", wording.share(completion))
    if weakness := wording.weakness(completion):
        line("Still WEAK", f"{weakness}.{wording.remedy_for_weakness(audit)}")
    if detail.is_verbose:
        _show_search(completion)


def _zero_injections(buses: Sequence[str], detail: _Detail) -> str:
    return f"{count(len(buses), 'zero injection')}: {abridge(buses, detail.names)}" if buses else ""


def _counted(names: Sequence[str], detail: _Detail) -> str:
    return f"{len(names):,}: {abridge(names, detail.names)}" if names else ""


def _listed(devices: list[Device], detail: _Detail) -> str:
    return f"{tally(devices)}: {abridge([device.name for device in devices], detail.names)}" if devices else ""


def _remarked(devices: Sequence[Device], remark: str, detail: _Detail) -> str:
    names = ", ".join(map(wording.name_of, devices)) if len(devices) <= detail.names else "--verbose lists them"
    return f"{wording.devices_and_zeros(devices)} ({remark}): {names}" if devices else "none"
