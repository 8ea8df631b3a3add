"""Switches, singular and weak plans, and zero injections that go stale, as users meet them."""

import json
from dataclasses import replace
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from oracle import measurement_matrix
from real_grid import Truth
from scipy import sparse

import mpsgen
from mpsgen import Device
from mpsgen.base.least_squares import LeastSquares
from mpsgen.grid.devices import FLOW, INJECTION, PMU, Devices
from mpsgen.verifier.measurements import normalised_rows

pytestmark = pytest.mark.usefixtures("highs_in_process")


@pytest.mark.parametrize(
    ("example", "most"), [("example_simple", 1), ("example_multivoltage", 9), ("create_cigre_network_lv", 6)]
)
def test_pandapowers_switched_examples_get_sound_plans(example, most):
    """`most` is the number of devices in release 1.0's unsound plans."""
    networks = pytest.importorskip("pandapower.networks")
    problem = mpsgen.make_problem(getattr(networks, example)())
    result = mpsgen.solve(problem)
    truth = Truth(problem)
    assert (result.status, truth.exposed(truth.plan_of(result))) == ("optimal", set())
    assert len(truth.switches) > 0
    assert result.cost <= most
    assert not np.isin(problem.devices.site[problem.devices.kind == FLOW], truth.switches).any()
    assert nx.is_tree(nx.Graph([(one, other or "root") for one, other, _ in result.to_dict()["certificate"]]))


@pytest.fixture
def switched(write):
    return write("grid.csv", "from_bus,to_bus,reactance", "a,b,0.1", "b,c,0", "c,d,0.1", "d,e,0.1")


def test_a_pmu_reads_past_a_switch_and_no_attack_opens_one(switched, answer, write):
    result = answer("audit", switched, write("p.csv", "kind,bus", "pmu,b"), code=1)
    assert result["unobservable_buses"] == ["e"]
    result = answer(
        "audit", switched, write("p.csv", "kind,bus,to_bus,cost", "pmu,e,,1", "flow,b,c,2", "injection,b,,4"), code=1
    )
    shifts = result["attack"]["angle_shifts"]
    assert (shifts.get("b"), result["cost"]) == (shifts.get("c"), 7)
    assert "not counted" in result["warnings"][0]
    assert "injection at b, flow b-c" in result["warnings"][0]


def test_a_nodes_injection_costs_the_sum_of_its_buses(switched, answer, write):
    costs = write(
        "c.csv", "kind,bus,to_bus,cost", "pmu,e,,1", "flow,c,d,1", "injection,b,,2", "injection,c,,3", "flow,a,b,6"
    )
    for formulation in ("reduced", "mtz", "attacks"):
        result = answer("solve", switched, "--costs", costs, "--formulation", formulation, "-o", formulation)
        assert (result["cost"], answer("verify", formulation)["cost"]) == (7, 7)


@pytest.fixture
def twins(write):
    """The cheapest plan on paper is the PMU and two injections, which say the same of c and d."""
    lines = [("p,a", 5), ("p,b", 7), ("a,c", 10), ("a,d", 20), ("b,c", 15), ("b,d", 30)]
    network = write("grid.csv", "from_bus,to_bus,reactance", *(f"{ends},{km * 0.4 / 121!r}" for ends, km in lines))
    rows = ["pmu,p,,10", "injection,a,,1", "injection,b,,1", "flow,a,c,5", "pmu,c,,20"]
    return [network, "--costs", write("c.csv", "kind,bus,to_bus,cost", *rows)]


@pytest.mark.parametrize("formulation", [[], ["--formulation", "mtz", "--relax"]])
def test_solve_goes_on_past_a_singular_optimum(twins, answer, formulation):
    assert answer("solve", *twins, "--reactances", "generic")["cost"] == 12
    result = answer("solve", *twins, *formulation, "-o", "out")
    assert (result["status"], result["cost"], result["solver"]["method"]) == ("optimal", 16, "rows")
    assert [answer("verify", "out")[key] for key in ("status", "cost")] == ["optimal", 16]


def test_every_solver_drives_the_loop(twins, answer, solver_name):
    result = answer("solve", *twins, "--solver", solver_name)
    assert (result["status"], result["cost"]) == ("optimal", 16)


def test_a_singular_plan_fails_its_audit_and_is_completed(twins, run, answer, write):
    plan = write("p.csv", "kind,bus", "pmu,p", "injection,a", "injection,b")
    result = answer("audit", twins[0], plan, "--complete", *twins[1:], code=1)
    assert (result["protected"], result["singular_buses"], result["completion"]["cost"]) == (False, ["c", "d"], 5)
    assert result["attack"]["angle_shifts"] == {"c": pytest.approx(-0.005), "d": pytest.approx(0.01)}
    assert "own reactances" in run("audit", twins[0], plan, code=1).stdout
    assert answer("audit", twins[0], plan, "--reactances", "generic")["protected"]


def test_a_solver_is_not_blamed_for_a_singular_plan_and_refine_rules_it_out(twins, run, answer):
    run("solve", *twins, "--reactances", "generic", "-o", "paper")
    run("build", *twins, "-o", "m.mps")
    result = answer("verify", "m.mps", "paper/solution.sol", "--refine", "next.lp", code=1)
    assert (result["protected"], result["solver"]["outcome"], bool(result["attack"])) == (False, "optimal", True)
    compared = answer("crosscheck", "m.mps", "--solver", "highs")
    assert (compared["agree"], compared["runs"][0]["holds"], compared["cost"]) == (True, False, None)
    assert "NOT meet" in compared["warnings"][-1]
    again = answer("crosscheck", "next.lp", "--solver", "highs")["runs"][0]
    assert (again["objective"], again["holds"]) == (16, True)


def test_a_release_1_result_with_a_singular_plan_opens_with_its_verdict_corrected(data, answer):
    result = answer("report", data / "version1" / "singular", "-o", "page.html")
    assert result["protected"] is False
    assert "release 1.0 saved this plan as protected" in Path("page.html").read_text(encoding="utf-8")
    assert answer("verify", data / "version1" / "singular", code=1)["singular_buses"] == ["c", "d"]


def dense_leverages(problem, plan):
    zeros = problem.devices[problem.devices.is_zero & ~np.isin(problem.devices.key, plan.key)]
    matrix = measurement_matrix(problem.network, plan + zeros, problem.reference)[1:]
    matrix /= np.linalg.norm(matrix, axis=1)[:, None]
    return np.linalg.norm(np.linalg.pinv(matrix, rcond=1e-13), axis=1)


@pytest.mark.parametrize("limit", [None, 30])
def test_leverage_and_weak_buses_equal_a_dense_pseudo_inverses(limit):
    problem = mpsgen.make_problem("case300", preset="paper-full", seed=3)
    result = mpsgen.solve(problem)
    if limit:
        result = mpsgen.audit(
            problem.network,
            result.devices,
            zero_injection=problem.network.labels(np.flatnonzero(problem.zero_injection)),
            max_leverage=limit,
        )
    leverages, leverage = dense_leverages(problem, result.evidence.plan), result.leverage
    assert leverage.worst == pytest.approx(leverages.max(), rel=1e-6)
    assert list(leverage.weak_buses) == problem.network.labels(np.flatnonzero(leverages > (limit or 1000))) != []
    assert result.protected == (limit is None)

    # The stated changes are those of the attack as it is listed.
    network, plan = problem.network, result.evidence.plan
    angle = np.array([leverage.angle_shifts.get(bus, 0.0) for bus in network.buses])
    meters = plan[plan.kind != PMU] + Devices.of(INJECTION, np.flatnonzero(problem.zero_injection))
    changes = [
        measurement_matrix(network, part, []) @ angle
        for part in (Devices.of(FLOW, range(len(network.ends))), meters, plan[plan.kind == PMU])
    ]
    assert [np.abs(change).max() for change in changes] == pytest.approx(
        [1, leverage.meter_change, leverage.angle_change], rel=1e-5
    )


def test_a_limit_on_the_leverage_is_met_at_least_cost(answer):
    result = answer("solve", "case300", "--preset", "pmu", "--max-leverage", 100, "-o", "out")
    assert (result["status"], result["cost"], result["leverage"]["weak_buses"]) == ("optimal", 70, [])
    assert answer("audit", "case300", "out/plan.csv", "--max-leverage", 100)["leverage"]["worst"] <= 100


def test_leverage_needs_reactances(run, write):
    network = write("grid.csv", "from_bus,to_bus", "1,2")
    assert "needs every reactance" in run("solve", network, "--max-leverage", 10, code=2).stderr
    assert json.loads(run("solve", network, "--json").stdout)["leverage"] is None


@pytest.fixture
def loaded():
    """case14 with load at bus 7, its one zero injection."""
    network = mpsgen.read_network("case14")
    return replace(network, zero_injection=np.zeros(14, dtype=bool))


def test_a_zero_injection_counts_only_while_the_network_shows_it(run, answer, loaded):
    run("solve", "case14", "--preset", "pmu", "-o", "out")
    run("costs", "case14", "--preset", "pmu", "-o", "c.xlsx")
    assert answer("audit", "case14", "out/plan.csv")["zero_injections"] == ["7"]
    assert answer("audit", "case14", "out/plan.csv", "--zero-injection", "none", code=1)["unobservable_buses"] == ["8"]
    stale = mpsgen.audit(loaded, "out/plan.csv")
    assert (stale.protected, "no longer shows" in stale.warnings[0]) == (False, True)
    problems = [mpsgen.make_problem("case14", costs="c.xlsx"), mpsgen.make_problem(loaded, costs="c.xlsx")]
    problems += [mpsgen.make_problem("case14", costs="c.xlsx", zero_injection="none")]
    assert [mpsgen.solve(problem).cost for problem in problems] == [3, 4, 4]


def test_an_assumed_zero_stays_and_an_unmarked_one_gets_a_warning(run, loaded, write):
    run("solve", "case14", "--preset", "pmu", "--zero-injection", 7, "-o", "out")
    again = mpsgen.audit(loaded, "out/plan.csv")
    assert (again.protected, again.zero_injections, again.devices[0].role) == (True, ("7",), "assumed_zero")
    unmarked = write("old.csv", "kind,bus,cost", "pmu,2,1", "pmu,6,1", "pmu,9,1", "injection,7,0")
    assert "free injection meters at 7" in mpsgen.audit(loaded, unmarked).warnings[0]
    assert mpsgen.audit("case14", unmarked).warnings == ()


def test_beside_required_rows_candidates_do_not_count(answer, write):
    table = write("p.csv", "kind,bus,status", "pmu,4,required", "pmu,6,candidate", "pmu,8,")
    result = answer("audit", "case9", table, code=1)
    assert (len(result["devices"]), "PMU at 6, PMU at 8" in result["warnings"][0]) == (1, True)
    costs = [Device("pmu", "4", cost=0, status="required"), Device("pmu", "6", cost=1), Device("pmu", "8", cost=1)]
    solved = mpsgen.solve(mpsgen.make_problem("case9", costs=costs))
    assert [device.role for device in solved.devices] == ["existing", "new", "new"]
    assert mpsgen.audit("case9", solved.devices).protected


@pytest.mark.parametrize(("gone", "cause"), [("pmu,2,", "lacks PMU at 2"), ("injection,7,", "lacks zero injections")])
def test_verify_notices_a_plan_that_differs_from_the_solution(run, gone, cause):
    run("solve", "case14", "--preset", "pmu", "-o", "out")
    rows = Path("out/plan.csv").read_text(encoding="utf-8").splitlines(keepends=True)
    Path("out/plan.csv").write_text("".join(row for row in rows if not row.startswith(gone)), encoding="utf-8")
    assert cause in run("verify", "out", code=2).stderr


def test_a_plan_with_pmus_that_leans_on_a_reference_bus_gets_a_warning():
    path, flows = (
        nx.path_graph([1, 2, 3, 4]),
        [Device("flow", "1", "2"), Device("flow", "2", "3"), Device("flow", "3", "4")],
    )
    plans = [[Device("pmu", "3")], [Device("pmu", "3"), flows[0]], flows]
    results = [mpsgen.audit(path, plan, reference_buses=1) for plan in plans]
    assert [(one.protected, "satellite time" in "".join(one.warnings)) for one in results] == [
        (True, True),
        (True, False),
        (True, False),
    ]


def test_the_variance_of_an_angle_that_no_reading_sees_is_huge():
    """Dense meshes are judged by this."""
    graph = nx.MultiGraph([(1, 2, {"reactance": 1.0}), (2, 3, {"reactance": 1.0}), (2, 3, {"reactance": -1.0})])
    problem = mpsgen.make_problem(graph, costs=[Device("pmu", "1", cost=1), Device("injection", "2", cost=1)])
    fit, angles = LeastSquares(normalised_rows(problem.sensors), np.arange(0)), sparse.eye_array(3, format="csr")
    for variances in (fit.sampled_variances(angles, 32), fit.variances(angles)):
        assert variances[:2].max() < 100 < 1e30 < variances[2]
