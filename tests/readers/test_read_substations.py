"""Each network's MVA base, and which buses share a substation."""

import json
import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import powerio
import pytest
from reader_support import NETWORKS, edited, optional, refusal, saved, workbook

import mpsgen
from mpsgen.readers import read_network
from mpsgen.readers.substation_table import read_substations
from mpsgen.storage.instance import read_instance
from mpsgen.storage.restoring import load_result
from mpsgen.workflows.archiving import check_archive, write_archive

CHAIN = (NETWORKS / "loadcost_table.m").read_text(encoding="utf-8").partition("mpc.loadcost")[0]
FILES = {
    **dict.fromkeys(("psse-rawx", "pandapower-json", "powermodels-json", "egret-json", "surge-json"), "a.json"),
    **dict.fromkeys(("cgmes", "pypsa-csv", "gridfm"), "folder"),
    "matpower": "a.m",
    "psse": "a.raw",
    "pslf": "a.epc",
    "xiidm": "a.xml",
}


def groups(network):
    stations = network.substations
    return {name: " ".join(network.labels(stations.buses(at))) for at, name in enumerate(stations.names)}


@pytest.mark.parametrize(
    ("case", "number"), [("case14", 11), ("case_ieee30", 24), ("case57", 42), ("case118", 107), ("case300", 171)]
)
def test_the_transformer_rule_on_the_ieee_cases(case, number):
    network = read_network(case)
    assert (len(network.substations), network.substations.rule, network.base_mva) == (number, "transformers", 100)


def test_the_transformer_rule_against_matpowers_own_matrices():
    for case in mpsgen.readers.bundled_cases():
        text = (Path(optional("matpower").__file__).parent / "data" / f"{case}.m").read_text(encoding="utf-8")
        bus, branch = (
            np.loadtxt(text.split(f"mpc.{name} = [")[1].split("]")[0].replace(";", "").splitlines(), comments="%")
            for name in ("bus", "branch")
        )
        kv = dict(bus[:, [0, 9]].tolist())
        graph = nx.empty_graph(kv)
        graph.add_edges_from(row[:2] for row in branch if row[10] and (row[8] or kv[row[0]] != kv[row[1]]))
        expected = {frozenset(str(int(number)) for number in part) for part in nx.connected_components(graph)}
        assert {frozenset(buses.split()) for buses in groups(read_network(case)).values()} == expected


@pytest.mark.parametrize("format", FILES)
def test_megawatts_per_radian_and_transformers_are_the_same_in_every_format(tmp_path, format):
    text = CHAIN.replace("baseMVA = 100", "baseMVA = 40").replace("2 3 0.01 0.1 0 0 0 0 0", "2 3 0.01 0.1 0 0 0 0 1")
    powerio.emit(powerio.parse(saved(tmp_path, "source.m", text)), format, tmp_path / FILES[format])
    network = read_network(tmp_path / FILES[format])
    assert network.base_mva * network.susceptance == pytest.approx([400] * 3)
    assert network.is_transformer.sum() == (format != "gridfm")  # There a ratio of 1 is a line's.


def test_the_base_in_the_other_formats(tmp_path):
    aux = (NETWORKS / "load_on_bus_row.aux").read_text(encoding="utf-8") + "Sim_Solution_Options (MVABase)\n{\n40\n}"
    graph = nx.Graph([(1, 2)], base_mva=40)
    for source in (
        edited(tmp_path, NETWORKS / "six.cdf", "100.0 2000", " 40.0 2000"),
        edited(tmp_path, NETWORKS / "goc3_of_2022.json", 'mva": 100', 'mva": 40'),
        saved(tmp_path, "a.aux", aux),
        saved(tmp_path, "a.csv", "from,to,base_mva\n1,2,40\n2,3,\n"),
        graph,
    ):
        assert read_network(source).base_mva == 40
    assert "row 3: base_mva differs" in refusal(
        read_network, saved(tmp_path, "b.csv", "from,to,base_mva\n1,2,4\n2,3,5")
    )
    assert "MVA base is 0" in refusal(read_network, saved(tmp_path, "b.m", CHAIN.replace("MVA = 100", "MVA = 0")))


def test_ohms_that_a_matpower_case_converts_come_out_per_unit(tmp_path):
    code = (
        "V = mpc.bus(1, BASE_KV) * 1e3; S = mpc.baseMVA * 1e6;\nmpc.branch(:, [BR_R BR_X]) = mpc.branch(:, [BR_R BR_X])"
    )
    network = read_network(saved(tmp_path, "a.m", f"{CHAIN}{code} / (V^2 / S);"))
    assert (network.reactance, network.notes) == (pytest.approx([0.1 / 121] * 3), ())
    for unknown in (
        f"{code} / zbase(mpc);",
        f"{code.replace('S =', 'if c, V = 1; end; S =')} / V;",
        "mpc.baseMVA = f();",
    ):
        assert np.isnan(read_network(saved(tmp_path, "a.m", CHAIN + unknown)).reactance).all()


def test_a_feeder_in_ohms_against_pandapowers_version_of_it():
    ours = read_network(Path(optional("matpower").__file__).parent / "data" / "case33bw.m")
    theirs = read_network(optional("pandapower.networks").case33bw())
    assert ours.base_mva * ours.susceptance == pytest.approx(theirs.base_mva * theirs.susceptance, rel=1e-4)


def test_substations_that_files_state(tmp_path):
    raw = read_network(NETWORKS / "equipment.raw")
    assert (raw.substations.rule, groups(raw)["NORTH"], groups(raw)["bus 16"]) == ("file", "2 4 star_2_4_6", "16 17 18")
    assert groups(read_network(NETWORKS / "cgmes_inverse_association")) == {f"S{x}": f"T{x}" for x in "ABCD"}
    aux = (NETWORKS / "load_on_bus_row.aux").read_text(encoding="utf-8")
    aux += 'Bus (Number,SubNumber)\n{\n1 7\n2 7\n3 8\n}\nSubstation (Number,Name)\n{\n7 "Mill"\n8 "Mill"\n}'
    assert groups(read_network(saved(tmp_path, "a.aux", aux))) == {"Mill (7)": "1 2", "Mill (8)": "3", "bus 4": "4"}


@pytest.mark.parametrize("format", ["XIIDM", "JIIDM", "CGMES"])
def test_substations_against_pypowsybl(tmp_path, format):
    grid = optional("pypowsybl").network.create_ieee14()
    grid.save(tmp_path / f"grid.{format.lower()}", format)
    network = read_network(tmp_path if format == "CGMES" else tmp_path / f"grid.{format.lower()}")
    sizes = grid.get_buses().voltage_level_id.map(grid.get_voltage_levels().substation_id).value_counts()
    assert (network.substations.rule, sorted(np.bincount(network.substations.of_bus))) == ("file", sorted(sizes))


@pytest.mark.filterwarnings("ignore")
def test_a_column_or_an_attribute_named_substation(tmp_path):
    names = ["North", "north ", None, "South"]
    net = optional("pandapower").create_empty_network()
    optional("pandapower").create_buses(net, 4, 110, substation=names)
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, dict(enumerate(names)), "substation")
    saved(tmp_path, "buses.csv", "name,substation\n" + "".join(f"{at},{name or ''}\n" for at, name in enumerate(names)))
    book = openpyxl.Workbook()
    for row in (("from", "to"), *graph.edges):
        book.active.append(row)
    sheet = book.create_sheet("Buses")
    for row in (("bus", "substation"), *enumerate(names), (9, "Spare")):
        sheet.append(row)
    book.save(tmp_path / "grid.xlsx")
    for source in (net, graph, tmp_path, tmp_path / "grid.xlsx"):
        assert groups(read_network(source)) == {"North": "0 1", "bus 2": "2", "South": "3"}


def test_switches_unite_stated_substations_and_transformers_do_not():
    graph = nx.Graph(
        [(1, 2, {"reactance": 0}), (2, 3, {"tap": 0.9}), (3, 4, {"transformer": True}), (4, 5, {"tap": 0.9})]
    )
    nx.set_node_attributes(graph, {1: "A", 2: "B", 3: "C", 5: "D"}, "substation")
    assert groups(read_network(graph)) == {"A + B": "1 2", "C": "3 4", "D": "5"}


def test_a_table_moves_the_buses_that_it_lists(tmp_path):
    path = saved(tmp_path, "s.csv", "bus,substation,in_service\n1,North,1\n2,North,0\n7,4,1\n8,Bus 5,1\n3,,1\n")
    network = read_substations(path, read_network("case14"), [])
    moved = {name: buses for name, buses in groups(network).items() if name != f"bus {buses}"}
    assert (network.substations.rule, moved) == ("table", {"North": "1 2", "bus 4": "4 9", "bus 5": "5 6 8", "4": "7"})


@pytest.mark.parametrize("mark", ["", "-", "#N/A", "#REF!", "NULL", "n/a", "?"])
def test_a_mark_for_no_value_is_not_a_substation_that_buses_share(tmp_path, mark):
    path, warnings = saved(tmp_path, "s.csv", f"bus,substation\n1,North\n2,{mark}\n3,{mark}\n"), []
    network = read_substations(path, read_network("case9"), warnings)
    assert len(network.substations) == 9
    assert warnings == ["s.csv: these buses name no substation, and keep the network's: 2, 3"]
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: "North", 1: mark, 2: mark}, "substation")
    assert groups(read_network(graph)) == {"North": "0", "bus 1": "1", "bus 2": "2"}


def test_a_name_that_is_merged_over_its_buses_holds_for_each(tmp_path):
    rows = ("substation", "bus"), ("North", 1), (None, 2), (None, 3), ("South", 4)
    network = read_substations(workbook(tmp_path, rows, merged=["A2:A4"]), read_network("case9"), [])
    assert (groups(network)["North"], groups(network)["South"]) == ("1 2 3", "4")


def test_fused_buses_and_star_points_follow_a_listed_bus():
    network = read_substations(
        {16: "West", 2: "East", 4: "East", 19: "Dead"}, read_network(NETWORKS / "equipment.raw"), []
    )
    assert [groups(network)[name] for name in ("West", "East", "bus 16")] == ["16 17", "2 4 star_2_4_6", "18"]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("1,North\n2,north", "row 3: 'north' and 'North' in row 2 may be one substation or two"),
        ("1,A\n1,B", "row 3: is the same bus as row 2"),
        ("16,A\n17,B", "row 3: closed switches join this bus to that of row 2"),
        ("1,\n19,A", "names no substation"),
        (",A", "row 2: the bus is empty"),
        ("77,A", "row 2: bus '77' is not in"),
    ],
)
def test_bad_tables(tmp_path, rows, cause):
    path = saved(tmp_path, "s.csv", f"bus,substation\n{rows}\n")
    assert cause in refusal(read_substations, path, read_network(NETWORKS / "equipment.raw"), [])


@pytest.mark.parametrize("table", [None, {1: "North", 4: "North"}])
def test_base_and_substations_survive_storage_and_cannot_be_changed_there(tmp_path, table):
    text = CHAIN.replace("baseMVA = 100", "baseMVA = 40").replace("2 3 0.01 0.1 0 0 0 0 0", "2 3 0.01 0.1 0 0 0 0 1")
    network = read_network(saved(tmp_path, "a.m", text))
    network = read_substations(table, network, []) if table else network
    result = mpsgen.solve(mpsgen.make_problem(network), output=(out := tmp_path / "out"))
    write_archive(out / "model.mps", [out / "solution.sol"], [], tmp_path / "a.zip")
    zipfile.ZipFile(tmp_path / "a.zip").extractall(tmp_path)
    for stored in (
        read_network(result.to_networkx()),
        load_result(out).evidence.problem.network,
        check_archive(tmp_path / "a.zip").result.evidence.problem.network,
        read_substations(tmp_path / "buses.csv", read_network(tmp_path / "network.csv"), []),
    ):
        assert (stored.base_mva, groups(stored), stored.is_transformer.tolist()) == (40, groups(network), [0, 1, 0])
    manifest = json.loads((out / "model.mps.manifest.json").read_bytes())
    for change in ({"base_mva": 50}, {"transformers": []}, {"substations": {"names": ["A"] * 4, "rule": "table"}}):
        changed = saved(tmp_path, "m.json", json.dumps(manifest | {"network": manifest["network"] | change}))
        assert "has been changed" in refusal(read_instance, out / "model.mps", changed)
