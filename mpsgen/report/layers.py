"""What a result puts where in the drawing."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from mpsgen.base.arrays import Ints
from mpsgen.grid.devices import FLOW, INJECTION, KINDS, PMU, Device
from mpsgen.grid.network import Network, Nodes
from mpsgen.report.attention import weak_buses
from mpsgen.report.styles import STYLES, Style
from mpsgen.results import wording
from mpsgen.results.findings import FailedContingency
from mpsgen.results.result import Result


@dataclass(frozen=True, eq=False)
class Layer:
    name: str
    style: Style
    sites: Ints
    """Rows of two buses: the ends of a line, or the same bus twice."""


def layers_of(result: Result) -> list[Layer]:
    """The layers that have anything in them, from the bottom up."""
    sites = _grid(result) | _plan(result) | _exposure(result) | _concerns(result)
    taken = np.zeros(result.evidence.problem.network.size, dtype=bool)
    for name in reversed(STYLES):  # A bus has only the topmost shape that applies.
        if STYLES[name].is_bus and name in sites:
            sites[name] = sites[name][~taken[sites[name]]]
            taken[sites[name]] = True
    return [Layer(name, style, _pairs(sites[name])) for name, style in STYLES.items() if len(sites.get(name, ()))]


def contingency_marks(network: Network, failed: Sequence[FailedContingency]) -> dict[str, Ints]:
    """Per layer, pairs of buses: what fails in these contingencies, and what that exposes."""
    lost = {device for one in failed for device in one.lost}
    marks = {f"lost-{kind}": _sites(network, (one for one in lost if one.kind == kind)) for kind in KINDS}
    marks["outage"] = _sites(network, (Device("flow", *line[:2]) for line in {x for one in failed for x in one.open}))
    marks["at-risk"] = _pairs(_buses(network, set().union(*(one.exposed for one in failed))))
    return {name: np.unique(sites, axis=0) for name, sites in marks.items() if len(sites)}


def legend_of(layers: list[Layer]) -> list[Style]:
    """Buses, then other symbols, then lines; each caption once."""
    styles = {layer.style.legend: layer.style for layer in layers}
    return sorted(styles.values(), key=lambda style: (not style.is_bus, not style.shape))


def _pairs(sites: Ints) -> Ints:
    return sites if sites.ndim == 2 else np.column_stack([sites, sites])


def _grid(result: Result) -> dict[str, Ints]:
    network = result.evidence.problem.network
    circuits = np.bincount(network.edge_of_branch, minlength=len(network.edges))
    switched = np.unique(network.edge_of_branch[network.reactance == 0])
    return {
        "bus": np.arange(network.size),
        "line": network.edges[circuits == 1],
        "parallel": network.edges[circuits > 1],
        "switch": network.edges[switched],
        "chosen": np.array(result.evidence.problem.requirement.protect or (), dtype=np.int64),
        "star": np.flatnonzero(network.star_point),
        "reference": result.evidence.problem.reference,
    }


def _plan(result: Result) -> dict[str, Ints]:
    problem, plan, verdict = result.evidence.problem, result.evidence.plan, result.evidence.verdict
    if plan is None or verdict is None or (forest := result.evidence.forest) is None:
        return {}
    network, nodes, free = problem.network, problem.nodes, plan.is_zero
    sensor, node = verdict.wiring.sensors.readings
    read = nodes.buses(np.unique(node))
    channels = _channels(nodes, plan.site[verdict.wiring.sensors.unit[sensor]], node)
    within_read = nodes.switch_tree[np.isin(nodes.switch_tree[:, 0], read)]

    tree = forest.edges[forest.edges[:, 2] >= 0]
    kind = plan.kind[tree[:, 2]]
    direct = tree[kind == PMU]
    readings = _channels(nodes, plan.site[direct[:, 2]], nodes.of_bus[direct[:, 0]])
    sound = ~np.isin(tree[:, :2], result.evidence.singular).any(axis=1)  # At a singular bus an injection ties nothing.
    return {
        "zone": np.concatenate([channels, within_read]),
        "read": read,
        "pmu": plan.site[plan.kind == PMU],
        "flow": network.ends[plan.site[plan.kind == FLOW]],
        "injection": plan.site[(plan.kind == INJECTION) & ~free],
        "zero": plan.site[free],
        "by-pmu": readings[readings[:, 0] != readings[:, 1]],
        "by-flow": tree[kind == FLOW, :2],
        "by-injection": tree[(kind == INJECTION) & sound, :2],
    }


def _channels(nodes: Nodes, pmus: Ints, read: Ints) -> Ints:
    """For PMUs at these buses: the ends of a real branch to the node that each reads, or its own bus twice."""
    if nodes.fused is nodes.network:
        return np.column_stack([pmus, read])
    ends = []
    for bus, node in zip(pmus.tolist(), read.tolist(), strict=True):
        lines = [line for line, far in nodes.fused.lines_at[nodes.of_bus[bus]] if far == node]
        branches = nodes.network.ends[nodes.branch_of_line[lines]].tolist()
        ends.append(min(branches, key=lambda pair: bus not in pair, default=[bus, bus]))
    return np.array(ends, dtype=np.int64).reshape(-1, 2)


def _exposure(result: Result) -> dict[str, Ints]:
    """The exposed buses and the attack, with nothing failed: a contingency would make sound buses look exposed."""
    network, forest, attack = result.evidence.problem.network, result.evidence.forest, result.attack
    if forest is None:
        return {}
    exposed, island = forest.exposed, forest.island
    one, other = island[network.edges].T
    sites = {
        "exposed": exposed,
        "singular": result.evidence.singular,
        "island": np.concatenate([_pairs(exposed), network.edges[(one == other) & (one != island[-1])]]),
    }
    if attack is not None and attack.contingency is None:
        sites["shifted"] = _buses(network, attack.angle_shifts)
        for kind in ("flow", "injection"):
            sites[f"altered-{kind}"] = _sites(network, (meter for meter, _ in attack.readings if meter.kind == kind))
    return sites


def _concerns(result: Result) -> dict[str, Ints]:
    """Failed contingencies, weak buses and lines, and suggested additions."""
    network = result.evidence.problem.network
    sites = contingency_marks(network, result.failed_contingencies or ())
    if after_failures := set(result.uncounted_buses or ()) - set(result.unobservable_buses):
        sites["at-risk"] = np.sort(_buses(network, after_failures))
    sites["weak"] = _buses(network, weak_buses(result))
    weak_lines = result.false_flow.weak_lines if result.false_flow else ()
    sites["false-flow"] = _sites(network, (Device("flow", *line[:2]) for line in weak_lines))
    additions = wording.by_kind(result.additions or ())
    return sites | {f"addition-{kind}": _sites(network, devices) for kind, devices in additions.items()}


def _buses(network: Network, labels: Iterable[str]) -> Ints:
    return np.array([network.position[bus] for bus in labels], dtype=np.int64)


def _sites(network: Network, devices: Iterable[Device]) -> Ints:
    ends = [(device.bus, device.bus if device.to_bus is None else device.to_bus) for device in devices]
    return _buses(network, (bus for pair in ends for bus in pair)).reshape(-1, 2)
