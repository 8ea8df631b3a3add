"""A good plan without a solver: put a price on each bus, buy the PMUs that keep paying off, and price again.

The prices are Lagrange multipliers of the reduced model's cover rows, so they also give a lower bound.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Floats, Ints, entries
from mpsgen.formulations.basis import cheapest_basis, complete, independent_rows
from mpsgen.grid.devices import PMU
from mpsgen.grid.sensors import Sensors

_STAGES = ((0.3, 50, 0.7), (0.1, 20, 0.5), (0.1, 20, 0.4))
"""Per stage: the first step as a share of a typical price, the number of steps, and how often a PMU must pay off."""

_MOST_ATTEMPTS, _BUSES_OF_EFFORT, _JITTER = 10, 2000, 0.15
"""On a small network one wrong PMU is a large share of the cost, so it is tried again with the PMUs' costs shaken."""

_MARGIN = 1.1
"""A PMU that just breaks even is still bought, unless others have taken its buses."""


@dataclass(frozen=True)
class _Offers:
    """What each of some devices costs, and which buses it can cover."""

    cost: Floats
    buses: sparse.csr_array
    site: Ints


def quick_plan(sensors: Sensors) -> tuple[Bools, float]:
    """A choice that protects at almost all reactances, and a cost below which there is none.

    One must exist, and no channels may be left to choose.
    """
    cost = np.where(sensors.required, 0.0, sensors.cost)
    sites, basis = sensors.where(PMU), cheapest_basis(sensors)
    pmus, meters = (_Offers(cost[which], sensors.touches[which], sensors.site[which]) for which in (sites, basis))
    jitter, plans, bound = np.random.default_rng(0), [], 0.0
    for attempt in range(min(_MOST_ATTEMPTS, 1 + _BUSES_OF_EFFORT // sensors.network.size)):
        spread = _JITTER if attempt else 0.0
        seen = replace(pmus, cost=pmus.cost * jitter.uniform(1 - spread, 1 + spread, len(sites)))
        chosen, floor = _attempt(sensors, sites, seen, meters)
        plans.append(chosen)
        bound = bound if attempt else floor + sensors.cost[sensors.required].sum()
    return min(plans, key=lambda plan: sensors.cost @ plan), bound


def _attempt(sensors: Sensors, sites: Ints, pmus: _Offers, meters: _Offers) -> tuple[Bools, float]:
    chosen = sensors.required.copy()
    shares = np.concatenate([pmus.cost / np.diff(pmus.buses.indptr), meters.cost])
    typical = np.median(shares[shares > 0]) if shares.any() else 0.0
    prices = np.full(sensors.network.size, np.inf)
    device, bus = entries(sparse.vstack([pmus.buses, meters.buses], format="csr"))
    np.minimum.at(prices, bus, shares[device])

    bounds = []
    for step, rounds, threshold in _STAGES:
        steps = typical * step * 0.05 ** (np.arange(rounds) / rounds)
        prices, popularity, bound = _ascend(pmus, meters, sensors.unread(chosen), prices, steps)
        bounds.append(bound)
        order = np.argsort(-popularity, kind="stable")
        chosen[sites[_buy(pmus, order[popularity[order] > threshold], _MARGIN * prices)]] = True
    chosen[sites[_rescue(pmus, meters, sensors.unread(chosen))]] = True
    return complete(sensors, chosen), bounds[0]


def _ascend(
    pmus: _Offers, meters: _Offers, unread: Bools, start: Floats, steps: Floats
) -> tuple[Floats, Floats, float]:
    """Subgradient ascent: raise the price of a bus that no device wants, and lower it where several do.

    Returns the recent prices, how often each PMU paid off at them, and the best lower bound on covering `unread`.
    """
    zones, reach = pmus.buses[:, unread], meters.buses[:, unread]
    useful = np.diff(reach.indptr) > 0
    reach, meter_cost = reach[useful], meters.cost[useful]
    meter, bus = entries(reach)
    prices, direction = start[unread], np.zeros(zones.shape[1])
    recent, popularity, bound = prices.copy(), np.zeros(len(pmus.cost)), 0.0
    for turn, step in enumerate(steps):
        profit = zones @ prices - pmus.cost
        top = np.maximum.reduceat(prices[bus], reach.indptr[:-1])
        bound = max(bound, prices.sum() - profit.clip(0).sum() - (top - meter_cost).clip(0).sum())
        served = np.flatnonzero(prices[bus] == np.where(top > meter_cost, top, -1.0)[meter])
        service = np.bincount(bus[served], 1 / np.bincount(meter[served])[meter[served]], len(prices))
        direction = (direction + (1 - (profit > 0) @ zones - service).clip(-2)) / 2
        prices = (prices + step * direction).clip(0)
        popularity += ((profit > 0) - popularity) * 3 / (turn + 3)
        recent += (prices - recent) * 8 / (turn + 8)
    everywhere = np.zeros(len(unread))
    everywhere[unread] = recent
    return everywhere, popularity, bound


def _buy(pmus: _Offers, order: Ints, prices: Floats) -> Ints:
    """Take each PMU in turn if the buses that it newly reads are worth more than it costs."""
    worth, costs = prices.tolist(), pmus.cost.tolist()
    starts, buses = pmus.buses.indptr.tolist(), pmus.buses.indices.tolist()
    bought = []
    for pmu in order.tolist():
        zone = buses[starts[pmu] : starts[pmu + 1]]
        if sum(worth[bus] for bus in zone) > costs[pmu]:
            bought.append(pmu)
            for bus in zone:
                worth[bus] = 0.0
    return np.array(bought, dtype=np.int64)


def _rescue(pmus: _Offers, meters: _Offers, unread: Bools) -> Ints:
    """PMUs for the buses that meters cannot protect, or only at a higher cost.

    Reading a bus acts as a meter between it and the root, so the greedy rule can choose between the two.
    """
    root = len(unread)
    pmu, bus = entries(pmus.buses)
    reading = np.full(root, np.inf)
    np.minimum.at(reading, bus, pmus.cost[pmu])
    readable = np.flatnonzero(unread & np.isfinite(reading))
    links = sparse.eye_array(root, format="csr")[readable]
    both = sparse.block_array(
        [[links, sparse.csr_array(np.ones((len(readable), 1)))], [meters.buses, None]], format="csr"
    )
    order = np.argsort(np.concatenate([reading[readable], meters.cost]), kind="stable")
    kept = order[independent_rows(both[order], np.append(readable, meters.site)[order], np.append(unread, False))]
    needy = np.zeros(root, dtype=bool)
    needy[readable[kept[kept < len(readable)]]] = True
    helps = pmus.buses @ needy
    useful = np.flatnonzero(helps)
    order = useful[np.argsort(pmus.cost[useful] / helps[useful], kind="stable")]
    return _buy(pmus, order, np.where(needy, np.inf, 0.0))
