"""What a result puts where in the drawing."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from mpsgen.base.arrays import Ints
from mpsgen.grid.devices import FLOW, INJECTION, PMU, Device
from mpsgen.grid.network import Network
from mpsgen.report.styles import STYLES, Style
from mpsgen.results.result import Result


@dataclass(frozen=True, eq=False)
class Layer:
    name: str
    style: Style
    sites: Ints
    """Rows of two buses: the ends of a line, or the same bus twice."""


def layers_of(result: Result) -> list[Layer]:
    """The layers that have anything in them, from the bottom up."""
    sites = _grid(result) | _plan(result) | _exposure(result)
    taken = np.zeros(result.evidence.problem.network.size, dtype=bool)
    for name in reversed(STYLES):  # A bus has only the topmost shape that applies.
        if STYLES[name].is_bus and name in sites:
            sites[name] = sites[name][~taken[sites[name]]]
            taken[sites[name]] = True
    return [Layer(name, style, _pairs(sites[name])) for name, style in STYLES.items() if len(sites.get(name, ()))]


def legend_of(layers: list[Layer]) -> list[Style]:
    """Buses, then other symbols, then lines; each caption once."""
    styles = {layer.style.legend: layer.style for layer in layers}
    return sorted(styles.values(), key=lambda style: (not style.is_bus, not style.shape))


def _pairs(sites: Ints) -> Ints:
    return sites if sites.ndim == 2 else np.column_stack([sites, sites])


def _grid(result: Result) -> dict[str, Ints]:
    network = result.evidence.problem.network
    circuits = np.bincount(network.edge_of_branch, minlength=len(network.edges))
    return {
        "bus": np.arange(network.size),
        "line": network.edges[circuits == 1],
        "parallel": network.edges[circuits > 1],
        "star": np.flatnonzero(network.star_point),
        "reference": result.evidence.problem.reference,
    }


def _plan(result: Result) -> dict[str, Ints]:
    problem, plan, verdict = result.evidence.problem, result.evidence.plan, result.evidence.verdict
    if plan is None or verdict is None or (forest := result.evidence.forest) is None:
        return {}
    network, free = problem.network, plan.is_zero
    pmus = plan.site[plan.kind == PMU]
    sensor, node = verdict.wiring.sensors.readings
    tree = forest.edges[forest.edges[:, 2] >= 0]
    kind = plan.kind[tree[:, 2]]
    readings = np.column_stack([plan.site[tree[:, 2]], tree[:, 0]])[kind == PMU]
    return {
        "zone": np.column_stack([plan.site[verdict.wiring.sensors.unit[sensor]], problem.nodes.first_bus[node]]),
        "read": problem.nodes.buses(np.unique(node)),
        "pmu": pmus,
        "flow": network.ends[plan.site[plan.kind == FLOW]],
        "injection": plan.site[(plan.kind == INJECTION) & ~free],
        "zero": plan.site[free],
        "by-pmu": readings[readings[:, 0] != readings[:, 1]],
        "by-flow": tree[kind == FLOW, :2],
        "by-injection": tree[kind == INJECTION, :2],
    }


def _exposure(result: Result) -> dict[str, Ints]:
    network, forest, attack = result.evidence.problem.network, result.evidence.forest, result.attack
    if forest is None:
        return {}
    exposed, island = forest.exposed, forest.island
    one, other = island[network.edges].T
    sites = {
        "exposed": exposed,
        "singular": result.evidence.singular,
        "island": np.concatenate([_pairs(exposed), network.edges[(one == other) & (one != island[-1])]]),
        "addition": _sites(network, result.additions or ()),
    }
    if attack is not None:
        sites["shifted"] = np.array([network.position[bus] for bus in attack.angle_shifts], dtype=np.int64)
        for kind in ("flow", "injection"):
            sites[f"altered-{kind}"] = _sites(network, (meter for meter, _ in attack.readings if meter.kind == kind))
    return sites


def _sites(network: Network, devices: Iterable[Device]) -> Ints:
    ends = [(device.bus, device.bus if device.to_bus is None else device.to_bus) for device in devices]
    return np.array([network.position[bus] for pair in ends for bus in pair], dtype=np.int64).reshape(-1, 2)
