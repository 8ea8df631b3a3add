"""Ready-made cost tables."""

from collections.abc import Mapping

import numpy as np

from mpsgen.base.arrays import Bools
from mpsgen.base.errors import InputError, unknown_choice
from mpsgen.grid.devices import FLOW, INJECTION, PMU, Devices
from mpsgen.grid.network import Network

RANDOM_PRESETS = ("paper-full", "paper-no-flow")
PRESETS = ("unit", "pmu", *RANDOM_PRESETS)


def preset_costs(network: Network, preset: str, seed: int) -> tuple[Devices, Bools]:
    """The preset's devices, and the buses that it takes as zero injections."""
    if preset not in PRESETS:
        raise unknown_choice("preset", preset, PRESETS)
    if preset in RANDOM_PRESETS:
        devices, drawn = _paper_costs(network, seed, flows=preset == "paper-full")
        return _without_switch_meters(network, devices), drawn
    kinds = (PMU, INJECTION, FLOW) if preset == "unit" else (PMU,)
    return priced_devices(network, dict.fromkeys(kinds, 1.0)), network.zero_injection


def priced_devices(network: Network, prices: Mapping[int, float]) -> Devices:
    """Every device of these kinds, with one flow meter for each pair of buses."""
    buses = np.flatnonzero(~network.star_point)
    devices = Devices.of(PMU, [])
    for kind, price in prices.items():
        devices += Devices.of(kind, network.first_branch if kind == FLOW else buses, price)
    return _without_switch_meters(network, devices)


def _without_switch_meters(network: Network, devices: Devices) -> Devices:
    within_nodes = np.flatnonzero(network.nodes.line_of_branch < 0)
    return devices[(devices.kind != FLOW) | ~np.isin(devices.site, within_nodes)]


def _paper_costs(network: Network, seed: int, *, flows: bool) -> tuple[Devices, Bools]:
    """Meters cost 1 to 100, a PMU 80% of its lines rounded up, and a tenth of the buses are zero injections.

    A seed must give the same table in every release, so this uses PCG64's raw stream, which numpy keeps fixed, and
    none of its distributions, which may change.
    """
    if isinstance(seed, bool) or not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number, 0 or more, not {seed!r}")
    stream = np.random.PCG64(seed)
    buses = np.flatnonzero(~network.star_point)
    injection_cost = stream.random_raw(len(buses)) % 100 + 1
    flow_cost = stream.random_raw(len(network.edges)) % 100 + 1
    drawn = np.zeros(network.size, dtype=bool)
    drawn[buses[np.argsort(stream.random_raw(len(buses)), kind="stable")[: (len(buses) + 5) // 10]]] = True
    incident = np.bincount(network.edges.ravel(), np.repeat(flow_cost, 2), network.size)
    devices = Devices.of(INJECTION, buses, injection_cost) + Devices.of(PMU, buses, (4 * incident[buses] + 4) // 5)
    return (devices + Devices.of(FLOW, network.first_branch, flow_cost) if flows else devices), drawn
