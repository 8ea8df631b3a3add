"""From grid file to shopping list: sheets, plans, the summary and progress."""

import csv
import re
import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import mpsgen
from mpsgen.cli import progress, summary
from mpsgen.readers import cost_rows, read_cost_table, write_table
from mpsgen.report import report_page
from mpsgen.solvers import Progress, Settings
from mpsgen.workflows.running import SolverSetup, choose_solver
from mpsgen.workflows.solving import solve_problem

pytestmark = pytest.mark.usefixtures("highs_in_process")

MIXED = ("kind,bus,to_bus,cost,status", "pmu,4,,0,required", "pmu,7,,5,", "flow,8,2,1,", "flow,3,6,2,")


def rows(path):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_prices_need_no_table(answer):
    result = answer("solve", "case9", "--price", "pmu=40000", "--price", "flow=4500")
    counts = {kind: part["count"] for kind, part in result["by_kind"].items()}
    assert (counts["pmu"], counts["flow"], counts["injection"], counts["zero_injection"]) == (1, 3, 0, 3)
    assert (result["cost"], result["warnings"]) == (53500, [])


def test_unused_zero_injections_are_pointed_out(answer, write):
    costs = write("c.csv", *MIXED)
    (warning,) = answer("solve", "case9", "--costs", costs)["warnings"]
    assert "3 zero injections" in warning
    assert "--zero-injection auto" in warning
    assert answer("solve", "case9", "--costs", costs, "--zero-injection", "none")["warnings"] == []


def test_sheets_and_plans_show_names_and_voltages_and_read_back_quietly(run, answer):
    run("costs", "case118", "-o", "c.csv")
    line = next(row for row in rows("c.csv") if row["kind"] == "flow")
    assert list(line.values())[-4:] == ["Riversde V2", "138", "Pokagon V2", "138"]
    assert answer("solve", "case118", "--costs", "c.csv", "-o", "out")["warnings"] == []
    assert all(row["bus_name"] and row["bus_kv"] for row in rows("out/plan.csv"))
    run("verify", "out", "--plan", "plan.xlsx")
    for plan in ("out/plan.csv", "plan.xlsx"):
        audit = answer("audit", "case118", plan)
        assert (audit["protected"], audit["warnings"]) == (True, [])


@pytest.mark.parametrize("name", ["c.csv", "c.xlsx"])
def test_a_name_is_only_text(tmp_path, name):
    names = ("=1+1", "required", "yes", "no", "", 'a,"b"', "#N/A", "excluded", "@x")
    network = replace(mpsgen.read_network("case9"), bus_names=names, voltages=np.array([np.nan, *[0.4] * 8]))
    problem, warnings = mpsgen.make_problem(network), []
    write_table(tmp_path / name, cost_rows(problem))
    again = read_cost_table(tmp_path / name, network, warnings=warnings).devices
    assert again.describe(network) == problem.devices.describe(network)
    assert warnings == []
    if name == "c.csv":
        assert (rows(tmp_path / name)[0]["bus_name"], rows(tmp_path / name)[0]["bus_kv"]) == ("'=1+1", "")
    else:
        cell = openpyxl.load_workbook(tmp_path / name).active["H2"]
        assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_the_workbook_guides_and_survives_filling_down(run, answer):
    run("costs", "case14", "-o", "c.xlsx")
    book = openpyxl.load_workbook("c.xlsx")
    sheet = book.active
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", sheet.dimensions)
    (choices,) = sheet.data_validations.dataValidation
    assert (choices.formula1, sheet["F1"].value, "F2" in choices) == ('"candidate,required,excluded"', "status", True)
    (marking,) = sheet.conditional_formatting
    assert ('$G2="zero_injection"' in marking.rules[0].formula[0], sheet["G1"].value) == (True, "role")
    assert any("zero injections" in cell.value for cell in book["instructions"]["A"])
    for kind, cell in zip(sheet["A"][1:], sheet["D"][1:], strict=True):
        cell.value = None if kind.value == "substation" else 10
    book.save("c.xlsx")
    result = answer("solve", "case14", "--costs", "c.xlsx")
    assert (result["cost"], result["zero_injections"], result["warnings"]) == (30, ["7"], [])


def test_a_plan_is_a_shopping_list(run, write):
    text = run("solve", "case9", "--costs", write("c.csv", *MIXED), "--zero-injection", "8", "-o", "out").stdout
    assert [(row["role"], row["kind"]) for row in rows("out/plan.csv")] == [
        ("new", "flow"),
        ("existing", "pmu"),
        ("new", "pmu"),
        ("assumed_zero", "injection"),
    ]
    assert (
        "To protect        1 PMU and 1 flow meter at 2 substations\n"
        "  Substation  Cost  Devices\n"
        "  bus 3          2  flow 3-6\n"
        "  bus 7          5  PMU at 7\n\n"
        "Already there     1 PMU: PMU at 4\n"
    ) in text
    assert "Relies on         1 zero injection: 8\n" in text


def test_a_long_shopping_list_is_cut_short_and_still_adds_up(run, quick_solver):
    command = ("solve", "case57", "--price", "pmu=40000,substation=1500", "--zero-injection", "none")
    brief, verbose = run(*command).stdout, run(*command, "--verbose").stdout
    cost = int(re.match(r"PROTECTED at cost ([\d,]+)", brief)[1].replace(",", ""))
    listed = [re.findall(r"^  (?:bus \d+|\d+ more) +([\d,]+)  ", text, re.MULTILINE) for text in (brief, verbose)]
    assert [sum(int(one.replace(",", "")) for one in costs) for costs in listed] == [cost, cost]
    assert len(listed[0]) == 12 < len(listed[1])
    assert ("nonzeros" in brief, "nonzeros" in verbose) == (False, True)


def test_a_bound_is_worded_as_what_no_plan_can_beat(capsys, quick_solver):
    for asked, bound, claim in [
        ({}, 41000, "No plan costs less than 41,000, says the solver."),
        ({"budget": 40000}, 9, "No plan within the budget protects more than 9 buses, says"),
    ]:
        result = mpsgen.solve(mpsgen.make_problem("case14", price={"pmu": 40000}, **asked))
        stopped = replace(result, status="feasible", bound=bound)
        summary.show_result(stopped)
        for text in (capsys.readouterr().out, report_page(stopped)):
            assert claim in text


def test_additions_are_listed_by_substation(run, write):
    audit = ["audit", "case9", write("p.csv", "kind,bus", "pmu,4"), "--complete", "--preset", "pmu"]
    brief = run(*audit, code=1).stdout
    assert "  bus 7          1  PMU at 7\nAlso rely on      2 zero injections: 6, 8\n" in brief.split("To complete")[1]
    assert ("degrees" in brief, "degrees" in run(*audit, "-v", code=1).stdout) == (False, True)
    text = run("audit", "case14", "p.csv", "--complete", "--preset", "pmu", "--budget", 1, code=1).stdout
    assert "To complete it" not in text
    assert "Still PARTIAL     it protects 11 of 14 buses, and 3 stay exposed" in text


def test_the_summary_wraps_only_to_a_terminal(capsys, monkeypatch):
    result = mpsgen.solve(mpsgen.make_problem("case57", budget=6))
    monkeypatch.setenv("COLUMNS", "60")
    summary.show_result(result)
    piped = capsys.readouterr().out
    assert "That is optimal, says" in piped.splitlines()[0]
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setattr("typer.secho", lambda text, **_style: print(text))
    summary.show_result(result)
    shown = capsys.readouterr().out
    assert max(map(len, shown.splitlines())) < 60 < max(map(len, piped.splitlines()))
    assert shown.split() == piped.split()


def test_progress_keeps_what_it_knows_and_says_when_it_has_stalled():
    assert progress.follow(print) is None
    clock = [0.0]
    line = progress.ProgressLine(lambda: clock[0])
    line.take(Progress(None, 50))
    assert str(line) == "solving; none below 50 (Ctrl-C keeps the best plan)"
    line.take(Progress(100, 90, "raising the bound"))
    clock[0] = 45.0
    line.take(Progress(None, 0))
    assert str(line) == "raising the bound; best plan 100; none below 90; stalled for 45 s (Ctrl-C keeps the best plan)"
    line.take(Progress(99, None))
    assert "stalled" not in str(line)


def test_someone_who_watches_has_a_plan_before_the_solver_starts(monkeypatch):
    problem, seen, at_the_start = mpsgen.make_problem("case2383wp", preset="paper-full", seed=1), [], []

    def press_ctrl_c(*_arguments):
        at_the_start.extend(seen)
        raise KeyboardInterrupt

    monkeypatch.setattr("mpsgen.workflows.context.run_on", press_ctrl_c)
    solving = SolverSetup(choose_solver(None, None), Settings(), time.monotonic(), seen.append)
    result = solve_problem(problem, None, False, solving)
    first = at_the_start[-1]
    assert 0.9 * first.best < first.bound <= first.best
    assert (result.protected, result.cost) == (True, first.best)


def test_flags_show_no_type(run):
    lines = run("solve", "--help").stdout.splitlines()
    flags = [line for line in lines if any(f" {flag} " in line for flag in ("--json", "--relax", "--no-start"))]
    assert len(flags) == 3
    assert not any("bool" in line for line in flags)


def test_cases_count_branches_as_solve_does(run):
    listing = run("cases").stdout.splitlines()
    assert listing[0].split()[:3] == ["Case", "Buses", "Branches"]
    assert ["case118", "118", "186"] in [line.split()[:3] for line in listing]
