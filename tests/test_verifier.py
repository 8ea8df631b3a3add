import dataclasses
import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest
from oracle import (
    has_full_rank,
    kernel,
    measurement_matrix,
    network_of,
    random_devices,
    random_network,
    random_reference,
)
from real_grid import random_task

from mpsgen.base.errors import MpsgenError
from mpsgen.grid.devices import FLOW, INJECTION, PMU, Devices
from mpsgen.grid.wiring import Wiring
from mpsgen.verifier.attack import exposed_islands, find_attack
from mpsgen.verifier.certificate import is_certificate
from mpsgen.verifier.contingencies import ContingencyAnalysis
from mpsgen.verifier.critical import critical_sensors
from mpsgen.verifier.equations import Equations
from mpsgen.verifier.exposure import expose
from mpsgen.verifier.forest import grow_forest

NO_REFERENCE = np.arange(0)


def sensors(network, plan, reference=NO_REFERENCE):
    return Wiring.of(network.nodes, plan, reference).sensors


def exposure(network, plan, reference=NO_REFERENCE):
    return expose(sensors(network, plan, reference), actual=True)


def islands(found):
    number = exposed_islands(found)
    return sorted(tuple(np.flatnonzero(number == one).tolist()) for one in range(number.max() + 1))


@pytest.fixture(scope="module")
def plans():
    found = []
    for seed in range(500):
        rng = random.Random(seed)
        network = random_network(rng, 16)
        chances = rng.choice([0.4, 0.7, 0.95]), rng.choice([0, 0.15, 0.4]), rng.choice([0.05, 0.2, 0.5])
        plan, reference = random_devices(rng, network, *chances), random_reference(rng, network)
        plan.cost[:] = [rng.random() for _ in plan.cost]
        found.append((network, plan, reference, grow_forest(sensors(network, plan, reference))))
    return found


def split(plans, protected):
    chosen = [case for case in plans if (len(case[3].exposed) == 0) == protected]
    assert len(chosen) > 110
    return chosen


def test_both_checks_name_the_buses_that_the_dense_kernel_moves(plans):
    for network, plan, reference, forest in split(plans, True) + split(plans, False):
        expected = np.flatnonzero(np.abs(kernel(network, plan, reference)).sum(axis=1) > 1e-9).tolist()
        assert forest.exposed.tolist() == expected
        assert sorted(Equations(sensors(network, plan, reference), actual=False).intact.generic) == expected
        assert exposure(network, plan, reference).nodes.tolist() == expected


def test_islands_are_the_buses_that_move_together(plans):
    for network, plan, reference, forest in split(plans, False):
        basis = kernel(network, plan, reference)
        together = {
            tuple(other for other in forest.exposed if np.abs(basis[bus] - basis[other]).max() < 1e-9)
            for bus in forest.exposed
        }
        assert islands(exposure(network, plan, reference)) == sorted(together)


def test_the_tree_is_a_certificate_and_has_full_rank_by_itself(plans):
    for network, plan, reference, forest in split(plans, True):
        assert is_certificate(sensors(network, plan, reference), forest.edges, np.arange(network.size))
        assert nx.is_tree(nx.MultiGraph(forest.edges[:, :2].tolist()))
        assert Equations(read := sensors(network, plan, reference), actual=False).has_full_rank_on(
            forest.edges, set(np.flatnonzero(read.unread()).tolist())
        )


@pytest.mark.slow
def test_no_tree_certifies_a_plan_that_lost_a_critical_device(plans):
    rejected = 0
    for network, plan, reference, forest in split(plans, True):
        for lost in range(len(plan)):
            rest = plan[np.arange(len(plan)) != lost]
            if len(rest) and not has_full_rank(network, rest, reference):
                left = sensors(network, rest, reference)
                for stand_in in range(-1, len(rest)):
                    tree = forest.edges.copy()
                    tree[:, 2] = np.where(tree[:, 2] == lost, stand_in, tree[:, 2] - (tree[:, 2] > lost))
                    assert not is_certificate(left, tree, np.arange(network.size))
                    rejected += 1
    assert rejected > 400


def test_a_false_tree_gives_no_verdict():
    network = network_of(3, [(0, 1), (1, 2)])
    sound = grow_forest(sensors(network, Devices.of(PMU, [1])))
    with pytest.raises(MpsgenError, match="disagree"):
        expose(sensors(network, Devices.of(PMU, [0])), actual=True, forest=sound)


def test_critical_devices_are_those_whose_loss_lowers_the_rank(plans):
    for network, plan, reference, _ in split(plans, True):
        expected = [
            not has_full_rank(network, plan[np.arange(len(plan)) != lost], reference) for lost in range(len(plan))
        ]
        assert (
            critical_sensors(exposure(network, plan, reference), np.ones(network.size, dtype=bool)).tolist() == expected
        )


@pytest.mark.parametrize("reactances", [pytest.param("as drawn", marks=pytest.mark.slow), "equal", "mixed signs"])
def test_the_attack_leaves_every_protected_reading_unchanged(plans, reactances):
    for network, plan, reference, _ in split(plans, False):
        signs = np.resize([1.0, -1.0, 1.0], len(network.ends))
        values = {"as drawn": network.reactance, "equal": np.abs(signs), "mixed signs": signs}[reactances]
        network = dataclasses.replace(network, reactance=values)
        attack = find_attack(exposure(network, plan, reference), np.ones(network.size, dtype=bool))
        assert np.abs(attack.angle).max() == pytest.approx(0.01)
        assert np.abs(measurement_matrix(network, plan, reference) @ attack.angle).max() < 1e-11
        everything = Devices.of(INJECTION, range(network.size)) + Devices.of(FLOW, range(len(network.ends)))
        readings = measurement_matrix(network, everything, NO_REFERENCE)[1:] @ attack.angle
        assert np.concatenate([attack.injection, attack.flow]) == pytest.approx(readings, abs=1e-11)


def test_the_papers_counterexample():
    network = network_of(4, [(0, 1), (1, 2), (2, 3)])
    assert islands(exposure(network, Devices.of([PMU, FLOW, INJECTION], [0, 2, 3]))) == [(2, 3)]


@pytest.mark.parametrize(
    ("reactances", "singular"),
    [
        ([0.1, 0.2, 0.3, 0.6], [3, 4]),
        ([0.1, 0.2, 0.3, 0.61], []),
        ([0.1, 0.2, 0.3, 0.6000001], []),
        ([km * 0.4 / 110**2 * 100 for km in (10, 20, 15, 30)], [3, 4]),
        (
            [km * ohms / 132**2 for km, ohms in ((12.345, 0.4123), (7.77, 0.4123), (12.345, 0.117), (7.77, 0.117))],
            [3, 4],
        ),
    ],
)
def test_reactances_that_make_a_sound_plan_singular_expose_buses(reactances, singular):
    network = network_of(5, [(0, 1), (0, 2), (1, 3), (1, 4), (2, 3), (2, 4)], [1, 1, *reactances])
    found = exposure(network, Devices.of([PMU, INJECTION, INJECTION], [0, 1, 2]))
    assert (found.forest.exposed.tolist(), found.singular.tolist()) == ([], singular)


def test_a_chain_is_not_singular_however_ill_conditioned():
    size = 60
    network = network_of(size, [(bus, bus + 1) for bus in range(size - 1)], 3.0 ** np.arange(size - 1) * 1e-14)
    assert len(exposure(network, Devices.of(PMU, [0]) + Devices.of(INJECTION, range(1, size - 1))).nodes) == 0


@pytest.mark.slow
def test_a_mesh_too_dense_to_eliminate_is_still_decided_at_its_own_reactances():
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(70, 70))
    network = dataclasses.replace(network_of(4900, []), ends=np.array(graph.edges), reactance=np.ones(9660))
    plan, corner = Devices.of(INJECTION, range(4900)), np.array([0])
    whole = exposure(network, plan, corner)
    assert (len(whole.equations.intact.dense), len(whole.nodes)) == (4899, 0)
    assert len(exposure(network, plan[np.arange(2, 4900)], corner).nodes) > 0

    # One more bus hangs on two circuits that cancel, so that no injection sees it.
    cancelling = np.array([*graph.edges, (4900, 4899), (4900, 4899)])
    network = dataclasses.replace(network_of(4901, []), ends=cancelling, reactance=np.append(np.ones(9661), -1.0))
    found = exposure(network, Devices.of(INJECTION, range(4901)), corner)
    assert (found.forest.exposed.tolist(), found.singular.tolist()) == ([], [4900])


def newly_exposed(analysis, lost, lines):
    """What the analysis finds a contingency to expose, which a check from the start must find too."""
    before = set(analysis.intact.nodes.tolist())
    found = analysis.exposed_after(lost, lines) - before
    assert found == set(analysis.intact.after(lost, lines).nodes.tolist()) - before
    return found


def test_leaving_out_the_meters_at_exposed_buses_changes_what_no_contingency_exposes():
    rng, seen = random.Random(0), Counter()
    for seed in range(300):
        problem = random_task(seed, 8, 99, pmus=(0.15, 0.3), twins=0.4)
        plan = problem.devices[np.array([rng.random() < 0.7 for _ in problem.devices.cost], dtype=bool)]
        intact = expose(sensors(problem.network, plan, problem.reference), actual=True)
        analysis, units, lines = ContingencyAnalysis(intact), intact.sensors.unit.tolist(), intact.sensors.network.ends
        for _ in range(8 if analysis._inner and len(lines) else 0):
            lost, opened = [rng.choice(units)], sorted({*rng.choices(range(len(lines)), k=rng.randrange(3))})
            is_shortened = analysis._exposed_by_inner_plan(lost, opened) is not None
            seen[is_shortened, bool(newly_exposed(analysis, lost, opened))] += 1
    assert min(seen[True, True], seen[True, False], seen[False, True]) >= 10


@pytest.mark.parametrize("has_flow", [False, True])
def test_meters_at_exposed_buses_stay_in_where_a_coincidence_lets_them_fix_others(has_flow):
    """A PMU reads four hubs. Two say the same of buses 5 and 6. The others differ by bus 5 alone, beside 7 to 9."""
    ends = [(0, hub) for hub in (1, 2, 3, 4)] + [(1, 5), (1, 6), (2, 5), (2, 6), (3, 5)]
    network = network_of(10, ends + [(hub, bus) for hub in (3, 4) for bus in (7, 8, 9)], 0.5)
    plan = Devices.of(PMU, [0]) + Devices.of(INJECTION, [1, 2, 3, 4]) + Devices.of(FLOW, [4] * has_flow)
    analysis, flow = ContingencyAnalysis(expose(sensors(network, plan), actual=True)), [5] * has_flow
    assert analysis.intact.nodes.tolist() == [7, 8, 9]
    assert newly_exposed(analysis, flow, []) == set()
    assert newly_exposed(analysis, [*flow, 3], []) == {5, 6}


def test_an_outage_frees_a_meter_from_the_exposed_bus_that_it_touched():
    network = network_of(5, [(0, 1), (1, 2), (1, 3), (1, 4)], 0.5)
    plan = Devices.of(PMU, [0]) + Devices.of(INJECTION, [1]) + Devices.of(FLOW, [1])
    analysis = ContingencyAnalysis(expose(sensors(network, plan), actual=True))
    assert analysis.intact.nodes.tolist() == [3, 4]
    assert newly_exposed(analysis, [2], []) == {2}
    assert newly_exposed(analysis, [2], [2, 3]) == set()
