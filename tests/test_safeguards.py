"""The verifier's checks of itself and its limits of work, each shown to act."""

from dataclasses import replace

import numpy as np
import pytest
from oracle import network_of

import mpsgen
from mpsgen import Device
from mpsgen.base.errors import InputError, MpsgenError
from mpsgen.grid.devices import FLOW, INJECTION, PMU, Devices
from mpsgen.grid.wiring import Wiring
from mpsgen.verifier import verdict
from mpsgen.verifier.certificate import is_certificate
from mpsgen.verifier.equations import Equations
from mpsgen.verifier.exposure import expose
from mpsgen.verifier.forest import BY_REFERENCE, grow_forest

pytestmark = pytest.mark.usefixtures("highs_in_process")


def sensors(network, plan, reference=()):
    return Wiring.of(network.nodes, plan, np.array(reference, dtype=np.int64)).sensors


@pytest.fixture
def all_dense(monkeypatch):
    """Every block of the core counts as too dense to eliminate."""
    monkeypatch.setattr(Equations, "_solve_block", lambda _self, solved, nodes, *_: solved.dense.update(nodes))


TWINS = [(0, 1), (0, 2), (1, 3), (1, 4), (2, 3), (2, 4)]
"""The injections at buses 1 and 2 fix buses 3 and 4 only together."""
ON_TWINS = Devices.of([PMU, INJECTION, INJECTION], [0, 1, 2])


def test_a_failure_within_a_dense_mesh_is_checked_from_the_start(all_dense):
    network = network_of(5, TWINS, [0.1, 0.1, 0.1, 0.2, 0.3, 0.7])
    storm = [{"name": "storm", "kind": "injection", "bus": "2"}]
    result = mpsgen.audit(network, ON_TWINS.describe(network), contingencies=storm)
    assert (result.protected, [one.exposed for one in result.failed_contingencies]) == (False, [("4", "5")])


@pytest.mark.parametrize(("last", "singular"), [(0.6, [3, 4]), (0.6001, [])])
def test_a_dense_mesh_is_judged_at_its_own_reactances(all_dense, last, singular):
    network = network_of(5, TWINS, [0.1, 0.1, 0.1, 0.2, 0.3, last])
    assert expose(sensors(network, ON_TWINS), actual=True).singular.tolist() == singular


def test_a_dense_mesh_needs_full_rank_on_its_tree(all_dense, monkeypatch):
    plan = sensors(network_of(5, TWINS), ON_TWINS)
    tree, equations = grow_forest(plan).edges, Equations(plan, actual=False)
    without_bus_4 = tree[(tree[:, :2] != 4).all(axis=1)]
    assert [equations.has_full_rank_on(edges, {3, 4}) for edges in (tree, without_bus_4)] == [True, False]
    monkeypatch.setattr(Equations, "has_full_rank_on", lambda *_: False)
    with pytest.raises(MpsgenError, match="disagree"):
        expose(plan, actual=False)


def test_a_sound_tree_that_stops_short_of_what_the_algebra_fixes_gives_no_verdict():
    network = network_of(3, [(0, 1), (1, 2)])
    plan = Devices.of([PMU, FLOW], [0, 1])
    with pytest.raises(MpsgenError, match="disagree"):
        expose(sensors(network, plan), actual=True, forest=grow_forest(sensors(network, plan[np.array([0])])))


def test_a_tree_with_a_false_edge_gives_no_verdict_even_on_a_sound_plan():
    plan = sensors(network_of(3, [(0, 1), (1, 2)]), Devices.of([PMU, FLOW], [0, 1]))
    forest = grow_forest(plan)
    all_by_pmu = replace(forest, edges=forest.edges * [1, 1, 0])
    with pytest.raises(MpsgenError, match="disagree"):
        expose(plan, actual=True, forest=all_by_pmu)


ROOT = 5
BY_PMU, BY_FLOW, BY_PARALLEL_FLOW, BY_INJECTION = range(4)
SOUND = [(0, ROOT, BY_PMU), (1, ROOT, BY_PMU), (1, 2, BY_INJECTION), (2, 3, BY_FLOW), (4, ROOT, BY_REFERENCE)]


@pytest.mark.parametrize(
    ("position", "edge"),
    [
        pytest.param(2, (2, 3, BY_PARALLEL_FLOW), id="a cycle apart from the root"),
        pytest.param(3, (1, 3, BY_INJECTION), id="an injection used twice"),
        pytest.param(2, (2, 1, BY_INJECTION), id="an injection at another bus"),
        pytest.param(2, (1, ROOT, BY_INJECTION), id="an injection to the root"),
        pytest.param(2, (2, ROOT, BY_PMU), id="a bus that the PMU does not read"),
        pytest.param(3, (1, 3, BY_FLOW), id="a flow on another line"),
        pytest.param(3, (3, ROOT, BY_REFERENCE), id="a bus that is no reference"),
        pytest.param(2, (4, 2, BY_REFERENCE), id="a reference to another bus"),
        pytest.param(2, (1, 2, BY_PMU), id="a PMU to another bus"),
        pytest.param(3, (2, 3, 4), id="no such device"),
        pytest.param(5, (2, 3, BY_PARALLEL_FLOW), id="an edge too many"),
    ],
)
def test_a_certificate_with_one_wrong_edge_is_refused(position, edge):
    network = network_of(5, [(0, 1), (1, 2), (2, 3), (2, 3), (1, 3)])
    plan, spanned = sensors(network, Devices.of([PMU, FLOW, FLOW, INJECTION], [0, 2, 3, 1]), [4]), np.arange(5)
    assert is_certificate(plan, np.array(SOUND), spanned)
    assert not is_certificate(plan, np.array([*SOUND[:position], edge, *SOUND[position + 1 :]]), spanned)


def test_an_injection_enables_no_edge_to_a_bus_that_is_no_neighbour():
    plan = sensors(network_of(3, [(0, 1)]), Devices.of([PMU, INJECTION], [0, 1]))
    assert not is_certificate(plan, np.array([(0, 3, 0), (1, 3, 0), (1, 2, 1)]), np.arange(3))


def test_contingencies_that_were_not_all_checked_give_no_verdict(monkeypatch):
    """The first failures do no harm here, and the last one does."""
    network = network_of(4, [(0, 1), (1, 2), (1, 2), (2, 3)], 0.1)
    plan = (Devices.of(PMU, [0]) + Devices.of(INJECTION, [1, 2])).describe(network)
    lines = [{"name": "first", "bus": "2", "to_bus": "3"}, {"name": "last", "bus": "3", "to_bus": "4"}]
    listed = [line | {"kind": "outage", "circuit": "1"} for line in lines]
    assert [one.name for one in mpsgen.audit(network, plan, contingencies=listed).failed_contingencies] == ["last"]
    monkeypatch.setattr(verdict, "_MOST_WORK", 0)
    with pytest.raises(InputError, match="no verdict is given"):
        mpsgen.audit(network, plan, contingencies=listed)


def test_a_failure_exposes_the_buses_that_follow_from_the_one_it_hits():
    network = network_of(5, [(bus, bus + 1) for bus in range(4)], 0.1)
    plan, storm = (
        Devices.of(PMU, [0]) + Devices.of(INJECTION, [1, 2, 3]),
        {"name": "s", "kind": "injection", "bus": "2"},
    )
    result = mpsgen.audit(network, plan.describe(network), protect="5", contingencies=[storm])
    assert [one.exposed for one in result.failed_contingencies] == [("5",)]


def test_a_list_of_failures_that_was_cut_short_says_so(monkeypatch):
    monkeypatch.setattr(verdict, "_MOST_LISTED", 0)
    result = mpsgen.audit("case9", [Device("pmu", bus) for bus in "468"], survive="device")
    assert (result.protected, len(result.failed_contingencies), "cut short" in result.warnings[0]) == (False, 1, True)


@pytest.mark.parametrize("size", [2, 3, 4])
def test_the_mtz_model_allows_one_path_from_a_pmu_that_reads_only_its_own_bus(size):
    network = network_of(size, [(bus, bus + 1) for bus in range(size - 1)], 0.1)
    devices = Devices.of(PMU, [0], 10) + Devices.of(FLOW, range(size - 1), 1)
    problem = mpsgen.make_problem(network, costs=devices.describe(network), pmu_channels=0)
    result = mpsgen.solve(problem, formulation="mtz", start=False)
    assert (result.status, result.cost, result.solver.method) == ("optimal", 10 + size - 1, "direct")
