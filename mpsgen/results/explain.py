"""Put the verifier's findings on a plan into labels and sentences."""

from dataclasses import replace

import numpy as np

from mpsgen.base.numbers import decimal_sum
from mpsgen.base.text import abridge
from mpsgen.grid.devices import EXISTING, NEW, PMU, UNSTATED, Devices
from mpsgen.grid.problem import Problem
from mpsgen.grid.sensors import IDLE
from mpsgen.grid.wiring import Wiring
from mpsgen.results.attacks import failed_contingencies, false_flow, leverage, unseen_attack
from mpsgen.results.findings import Reach, SubstationReach
from mpsgen.results.result import Evidence, Result
from mpsgen.verifier.attack import exposed_islands
from mpsgen.verifier.critical import critical_sensors
from mpsgen.verifier.forest import BY_REFERENCE, grow_forest
from mpsgen.verifier.reach import furthest_reaches
from mpsgen.verifier.verdict import Verdict, judge


def examine(problem: Problem, plan: Devices, *, trim: bool = False) -> Result:
    """Verify a plan. With `trim`, one that holds loses the free meters and zero injections that it does not need."""
    owned = plan.required & ~(plan.cost > 0)
    plan = replace(plan, role=np.where(plan.role == UNSTATED, np.where(owned, EXISTING, NEW), plan.role))
    verdict = _trimmed(problem, plan) if trim else judge(problem, plan)
    plan, network = verdict.wiring.devices, problem.network
    weight = None if problem.requirement.budget is None else _protected_weight(problem, verdict)
    return Result(
        Evidence(problem, plan, verdict),
        protected=verdict.holds and (weight is None or not verdict.uncounted.any()),
        cost=problem.objective.cost_of(plan) if problem.uses_substations else plan.total_cost(),
        devices=tuple(plan.describe(network, problem.substations_of(plan))),
        zero_injections=tuple(network.labels(plan.site[plan.is_zero])),
        observable_islands=islands(problem, verdict),
        attack=unseen_attack(problem, verdict),
        warnings=(*problem.warnings, *_notes(problem, verdict)),
        failed_contingencies=failed_contingencies(problem, verdict),
        leverage=leverage(problem, verdict),
        protected_weight=weight,
        false_flow=false_flow(problem, verdict),
    )


def with_audit_findings(result: Result) -> Result:
    """Add what only an audit finds: the critical devices, and the substations whose loss reaches furthest."""
    problem, verdict = result.evidence.problem, result.evidence.verdict
    if verdict is None:
        return result
    network, found = problem.network, furthest_reaches(verdict, problem.needed)
    furthest = tuple(
        Reach(network.substations.names[substation], tuple(network.labels(problem.nodes.buses(np.array(nodes)))))
        for substation, nodes in found.furthest
    )
    return replace(with_criticality(result), substation_reach=SubstationReach(furthest, found.estimated))


def with_criticality(result: Result) -> Result:
    """Sort the devices of a plan that protects the intact network into critical and redundant."""
    problem, verdict = result.evidence.problem, result.evidence.verdict
    if verdict is None or not result.protected:
        return result
    units = verdict.wiring.sensors.unit[critical_sensors(verdict.intact, problem.needed)]
    pairs = list(zip(result.devices, np.isin(verdict.wiring.unit_of_device, units).tolist(), strict=True))
    return replace(
        result,
        critical=tuple(device for device, critical in pairs if critical),
        redundant=tuple(device for device, critical in pairs if not critical),
    )


def islands(problem: Problem, verdict: Verdict) -> tuple[tuple[str, ...], ...]:
    """The exposed buses in groups that can only be shifted together, in the order of their first buses."""
    number = exposed_islands(verdict.intact)[problem.nodes.of_bus]
    groups: dict[int, list[str]] = {}
    for bus in np.flatnonzero(number >= 0).tolist():
        groups.setdefault(number[bus], []).append(problem.network.buses[bus])
    return tuple(map(tuple, groups.values()))


def _trimmed(problem: Problem, plan: Devices) -> Verdict:
    """The verdict on the plan without the free meters that its tree leaves over, if it does as well without them.

    Failures and limits call on spare meters, so under those requirements all are kept.
    """
    if problem.requirement.has_contingencies or problem.requirement.limits:
        return judge(problem, plan)
    wiring = Wiring.of(problem.nodes, plan, problem.reference)
    sensors, forest = wiring.sensors, grow_forest(wiring.sensors)
    rooted = forest.edges[forest.island[forest.edges[:, 0]] == forest.island[-1]]
    keep = (sensors.cost != 0) | sensors.required | ~sensors.is_meter
    keep[rooted[rooted[:, 2] != BY_REFERENCE, 2]] = True
    lean = plan[np.isin(wiring.unit_of_device, sensors.unit[keep]) | plan.required]
    if len(forest.exposed) and problem.needed[forest.exposed].any():
        return judge(problem, plan, forest)
    renumbered = np.append(np.cumsum(keep) - 1, BY_REFERENCE)[forest.edges[:, 2]]
    lean_forest = replace(forest, edges=np.column_stack([forest.edges[:, :2], renumbered]))
    verdict = judge(problem, lean, None if len(forest.exposed) else lean_forest)
    if len(verdict.intact.singular) and len(lean) < len(plan):  # At the real reactances a spare meter may be needed.
        return judge(problem, plan, forest)
    return verdict


def _protected_weight(problem: Problem, verdict: Verdict) -> float:
    return decimal_sum(problem.weights[~verdict.uncounted[problem.nodes.of_bus]])


def _notes(problem: Problem, verdict: Verdict) -> list[str]:
    network, plan, notes = problem.network, verdict.wiring.devices, []
    if idle := plan[(verdict.wiring.unit_of_device == IDLE) & ~plan.is_zero].describe(network):
        notes.append(
            "not counted, since a flow within a node of switched buses, or an injection at only some of its buses, "
            f"tells the estimator nothing: {abridge([device.name for device in idle])}"
        )
    if not verdict.all_listed:
        notes.append("so many contingencies fail, and expose so much, that the list of them was cut short")
    if verdict.holds and problem.requirement.max_false_flow is not None and verdict.false_flow is None:
        notes.append("--max-false-flow limits nothing here, since no line has both its ends among the buses to protect")
    if verdict.holds and len(leaning := _references_beside_pmus(problem, verdict)):
        notes.append(
            f"the plan holds only if the angle at reference bus {abridge(network.labels(leaning))} is known. PMUs keep "
            "satellite time, so beside them a reference bus is no convention, but a protected phasor at no cost. "
            "Leave out --reference-bus unless there is one"
        )
    return notes


def _references_beside_pmus(problem: Problem, verdict: Verdict) -> np.ndarray:
    """The reference buses in islands with a PMU, if the plan does worse without them."""
    plan, reference = verdict.wiring.devices, problem.reference
    if len(reference) == 0:
        return reference
    island = problem.network.island_of_bus
    beside = np.isin(island[reference], island[plan.site[plan.kind == PMU]])
    if beside.any():
        without = judge(replace(problem, reference=reference[~beside]), plan, figures=False)
        loses_weight = problem.requirement.budget is not None and without.uncounted.sum() > verdict.uncounted.sum()
        if not without.holds or loses_weight:
            return reference[beside]
    return reference[:0]
