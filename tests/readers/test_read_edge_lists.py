import networkx as nx
import openpyxl
import pytest
from reader_support import NETWORKS, branches, refusal, saved, zero_injections

from mpsgen.readers import edge_table, read_network

CLEAN = [("1", "2", "2", 0.25), ("2", "Öst", "1", 1.5)]


@pytest.mark.parametrize(
    "content",
    [
        "from_bus,to_bus,reactance,in_service\n1,2,,0\n1,2,0.25,1\n2,Öst,1.5,1\n",
        "Lines from A to B\n\nFrom;To;X (pu);Status\n1;2;;open\n1,0;2;0,25;Closed\n 2 ;Öst;1,5;yes\n".encode("cp1252"),
        "source\ttarget\tckt\tx\n# a remark\n1\t2.0\t2.0\t.25\n2\tO\u0308st\t\t1.5\n".encode("utf-16"),
        "from to ckt x\n1  2  2  0.25\n2  Öst  1  1.5\n",
    ],
)
def test_spellings(tmp_path, content):
    network = read_network(saved(tmp_path, "lines.txt", content))
    assert (branches(network), zero_injections(network)) == (CLEAN, [])


def test_a_label_in_two_encodings_is_one_bus(tmp_path):
    content = "from,to\n1,Öst\n".encode() + "Öst,2\n".encode("cp1252")
    assert read_network(saved(tmp_path, "lines.csv", content)).buses == ("1", "Öst", "2")


def test_dotted_labels_stay_as_written(tmp_path):
    assert read_network(saved(tmp_path, "a.csv", "from,to\n4.0,4.1\n4.1,4.10\n")).buses == ("4.0", "4.1", "4.10")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("from,to\nNorth,b\nnorth,c\n", "row 3: 'north' and 'North' in row 2 may be one bus or two"),
        ("from,to\n7,1\n007,2\n", "may be one bus or two"),
        ("from,to\n1,2\n#2,3\n", "row 3: begins with #"),
        ("from,to\n1,\n", "row 2: to_bus is empty"),
        ("1,2\n2,3\n", "no header row"),
        ("1,2\nfrom,to\n2,3\n", "row 1: is a branch above the header"),
        ("from,to,in_service\n1,2,1\n2,3,\n", "row 3: in_service is empty"),
        ("from,to,circuit,in_service\n1,2,1,1\n2,1,1,0\n", "row 3: is the same circuit as row 2"),
        ("from,to,outage\n1,2,0\n2,3,1\n", "column 'outage'"),
        ("from,to,u\n1,2,0\n2,3,1\n", "column 'u' seems to say which rows count"),
        ("from,to,Betrieb\n1,2,1.0\n2,3,0.0\n", "column 'Betrieb'"),
        ("from,to,type\n1,2,AC\n2,3,HVDC\n", "column 'type'"),
        ('from,to,note\n1,2,"old\n2,3,\n3,4,\n', "row 2: a quoted cell runs on"),
    ],
)
def test_refusals(tmp_path, text, cause):
    assert cause in refusal(read_network, saved(tmp_path, "lines.csv", text))


def test_columns_of_zeros_and_row_numbers_are_no_states(tmp_path):
    assert len(read_network(saved(tmp_path, "a.csv", ",from,to,shift,cables\n0,1,2,0,1\n1,2,3,0,1\n")).ends) == 2


@pytest.mark.parametrize(("sheet", "rows"), [("Switch", [["line"], [1]]), ("Bus", [["idx", "u"], [1, 1], [2, 0]])])
def test_another_tools_workbook_is_no_edge_list(tmp_path, sheet, rows):
    book = openpyxl.Workbook()
    for page, content in ((book.active, [["bus1", "bus2"], [1, 2]]), (book.create_sheet(sheet), rows)):
        for row in content:
            page.append(row)
    book.save(tmp_path / "model.xlsx")
    assert f"the sheet '{sheet}' may open or add branches" in refusal(read_network, tmp_path / "model.xlsx")
    book.active.title = "edges"
    book.save(tmp_path / "model.xlsx")
    assert read_network(tmp_path / "model.xlsx").size == 2


def test_a_total_is_no_bus_unless_it_could_be_one(tmp_path):
    assert read_network(saved(tmp_path, "a.csv", "from,to\n1,2\n2,3\nTotal,2\n")).buses == ("1", "2", "3")
    assert read_network(saved(tmp_path, "a.csv", "from,to\nMill,2\nTotal,2\n")).buses == ("Mill", "2", "Total")


def test_taps(tmp_path):
    network = read_network(saved(tmp_path, "a.csv", "from;to;x;tap\n1;2;0,5;1,025\n2;3;0,5;0\n3;4;0,5;\n"))
    assert network.taps.tolist() == [1.025, 1, 1]
    assert read_network(saved(tmp_path, "b.csv", edge_table(network))).taps.tolist() == [1.025, 1, 1]
    assert read_network(nx.Graph([(1, 2, {"tap": 0.9}), (2, 3)])).taps.tolist() == [0.9, 1]
    assert "tap" not in edge_table(read_network("case9"))
    assert "row 2: tap is -2" in refusal(read_network, saved(tmp_path, "c.csv", "from,to,tap\n1,2,-2\n"))


def test_written_edge_lists_read_back(tmp_path):
    awkward = nx.Graph([("=a", "#b", {"reactance": 1.234}), ("#b", "'c", {"reactance": -1e-7})])
    awkward.add_node("alone")
    for network in (read_network(NETWORKS / "six.m"), read_network(awkward)):
        again = read_network(saved(tmp_path, "lines.csv", edge_table(network)))
        assert (again.buses, again.open_branches) == (network.buses, network.open_branches)
        assert branches(again) == branches(network)
