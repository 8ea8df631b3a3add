"""The false flow as users meet it: headlines, limits, advice, the attack's table and stored results."""

import csv
import json
import re
from math import radians
from pathlib import Path

import pytest

import mpsgen
from mpsgen import Device

pytestmark = pytest.mark.usefixtures("highs_in_process")

HIDDEN = 3 * 2**0.5 * 100
"""Three standard errors of the difference of two flows read to 1 MW, on a line a hundredth as long."""


@pytest.fixture
def triangle(write):
    rows = ["a,b,0.1,40", "a,c,0.1,", "b,c,0.001,"]
    return write("grid.csv", "from_bus,to_bus,reactance,base_mva", *rows), write("p.csv", "kind,bus", "pmu,a")


def said(done):
    return " ".join(done.stdout.split())


def table(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_a_weak_plan_says_so_and_a_limit_refuses_it(triangle, run, answer):
    advice = "An audit with --max-false-flow 100 and --complete finds what to add."
    assert f"WEAK: an attacker can hide 424 MW on line b-c. {advice}" in said(run("audit", *triangle))
    found = answer("audit", *triangle, "--max-false-flow", 424, code=1)["false_flow"]
    line = ["b", "c", "1"]
    expected = {"worst": pytest.approx(HIDDEN), "line": line, "contingency": None, "weak_lines": [line]}
    assert {key: found[key] for key in expected} == expected
    assert "WEAK" not in run("audit", *triangle, "--max-false-flow", 425).stdout
    assert "WEAK" not in run("audit", *triangle, "--meter-accuracy", 0.2).stdout


def test_a_limit_holds_in_every_contingency(triangle, answer, write):
    plan = write("more.csv", "kind,bus,to_bus", "pmu,a,", "flow,b,c")
    storm = write("storm.csv", "name,kind,bus,to_bus", "storm,flow,b,c")
    assert answer("audit", triangle[0], plan, "--max-false-flow", 10)["false_flow"]["worst"] < 3.01
    found = answer("audit", triangle[0], plan, "--max-false-flow", 10, "--contingencies", storm, code=1)["false_flow"]
    assert (found["worst"], found["contingency"]) == (pytest.approx(HIDDEN), "storm")
    assert ["b", "c"] in [[one["bus"], one["to_bus"]] for one in found["attack"]["readings_mw"]]


def test_the_attacks_table_is_in_megawatts_and_degrees_with_the_stated_signs(triangle, run, write):
    for plan, code in ((triangle[1], 0), (write("weaker.csv", "kind,bus", "injection,a"), 1)):
        run("audit", triangle[0], plan, "-o", "out", code=code)
        change = {(row["kind"], row["bus"], row["to_bus"]): float(row["change"]) for row in table("out/attack.csv")}
        a, b, c = (radians(change.get(("angle", bus, ""), 0)) for bus in "abc")
        flows = [change.get(("flow", *ends), 0) for ends in ("ab", "ac", "bc")]
        assert flows == pytest.approx([40 * (a - b) / 0.1, 40 * (a - c) / 0.1, 40 * (b - c) / 0.001])
        assert change.get(("injection", "b", ""), 0) == pytest.approx(flows[2] - flows[0])
        assert code or flows[2] == pytest.approx(HIDDEN)


def test_the_attack_alters_no_protected_meter():
    result = mpsgen.solve(mpsgen.make_problem("case57", preset="paper-full", seed=1))
    altered, protected = (
        {meter.name for meter in meters} for meters in (dict(result.false_flow.attack.readings), result.devices)
    )
    assert (len(altered) > 0, altered & protected) == (True, set())


@pytest.mark.parametrize("asked", [{}, {"survive": "device"}, {"preset": "pmu", "survive": "line"}])
def test_a_limit_that_no_plan_can_meet_is_explained_with_the_least_that_can(asked):
    def solved(limit):
        return mpsgen.solve(mpsgen.make_problem("case14", **{"preset": "unit", **asked}, max_false_flow=limit))

    refused = solved(0.5)
    assert (refused.status, refused.solver) == ("infeasible", None)
    least = float(re.search(r"can be met is ([\d.]+) MW;", refused.errors[1])[1])
    assert solved(0.998 * least).status == "infeasible"
    everything = refused.evidence.problem.devices.describe(refused.evidence.problem.network)
    assert mpsgen.audit("case14", everything, survive=asked.get("survive"), max_false_flow=least).protected


def test_no_advice_under_a_budget_names_a_flag_that_a_budget_refuses(triangle, run, write):
    costs = write("c.csv", "kind,bus,cost", "pmu,a,1")
    text = said(run("solve", triangle[0], "--costs", costs, "--budget", 1))
    assert ("WEAK" in text, "--max-false-flow" in text) == (True, False)


def test_a_limit_that_bears_on_no_line_gets_a_warning():
    result = mpsgen.audit("case9", [Device("pmu", "4")], protect="1", max_false_flow=10)
    assert (result.protected, result.false_flow, "limits nothing" in result.warnings[0]) == (True, None, True)


def test_a_stored_verdict_that_rests_on_the_wrong_leverage_of_release_1_1_is_corrected(write, run, answer):
    lines = [f"{hub},{bus},0.1" for hub in "abc" for bus in "pxy"]
    network, plan = write("n.csv", "from_bus,to_bus,reactance", *lines, "a,s,1000"), write("p.csv", "kind,bus", "pmu,p")
    run("audit", network, plan, "--zero-injection", "a,b,c", "--protect", "s,p", "--max-leverage", 2, "-o", "o", code=1)
    stored = json.loads(Path("o/result.json").read_text(encoding="utf-8")) | {"protected": True}
    write("o/result.json", json.dumps(stored))
    assert "it was changed" in run("report", "o", "-o", "page.html", code=2).stderr
    del stored["false_flow"]
    write("o/result.json", json.dumps(stored))
    assert answer("report", "o", "-o", "page.html")["protected"] is False
    assert "release 1.1 misjudged" in Path("page.html").read_text(encoding="utf-8")
