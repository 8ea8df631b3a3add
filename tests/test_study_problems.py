"""Studies over costs and requirements, what they compare, and what they resume."""

import csv
import hashlib
import json
import pickle
import re
import shutil
from itertools import combinations
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import mpsgen
from mpsgen.study import workers
from mpsgen.study.design import read_design
from mpsgen.study.findings import disagreements
from mpsgen.study.pairs import paired_times
from mpsgen.study.tasks import list_tasks, perform

pytestmark = pytest.mark.usefixtures("in_empty_folder", "highs_in_process")


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def rows():
    return list(csv.DictReader(Path("st/results.csv").read_text(encoding="utf-8").splitlines()))


def page():
    return Path("st/study.html").read_text(encoding="utf-8")


def tasks_of(**entries):
    return list_tasks(read_design(None, {"networks": ["case9"], **entries}))[0]


def test_requirements_give_the_known_counts_and_are_not_compared_with_each_other(answer, quick_solver):
    flags = ["--survive", "none", "--survive", "device", "--survive", "device,line", "--failures", 1]
    flags += ["--zero-injection", "default", "--zero-injection", "none"]
    result = answer("study", "--network", "case14", "--preset", "pmu", *flags, "-o", "st")
    assert {(row["survive"], row["zero_injection"]): int(row["pmus"]) for row in rows()} == {
        ("", ""): 3,
        ("", "none"): 4,
        ("device", ""): 7,
        ("device", "none"): 9,
        ("device,line", ""): 8,
        ("device,line", "none"): 9,
    }
    assert (result["agree"], result["compared"]) == (True, 0)
    assert "<h1>Protection costs 3 to 9 over 6 problems<" in page()
    assert not re.search("[Dd]raw|±|optima differ", page().split("</style>")[1])


def test_a_file_and_flags_ask_the_same_and_a_task_needs_no_file(answer, write, quick_solver):
    Path("in").mkdir()
    write("in/case9.csv", "kind,bus,cost", *(f"pmu,{bus},{bus}" for bus in range(1, 10)))
    write("in/storm.csv", "name,kind,bus,to_bus", "storm,outage,4,5")
    write("in/chosen.csv", "bus", "5")
    entries = ['networks = "case9"', 'costs = "{network}.csv"', "price = {pmu = [10, 20], flow = 1}"]
    entries += ['contingencies = "storm.csv"', 'protect = "chosen.csv"', 'islanding = "ignore"', "pmu_channels = 2"]
    file = write("in/s.toml", *entries, "max_leverage = 1e3", 'reactances = "actual"')
    assert answer("study", file, "-o", "st")["optimal"] == 3
    flags = "--network case9 --costs in/{network}.csv --price pmu=10 --price flow=1 --price pmu=20 --pmu-channels 2"
    flags += " --contingencies in/storm.csv --protect in/chosen.csv --islanding ignore --max-leverage 1000"
    assert answer("study", *flags.split(), "--reactances", "actual", "-o", "st")["resumed"] == 3
    sent = pickle.dumps(list_tasks(read_design(file, {}))[0])
    shutil.rmtree("in")
    costs = [perform(task)["cost"] for task in pickle.loads(sent)]
    assert costs == [5, 10, 20]  # With line 4-5 out, one PMU at bus 5 or 6 has to read bus 5.


def test_a_random_preset_keeps_its_requirement_in_every_draw():
    for task in tasks_of(seeds="1-2", survive="line", zero_injection="auto"):
        expected = mpsgen.make_problem(
            "case9", preset="paper-full", seed=task.seed, survive="line", zero_injection="auto"
        )
        assert task.problem().requirement == expected.requirement
        assert task.problem().devices.describe(task.network) == expected.devices.describe(task.network)


def test_budgets_chart_protection_against_spending(answer, quick_solver):
    flags = ["--network", "case14", "--preset", "pmu", "--zero-injection", "none", "--budget", "0,1,2,3,10", "-o", "st"]
    result = answer("study", *flags)
    assert (result["optimal"], result["failures"], result["agree"]) == (5, [], True)
    reads = [set(mpsgen.read_network("case14").around(bus).tolist()) for bus in range(14)]
    most = [max(len(set().union(*pmus)) for pmus in combinations(reads, size)) for size in range(5)]
    assert [(int(row["cost"]), int(row["protected_weight"]), int(row["bound"])) for row in rows()] == [
        (size, weight, weight) for size, weight in enumerate(most)
    ]
    assert [row["protected"] for row in rows()] == ["false"] * 4 + ["true"]
    assert re.findall(r"budget \d+: ([\d.]+)%", page()) == [f"{100 * weight / 14:.1f}" for weight in most]
    answer("study", *flags, "--generate", "lp")
    listing = Path("st/instances/instances.solu").read_text(encoding="utf-8").split()
    assert (set(listing[::3]), len(set(listing[1::3]))) == ({"=best="}, 5)


def test_a_combination_that_is_refused_is_named_and_infeasible_is_no_failure(answer, quick_solver):
    flags = ["--price", "flow=1", "--budget", "none,2", "--max-leverage", "none,100"]
    result = answer("study", "--network", "case9", *flags, "-o", "st")
    assert (result["runs"], result["infeasible"], result["failures"]) == (3, 2, [])
    assert "max leverage 100, budget 2 is left out" in result["warnings"][0]


def test_a_key_covers_all_that_the_answer_depends_on(write):
    tables = {
        "grid.csv": "from_bus,to_bus,reactance,tap\n1,2,0.5,1.5\n2,3,0.25,1",
        "costs.csv": "kind,bus,cost,status\npmu,2,5,candidate",
        "weights.csv": "bus,weight\n3,7",
    }

    def key(old="", new="", **changes):
        for name, text in tables.items():
            write(name, text.replace(old, new))
        entries = {"networks": ["grid.csv"], "costs": "costs.csv", "weights": "weights.csv", "budget": 5}
        (task,) = tasks_of(**entries | changes)
        return task.key

    edits = [("0.25", "0.75"), ("1.5", "1.25"), ("2,5", "2,4"), ("candidate", "required"), ("3,7", "3,8")]
    changes = [{"budget": 6}, {"gap": 0.1}, {"cold": True}, {"start": False}, {"reactances": "generic"}]
    keys = [key(), *(key(*edit) for edit in edits), *(key(**change) for change in changes)]
    assert len(set(keys)) == len(keys)
    assert key("kind,bus", "Kind,Bus") == key(budget=5.0, gap=0.0) == keys[0]


def test_settings_and_edited_tables_are_kept_apart(answer, write, quick_solver):
    for cost, flags in ((5, []), (5, ["--no-start"]), (7, [])):
        write("R&D.csv", "kind,bus,cost", *(f"pmu,{bus},{cost}" for bus in range(1, 10)))
        result = answer("study", "--network", "case9", "--costs", "R&D.csv", *flags, "-o", "st")
    assert (result["resumed"], result["agree"], result["compared"]) == (0, True, 1)
    assert (page().count("Settings: "), page().count("<tr><th>case"), "R&D" in page()) == (2, 6, False)
    assert len(set(re.findall(r"case9 \[\w+\]", page()))) == 2


def test_the_page_gives_the_spread_of_costs(run, quick_solver):
    run("study", "--network", "case9,case14", "--seed", "1-4", "-o", "st")
    costs = [float(row["cost"]) for row in rows() if row["network"] == "case14"]
    mean, deviation = round(np.mean(costs), 1), round(np.std(costs, ddof=1), 1)
    assert f"{mean:g} ± {deviation:g}<small>{min(costs):g} to {max(costs):g}" in page()
    assert "Time against size: paper-full" in page()


def test_a_study_whose_only_run_fails_says_so_first(run, monkeypatch):
    monkeypatch.setattr(workers, "perform", lambda task: 1 / 0)
    assert run("study", "--network", "case9", "-o", "st", code=3).stdout.startswith("1 run failed.")
    assert "No proven optima differ" not in page()


@pytest.mark.parametrize(
    ("other", "differ"),
    [
        ({"status": "feasible", "cost": 1, "protected_weight": 4, "bound": 9}, False),
        ({"status": "feasible", "cost": 1, "protected_weight": 4, "bound": 6}, True),
        ({"status": "feasible", "cost": 3, "protected_weight": 8, "bound": 9}, True),
        ({"status": "feasible", "cost": 1, "protected_weight": 7, "bound": 9}, True),
        ({"status": "feasible", "cost": 3, "protected_weight": 7, "bound": 7}, False),
        ({"status": "infeasible"}, True),
    ],
)
def test_under_a_budget_weight_is_compared_before_cost(other, differ):
    (task,) = tasks_of(budget=3)
    best = task.record(status="optimal", protected=False, cost=2, protected_weight=7, bound=7)
    assert bool(disagreements([best, task.record(**other)])) == differ


def test_a_cold_run_gives_the_solver_the_file_alone(monkeypatch):
    from mpsgen.solvers import SOLVERS
    from mpsgen.workflows import running

    calls, run_solver = [], running.run_solver

    def watched(solver, *arguments, start, **keywords):
        calls.append((type(solver), start))
        return run_solver(solver, *arguments, start=start, **keywords)

    monkeypatch.setattr(running, "run_solver", watched)
    (task,) = tasks_of(formulations="mtz", time_limit=60, cold=True)
    assert (perform(task)["method"], calls) == ("direct", [(type(SOLVERS["highs"]), None)])


def test_the_paired_comparison_equals_a_paired_t_test():
    times = np.random.default_rng(1).lognormal(size=(9, 2))
    runs = [
        task.record(status="optimal", outcome="optimal", solver_seconds=times[task.seed, int(task.variant.relax)])
        for task in tasks_of(seeds="0-8", formulations=["mtz-relaxed", "mtz"])
    ]
    runs[0] |= {"status": "feasible", "outcome": "time_limit"}
    runs[2] |= {"method": "rows"}
    runs[4] |= {"time_limit": 5}
    (row,) = paired_times(runs)
    integer, relaxed = times[3:].T
    assert (row["pairs"], row["left_out"], row["relaxed_timeouts"], row["integer_timeouts"]) == (6, 2, 1, 0)
    assert row["ratio"] == pytest.approx(stats.gmean(relaxed / integer))
    of_logs = stats.ttest_rel(np.log(relaxed), np.log(integer))
    assert row["ratio_interval"] == pytest.approx(np.exp(of_logs.confidence_interval()))
    assert row["difference_interval"] == pytest.approx(stats.ttest_rel(relaxed, integer).confidence_interval())


def test_the_paired_comparison_reaches_the_page_and_the_json(answer):
    flags = ["--network", "case9", "--seed", "1-2", "--formulation", "mtz,mtz-relaxed", "--cold"]
    (row,) = answer("study", *flags, "-o", "st")["paired"]
    assert "({:.2f} to {:.2f})".format(*row["ratio_interval"]) in page()


def store_as_version_one(data, network, devices):
    """The sample run of release 1.0, changed to one on this network with the preset `unit`."""
    document = json.loads(next((data / "version1/study/runs").iterdir()).read_bytes())
    grid = mpsgen.read_network(network)
    shape = [grid.size, grid.ends.tolist(), grid.zero_injection.tolist(), grid.star_point.tolist()]
    topology = hashlib.sha256(json.dumps(shape).encode()).hexdigest()[:16]
    plan = [{"kind": kind, "bus": bus, "to_bus": None, "cost": 1} for kind, bus in devices]
    document["run"] |= {"network": grid.name, "buses": grid.size, "topology": topology, "preset": "unit", "seed": None}
    document["run"] |= {"devices": plan, "cost": len(plan), "bound": len(plan)}
    Path("st/runs").mkdir(parents=True)
    Path("st/runs/grid-unit-reduced-highs-01234567.json").write_text(json.dumps(document), encoding="utf-8")


@pytest.mark.parametrize(
    ("reactance", "resumed", "verdicts"), [(2, 1, ["true"]), (1, 0, ["false", "true"]), (0, 0, ["true", "true"])]
)
def test_a_version_one_run_resumes_only_where_it_is_sound(answer, write, data, reactance, resumed, verdicts):
    """Buses 4 and 5 hang on 2 and 3, whose injections cannot tell them apart if all four lines are alike."""
    lines = ["1,2,1", "1,3,1", "2,4,1", "2,5,1", "3,4,1", f"3,5,{reactance}"]
    network = write("grid.csv", "from_bus,to_bus,reactance", *lines)
    store_as_version_one(
        data, network, [("pmu", "1"), ("injection", "2"), ("injection", "3"), *[("injection", "5")] * (not reactance)]
    )
    result = answer("study", "--network", network, "--preset", "unit", "-o", "st")
    assert (result["resumed"], sorted(row["protected"] for row in rows())) == (resumed, verdicts)
    assert ("does not hold" in page(), any("does not hold" in text for text in result["warnings"])) == (
        reactance == 1,
    ) * 2


def test_version_one_runs_that_are_not_asked_for_open_whole(run, data, quick_solver):
    shutil.copytree(data / "version1" / "study", "st")
    run("study", "--network", "case14", "-o", "st")
    stored = json.loads(min(Path("st/runs").glob("case9-*")).read_bytes())["run"]
    assert {key: rows()[0][key] for key in ("cost", "seconds", "message")} == {
        key: str(stored[key]) for key in ("cost", "seconds", "message")
    }
    assert (rows()[0]["pmus"], rows()[0]["flow_meters"], len(rows())) == ("2", "2", 3)
    assert "release 1.0" in page()


def test_the_table_has_each_plans_false_flow(answer):
    answer(
        "study",
        "--network",
        "case9",
        "--preset",
        "pmu",
        "--reactances",
        "actual",
        "--reactances",
        "generic",
        "-o",
        "st",
    )
    actual, generic = csv.DictReader(Path("st/results.csv").read_text(encoding="utf-8").splitlines())
    worst = mpsgen.solve(mpsgen.make_problem("case9", preset="pmu")).false_flow.worst
    assert (float(actual["false_flow"]), actual["false_flow_estimated"]) == (pytest.approx(worst), "false")
    assert (generic["false_flow"], generic["false_flow_estimated"]) == ("", "")


def test_a_cost_table_may_name_the_substations_of_the_studys_grouping(answer, write):
    write("groups.csv", "bus,substation", "4,Mill", "6,Mill")
    write("costs.csv", "kind,bus,cost", "pmu,4,1", "pmu,6,1", "pmu,8,1", "substation,Mill,10")
    study = "study", "--network", "case9", "--costs", "costs.csv", "-o", "st"
    result = answer(*study, "--substations", "groups.csv", "--substations", "default")
    assert [plan["cost"] for plan in result["plans"]] == [13]
    assert any("is left out" in warning and "Mill" in warning for warning in result["warnings"])
    assert "Mill" in answer(*study, code=2)["errors"][0]
