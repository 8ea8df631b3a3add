import csv
import hashlib
import math
import random
from pathlib import Path

import numpy as np
import pytest
from oracle import brute_force, random_problem

import mpsgen
from mpsgen import Device
from mpsgen.workflows.problems import make_problem

pytestmark = pytest.mark.usefixtures("highs_in_process")


def rows(name):
    return list(csv.DictReader(Path(name).read_text(encoding="utf-8").splitlines()))


def test_the_paper_preset_follows_the_papers_recipe(run):
    run("costs", "case300", "--preset", "paper-full", "--seed", 7, "-o", "full.csv")
    run("costs", "case300", "--preset", "paper-no-flow", "--seed", 7, "-o", "less.csv")
    injections, flows, pmus = (
        [row for row in rows("full.csv") if row["kind"] == kind] for kind in ("injection", "flow", "pmu")
    )
    assert (len(injections), len(flows), len(pmus)) == (300, 409, 300)
    assert sum(row["cost"] == "0" for row in injections) == 30
    assert {int(row["cost"]) for row in injections + flows} == set(range(101))
    for pmu in pmus:
        lines = sum(int(row["cost"]) for row in flows if pmu["bus"] in (row["bus"], row["to_bus"]))
        assert int(pmu["cost"]) == math.ceil(lines * 8 / 10)
    assert rows("less.csv") == injections + pmus


def test_a_seed_gives_the_same_table_in_every_release(run):
    run("costs", "case118", "--preset", "paper-full", "--seed", 1, "-o", "c.csv")
    table = [(row["kind"], row["bus"], row["to_bus"], row["cost"]) for row in rows("c.csv")]
    assert hashlib.sha256(repr(table).encode()).hexdigest()[:16] == "bfd1bd201608942c"


@pytest.mark.parametrize("name", ["c.csv", "c.xlsx"])
def test_a_written_cost_table_gives_its_presets_optimum(run, answer, name):
    preset = ["--preset", "paper-full", "--seed", 2]
    run("costs", "case57", *preset, "-o", name)
    assert answer("solve", "case57", "--costs", name)["cost"] == answer("solve", "case57", *preset)["cost"]


def test_a_table_gets_zero_injections_only_when_asked():
    pmus = [Device("pmu", str(bus), cost=1) for bus in range(1, 10)]
    assert mpsgen.solve(make_problem("case9", costs=pmus)).cost == 3
    assert mpsgen.solve(make_problem("case9", costs=pmus, zero_injection="auto")).cost == 2
    barred = [Device("injection", bus, status="excluded") for bus in "46"]
    assert mpsgen.solve(make_problem("case9", costs=pmus + barred, zero_injection="4,6,8")).cost == 3


def test_required_devices_are_in_the_plan_and_paid_for():
    costs = [Device("pmu", str(bus), cost=1) for bus in range(2, 10)]
    costs += [Device("pmu", "1", cost=5, status="required"), Device("flow", "4", "1", 0.25, status="required")]
    result = mpsgen.solve(make_problem("case9", costs=costs, zero_injection="auto"))
    assert result.cost == 7.25
    assert {("pmu", "1"), ("flow", "1")} <= {(device.kind, device.bus) for device in result.devices}


def test_a_star_point_is_free_and_holds_nothing(data):
    network = mpsgen.read_network(data / "networks" / "equipment.raw")
    stars = set(network.labels(np.flatnonzero(network.star_point)))
    for preset in ("unit", "pmu", "paper-full"):
        devices = make_problem(network, preset=preset, zero_injection="none").devices.describe(network)
        at_stars = [(device.kind, device.cost) for device in devices if device.bus in stars and device.kind != "flow"]
        assert at_stars == [("injection", 0)] * len(stars) != []


@pytest.mark.parametrize("prices", [[0.01, 0.02, 0.05, 7.5, 1e4, 1e9, 1e9 + 0.01], [1e-9, 2e-9, 3e-9, 7e-9]])
@pytest.mark.slow
def test_extreme_costs_give_the_true_optimum(prices):
    solved = 0
    for seed in range(24):
        problem = random_problem(seed, largest=8, most_devices=13)
        problem.devices.cost[:] = random.Random(seed).choices(prices, k=len(problem.devices))
        if (expected := brute_force(problem)) is not None:
            assert mpsgen.solve(problem).cost == pytest.approx(expected, rel=1e-14, abs=0)
            solved += 1
    assert solved > 10


@pytest.mark.parametrize(("low", "high", "word"), [(0.01, 5e9, "spread"), (1e-7, 1e-6, None), (0.01, 1e6, None)])
def test_awkward_costs_get_a_warning(low, high, word):
    costs = [Device("pmu", "1", cost=low), Device("pmu", "2", cost=high)]
    warnings = make_problem("case9", costs=costs, zero_injection="none").warnings
    assert [word in warning for warning in warnings] == ([True] if word else [])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["case99"], "Did you mean"),
        (["case9", "--preset", "paperfull"], "Did you mean paper-full"),
        (["case9", "--preset", "pmu", "--costs", "c.csv"], "not both"),
        (["case9", "--costs", "c.csv"], "c.csv: cannot be read"),
        (["case9", "--preset", "paper-full", "--seed", "-1"], "seed"),
        (["case9", "--reference-bus", "1", "--reference-bus", "2"], "same island"),
        (["case9", "--zero-injection", "4,77"], "77"),
        (["case9", "--formulation", "domination"], "flow meters"),
        (["case9", "--formulation", "tsp"], "unknown formulation"),
        (["case9", "--solver", "excel"], "unknown solver"),
        (["case9", "--solver-option", "fast"], "KEY=VALUE"),
        (["case9", "--gap", "nan"], "gap"),
        (["case9", "--figure", "plan.png"], ".svg"),
    ],
)
def test_bad_input_is_named(answer, arguments, cause):
    assert cause in answer("solve", *arguments, code=2)["errors"][0]
