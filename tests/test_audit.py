import itertools
import json
import random
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from oracle import has_full_rank, measurement_matrix, random_problem

import mpsgen
from mpsgen import Device
from mpsgen.grid.devices import Devices
from mpsgen.readers import read_plan
from mpsgen.storage.folder import load_result


def test_a_reported_attack_is_real_at_the_networks_reactances(answer, write):
    network = mpsgen.read_network("case118")
    plan = write("p.csv", "kind,bus", "pmu,12", *(f"injection,{bus}" for bus in range(1, 119) if bus % 9))
    result = answer("audit", "case118", plan, code=1)
    shifts = result["attack"]["angle_shifts"]
    angle = np.array([shifts.get(bus, 0) for bus in network.buses])
    assert set(shifts) <= set(result["unobservable_buses"])
    assert np.abs(angle).max() == pytest.approx(0.01)
    assert np.abs(measurement_matrix(network, read_plan(plan, network, warnings=[]), []) @ angle).max() < 1e-10
    changes = [reading.pop("change") for reading in result["attack"]["readings"]]
    meters = read_plan([Device(**reading) for reading in result["attack"]["readings"]], network, warnings=[])
    assert measurement_matrix(network, meters, [])[1:] @ angle == pytest.approx(changes)


def test_critical_and_redundant_devices_are_listed(run, write):
    text = run("audit", "case9", write("p.csv", "kind,bus,to_bus", "pmu,4,", "pmu,6,", "pmu,8,", "line,4,1")).stdout
    assert "PROTECTED." in text
    assert "breaks protection): PMU at 4, PMU at 6, PMU at 8" in text
    assert "no two): flow 1-4" in text


def test_zero_injections_are_offered_and_not_assumed(answer, write):
    plan = write("p.csv", "kind,bus", "pmu,4", "pmu,7")
    assert "--zero-injection auto" in answer("audit", "case9", plan, code=1)["warnings"][0]
    assert answer("audit", "case9", plan, "--zero-injection", "auto")["zero_injections"] == ["4", "6", "8"]


def test_the_completion_is_the_cheapest_by_brute_force(quick_solver):
    completed = 0
    for seed in range(40):
        offer = random_problem(seed)
        network, devices, rng = offer.network, offer.devices, random.Random(seed)
        there = np.array([rng.random() < 0.3 for _ in devices.cost], dtype=bool)
        plan = Devices.of(devices.kind[there], devices.site[there]).describe(network)
        result = mpsgen.audit(network, plan, reference_buses=network.labels(offer.reference), complete=offer)
        assert result.protected == has_full_rank(network, devices[there], offer.reference)
        choices = itertools.product(*([True] if fixed else [False, True] for fixed in there | devices.required))
        masks = [np.array(choice, dtype=bool) for choice in choices]
        costs = [
            devices.cost[mask & ~there].sum()
            for mask in masks
            if has_full_rank(network, devices[mask], offer.reference)
        ]
        if costs:
            assert sum(device.cost for device in result.additions) == pytest.approx(min(costs))
            completed += not result.protected
        else:
            assert (result.completion.status, result.additions) == ("infeasible", None)
    assert completed > 8


def test_completing_does_not_change_the_verdict_and_the_folder_reopens(run, answer, write):
    result = answer("audit", "case9", write("p.csv", "kind,bus", "pmu,4"), "--complete", "-o", "out", code=1)
    assert (result["protected"], result["completion"]["cost"]) == (False, 1)
    assert answer("audit", "case9", "out/completed-plan.csv")["protected"]
    assert json.loads(json.dumps(load_result(Path("out")).to_dict())) == result
    assert answer("report", "out", "-o", "page.html", "--figure", "plan.svg")["files"] == ["page.html", "plan.svg"]
    assert Path("page.html").read_bytes() == Path("out/report.html").read_bytes()
    assert "an audit" in run("solve", "case9", "-o", "out", code=2).stderr


def test_a_report_does_not_trust_the_saved_verdict(run):
    run("solve", "case9", "-o", "out")
    saved = json.loads(Path("out/result.json").read_bytes())
    Path("out/result.json").write_text(json.dumps({**saved, "devices": saved["devices"][1:]}), encoding="utf-8")
    assert "was changed" in run("report", "out", code=2).stderr


@pytest.mark.parametrize("graph", [nx.path_graph(5000), nx.star_graph(5000)], ids=["chain", "star"])
def test_deep_and_wide_networks_need_no_recursion(graph):
    plan = [Device("injection", str(bus)) for bus in graph]
    assert len(mpsgen.audit(graph, plan[2:], reference_buses=0).unobservable_buses) > 0
    assert len(mpsgen.audit(graph, plan[1:], reference_buses=0).critical) == len(graph) - 1
