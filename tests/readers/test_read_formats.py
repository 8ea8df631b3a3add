import json
import re

import networkx as nx
import powerio
import pytest
from reader_support import NETWORKS, branches, edited, refusal, saved, zero_injections

from mpsgen.readers import read_network

SIX = NETWORKS / "six.m"
FILES = {
    "psse": "a.raw",
    "psse34": "a.raw",
    "psse35": "a.txt",
    "psse-rawx": "a.json",
    "pandapower-json": "a.json",
    "powermodels-json": "a.json",
    "egret-json": "a.json",
    "surge-json": "a.json",
    "powerworld": "a.aux",
    "pslf": "a.epc",
    "ucte": "a.uct",
    "xiidm": "a.xml",
    "jiidm": "a.json",
    "cgmes": "folder",
    "pypsa-csv": "folder",
    "gridfm": "folder",
}


def converted(folder, format):
    powerio.emit(powerio.parse(SIX), format, folder / FILES[format])
    return folder / FILES[format]


def shape(network):
    """Everything but the labels, which some formats make up. Their order is that of the source."""
    rank = {label: index for index, label in enumerate(sorted(network.buses, key=lambda x: (len(x), x)))}
    lines = sorted((*sorted((rank[a], rank[b])), round(x, 4)) for a, b, _, x in branches(network))
    return lines, sorted(rank[label] for label in zero_injections(network))


@pytest.mark.parametrize("format", FILES)
def test_one_grid_is_the_same_in_every_format(tmp_path, format):
    network = read_network(converted(tmp_path, format))
    assert shape(network) == shape(read_network(SIX))
    assert len(network.open_branches) == 1
    assert str(tmp_path) not in str(network.notes)


@pytest.mark.parametrize("format", FILES)
def test_a_tap_is_the_same_in_every_format(tmp_path, format):
    def impedances(network):
        return sorted(network.reactance * (1 if network.taps is None else network.taps))

    text = re.sub(r"(\n\s*20\s+35(\s+\S+){6}\s+)0", r"\g<1>0.95", SIX.read_text(encoding="utf-8"))
    source = saved(tmp_path, "tapped.m", text)
    assert 0.95 in read_network(source).taps
    powerio.emit(powerio.parse(source), format, tmp_path / FILES[format])
    assert impedances(read_network(tmp_path / FILES[format])) == pytest.approx(impedances(read_network(source)), 1e-3)


def test_common_data_format(tmp_path):
    cdf = NETWORKS / "six.cdf"
    network = read_network(saved(tmp_path, "six.txt", cdf.read_bytes()))
    assert (branches(network), zero_injections(network)) == (branches(read_network(SIX)), ["20", "70"])
    free = re.sub(" +", "\t", cdf.read_text(encoding="utf-8"))
    assert branches(read_network(saved(tmp_path, "free.cdf", free))) == branches(network)
    assert "not closed" in refusal(read_network, edited(tmp_path, cdf, "  55   70", None))


def test_the_format_can_be_given(tmp_path):
    path = saved(tmp_path, "misnamed.raw", SIX.read_bytes())
    assert read_network(path, "matpower").size == 6
    assert "--network-format" in refusal(read_network, saved(tmp_path, "what.bin", b"hello"))
    assert "is a folder" in refusal(read_network, tmp_path)


def test_unknown_tables(tmp_path):
    """One that names a bus may inject power there, one that names two may join them, and any other is harmless."""
    original = converted(tmp_path, "powermodels-json")

    def with_table(row):
        return edited(tmp_path, original, '"dcline"', f'"novelty": {{"1": {json.dumps(row)}}}, "dcline"')

    harmless, device = read_network(with_table({"price": 3})), read_network(with_table({"its_bus": 20}))
    assert (zero_injections(harmless), harmless.notes) == (["20", "70"], ())
    assert (zero_injections(device), "'novelty'" in device.notes[0]) == (["70"], True)
    assert "'novelty' may join buses" in refusal(read_network, with_table({"f_bus": 20, "t_bus": 55}))


@pytest.mark.parametrize(
    ("format", "old", "new"),
    [
        ("powerworld", "DATA (Shunt", "DATA (DCTransmissionLine, [BusNum, BusNum:1])\n{\n20 35\n}\nDATA (Shunt"),
        ("pslf", "\nend", '\nvs converter data [1]\n20 "" 220 : 1 2\nend'),
        ("powermodels-json", '"dcline"', '"convdc": {"1": {"busac_i": 20}}, "dcline"'),
        ("powermodels-json", '"bus_i": 20', '"bus_i": 20, "pd": 0.1'),
        ("egret-json", '"dc_branch"', '"storage": {"1": {"bus": "20"}}, "dc_branch"'),
        ("egret-json", '"dc_branch"', '"storage": {"1": {"bus": {"values": {"20": 0.5, "35": 0.5}}}}, "dc_branch"'),
    ],
)
def test_other_ways_to_inject_power(tmp_path, format, old, new):
    assert zero_injections(read_network(edited(tmp_path, converted(tmp_path, format), old, new))) == ["70"]


def test_outages_in_powermodels(tmp_path):
    case = json.loads(converted(tmp_path, "powermodels-json").read_bytes())
    case["switch"] = {"1": {"f_bus": 10, "t_bus": 55, "state": 1, "status": 0}, "2": {"f_bus": 10, "t_bus": 40}}
    case["branch"]["1"]["br_status"] = "0"
    del case["branch"]["3"]["br_status"], case["branch"]["3"]["tap"]
    for document in (case, {"multinetwork": True, "nw": {"1": case}}):
        network = read_network(saved(tmp_path, "b.json", json.dumps(document)))
        assert network.open_branches == (("10", "20", "1"), ("70", "10", "1"), ("10", "55", "1"))
        assert branches(network)[-1] == ("10", "40", "1", 0)


def test_outages_in_egret(tmp_path):
    case = json.loads(converted(tmp_path, "egret-json").read_bytes())
    case["elements"]["branch"]["1"]["planned_outage"] = True
    case["elements"]["branch"]["3"]["in_service"] = {"data_type": "time_series", "values": [True, False]}
    case["elements"]["bus"]["70"]["in_service"] = False
    network = read_network(saved(tmp_path, "b.json", json.dumps(case)))
    assert (network.open_branches[:2], network.isolated_buses) == ((("10", "20", "1"), ("20", "35", "1")), ("70",))


def test_what_surge_holds_beside_its_branches(tmp_path):
    original = converted(tmp_path, "surge-json")
    grids = edited(tmp_path, original, '"cim"', '"hvdc": {"dc_grids": [{"converters": [{"ac_bus": 20}]}]}, "cim"')
    assert not zero_injections(read_network(grids))
    switches = edited(tmp_path, original, '"cim"', '"topology": {"switches": [{"open": true}]}, "cim"')
    assert "open switches" in refusal(read_network, switches)


def test_ucte_boundary_nodes_and_couplers(tmp_path):
    nodes = "".join(f"{code:21} 0 0 220.00 0.00000 0.00000 0.00000 0.00000\n" for code in ("XUSED_21", "XSPARE21"))
    lines = "A0000A21 XUSED_21 1 0 0.0000 48.400 0.000000\nA0000A21 A0001J21 1 2 0.0000 0.0100 0.000000\n"
    network = read_network(edited(tmp_path, converted(tmp_path, "ucte"), "##L\n", f"##ZXX\n{nodes}##L\n{lines}"))
    assert (network.isolated_buses, zero_injections(network)) == (("XSPARE21",), ["A0000K21", "A0001Y21"])
    assert ("A0000A21", "A0001J21", "1", 0) in branches(network)


def test_pslf_sections_states_and_truncation(tmp_path):
    epc = converted(tmp_path, "pslf")
    sections = edited(tmp_path, epc, '70 "" 220 10 "" 220 "1" 1', '55 "" 220 70 "" 220 "1" 2')
    assert read_network(sections).open_branches == (("55", "70", "1"),)
    for state in ("-4 1 1 0 1 1 1.1 0.9", "1 1 1 0 1 1 1.1 0.9 400101 391231 0 0 1 1"):
        isolated = edited(tmp_path, epc, '70 "" 220 : 1 1 1 0 1 1 1.1 0.9', f'70 "" 220 : {state}')
        assert read_network(isolated).isolated_buses == ("70",)
    assert "declared 7" in refusal(read_network, edited(tmp_path, epc, '55 "" 220 70', None))
    for section, cause in (
        ('transformer data [1]\n10 "" 220 20 "" 220 "1" "t" : 2 1 0', "one winding out"),
        ('breaker data [1]\n10 "" 220 20 "" 220 : 0', "breaker data may join or part buses"),
    ):
        assert cause in refusal(read_network, edited(tmp_path, epc, "\nend", f"\n{section}\nend"))


def test_a_pslf_transformer_is_put_on_the_system_base(tmp_path):
    text = (NETWORKS / "no_tertiary_minus_1.epc").read_text(encoding="utf-8")
    text = text.replace("1 1 100 0 0.1", "1 1 50 0 0.1").replace(" 110 110 0", " 121 110 0")
    network = read_network(saved(tmp_path, "a.epc", text))
    assert (network.reactance[3], network.taps[3], network.bus_names[0]) == (0.2, 1.1, "N1")


def test_graphs_and_graphml(tmp_path):
    graph = nx.MultiGraph()
    graph.add_node("a", zero_injection="false", x=1.0, y=2.0)
    graph.add_node("b", zero_injection="true")
    graph.add_edge("a", "b", in_service=False)
    graph.add_edge("a", "b", reactance=0.5)
    graph.add_edge("b", "c", reactance=0.25, circuit="N")
    nx.write_graphml(graph, tmp_path / "grid.graphml")
    for network in (read_network(graph), read_network(tmp_path / "grid.graphml")):
        assert branches(network) == [("a", "b", "2", 0.5), ("b", "c", "N", 0.25)]
        assert (zero_injections(network), network.coordinates[0].tolist()) == (["b"], [1, 2])


def test_opposite_arcs_are_one_branch():
    network = read_network(nx.path_graph(3).to_directed())
    assert (len(network.ends), zero_injections(network)) == (2, [])


def test_bad_graphs():
    assert "more than one bus: '1'" in refusal(read_network, nx.Graph([(1, "1")]))
    assert "no bus" in refusal(read_network, nx.Graph())
    assert "1-2: in_service is 'maybe'" in refusal(read_network, nx.Graph([(1, 2, {"in_service": "maybe"})]))
