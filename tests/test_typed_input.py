"""Options as people type them give what their plain spelling gives."""

from pathlib import Path

import pytest

import mpsgen
from mpsgen import Device, InputError, make_problem
from mpsgen.base import quantities
from mpsgen.study.dimensions import entry_of_flags


@pytest.mark.parametrize(
    ("read", "text", "value"),
    [
        (quantities.amount, "500,000", 500_000),
        (quantities.amount, "1 250 000.5", 1_250_000.5),
        (quantities.amount, "1.500", 1.5),
        (quantities.amount, "5e5", 500_000),
        (quantities.share, "0.7 %", 0.007),
        (quantities.share, "1e-4", 0.0001),
        (quantities.seconds, "5m", 300),
        (quantities.seconds, "1H 30 min", 5400),
        (quantities.seconds, "1e3", 1000),
        (quantities.prices, ["PMU=40,000, flow=4500", "injection=6"], {"pmu": 40000, "flow": 4500, "injection": 6}),
    ],
)
def test_quantities(read, text, value):
    assert read(text) == value


@pytest.mark.parametrize(
    ("flag", "text", "cause"),
    [
        ("--budget", "1,5", "2.5,"),
        ("--budget", "0,500", "2.5,"),
        ("--gap", "1%%", "0.01"),
        ("--time-limit", "5ms", "1h30m"),
        ("--time-limit", "1h30", "1h30m"),
        ("--price", "pmu=40000,4500", "the cost of pmu"),
        ("--price", "pmu=1,pmu=2", "two costs"),
        ("--protect", "20-30", "no bus of case9 has a number from 20 up to 30"),
        ("--protect", "400kV", "the highest has 345"),
        ("--survive", "n-1,n-2", "disagrees"),
    ],
)
def test_what_is_unclear_is_refused(run, flag, text, cause):
    assert cause in run("solve", "case9", flag, text, code=2).stderr


def test_the_command_line_takes_them_all(quick_solver, answer, write):
    typed = ["--price", "pmu=40,000,flow=4500", "--budget", "50,000", "--gap", "0%", "--time-limit", "5m"]
    solved = answer("solve", write("chain.csv", "from,to", "1,2", "2,3", "3,4"), *typed)
    assert (solved["requirement"]["budget"], solved["cost"]) == (50_000, 44_500)


def test_a_studys_commas_still_make_a_list():
    assert entry_of_flags("price", ["pmu=100,200,flow=5"]) == {"pmu": [100, 200], "flow": [5]}
    assert entry_of_flags("budget", ["500,600"]) == [500, 600]


def test_n_minus_k_is_devices_and_lines():
    for typed, failures in (("N-1", 1), ("n-2", 2)):
        plain = make_problem("case9", survive="device,line", failures=failures)
        assert make_problem("case9", survive=typed).requirement == plain.requirement
    with pytest.raises(InputError, match="disagrees"):
        make_problem("case9", survive="n-1", failures=2)


def chosen(network, protect):
    problem = make_problem(network, protect=protect)
    return [problem.network.buses[bus] for bus in problem.requirement.protect]


def test_buses_are_chosen_by_range_and_by_voltage(write):
    assert chosen("case300", "16-20,9533") == ["16", "17", "19", "20", "9533"]  # It has no bus 18.
    assert chosen("case24_ieee_rts", "2,200 kV") == ["2", *map(str, range(11, 25))]
    assert chosen("case24_ieee_rts", ["138kV"]) == list(map(str, range(1, 25)))
    labelled = write("edges.csv", "from_bus,to_bus", "1,1-2", "2,230kV")
    assert chosen(labelled, "1-2,230kv") == ["1-2", "230kV"]
    with pytest.raises(InputError, match="needs every bus's voltage"):
        chosen(labelled, "110kV")


def test_prices_fill_in_what_a_table_leaves_out(write):
    rows = "kind,bus,to_bus,cost,status", "pmu,1,,7,", "pmu,2,,,required", "pmu,3,,,excluded", "injection,4,,9,"
    problem = make_problem("case9", costs=write("costs.csv", *rows, "flow,1,4,2,"), price={"pmu": 50})
    offered = {(one.kind, one.bus): one.cost for one in problem.devices.describe(problem.network)}
    pmus = {("pmu", bus): 50 for bus in "2456789"} | {("pmu", "1"): 7}
    zeros = {("injection", "6"): 0, ("injection", "8"): 0}
    assert offered == pmus | zeros | {("injection", "4"): 9, ("flow", "1"): 2}
    with pytest.raises(InputError, match="row 2: the cost is empty"):
        make_problem("case9", costs=write("flows.csv", rows[0], "flow,1,4,,"), price={"pmu": 50})


def test_an_audit_takes_a_result_folder(quick_solver, run, answer):
    solved = answer("solve", "case9", "--preset", "pmu", "--survive", "device", "-o", "results")
    assert answer("audit", "case9", "results/", "--survive", "device")["cost"] == solved["cost"]
    assert any("made with --survive, which" in warning for warning in mpsgen.audit("case9", "results").warnings)
    Path("results/plan.csv").unlink()
    assert "results: is a folder with no plan.csv" in run("audit", "case9", "results", code=2).stderr


@pytest.mark.parametrize("cell", ["1|5", '"1,5"', '"5, 1"', "1;5", "1 5"])
def test_reads_may_have_any_separator(write, cell):
    result = mpsgen.audit("case9", write("plan.csv", "kind,bus,reads", f"pmu,4,{cell}"), pmu_channels=2)
    assert sorted(result.unobservable_buses) == list("236789")


def test_reads_that_are_unclear_are_explained(write):
    with pytest.raises(InputError, match=r"a spreadsheet makes a number of 1,3"):
        mpsgen.audit("case9", write("plan.csv", "kind,bus,reads", "pmu,4,1.5"))
    network = write("edges.csv", "from_bus,to_bus", "9,1", "9,300", "9,1300")
    with pytest.raises(InputError, match="could be one bus or several"):
        mpsgen.audit(network, [Device("pmu", "9", reads=("1,300",))])
