import itertools
import json
import random
import re
from collections import Counter
from pathlib import Path

import networkx as nx
import numpy as np
import pytest
from oracle import has_full_rank, measurement_matrix, random_problem
from real_grid import Truth, random_task

import mpsgen
from mpsgen import Device
from mpsgen.grid.devices import Devices
from mpsgen.readers import read_plan
from mpsgen.report import report_page
from mpsgen.results.explain import examine, with_audit_findings
from mpsgen.storage.restoring import load_result
from mpsgen.verifier import reach

pytestmark = pytest.mark.usefixtures("highs_in_process")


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
    assert "3 devices (losing any one breaks protection): PMU at 4, PMU at 6, PMU at 8" in text
    assert "no two): flow 1-4" in text


def true_reaches(problem, plan):
    """By exact rank: the name of each substation whose loss exposes a bus, with those buses, the most first."""
    truth, network, found = Truth(problem), problem.network, []
    for substation, name in enumerate(network.substations.names):
        left = frozenset(one for one in plan if one in truth.zeros or substation not in truth.substations_of(*one))
        exposed = (truth.exposed(left) - truth.exposed(plan)) & truth.needed()
        if beyond := sorted(bus for bus in exposed if network.substations.of_bus[bus] != substation):
            found.append((name, tuple(network.buses[bus] for bus in beyond)))
    return sorted(found, key=lambda pair: -len(pair[1]))


def test_the_reach_of_substations_is_that_of_exact_rank():
    variants = [{}, {"substations": (0,)}, {"protect": (0, 1), "reactances": "generic"}]
    problems = [random_task(seed, largest=8, pmus=(0.2, 0.4), **asked) for seed in range(20) for asked in variants]
    problems += [random_problem(seed, largest=10, most_devices=4) for seed in range(30)]
    named = Counter()
    for problem in problems:
        result = with_audit_findings(examine(problem, problem.devices))
        found = [(one.name, one.exposed) for one in result.substation_reach.furthest]
        assert found == true_reaches(problem, Truth(problem).plan_of(result))
        assert not result.substation_reach.estimated
        named["with exposed buses" if result.unobservable_buses else "sound"] += len(found)
    assert named["sound"] > 10 and named["with exposed buses"] > 5


def test_with_little_effort_the_furthest_reach_is_found_and_called_an_estimate(monkeypatch):
    """Each PMU begins a chain of zero injections, which hangs on it alone."""
    lengths = [3, 40, 5, 300, 90, 20]
    graph = nx.Graph([(f"{chain}.{bus}", f"{chain}.{bus + 1}") for chain in lengths for bus in range(chain)])
    plan, zeros = [Device("pmu", f"{chain}.0") for chain in lengths], [bus for bus in graph if graph.degree[bus] == 2]
    monkeypatch.setattr(reach, "_EFFORT", 350)
    monkeypatch.setattr(reach, "_EFFORT_PER_NODE", 0)
    result = mpsgen.audit(graph, plan, zero_injection=zeros)
    found = [(one.name, len(one.exposed)) for one in result.substation_reach.furthest]
    assert (found, result.substation_reach.estimated) == ([("bus 300.0", 300), ("bus 90.0", 90)], True)
    assert "one of them may reach further" in report_page(result)


def test_every_audit_names_the_substations_that_reach_furthest(run, answer, write):
    audit = "audit", "case14", write("p.csv", "kind,bus", "pmu,2", "pmu,6", "pmu,9"), "--zero-injection", "auto"
    brief = run(*audit, "-o", "out").stdout
    assert "substation bus 4 exposes 3 buses beyond it: 8, 10, 14" in brief
    assert "followed by bus 5 with 3 and bus 2 with 2" in brief
    assert '"Substation":["bus 4","bus 5","bus 2"]' in Path("out/report.html").read_text(encoding="utf-8")
    verbose = run(*audit, "--survive", "substation,device", "--failures", 2, "-v", code=1).stdout
    assert re.findall(r"takeover of substation bus (\d+) exposes (\d+)", verbose) == [
        ("4", "3"),
        ("5", "3"),
        ("2", "2"),
    ]
    found = answer(*audit)["substation_reach"]
    assert (found["furthest"][0], found["estimated"]) == ({"name": "bus 4", "exposed": ["8", "10", "14"]}, False)
    everywhere = write("all.csv", "kind,bus", *(f"pmu,{bus}" for bus in range(1, 10)))
    assert "no substation's loss or takeover exposes a bus beyond its own" in run("audit", "case9", everywhere).stdout


def test_zero_injections_are_offered_and_not_assumed(run, answer, write):
    plan = write("p.csv", "kind,bus", "pmu,4", "pmu,7")
    assert "--zero-injection auto" in answer("audit", "case9", plan, code=1)["warnings"][0]
    assert answer("audit", "case9", plan, "--zero-injection", "auto")["zero_injections"] == ["4", "6", "8"]
    assert "2 devices and 2 zero injections (losing" in run("audit", "case9", plan, "--zero-injection", "auto").stdout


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
        masks.sort(key=lambda mask: devices.cost[mask & ~there].sum())
        if has_full_rank(network, devices, offer.reference):
            cheapest = next(mask for mask in masks if has_full_rank(network, devices[mask], offer.reference))
            assert sum(device.cost for device in result.additions) == pytest.approx(
                devices.cost[cheapest & ~there].sum()
            )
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


@pytest.mark.parametrize("graph", [nx.path_graph(1500), nx.star_graph(1500)], ids=["chain", "star"])
def test_deep_and_wide_networks_need_no_recursion(graph):
    plan = [Device("injection", str(bus)) for bus in graph]
    assert len(mpsgen.audit(graph, plan[2:], reference_buses=0).unobservable_buses) > 0
    assert len(mpsgen.audit(graph, plan[1:], reference_buses=0).critical) == len(graph) - 1
