"""Substations as users meet them: flags, tables, result folders, archives and studies."""

import csv
import json
import zipfile
from itertools import groupby
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import mpsgen

pytestmark = pytest.mark.usefixtures("highs_in_process")

METERS = "pmu=10,flow=1,injection=2,substation=20"
QUICK = ("--time-limit", "0.5")
CASE14 = {"4": "bus 4", "7": "bus 4", "9": "bus 4", "5": "bus 5", "6": "bus 5"}
"""The buses that its three transformers join. Each other bus is a substation by itself."""


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def exposed_by_rank(name, devices, lost):
    """The buses whose angle a dense rank test finds free, without the devices in the substation of these buses."""
    network = mpsgen.read_network(name)
    unit, incidence = np.eye(network.size), network.incidence.toarray()
    laplacian, readings = incidence.T @ (network.susceptance[:, None] * incidence), []
    for device in devices:
        bus = network.position[device["bus"]]
        if device["role"] != "zero_injection" and (device.get("at") or device["bus"]) in lost:
            continue
        if device["kind"] == "pmu":
            readings += list(unit[laplacian[bus] != 0])
        else:
            readings.append(
                unit[bus] - unit[network.position[device["to_bus"]]] if device["to_bus"] else laplacian[bus]
            )
    _, values, right = np.linalg.svd(np.array(readings))
    free = np.abs(right[(values > 1e-9).sum() :]).max(axis=0, initial=0) > 1e-7
    return set(np.array(network.buses)[free].tolist()) - set(lost)


@pytest.mark.usefixtures("quick_solver")
@pytest.mark.parametrize(
    ("name", "costs"), [("case14", (10, 7, 26)), ("case_ieee30", (25, 11, 41)), ("case57", (42, 21, 78))]
)
def test_known_optima_with_pmus(answer, name, costs):
    price, survive = ("--price", "substation=3"), ("--survive", "substation")
    for flags, cost in zip((price, survive, price + survive), costs, strict=True):
        result = answer("solve", name, "--preset", "pmu", "--reactances", "generic", *flags)
        assert (result["status"], result["protected"], result["cost"]) == ("optimal", True, cost)
        assert sum(one["cost"] for one in result["devices"] + result["substations"]) == cost
        assert sum(part["cost"] for part in result["by_kind"].values()) == cost


def test_a_plan_keeps_its_cost_and_verdict_wherever_it_is_opened(run, answer):
    asked = ("--price", METERS, "--survive", "substation")
    solved = answer("solve", "case14", *asked, "--gap", "40%", "-o", "out")
    assert solved["substation_rule"] == "transformers"
    for device in (one for one in solved["devices"] if one["role"] == "new"):
        bus = device["at"] if device["kind"] == "flow" else device["bus"]
        assert device["substation"] == CASE14.get(bus, f"bus {bus}")
    for substation in solved["substations"]:
        assert exposed_by_rank("case14", solved["devices"], substation["buses"]) == set()

    plan = rows("out/plan.csv")
    assert sum(float(row["cost"]) for row in plan) == solved["cost"]
    groups = [(name, next(own)["kind"]) for name, own in groupby(plan, lambda row: row["substation"]) if name]
    assert groups == [(one["name"], "substation") for one in solved["substations"]]

    run("archive", "out/model.mps", "out/solution.sol", "-o", "a.zip")
    reopened = [answer("verify", "out", "--plan", "plan.xlsx"), answer("verify", "a.zip")]
    reopened += [answer("audit", "case14", one, *asked[2:], "-o", "audit") for one in ("out", "plan.xlsx")]
    for again in reopened:
        assert (again["protected"], again["cost"], again["warnings"]) == (True, solved["cost"], [])
        assert (again["devices"], again["substations"]) == (solved["devices"], solved["substations"])
    assert all(answer("report", source)["protected"] for source in ("out", "audit", "a.zip"))
    assert zipfile.ZipFile("a.zip").read("costs.csv").decode().count("\nsubstation,") == 11
    built = answer("build", "case14", *asked, "-o", "m.lp", "--for", "highs", "--start-plan", "out/plan.csv", *QUICK)
    assert built["start_cost"] == solved["cost"]


def test_a_folder_whose_plan_has_another_end_or_price_is_refused(run, write):
    costs = write(
        "c.csv",
        "kind,bus,to_bus,cost,at",
        "pmu,4,,5,",
        "pmu,8,,5,",
        "flow,3,6,0,",
        "flow,5,6,1,6",
        "substation,6,,2,",
        "substation,3,,9,",
    )
    assert "at cost 13" in run("solve", "case9", "--costs", costs, "--zero-injection", "none", "-o", "out").stdout
    text = Path("out/plan.csv").read_text(encoding="utf-8")
    for old, new, cause in [(",new,6,bus 6", ",new,5,bus 5", "end or reads for flow 5-6"), ("6,,2", "6,,1", "price")]:
        write("out/plan.csv", text.replace(old, new, 1))
        assert cause in run("verify", "out", code=2).stderr


@pytest.mark.usefixtures("quick_solver")
def test_the_workbook_prices_each_substation(run, answer):
    run("costs", "case14", "--preset", "pmu", "-o", "c.xlsx")
    book = openpyxl.load_workbook("c.xlsx")
    header, *cells = book.active.iter_rows()
    table = [dict(zip((title.value for title in header), row, strict=True)) for row in cells]
    for row in (row for row in table if row["kind"].value == "pmu"):
        assert row["substation"].value == CASE14.get(row["bus"].value, f"bus {row['bus'].value}")
    substations = [row for row in table if row["kind"].value == "substation"]
    assert len(substations) == 11
    for flags, cost in [((), 3), (("--price", "substation=3"), 10)]:
        result = answer("solve", "case14", "--costs", "c.xlsx", *flags)
        assert (result["cost"], result["warnings"]) == (cost, [])
    for row in substations:
        row["cost"].value = 0 if row["bus"].value in "45" else 100
    book.save("c.xlsx")
    result = answer("solve", "case14", "--costs", "c.xlsx", "--price", "substation=3")
    assert (result["cost"], [one["name"] for one in result["substations"]]) == (4, ["bus 4", "bus 5"])


@pytest.mark.usefixtures("quick_solver")
def test_tables_of_python_round_trip():
    pytest.importorskip("pandas")
    grouping = {"1": "=West", "2": "=West"}
    problem = mpsgen.make_problem("case14", preset="pmu", price={"substation": 3}, substations=grouping)
    again = mpsgen.make_problem("case14", costs=problem.cost_table(), substations=grouping)
    assert (again.substation_prices.tolist(), again.warnings) == ([3] * 10, ())
    result = mpsgen.solve(again)
    assert result.to_frame().cost.sum() == result.cost == mpsgen.audit("case14", result.to_frame()).cost
    with pytest.raises(mpsgen.InputError, match="differ in substations"):
        mpsgen.audit("case14", [], complete=problem)
    assert mpsgen.audit("case14", [], substations=grouping, complete=problem).completion.cost == result.cost


def test_the_users_grouping_decides_the_verdict(answer, write):
    pmus = [f"pmu,{bus},{CASE14.get(bus, f'bus {bus}')}" for bus in ("1", "3", "6", "8", "9", "11", "13")]
    command = ("audit", "case14", write("p.csv", "kind,bus,substation", *pmus), "--survive", "substation")
    assert answer(*command)["warnings"] == []
    table = write("s.csv", "bus,substation", "6,<b>North", "13,<b>North")
    audit = answer(*command, "--substations", table, code=1)
    assert audit["substation_rule"] == "table"
    assert "differs from the grouping in use" in audit["warnings"][0]
    worst = audit["failed_contingencies"][0]
    assert worst["substations"] == ["<b>North"]
    assert set(worst["exposed"]) == exposed_by_rank("case14", audit["devices"], ["6", "13"])


@pytest.mark.usefixtures("quick_solver")
def test_completing_pays_only_for_substations_that_have_no_device(answer, write):
    plan = write("p.csv", "kind,bus", "pmu,4", "pmu,5")
    audit = answer("audit", "case14", plan, "--complete", "--preset", "pmu", "--price", "substation=100", code=1)
    assert (audit["completion"]["cost"], [one["bus"] for one in audit["additions"]]) == (2, ["7", "6", "9"])


@pytest.mark.usefixtures("quick_solver")
def test_an_installed_flow_meter_does_not_move(answer, write):
    """Bus 1 hangs on bus 4 alone, so only a meter at its own end ties it to anything once bus 4's devices are lost."""
    write("net.csv", "from,to", "1,4", "4,5", "4,6", "5,6")

    def solve(end, code):
        costs = ("kind,bus,to_bus,cost,status,at", "pmu,4,,1,,", "pmu,5,,1,,", f"flow,1,4,0,required,{end}")
        return answer("solve", "net.csv", "--costs", write("c.csv", *costs), "--survive", "substation", code=code)

    assert solve("1", 0)["cost"] == 2
    for end in ("4", ""):
        assert [one["exposed"] for one in solve(end, 1)["failed_contingencies"]] == [["1"]]


def test_failed_contingencies_say_what_is_out_and_whether_they_only_cut_off(run, answer, write):
    plan = write("p.csv", "kind,bus", "pmu,4", "pmu,6", "pmu,8")
    failures = write("f.csv", "name,kind,bus,to_bus", "spur,outage,1,4", "fire,bus,8,", "raid,substation,6,")
    failed = answer("audit", "case9", plan, "--contingencies", failures, code=1)["failed_contingencies"]
    assert {
        one["name"]: (one["buses"], one["substations"], one["exposed"], one["only_cuts_off"]) for one in failed
    } == {
        "spur": ([], [], ["1"], True),
        "fire": (["8"], [], ["2"], True),
        "raid": ([], ["bus 6"], ["3"], False),
    }
    text = run("audit", "case9", plan, "--contingencies", failures, code=1).stdout
    assert "Fails on          raid, which exposes 3\nOnly cut off" in text


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("substation,99,,1,,", "bus '99' is not in case14"),
        ("substation,4,,-1,,", "is not from 0"),
        ("substation,7,,2,,", "prices the same substation as row 2, 'bus 4'"),
        ("substation,1,,2,excluded,", "a substation cannot be excluded"),
        ("substation,1,2,2,,", "has to_bus '2'"),
        ("flow,1,2,1,,5", "at '5' is not an end of this line; write 1 or 2"),
        ("pmu,1,,1,,2", "only a flow meter takes"),
    ],
)
def test_bad_rows_are_named(run, write, row, cause):
    costs = write("c.csv", "kind,bus,to_bus,cost,status,at", "substation,4,,1,,", row)
    error = run("solve", "case14", "--costs", costs, code=2).stderr
    assert all(part in error for part in ("c.csv", "row 3", cause)), error


def test_a_column_at_may_stand_for_the_bus(answer, write):
    assert answer("audit", "case9", write("p.csv", "kind,at", "pmu,4", "pmu,6", "pmu,8"))["protected"]


def test_a_budget_counts_the_substations_of_required_devices(answer, write):
    costs = write("c.csv", "kind,bus,cost,status", "pmu,7,0,required", "substation,bus 4,5,")
    assert "substation bus 4" in answer("solve", "case14", "--costs", costs, "--budget", "4", code=1)["errors"][0]
    costs = write("c.csv", "kind,bus,to_bus,cost,status", "flow,4,5,1,required", "pmu,4,,1,")
    refused = answer("solve", "case9", "--costs", costs, "--price", "substation=10", "--budget", "5", code=1)
    assert (refused["status"], "required flow meter" in refused["errors"][0]) == ("infeasible", True)


@pytest.mark.usefixtures("quick_solver")
def test_a_study_adds_the_price_of_substations_to_each_preset(run, answer, write):
    table = write("s.csv", "bus,substation", *(f"{bus},all" for bus in range(1, 15)))
    flags = ("--network", "case14", "--preset", "pmu,paper-full", "--price", "substation=3")
    run("study", *flags, "--substations", "default", "--substations", table, "-o", "study")
    costs = {(row["preset"], row["substations"]): float(row["cost"]) for row in rows("study/results.csv")}
    drawn = answer("solve", "case14", "--preset", "paper-full", "--seed", "1")["cost"]
    assert (costs["pmu", ""], costs["pmu", "s.csv"], costs["paper-full", "s.csv"]) == (10, 3 + 3, drawn + 3)
    assert all(json.loads(path.read_text())["run"]["protected"] for path in Path("study/runs").iterdir())
