"""Published and independently found optima, by way of real model and solution files."""

import csv
from pathlib import Path

import networkx as nx
import pytest

import mpsgen

pytestmark = pytest.mark.usefixtures("highs_in_process")

INSTANCES = Path(__file__).parent / "data" / "instances"
OPTIMA = list(csv.reader((INSTANCES / "optima.csv").read_text(encoding="utf-8").splitlines()))[1:]
PMU_COUNTS = {
    "case9": (2, 3),
    "case14": (3, 4),
    "case24_ieee_rts": (6, 7),
    "case30": (6, 10),
    "case_ieee30": (7, 10),
    "case39": (9, 13),
    "case57": (11, 17),
    "case118": (28, 32),
    "case300": (68, 87),
    "case2383wp": (553, 746),
    "case2736sp": (631, 865),
}


def optimum(problem, **options):
    result = mpsgen.solve(problem, **options)
    assert (result.status, result.protected) == ("optimal", True)
    stated = result.solver.bound  # As the search or solver gave it. The result's own bound follows from its status.
    assert stated == pytest.approx(result.cost, abs=0.999) or (
        stated is None and options.get("solver") in ("cbc", "glpk")
    )
    assert sum(device.cost for device in result.devices) == pytest.approx(result.cost)
    return result.cost


@pytest.mark.parametrize(("network", "costs", "expected"), OPTIMA)
def test_reference_instances(network, costs, expected):
    assert optimum(mpsgen.make_problem(network, costs=INSTANCES / costs)) == int(expected)


@pytest.mark.parametrize(
    "network",
    [pytest.param(name, marks=[pytest.mark.slow] * (name in ("case2383wp", "case2736sp"))) for name in PMU_COUNTS],
)
def test_least_number_of_pmus(network):
    problems = [mpsgen.make_problem(network, preset="pmu", zero_injection=choice) for choice in (None, "none")]
    assert tuple(map(optimum, problems)) == PMU_COUNTS[network]


def test_the_literatures_39_bus_count_takes_two_more_zero_injections():
    problem = mpsgen.make_problem("case39", preset="pmu", zero_injection=[1, 2, 5, 6, 9, 10, 11, 13, 14, 17, 19, 22])
    assert optimum(problem) == 8
    assert problem.warnings == ("taken as zero injections, although the network does not show them as such: 1, 9",)


@pytest.mark.parametrize("relax", [False, True])
@pytest.mark.parametrize("formulation", ["reduced", "mtz", "domination"])
def test_each_formulation_unaided(formulation, relax):
    problem = mpsgen.make_problem("case57", costs=INSTANCES / "case57-noflow.csv")
    assert optimum(problem, formulation=formulation, relax=relax, start=False) == 988


def test_the_papers_nine_bus_result():
    assert optimum(mpsgen.make_problem("case9")) == 2
    pmus = [mpsgen.Device("pmu", "4"), mpsgen.Device("pmu", "7")]
    assert mpsgen.audit("case9", pmus, zero_injection="auto").protected
    assert mpsgen.audit("case9", pmus).unobservable_buses == ("2", "3")


def test_the_papers_counterexample_from_a_graph():
    plan = [mpsgen.Device("pmu", "1"), mpsgen.Device("flow", "3", "4"), mpsgen.Device("injection", "4")]
    result = mpsgen.audit(nx.path_graph([1, 2, 3, 4]), plan)
    assert (result.protected, result.unobservable_buses) == (False, ("3", "4"))


@pytest.mark.parametrize("relax", [[], ["--relax"]])
@pytest.mark.slow
def test_every_solver_solves_both_formats_of_every_formulation(answer, solver_name, relax):
    costs = ["--costs", INSTANCES / "case14-full.csv"]
    with_flows = answer("crosscheck", "case14", *costs, *relax, "--solver", solver_name)["runs"]
    assert [(run["verdict"], run["objective"]) for run in with_flows] == [("optimal", 237)] * 4
    without = answer(
        "crosscheck", "case14", "--preset", "pmu", "--formulation", "domination", *relax, "--solver", solver_name
    )
    assert [(run["model"], run["verdict"], run["objective"]) for run in without["runs"]] == [
        ("domination.mps", "optimal", 3),
        ("domination.lp", "optimal", 3),
    ]


@pytest.mark.parametrize("formulation", ["reduced", "mtz"])
def test_every_solver_behind_solve(solver_name, formulation):
    problem = mpsgen.make_problem("case14", costs=INSTANCES / "case14-full.csv")
    assert optimum(problem, solver=solver_name, formulation=formulation, time_limit=60) == 237
