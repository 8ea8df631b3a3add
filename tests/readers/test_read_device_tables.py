import csv
import math

import networkx as nx
import numpy as np
import openpyxl
import pytest
from openpyxl.styles import Font
from reader_support import NETWORKS, TABLES, refusal, saved, workbook

from mpsgen.grid.devices import FLOW, PMU, Device, Devices
from mpsgen.grid.problem import Problem
from mpsgen.readers import (
    cost_rows,
    csv_text,
    find_buses,
    plan_rows,
    read_cost_table,
    read_network,
    read_plan,
    write_table,
)

GRID = read_network(NETWORKS / "equipment.raw")
HEADER = "kind,bus,to_bus,cost,circuit,status\n"
CLEAN = [Device("pmu", "4", cost=1250.5), Device("flow", "2", "1", 3, "B")]


def read_offer(source, network, warnings):
    return read_cost_table(source, network, warnings=warnings).devices


def offering(network, devices):
    return Problem(network, devices, devices[np.arange(0)], network.zero_injection, np.arange(0), "a test")


@pytest.fixture
def read(tmp_path):
    def read(content, reader=read_offer, network=GRID, warnings=None):
        path = saved(tmp_path, "table.csv", content)
        return reader(path, network, warnings=[] if warnings is None else warnings).describe(network)

    return read


def cost_book(folder, change=lambda book: None):
    book = openpyxl.Workbook()
    for row in (["Costs"], [], ["Kind", "Bus", "To", "Cost"], ["PMU", 4.0, None, 1250.5], ["line", "1", 2, 3]):
        book.active.append(row)
    change(book)
    book.save(folder / "table.xlsx")
    return folder / "table.xlsx"


@pytest.mark.parametrize(
    "content",
    [
        "kind,bus,to_bus,cost\npmu,4,,1250.5\nflow,1,2,3",
        "\ufeffsep=;\r\nKind;Bus;To Bus;Cost (EUR)\r\n;;;\r\n PMU ;4,0;;1.250,50 €\r\nLine;2;1;3\r\n",
        'A "title\n\ntype,from,to,cost,owner\npmu,04,n/a,"$1,250.50",x y\nflow,1.0,2,3e0,z\nTotal,,,1253.5\n',
        "cost\tkind\tbus\tfrom\tto\n$\t\t\t\t\n1 250.5\tpmu\t4\t\t\n# flow\t2\t3\n3\tflow meter\t\t1\t2\n".encode(
            "utf-16-le"
        ),
        "kind,bus,to_bus,cost,ckt\rpmu,4,,1250.5\rkind,bus,to_bus,cost,ckt\rflow,1,2,3,b\r",
    ],
)
def test_spellings(read, content):
    assert read(content) == CLEAN


@pytest.mark.parametrize(("label", "encoding"), [("Łódź", "cp1250"), ("Тверь", "cp1251"), ("東京", "cp932")])
def test_the_code_page_is_the_one_that_spells_the_labels(read, label, encoding):
    network = read_network(nx.Graph([(label, "Malmö")]))
    assert read(f"kind,bus\npmu,{label}\n".encode(encoding), read_plan, network) == [Device("pmu", label)]


@pytest.mark.parametrize(
    ("delimiter", "costs", "expected"),
    [
        (",", ["1.234", "5"], [1.234, 5]),
        (";", ["1.234", "0,5"], [1234, 0.5]),
        (";", ["1,234", "0,5"], [1.234, 0.5]),
        (";", ["1,234", "1,000,000"], [1234, 1e6]),
        (";", ["1.234", "5"], None),
        (",", ['"1,234"', "5"], None),
    ],
)
def test_the_column_decides_the_decimal_mark(read, delimiter, costs, expected):
    text = "\n".join(map(delimiter.join, [("kind", "bus", "cost"), ("pmu", "1", costs[0]), ("pmu", "2", costs[1])]))
    if expected:
        assert [device.cost for device in read(text)] == expected
    else:
        assert "could be 1.234 or 1234" in refusal(read, text)


def test_all_faults_come_at_once_with_their_rows(read):
    rows = {
        "pmu,99,,1": "bus '99' is not in equipment",
        "pmu,19,,1": "bus '19' is isolated",
        "flow,1,5,1": "no line joins",
        "flow,1,2,1,A": "line 1-2 circuit A is open or out of service",
        "flow,1,2,1,C": "line 1-2 has no circuit 'C'; it has B, A",
        "flow,1,,1": "a flow meter needs a to_bus",
        "pmu,1,2,1": "has to_bus '2'",
        "pmu,2,,1,5": "has circuit '5'",
        "pmu,3,,-1": "the cost -1 is negative",
        "pmu,4,,": "the cost is empty",
        "pmu,5,,inf": "cost 'inf' is not a finite number",
        "pmu,6,,2e15": "the cost 2e+15 is above the limit",
        "pmu,7,,1,,maybe": "status 'maybe'",
        "relay,8,,1": "kind 'relay'",
        "pmu,9,,1,,,excluded": "has more cells",
        "pmu,star_2_4_6,,0": "star_2_4_6 is a transformer's star point",
        "injection,star_2_4_6,,1": "star_2_4_6 is a transformer's star point",
    }
    message = refusal(read, HEADER + "\n".join(rows))
    assert "table.csv: 17 problems" in message
    for row, cause in enumerate(rows.values(), 2):
        assert f"row {row}: {cause}" in message


def test_repeats_merge_and_conflicts_do_not(read):
    warnings = []
    assert len(read(HEADER + "flow,1,2,3\nflow,2,1,3,B\n", warnings=warnings)) == 1
    assert warnings == ["table.csv: a repeated device counts once: row 3 (as 2)"]
    assert "row 3: is the same device as row 2, with another cost" in refusal(read, HEADER + "pmu,1,,3\npmu,1,,4")
    assert "another status" in refusal(read, HEADER + "pmu,1,,,,\npmu,1,,,,excluded", read_plan)


def test_parallel_circuits_are_different_devices(read):
    devices = read(HEADER + "flow,10,20,1\nflow,10,20,2,2\n", network=read_network(NETWORKS / "six.m"))
    assert [(device.circuit, device.cost) for device in devices] == [("1", 1), ("2", 2)]


def test_excluded_rows_and_star_points(read):
    text = HEADER + "pmu,1,,,,excluded\npmu,19,,,,excluded\ninjection,star_2_4_6,,0\nflow,2,star_2_4_6,1,,required\n"
    assert [device.status for device in read(text)] == ["excluded", "candidate", "required"]
    assert [device.kind for device in read(text, read_plan)] == ["injection", "flow"]
    assert read("kind,bus\n", read_plan) == []


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("kind,bus,protected\npmu,1,yes\npmu,2,no\n", "column 'protected'"),
        ("kind,bus,selected\npmu,1,1\npmu,2,\n", "column 'selected'"),
        ("kind,bus,geschützt\npmu,1,ja\npmu,2,nein\n", "column 'geschützt'"),
        ("kind,bus,stauts\npmu,1,candidate\n", "looks like status"),
        ("kind,bus,\npmu,1,excluded\n", "column without a title"),
        ("kind,bus,Bus\npmu,1,2\n", "2 columns are named bus"),
        ("pmu,1\nkind,bus\npmu,2\n", "row 1: is a device above the header"),
        ("id,kind,bus\n1,pmu,1\n#2,pmu,2\n", "row 3: begins with #"),
        ("bus\n1\n", "no kind column"),
        ("", "is empty"),
    ],
)
def test_plans_that_could_be_misread_are_refused(read, text, cause):
    assert cause in refusal(read, text, read_plan)


def test_harmless_columns(read):
    warnings = []
    assert len(read("kind,bus,protected,note,owner\npmu,1,yes,no,TSO\n", read_plan, warnings=warnings)) == 1
    assert warnings == ["table.csv: ignored columns: 'owner'"]


def test_devices_from_python_are_checked_alike():
    given = [Device("pmu", 4, cost=1250.5), Device("flow", "1", "2", 3)]
    assert read_offer(iter(given), GRID, warnings=[]).describe(GRID) == CLEAN
    assert "device 1: the cost is empty" in refusal(read_cost_table, [Device("pmu", "4")], GRID, warnings=[])
    assert "device 1: is a tuple" in refusal(read_plan, [("pmu", 4)], GRID, warnings=[])


def test_workbooks(tmp_path):
    def hide_a_row(book):
        book.active.row_dimensions[4].hidden = True
        book.create_sheet("About", 0).append(["nothing here"])

    warnings = []
    assert read_offer(cost_book(tmp_path, hide_a_row), GRID, warnings=warnings).describe(GRID) == CLEAN
    assert "hidden" in warnings[0]
    case9 = read_network("case9")
    assert len(read_offer(TABLES / "case9-costs.xlsx", case9, warnings=[])) == 12
    assert len(read_plan(TABLES / "case9-plan.xlsx", case9, warnings=[])) == 5


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda book: setattr(book.active["B4"], "font", Font(strike=True)), "row 4: is struck through"),
        (lambda book: setattr(book.active["D5"], "value", "=1+2"), "row 5: cost is a formula saved without its value"),
        (lambda book: book.copy_worksheet(book.active), "could each be the plan"),
    ],
)
def test_workbooks_that_could_be_misread_are_refused(tmp_path, change, cause):
    assert cause in refusal(read_plan, cost_book(tmp_path, change), GRID, warnings=[])


def test_a_merged_status_holds_for_each_row_and_a_merged_cost_does_not(tmp_path):
    rows = ("kind", "bus", "cost", "status"), ("pmu", 1, 5, "excluded"), (None, 2), (None, 4, 8), (None, 6)
    path, warnings = workbook(tmp_path, rows, merged=["A2:A5", "D2:D3", "C4:C5"]), []
    assert read_plan(path, GRID, warnings=warnings).describe(GRID) == [Device("pmu", "4", cost=8), Device("pmu", "6")]
    assert warnings == ["book.xlsx: a merged amount counts for its first row only: the cost in row 4"]


def test_a_workbook_that_unpacks_past_the_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("mpsgen.readers.tables.workbook.MAX_INPUT_BYTES", 10_000)
    assert "once unpacked" in refusal(read_plan, cost_book(tmp_path), GRID, warnings=[])


def test_labels_match_exactly_first_and_never_by_a_guess():
    network = read_network(nx.path_graph(["4", "4.0", "Ab", "aB", "7", "1", "1000", "North  End"]))
    assert find_buses(network, ["4.0", "aB", "7.0", " north end"], "--x").tolist() == [1, 3, 4, 7]
    for unclear in ("04", "ab", "1.000"):
        assert "could be any of" in refusal(find_buses, network, [unclear], "--x")
    assert (
        refusal(find_buses, network, ["8", "7", "9"], "--x") == "--x: bus '8' is not in graph, bus '9' is not in graph"
    )


@pytest.mark.parametrize("name", ["out.csv", "out.xlsx"])
def test_written_tables_read_back_unchanged(tmp_path, name):
    labels = ["=1+1", "'=1+1", "+a", "-5", "@b", "'", "''x", "\tt", "\rr", '="q"', "#c", 'a,"b"', "Тверь", "007", "NA"]
    network = read_network(nx.path_graph([*labels, "end", "NULL"]))
    costs = [0.1 + 0.2, 1e15, 1.234, 1e-9, math.nan, *range(10)]
    devices = Devices.of(PMU, range(15), costs, 1) + Devices.of(FLOW, range(16), 2.5)
    write_table(tmp_path / name, cost_rows(offering(network, devices)))
    assert read_plan(tmp_path / name, network, warnings=[]).describe(network) == devices.describe(network)
    if name.endswith("xlsx"):
        assert {cell.data_type for cell in openpyxl.load_workbook(tmp_path / name).active["B"]} == {"s"}
    else:
        with (tmp_path / name).open(encoding="utf-8", newline="") as file:
            assert not any(cell.startswith(tuple("=+-@\t\r")) for row in csv.reader(file) for cell in row)


def test_csv_text():
    assert csv_text(["a", "b", "c"], [["-1", -1, 2.0], [None, math.nan, 0.1]]) == "a,b,c\n'-1,-1,2\n,,0.1\n"
    assert csv_text(["bus"], [["Öst"]]) == "\ufeffbus\nÖst\n"
    meter = Devices.of(FLOW, [0], 3)
    assert csv_text(*plan_rows(offering(GRID, meter), meter)) == (
        "kind,bus,to_bus,cost,circuit,role,substation,bus_name,bus_kv,to_bus_name,to_bus_kv\n"
        "flow,2,1,3,B,,NORTH,QUIET,220,SLACK,220\n"
    )


def test_a_total_is_skipped_whatever_it_sums(tmp_path):
    path, warnings = saved(tmp_path, "c.csv", "kind,bus,to_bus,cost\npmu,4,,1\npmu,7,,2\nTotal,11,0,3\n"), []
    assert read_offer(path, read_network("case9"), warnings=warnings).cost.tolist() == [1, 2]
    assert "row 4" in warnings[0]


def test_control_characters_in_labels_survive_a_workbook(tmp_path):
    labels = ["bell\x07", "bell_x0007_", "\x1b[0m", "a\rb", "end\uffff"]
    network = read_network(nx.path_graph(labels))
    devices = read_plan([Device("pmu", label, cost=1.0) for label in labels], network, warnings=[])
    write_table(tmp_path / "c.xlsx", cost_rows(offering(network, devices), substations=True))
    again = read_offer(tmp_path / "c.xlsx", network, warnings=[])
    assert [device.bus for device in again.describe(network)] == labels
