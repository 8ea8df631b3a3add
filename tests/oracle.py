"""Seeded random problems, and answers to them from dense linear algebra. Nothing here uses mpsgen's algorithms."""

import itertools
import random

import numpy as np
from scipy.linalg import null_space

from mpsgen.grid.devices import CANDIDATE, EXCLUDED, FLOW, INJECTION, PMU, REQUIRED, Devices
from mpsgen.grid.network import Network
from mpsgen.grid.problem import assemble


def network_of(size, ends, reactance=np.nan, labels=None):
    pairs = [frozenset(pair) for pair in ends]
    return Network(
        name="test",
        buses=tuple(labels or map(str, range(1, size + 1))),
        zero_injection=np.zeros(size, dtype=bool),
        star_point=np.zeros(size, dtype=bool),
        ends=np.array(ends, dtype=np.int64).reshape(-1, 2),
        circuits=tuple(str(pairs[:index].count(pair) + 1) for index, pair in enumerate(pairs)),
        reactance=np.full(len(ends), reactance, dtype=float),
    )


def random_network(rng, largest):
    """Sparse enough for islands and isolated buses, with a parallel circuit now and then."""
    size = rng.randint(1, largest)
    density = rng.choice([1.5, 2.5, 4]) / size
    ends = [rng.sample(pair, 2) for pair in itertools.combinations(range(size), 2) if rng.random() < density]
    ends += [pair[::-1] for pair in ends if rng.random() < 0.1]
    rng.shuffle(ends)
    return network_of(size, ends, [round(rng.uniform(0.2, 2), 6) for _ in ends])


def random_devices(rng, network, injections, flows, pmus):
    """Each device exists with the chance given for its kind."""
    places = [(INJECTION, network.size, injections), (FLOW, len(network.ends), flows), (PMU, network.size, pmus)]
    found = [(kind, site) for kind, sites, chance in places for site in range(sites) if rng.random() < chance]
    return Devices.of([kind for kind, _ in found], [site for _, site in found])


def random_reference(rng, network):
    buses = rng.sample(range(network.size), network.size) if rng.random() < 0.35 else []
    one_per_island = {network.island_of_bus[bus]: bus for bus in buses}
    return np.array([bus for bus in one_per_island.values() if rng.random() < 0.8], dtype=np.int64)


def random_problem(seed, largest=6, most_devices=11):
    rng = random.Random(seed)
    network = random_network(rng, largest)
    chances = rng.choice([0.4, 0.9]), rng.choice([0, 0, 0.4, 0.9]), rng.choice([0.2, 0.6, 1])
    devices = random_devices(rng, network, *chances)
    devices = devices[np.array(rng.sample(range(len(devices)), min(len(devices), most_devices)), dtype=np.int64)]
    prices = rng.choice([[1], [0, 1, 2], [0.1, 0.25, 0.3, 1.75], range(1, 30)])
    devices.cost[:] = [rng.choice(prices) * (rng.choice([1, 3]) if kind == PMU else 1) for kind in devices.kind]
    devices.status[:] = rng.choices([CANDIDATE, REQUIRED, EXCLUDED], [16, 2, 1], k=len(devices))
    return assemble(network, devices, network.zero_injection, random_reference(rng, network), "random", [])


def device_rows(network, devices):
    """Per device, its rows of the DC measurement matrix."""
    unit = np.eye(network.size)
    incidence = unit[network.ends[:, 0]] - unit[network.ends[:, 1]]
    flows = incidence / (network.reactance * (1 if network.taps is None else network.taps))[:, None]
    near = np.abs(incidence.T) @ np.abs(incidence) + unit > 0
    rows = {INJECTION: lambda bus: (incidence.T @ flows)[[bus]], FLOW: lambda line: flows[[line]]}
    rows[PMU] = lambda bus: unit[near[bus]]
    return [rows[kind](site) for kind, site in zip(devices.kind, devices.site, strict=True)]


def measurement_matrix(network, devices, reference):
    return np.vstack([np.zeros((1, network.size)), np.eye(network.size)[reference], *device_rows(network, devices)])


def kernel(network, devices, reference):
    return null_space(measurement_matrix(network, devices, reference), rcond=1e-11)


def has_full_rank(network, devices, reference):
    return kernel(network, devices, reference).shape[1] == 0


def brute_force(problem):
    """The least cost over all sets of devices whose matrix has full rank; None if there is no such set."""
    network, devices = problem.network, problem.devices
    if not has_full_rank(network, devices, problem.reference):
        return None
    rows = device_rows(network, devices)
    known = measurement_matrix(network, devices[np.arange(0)], problem.reference)
    choices = np.array(list(itertools.product(*([[1] if fixed else [0, 1] for fixed in devices.required]))))
    for choice in choices[np.argsort(choices @ devices.cost)]:
        matrix = np.vstack([known, *itertools.compress(rows, choice)])
        if np.linalg.matrix_rank(matrix, tol=1e-9) == network.size:
            return float(choice @ devices.cost)
    raise AssertionError("the set of all devices has full rank")
