"""Why no plan can meet a requirement, and what would help. This needs no solver."""

from dataclasses import replace
from decimal import ROUND_CEILING, Context

import numpy as np

from mpsgen.base.text import abridge, amount, count
from mpsgen.grid.devices import BOTH_ENDS, EXISTING, FLOW, INJECTION, PMU, UNPLACED, Devices
from mpsgen.grid.problem import Problem
from mpsgen.results import wording
from mpsgen.results.attacks import failed_contingencies, false_flow, leverage
from mpsgen.results.explain import islands
from mpsgen.results.result import Evidence, Result
from mpsgen.verifier.verdict import Verdict, judge


def infeasibility(problem: Problem) -> Result | None:
    """The result that explains why no plan exists; None if protecting every available device would do.

    Limits on the choice, such as that on channels, are not tested: only a search can tell.
    """
    requirement, devices = problem.requirement, problem.devices
    if requirement.loses_substations:
        is_free = (devices.kind == FLOW) & (devices.at == UNPLACED) & (devices.role != EXISTING)
        devices = replace(devices, at=np.where(is_free, BOTH_ENDS, devices.at))
    if requirement.budget is not None:
        unlimited = replace(problem, requirement=replace(requirement, budget=None, weights=None))
        return _over_budget(problem, requirement.budget) or (infeasibility(unlimited) if requirement.protect else None)
    pmus_everywhere = np.count_nonzero(devices.kind == PMU) == problem.network.size
    if pmus_everywhere and not requirement.has_contingencies and requirement.max_false_flow is None:
        return None
    without_meters = devices[(devices.kind == PMU) | devices.is_zero]  # Far fewer combinations of these can be lost.
    worth_trying = requirement.survive and len(without_meters) < len(devices)
    if worth_trying and judge(problem, without_meters, figures=False).holds:
        return None
    verdict = judge(problem, devices, figures=False)
    if verdict.holds:
        return None
    if verdict.excesses:
        verdict = judge(problem, devices)
    result = Result(
        Evidence(problem, None, verdict),
        "infeasible",
        observable_islands=islands(problem, verdict),
        warnings=problem.warnings,
        failed_contingencies=failed_contingencies(problem, verdict),
        leverage=leverage(problem, verdict) if verdict.breaks("leverage") else None,
        false_flow=false_flow(problem, verdict),
    )
    explain = _intact if not verdict.holds_intact else _contingency if verdict.failed else _over_limits
    return replace(result, errors=tuple(explain(problem, verdict, result)))


def _over_budget(problem: Problem, budget: float) -> Result | None:
    required = problem.devices[problem.devices.required]
    if (cost := problem.objective.cost_of(required) or 0.0) <= budget:
        return None
    names = [device.name for device in required[required.cost > 0].describe(problem.network)]
    if (prices := problem.substation_prices) is not None:
        occupied = np.intersect1d(required.substations(problem.network), np.flatnonzero(prices))
        names += [f"substation {name}" for name in problem.network.substations.labels(occupied)]
    errors = (
        f"required devices are paid first, and cost {amount(cost)}, over the budget of {amount(budget)}: "
        + abridge(names),
        "raise the budget, or give a cost of 0 to those that are protected already",
    )
    return Result(Evidence(problem), "infeasible", errors=errors, warnings=problem.warnings)


def _intact(problem: Problem, verdict: Verdict, _result: Result) -> list[str]:
    network, nodes, intact = problem.network, problem.nodes, verdict.intact
    exposed = nodes.buses(intact.nodes[problem.needed[intact.nodes]])
    buses = count(len(exposed), "bus", "buses")
    said = [f"even with every available device, {buses} cannot be protected: {abridge(network.labels(exposed))}"]
    if len(intact.singular):
        singular = abridge(network.labels(nodes.buses(intact.singular)))
        way_out = ": see --reactances generic" if wording.accepts(problem.requirement, reactances="generic") else ""
        said.append(f"the network's own reactances are to blame at {singular}{way_out}")

    island = network.island_of_bus
    anchors = np.concatenate([problem.devices.site[problem.devices.kind == PMU], problem.reference])
    if len(adrift := exposed[~np.isin(island[exposed], island[anchors])]):
        firsts = network.labels(adrift[np.unique(island[adrift], return_index=True)[1]])
        said.append(
            f"no PMU is available in the island of bus {abridge(firsts)}, so its angles are known only up to a "
            "constant: allow a PMU there, or name a reference bus (--reference-bus)"
        )
    lacking = len(np.unique(intact.forest.island)) - 1 - len(intact.forest.bridging)
    enough = f"{count(lacking, 'more independent reading')} would do: " if lacking and not len(intact.singular) else ""
    said.append(f"{enough}allow PMUs at or next to the exposed buses, or meters that link them to the rest")
    group = np.where(intact.mask, intact.forest.island[:-1], -1)[nodes.of_bus]
    return said + _unused_help(problem, group)


def _contingency(problem: Problem, verdict: Verdict, result: Result) -> list[str]:
    failed = result.failed_contingencies or ()
    said = [
        f"even with every available device, {count(len(failed), 'contingency', 'contingencies')} cannot be survived"
    ]
    said += [f"{one.name} exposes {abridge(one.exposed)}" for one in failed[:3]]
    if cut_off := sum(one.only_cuts_off for one in failed):
        share = "all" if cut_off == len(failed) else f"{cut_off:,}"
        said.append(f"--islanding ignore would excuse {share} of them, which expose only buses that they cut off")
    outside = ", outside the substation that is lost" if any(one.substations for one in failed) else ""
    said.append(f"allow more PMUs at or next to the exposed buses, or meters that link them to the rest{outside}")
    exposed = np.isin(problem.nodes.of_bus, [node for _, nodes in verdict.failed for node in nodes])
    return said + _unused_help(problem, np.where(exposed, problem.nodes.of_bus, -1))


def _over_limits(problem: Problem, verdict: Verdict, result: Result) -> list[str]:
    """Each limit that is broken, and the least that can be met. No device makes either measure worse."""
    said = []
    if (flow := result.false_flow) and verdict.breaks("false_flow"):
        weak = abridge([*map(wording.line_name, flow.weak_lines)])
        ends = problem.nodes.fused.ends[verdict.false_flow.weak if verdict.false_flow else []]
        is_lower_bound = flow.estimated or problem.requirement.pmu_channels is not None
        least = f"{_rounded_up(flow.worst)} MW{' or more' if is_lower_bound else ''}"
        said += [
            f"even with every available device, an attacker can hide {wording.hidden_flow(flow)}",
            f"the least --max-false-flow that can be met is {least}; over the present limit are the lines {weak}",
            *_unused_help(problem, np.where(np.isin(problem.nodes.of_bus, ends), problem.nodes.of_bus, -1)),
        ]
    if result.leverage:
        said += [
            f"even with every available device, the leverage is {_rounded_up(result.leverage.worst)}, and over the "
            f"limit at {abridge(result.leverage.weak_buses)}",
            "allow PMUs at or next to those buses, or raise --max-leverage",
        ]
    return said


def _rounded_up(figure: float) -> str:
    """With four digits, and as a limit that this figure keeps."""
    return f"{float(Context(4, ROUND_CEILING).create_decimal(f'{figure:.10g}')):.12g}"


def _unused_help(problem: Problem, group: np.ndarray) -> list[str]:
    """What the user has ruled out between the groups of exposed buses, or between them and the rest, which is -1."""
    network, excluded, said = problem.network, problem.excluded, []
    crossing = group[network.ends[:, 0]] != group[network.ends[:, 1]]
    on_border = np.isin(np.arange(network.size), network.ends[crossing])
    useful = (
        Devices.of(FLOW, np.flatnonzero(crossing))
        + Devices.of(INJECTION, np.flatnonzero(on_border))
        + Devices.of(PMU, np.flatnonzero(on_border | (group >= 0)))
    )
    if helpful := excluded[np.isin(excluded.key, useful.key)].describe(network):
        said.append(f"these excluded devices would help: {abridge([device.name for device in helpful])}")
    if len(unused := np.flatnonzero(on_border & network.zero_injection & ~problem.zero_injection)):
        said.append(f"--zero-injection auto would add the zero injections at {abridge(network.labels(unused))}")
    return said
