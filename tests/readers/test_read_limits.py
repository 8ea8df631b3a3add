"""An input past a limit is refused by counting, before its records are made."""

import networkx as nx
import openpyxl
import powerio
import pytest
from reader_support import NETWORKS, refusal, saved

from mpsgen.base.limits import MAX_BRANCHES, MAX_TABLE_ROWS
from mpsgen.readers import read_cost_table, read_network


def unreachable(*_):
    raise AssertionError("the input was read in full before it was refused")


@pytest.fixture
def three_buses_at_most(monkeypatch):
    for module in ("draft", "tables.sizes", "tables.delimited", "tables.workbook"):
        monkeypatch.setattr(f"mpsgen.readers.{module}.MAX_BUSES", 3)
    monkeypatch.setattr("mpsgen.readers.draft.Draft.add_bus", unreachable)
    monkeypatch.setattr("mpsgen.readers.draft.Draft.finish", unreachable)
    monkeypatch.setattr("mpsgen.readers.tables.delimited.tabulate", unreachable)


def test_one_row_too_many(tmp_path, monkeypatch):
    network = read_network("case9")
    monkeypatch.setattr("mpsgen.readers.tables.delimited.tabulate", unreachable)
    costs = saved(tmp_path, "c.csv", "kind,bus,cost\n" + "1\n" * (MAX_TABLE_ROWS + 1))
    assert "has 5,000,001 rows" in refusal(read_cost_table, costs, network, warnings=[])
    assert "has 3,000,001 rows" in refusal(
        read_network, saved(tmp_path, "e.csv", "from,to\n" + "1\n" * (MAX_BRANCHES + 1))
    )


@pytest.mark.parametrize(
    "name",
    [
        *("six.m", "six.cdf", "case.mat", "case9.raw", "revision_36.raw", "rating_set_table.rawx", "cgmes_plain"),
        *("harmless_extension.xiidm", "load_on_bus_row.aux", "no_tertiary_minus_1.epc", "pypsa_zero_circuits"),
        "egret_named_buses.json",
    ],
)
def test_too_many_buses(three_buses_at_most, name):
    assert "buses, and the limit is 3" in refusal(read_network, NETWORKS / name)


@pytest.mark.parametrize("format", ["pandapower-json", "powermodels-json", "surge-json", "jiidm", "ucte"])
def test_too_many_buses_in_converted_files(tmp_path, three_buses_at_most, format):
    powerio.emit(powerio.parse(NETWORKS / "six.m"), format, tmp_path / "grid.txt")
    assert "has 6 buses" in refusal(read_network, tmp_path / "grid.txt")


def test_too_many_buses_in_lists_and_graphs(tmp_path, three_buses_at_most, monkeypatch):
    monkeypatch.setattr("mpsgen.readers.tables.workbook._sheet", unreachable)
    book = openpyxl.Workbook()
    for row in (["from", "to"], ["a", "b"], [3, 4]):
        book.active.append(row)
    book.save(tmp_path / "a.xlsx")
    nx.write_graphml(nx.path_graph(4), tmp_path / "a.graphml")
    saved(tmp_path, "a.csv", "from,to\n1,2\n3,4\n")
    for name in ("a.csv", "a.xlsx", "a.graphml"):
        assert "limit" in refusal(read_network, tmp_path / name)
