"""The verifier's attacks, in the user's labels."""

from collections.abc import Sequence
from dataclasses import replace
from math import radians

import numpy as np

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.base.errors import MpsgenError
from mpsgen.grid.devices import FLOW, INJECTION, Devices
from mpsgen.grid.network import Nodes
from mpsgen.grid.problem import Problem
from mpsgen.grid.sensors import Sensors
from mpsgen.grid.wired_contingencies import WiredContingencies, WiredContingency
from mpsgen.grid.wiring import Wiring
from mpsgen.results.findings import Attack, FailedContingency, FalseFlow, Leverage, Line
from mpsgen.verifier.attack import UNKNOWN_REACTANCE, AttackEffects, effects, find_attack
from mpsgen.verifier.exposure import Exposure, expose
from mpsgen.verifier.verdict import Verdict

_NEGLIGIBLE = 1e-4
"""A change is left out of a barely seen attack if it is below this share of what the protected readings see of it."""


def unseen_attack(problem: Problem, verdict: Verdict) -> Attack | None:
    """An attack that no protected reading shows: on the intact network if possible, else in the worst contingency."""
    exposure, wanted, contingency = verdict.intact, problem.needed, WiredContingency()
    if verdict.holds_intact:
        if not verdict.failed:
            return None
        contingency, exposed = verdict.failed[0]
        exposure = exposure.after(
            WiredContingencies(verdict.wiring, problem.requirement).units(contingency), contingency.lines
        )
        wanted = np.isin(np.arange(len(wanted)), exposed)
    return _labelled(problem, verdict.wiring, contingency, *_checked_shift(exposure, wanted))


def _labelled(
    problem: Problem, wiring: Wiring, contingency: WiredContingency, shift: AttackEffects, assumption: str | None = None
) -> Attack:
    """Name the buses and meters of an attack on the network that a contingency leaves."""
    nodes, name = problem.nodes, WiredContingencies(wiring, problem.requirement).describe(contingency).name
    injections, flows = np.flatnonzero(shift.injection), np.flatnonzero(shift.flow)
    buses = _unguarded_buses(nodes, wiring.devices, contingency.devices)[injections]
    branches = np.delete(nodes.branch_of_line, list(contingency.lines))[flows]
    meters = (Devices.of(INJECTION, buses) + Devices.of(FLOW, branches)).describe(problem.network)
    changes = np.concatenate([shift.injection[injections], shift.flow[flows]]).tolist()
    readings = tuple(zip(meters, changes, strict=True))
    return Attack(_angle_shifts(nodes, shift.angle), readings, assumption, name or None, problem.network.base_mva)


def _checked_shift(exposure: Exposure, wanted: Bools) -> tuple[AttackEffects, str | None]:
    """An attack, and what it assumes. A coincidence of reactances can shield a bus that almost all others expose."""
    network = exposure.sensors.network
    if shift := find_attack(exposure, wanted):
        known = np.isfinite(network.reactance[(shift.angle[network.ends] != 0).any(axis=1)]).all()
        return shift, None if known else f"unknown reactances are taken as {UNKNOWN_REACTANCE:g}"
    reactance = np.nan_to_num(network.reactance, nan=UNKNOWN_REACTANCE)
    nearby = replace(network, reactance=reactance * np.random.default_rng(0).uniform(0.99, 1.01, len(reactance)))
    if shift := find_attack(expose(replace(exposure.sensors, network=nearby), actual=False), wanted):
        return shift, "the reactances are off by up to 1%, since at exactly their stated values it would be seen"
    raise MpsgenError(
        f"{network.name}: the plan leaves buses exposed, but no attack on them was found that checks out; "
        "this is a fault in mpsgen, please report it with the network and the plan"
    )


def _unguarded_buses(nodes: Nodes, plan: Devices, lost: tuple[int, ...]) -> Ints:
    """Per node: a bus whose injection is not protected, where a change in the node's injection can be put."""
    guarding = (plan.kind == INJECTION) & ~np.isin(np.arange(len(plan)), lost)
    unguarded = np.setdiff1d(np.arange(nodes.network.size), plan.site[guarding])[::-1]
    buses = nodes.first_bus.copy()
    buses[nodes.of_bus[unguarded]] = unguarded
    return buses


def _angle_shifts(nodes: Nodes, angle: Floats) -> dict[str, float]:
    buses = nodes.buses(np.flatnonzero(angle))
    return dict(zip(nodes.network.labels(buses), angle[nodes.of_bus[buses]].tolist(), strict=True))


def failed_contingencies(problem: Problem, verdict: Verdict) -> tuple[FailedContingency, ...] | None:
    """The contingencies that expose buses, worst first. None if none was checked."""
    if not (problem.requirement.has_contingencies and verdict.holds_intact):
        return None
    network, contingencies = problem.network, WiredContingencies(verdict.wiring, problem.requirement)
    ignoring = WiredContingencies(verdict.wiring, replace(problem.requirement, islanding="ignore"))
    plan = verdict.wiring.devices
    devices = plan.describe(network, problem.substations_of(plan)) if verdict.failed else []

    def buses(nodes: Sequence[int]) -> tuple[str, ...]:
        return tuple(network.labels(problem.nodes.buses(np.array(nodes)))) if nodes else ()

    return tuple(
        FailedContingency(
            contingencies.describe(contingency).name,
            tuple(devices[device] for device in contingency.devices),
            _lines(problem.nodes, contingency.lines),
            buses(exposed),
            buses(contingency.nodes),
            tuple(network.substations.names[one] for one in contingency.substations),
            ignoring.disconnected(contingency.lines).issuperset(exposed),
        )
        for contingency, exposed in verdict.failed
    )


def _lines(nodes: Nodes, lines: Sequence[int]) -> tuple[Line, ...]:
    buses, circuits, branches = nodes.network.buses, nodes.network.circuits, nodes.branch_of_line[list(lines)]
    ends = zip(nodes.network.ends[branches].tolist(), branches.tolist(), strict=True)
    return tuple((buses[one], buses[other], circuits[branch]) for (one, other), branch in ends)


def false_flow(problem: Problem, verdict: Verdict) -> FalseFlow | None:
    """The worst false flow, with the changes to unprotected readings that make it."""
    if (found := verdict.false_flow) is None or (wiring := verdict.readings) is None:
        return None
    contingency, requirement = found.contingency or WiredContingency(), problem.requirement
    left = wiring.sensors.after(WiredContingencies(wiring, requirement).units(contingency), contingency.lines)
    least_power = _NEGLIGIBLE * min(requirement.meter_accuracy, found.worst) / problem.network.base_mva
    shift = _unprotected_effects(left, found.attack, _NEGLIGIBLE * radians(requirement.pmu_accuracy), least_power)
    attack = _labelled(problem, wiring, contingency, shift)
    line, *weak = _lines(problem.nodes, [found.site, *found.weak.tolist()])
    return FalseFlow(found.worst, line, attack.contingency, tuple(weak), found.estimated, attack)


def _unprotected_effects(plan: Sensors, angle: Floats, least_angle: float, least_power: float) -> AttackEffects:
    """The changes that an attacker makes for this shift: none to protected meters, and none that are negligible."""
    shift = effects(plan, angle)
    shift.flow[plan.site[plan.kind == FLOW]] = 0.0
    shift.injection[plan.site[plan.kind == INJECTION]] = 0.0
    shift.flow[np.abs(shift.flow) < least_power] = 0.0
    shift.injection[np.abs(shift.injection) < least_power] = 0.0
    stiffness = abs(plan.network.incidence).T @ np.abs(plan.network.susceptance)
    matters = (np.abs(angle) > least_angle) | (np.abs(angle) * stiffness > least_power)
    return replace(shift, angle=np.where(matters, angle, 0.0))


def leverage(problem: Problem, verdict: Verdict) -> Leverage | None:
    """The leverage and its attack. The changes that it states are computed from the attack as it is listed."""
    if (found := verdict.leverage) is None or verdict.readings is None:
        return None
    nodes, readings = problem.nodes, verdict.readings.sensors
    angle = np.where(np.abs(found.attack) > _NEGLIGIBLE, found.attack / found.worst, 0.0)
    flow, line = effects(readings, angle).flow, None
    if np.abs(flow).max(initial=0) > 1e-9:
        largest = int((np.abs(flow) > (1 - 1e-6) * np.abs(flow).max()).argmax())  # Of equal flows, the first.
        angle, line = angle / flow[largest], Devices.one(problem.network, FLOW, nodes.branch_of_line[largest])
    shift = effects(readings, angle)
    metered = [
        shift.flow[readings.site[readings.kind == FLOW]],
        shift.injection[readings.site[readings.kind == INJECTION]],
    ]
    return Leverage(
        found.worst,
        nodes.fused.buses[found.site],
        tuple(problem.network.labels(nodes.buses(found.weak))),
        _angle_shifts(nodes, angle),
        line,
        float(np.abs(np.concatenate(metered)).max(initial=0)),
        float(np.abs(angle[~readings.unread()]).max(initial=0)),
    )
