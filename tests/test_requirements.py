"""Contingencies, channels, chosen buses and budgets: known counts, and the commands that take them."""

import os
import signal
import subprocess
from pathlib import Path

import pytest

import mpsgen
from mpsgen.search.attacks.root import Root
from mpsgen.solvers import SOLVERS

pytestmark = pytest.mark.usefixtures("highs_in_process")

ASKED = [{"survive": kinds} for kinds in ("device", "line", "device,line")] + [{"pmu_channels": w} for w in (1, 2, 3)]
COUNTS = {
    "case9": [(4, 6), (4, 6), (5, 6), (3, 6), (2, 3), (2, 3)],
    "case14": [(7, 9), (7, 7), (8, 9), (7, 7), (5, 5), (4, 4)],
    "case24_ieee_rts": [(11, 14), (8, 11), (11, 14), (10, 12), (7, 8), (6, 7)],
    "case_ieee30": [(14, 21), (13, 16), (16, 21), (13, 15), (8, 11), (7, 10)],
    "case39": [(18, 28), (16, 23), (20, 28), (15, 21), (10, 14), (9, 13)],
    "case57": [(22, 33), (19, 28), (22, 33), (21, 29), (14, 19), (12, 17)],
    "case118": [(61, 68), (53, 59), (61, 68), (56, 61), (37, 41), (31, 33)],
    "case300": [(156, 202), (134, 167), (162, 202), (127, 167), (88, 110), (75, 95)],
    "case2383wp": [(1190, 1681), (1107, 1348), (1325, 1681)],
}
"""The least PMUs at generic reactances, with the network's zero injections and without."""
LARGE = [pytest.param(name, marks=pytest.mark.slow) for name in ("case300", "case2383wp")]


def least(network, formulation=None, **asked):
    result = mpsgen.solve(mpsgen.make_problem(network, **asked), formulation=formulation)
    assert (result.status, result.protected) == ("optimal", True)
    return result.cost


@pytest.mark.parametrize("network", [*list(COUNTS)[:-2], *LARGE])
def test_least_number_of_pmus(quick_solver, network):
    for asked, expected in zip(ASKED, COUNTS[network], strict=False):
        found = [least(network, preset="pmu", reactances="generic", zero_injection=z, **asked) for z in (None, "none")]
        assert tuple(found) == expected, asked


@pytest.mark.parametrize("islanding", ["protect", "ignore"])
def test_attack_rows_agree_with_the_complete_formulations(quick_solver, islanding):
    asked = {"survive": "device,line", "islanding": islanding, "preset": "paper-no-flow", "seed": 2}
    assert least("case9", "attacks", **asked) == least("case9", "domination", **asked)
    asked = {"survive": "line", "islanding": islanding, "preset": "pmu"}
    assert least("case9", "attacks", **asked) == least("case9", "mtz", **asked)
    assert least("case57", "attacks", **asked) == least("case57", "domination", **asked)


def test_every_solver_meets_a_requirement_through_files(answer, solver_name):
    result = answer("solve", "case24_ieee_rts", "--preset", "pmu", "--survive", "line", "--solver", solver_name)
    assert (result["status"], result["cost"], result["solver"]["name"]) == ("optimal", 8, solver_name)


@pytest.mark.parametrize(
    "flags",
    [
        ["--survive", "device,line", "--islanding", "ignore", "--max-leverage", 5],
        ["--pmu-channels", 2, "--protect", "1,8,14", "--survive", "device"],
        ["--budget", 2, "--pmu-channels", 2],
    ],
)
@pytest.mark.slow
def test_folders_and_archives_carry_the_requirement(run, answer, flags):
    solved = answer("solve", "case14", "--preset", "pmu", *flags, "-o", "out")
    run("archive", "out/model.mps", "out/solution.sol", "-o", "a.zip")
    keys = ["status", "protected", "cost", "bound", "requirement", "protected_weight", "devices", "unobservable_buses"]
    for source in ("out", "a.zip"):
        again = answer("verify", source)
        assert [again[key] for key in keys] == [solved[key] for key in keys]
        run("report", source, "-o", "page.html")
    compared = answer("crosscheck", "case14", "--preset", "pmu", *flags, "--solver", "highs")
    assert (compared["agree"], compared["feasible"]) == (True, True)


def test_a_failed_audit_lists_the_worst_first_and_is_completed(run, answer, write):
    plan = write("p.csv", "kind,bus", "pmu,4", "pmu,6", "pmu,8")
    arguments = ["audit", "case9", plan, "--survive", "device,line", "--complete", "--preset", "pmu"]
    result = answer(*arguments, "--zero-injection", "none", code=1)
    worst = result["failed_contingencies"][0]
    assert (worst["name"], worst["exposed"], result["attack"]["contingency"]) == (
        "loss of PMU at 4",
        ["1", "4"],
        worst["name"],
    )
    assert [one["open"] for one in result["failed_contingencies"][3:]] == [
        [[*ends, "1"]] for ends in ("14", "36", "82")
    ]
    assert [device["bus"] for device in result["additions"]] == ["1", "2", "3"]


def test_a_contingency_list_is_a_table_like_any_other(run, answer, write):
    plan = write("p.csv", "kind,bus", "pmu,4", "pmu,6", "pmu,8")
    rows = ["Storm list", "Name;Kind;From;To", "east;outage;5;4", "east;Outage;5;6", "west;outage;9;4", "west;flow;8;9"]
    result = answer("audit", "case9", plan, "--contingencies", write("k.csv", *rows), code=1)
    assert [(one["name"], one["exposed"]) for one in result["failed_contingencies"]] == [("east", ["5"])]
    run("audit", "case9", plan, "--contingencies", "k.csv", "--islanding", "ignore")
    bad = write("k.csv", "name,kind,bus,to_bus", "a,outage,1,9", "b,line,4,5", ",pmu,4,", "d,pmu,44,")
    refusal = run("audit", "case9", plan, "--contingencies", bad, code=2).stderr
    assert all(
        part in refusal for part in ("k.csv: 4 problems", "row 2: no line", "row 3: kind 'line'", "row 5: bus '44'")
    )


def test_too_many_combinations_are_refused_with_their_number(run):
    assert (
        "13,936,560 combinations"
        in run("solve", "case2383wp", "--survive", "device,line", "--failures", 2, code=2).stderr
    )
    arguments = ["build", "case2383wp", "--survive", "line", "--formulation", "mtz", "-o", "m.mps"]
    assert "2,896 contingencies" in run(*arguments, code=2).stderr


def test_an_infeasible_requirement_names_the_contingency_and_a_remedy(answer, write):
    costs = write("c.csv", "kind,bus,cost", *(f"pmu,{bus},1" for bus in range(2, 10)))
    arguments = ["solve", "case9", "--costs", costs, "--survive", "line"]
    result = answer(*arguments, "--solver-command", "absent {model}", code=1)
    assert (result["status"], result["failed_contingencies"][0]["exposed"]) == ("infeasible", ["1"])
    assert all(part in " ".join(result["errors"]) for part in ("outage of line 1-4 exposes 1", "--islanding ignore"))
    assert answer(*arguments, "--islanding", "ignore")["protected"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--budget", 3, "--protect", 4, "--max-leverage", 9], "--budget does not combine with --max-leverage"),
        (["--survive", "line", "--formulation", "reduced"], "reduced formulation cannot state --survive"),
        (["--protect", 4, "--formulation", "mtz"], "mtz formulation cannot state --protect"),
        (["--survive", "device", "--formulation", "mtz", "--relax"], "--relax"),
        (["--failures", 2], "--survive"),
        (["--survive", "lines"], "Did you mean line?"),
        (["--max-leverage", 9, "--reactances", "generic"], "--reactances generic"),
        (["--pmu-channels", -1], "--pmu-channels must be a whole number"),
    ],
)
def test_what_is_not_supported_is_refused_by_name(run, flags, cause):
    assert cause in run("solve", "case9", *flags, code=2).stderr


def test_refining_with_another_solver_ends_at_the_optimum(run, answer, need, monkeypatch):
    need(SOLVERS["glpk"].available(), "glpk")
    monkeypatch.setattr("mpsgen.workflows.building.ROW_SECONDS", 0.001)  # So that rows are missing.
    run("build", "case39", "--preset", "pmu", "--survive", "line", "-o", "0.mps")
    assert "relaxation" in Path("0.mps").read_text(encoding="ascii")
    for turn in range(20):
        subprocess.run(["glpsol", "--freemps", f"{turn}.mps", "-w", "s.sol"], check=True, capture_output=True)
        result = mpsgen.verify(f"{turn}.mps", "s.sol", refine=f"{turn + 1}.mps")
        if result.protected:
            break
        assert result.failed_contingencies or result.unobservable_buses
    assert (turn > 0, result.status, result.cost, Path(f"{turn + 1}.mps").exists()) == (True, "optimal", 16, False)


def test_any_time_limit_leaves_a_plan_that_meets_the_requirement(answer):
    flags = ["--survive", "device,line", "--max-leverage", 50]
    result = answer("solve", "case118", "--preset", "pmu", *flags, "--time-limit", 0.001, "-o", "out")
    assert (result["status"], result["protected"], result["solver"]["outcome"]) == ("feasible", True, "time_limit")
    assert result["bound"] <= 61 <= result["cost"]
    assert answer("audit", "case118", "out/plan.csv", *flags)["failed_contingencies"] == []


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
@pytest.mark.parametrize("step", ["solve", "_dive"])
def test_ctrl_c_leaves_a_plan_that_meets_the_requirement(monkeypatch, step):
    usual = getattr(Root, step)

    def pressing_ctrl_c(*given, **named):
        monkeypatch.setattr(Root, step, usual)
        signal.raise_signal(signal.SIGINT)
        return usual(*given, **named)

    monkeypatch.setattr(Root, step, pressing_ctrl_c)
    result = mpsgen.solve(mpsgen.make_problem("case57", preset="pmu", survive="line"))
    assert (result.protected, result.solver.outcome) == (True, "interrupted")
    assert result.bound <= 19 <= result.cost


def test_a_plan_says_what_each_pmu_reads_and_an_audit_goes_by_that(run, answer, write):
    result = answer("solve", "case14", "--preset", "pmu", "--pmu-channels", 2, "-o", "out")
    reads = {device["bus"]: device["reads"] for device in result["devices"] if device["kind"] == "pmu"}
    assert max(map(len, reads.values())) == 2
    for bus, other, device in result["certificate"]:
        assert other or bus in (pmu := result["devices"][device]["bus"], *reads[pmu])
    run("audit", "case14", "out/plan.csv", "--pmu-channels", 2)
    assert "allows 1" in run("audit", "case14", "out/plan.csv", "--pmu-channels", 1, code=2).stderr

    plan = write("p.csv", "kind,bus,reads", "pmu,4,1|5", "pmu,6,3|7", "pmu,8,2")
    completed = answer(
        "audit", "case9", plan, "--pmu-channels", 2, "--complete", "--preset", "pmu", "--zero-injection", "none", code=1
    )
    assert (completed["unobservable_buses"], completed["completion"]["cost"]) == (["9"], 1)
    assert (
        "add a column `reads`"
        in run("audit", "case9", write("p.csv", "kind,bus", "pmu,4"), "--pmu-channels", 2, code=2).stderr
    )
    assert (
        "row 2: the PMU at 4 cannot read bus 7"
        in run("audit", "case9", write("p.csv", "kind,bus,reads", "pmu,4,7"), code=2).stderr
    )


def test_too_few_channels_are_infeasible_and_no_fault_of_the_solver(answer, write):
    costs = write("c.csv", "kind,bus,cost", "pmu,4,1", "pmu,6,1", "pmu,8,1")
    result = answer("solve", "case9", "--costs", costs, "--pmu-channels", 1, code=1)
    assert (result["status"], "--pmu-channels 1" in result["errors"][0]) == ("infeasible", True)


@pytest.mark.parametrize("lines", [None, ["1", "5"], ["bus,note", "1,plant", "5,city"]])
def test_chosen_buses_are_protected_and_the_rest_listed(answer, write, lines):
    buses = "1,5" if lines is None else write("b.csv", *lines)
    result = answer("solve", "case9", "--preset", "pmu", "--protect", buses)
    assert (result["protected"], result["cost"], result["requirement"]["protect"]) == (True, 1, ["1", "5"])
    assert result["unobservable_buses"] == ["2", "3", "6", "7", "8"]


def test_a_budget_gives_partial_protection_and_says_so(run, answer, write):
    arguments = ["case9", "--preset", "pmu", "--budget", 1.5, "--weights", write("w.csv", "bus,weight", "3,10.5")]
    assert run("solve", *arguments).stdout.startswith("PARTIAL PROTECTION")
    result = answer("solve", *arguments)
    assert [result[key] for key in ("status", "protected", "cost", "protected_weight", "bound")] == [
        "optimal",
        False,
        1,
        13.5,
        13.5,
    ]
    year = answer(
        "audit", "case14", write("p.csv", "kind,bus", "pmu,2"), "--complete", "--preset", "pmu", "--budget", 1, code=1
    )
    assert (year["protected_weight"], len(year["additions"]) >= 1, year["completion"]["cost"]) == (None, True, 1)


def test_a_budget_below_the_required_devices_is_explained(answer, write):
    costs = write("c.csv", "kind,bus,cost,status", "pmu,4,5,required", "pmu,6,1,")
    result = answer("solve", "case9", "--costs", costs, "--budget", 4, code=1)
    assert (result["status"], "cost 5, over the budget of 4: PMU at 4" in result["errors"][0]) == ("infeasible", True)


def test_a_stopped_budget_search_bounds_the_weight_from_above(answer):
    arguments = ["solve", "case118", "--preset", "pmu", "--budget", 15]
    best, stopped = answer(*arguments), answer(*arguments, "--gap", 0.5)
    assert stopped["protected_weight"] <= best["protected_weight"] <= stopped["bound"] <= 118


@pytest.mark.parametrize("text", ["#N/A\n12\n", "bus\n#DIV/0!\n12\n", "12\n#BEZUG!\n", "bus\n12\n#NV\n"])
def test_a_spreadsheets_error_among_the_chosen_buses_is_no_comment(run, write, text):
    assert "#" in run("solve", "case14", "--protect", write("buses.txt", text), code=2).stderr


def test_a_comment_among_the_chosen_buses_is_skipped(answer, write):
    chosen = write("buses.txt", "# The coast!\n12\n#13\n")
    assert answer("solve", "case14", "--protect", chosen)["requirement"]["protect"] == ["12"]


@pytest.mark.parametrize(
    ("asked", "cause"),
    [({"budget": 2, "weights": {8: float("inf")}}, "weight"), ({"islanding": "ignore"}, "--survive")],
)
def test_what_would_have_no_meaning_is_refused(asked, cause):
    with pytest.raises(mpsgen.InputError, match=cause):
        mpsgen.make_problem("case14", **asked)


def test_a_listed_loss_of_a_zero_injection_is_pointed_out():
    listed = [{"name": "a", "kind": "injection", "bus": bus} for bus in (4, 7)]
    (warning,) = mpsgen.make_problem("case14", contingencies=listed).warnings
    assert "meters at 7, but" in warning


@pytest.mark.parametrize(("old", "new"), [("zero_injection", "assumed_zero"), ("pmu,2,,1,", "pmu,2,,5,")])
def test_verify_says_which_row_of_a_plan_was_altered(run, old, new):
    run("solve", "case14", "--preset", "pmu", "-o", "out")
    plan = Path("out/plan.csv")
    plan.write_text(plan.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    assert "has another cost, role, end or reads for" in run("verify", "out", code=2).stderr


def test_verify_sends_an_audits_folder_to_report(run, data):
    assert "holds an audit" in run("verify", data / "version2" / "audit", code=2).stderr
