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
    assert "not closed" in refusal(read_network, edited(tmp_path, cdf, "  55   70", None))


def test_the_format_can_be_given(tmp_path):
    path = saved(tmp_path, "misnamed.raw", SIX.read_bytes())
    assert read_network(path, "matpower").size == 6
    assert "--network-format" in refusal(read_network, saved(tmp_path, "what.bin", b"hello"))
    assert "is a folder" in refusal(read_network, tmp_path)


AT_20 = 'bus="powerio-bus-20" connectableBus="powerio-bus-20"'
LEVEL_20 = '<iidm:bus id="powerio-bus-20" v="220" angle="0"/>\n      </iidm:busBreakerTopology>'
CONVERTER = (
    f'<iidm:vscConverterStation id="c" voltageRegulatorOn="false" lossFactor="1" reactivePowerSetpoint="1" {AT_20}/>'
)


@pytest.mark.parametrize(
    ("format", "old", "new"),
    [
        ("powerworld", "DATA (Shunt", "DATA (DCTransmissionLine, [BusNum, BusNum:1])\n{\n20 35\n}\nDATA (Shunt"),
        ("pslf", "\nend", '\nvs converter data [1]\n20 "" 220 : 1 2\nend'),
        ("xiidm", LEVEL_20, LEVEL_20 + CONVERTER),
        ("xiidm", LEVEL_20, LEVEL_20 + f'<iidm:novelty id="n" {AT_20}/>'),
        ("xiidm", LEVEL_20, LEVEL_20 + f'<iidm:boundaryLine id="b" p0="0" q0="0" r="0" x="1" g="0" b="0" {AT_20}/>'),
        ("powermodels-json", '"dcline"', '"convdc": {"1": {"busac_i": 20}}, "dcline"'),
        ("egret-json", '"dc_branch"', '"storage": {"1": {"bus": "20"}}, "dc_branch"'),
    ],
)
def test_what_powerio_skips_counts_against_zero_injections(tmp_path, format, old, new):
    network = read_network(edited(tmp_path, converted(tmp_path, format), old, new))
    assert not [label for label in zero_injections(network) if label.endswith("20")]
    assert network.notes


@pytest.mark.parametrize(
    ("name", "text", "quiet"),
    [
        ("stores.csv", "name,bus\ns,20\n", []),
        ("links.csv", "name,bus0,bus1,bus2\nl,10,35,20\n", []),
        ("loads.csv", "name,bus,p_set\na,20,0\nb,35,1\nc,55,1\n", ["70"]),
        ("carriers.csv", "name\nAC\n", ["20", "70"]),
    ],
)
def test_pypsa_tables(tmp_path, name, text, quiet):
    folder = converted(tmp_path, "pypsa-csv")
    saved(folder, name, text)
    assert zero_injections(read_network(folder)) == quiet


def test_outages_that_powerio_would_miss(tmp_path):
    case = json.loads(converted(tmp_path, "powermodels-json").read_bytes())
    case["switch"] = {"1": {"index": 1, "f_bus": 10, "t_bus": 55, "state": 1, "status": 0}}
    assert ("10", "55", "1") in read_network(saved(tmp_path, "b.json", json.dumps(case))).open_branches
    case["branch"]["1"]["br_status"] = "0"
    assert "br_status is '0'" in refusal(read_network, saved(tmp_path, "b.json", json.dumps(case)))

    (tmp_path / "a.json").unlink()
    case = json.loads(converted(tmp_path, "egret-json").read_bytes())
    case["elements"]["branch"]["1"]["planned_outage"] = True
    case["elements"]["bus"]["70"]["in_service"] = False
    network = read_network(saved(tmp_path, "b.json", json.dumps(case)))
    assert (network.open_branches[0], network.isolated_buses) == (("10", "20", "1"), ("70",))


def test_pslf_sections_windings_and_truncation(tmp_path):
    epc = converted(tmp_path, "pslf")
    sections = edited(tmp_path, epc, '70 "" 220 10 "" 220 "1" 1', '55 "" 220 70 "" 220 "1" 2')
    assert read_network(sections).open_branches == (("55", "70", "1"),)
    assert "declared 7" in refusal(read_network, edited(tmp_path, epc, '55 "" 220 70', None))
    winding = '\ntransformer data [1]\n10 "" 220 20 "" 220 "1" "t" : 2 1 0\nend'
    assert "one winding out" in refusal(read_network, edited(tmp_path, epc, "\nend", winding))


def test_an_iidm_transformer_with_one_winding_out_is_refused(tmp_path):
    legs = "".join(
        f'r{k}="0" x{k}="9" g{k}="0" b{k}="0" ratedU{k}="220" voltageLevelId{k}="powerio-vl-{bus}" '
        f'connectableBus{k}="powerio-bus-{bus}" ' + f'bus{k}="powerio-bus-{bus}" ' * (k < 3)
        for k, bus in enumerate((10, 20, 35), 1)
    )
    new = f'<iidm:threeWindingsTransformer id="t" ratedU0="220" {legs}/></iidm:substation>'
    path = edited(tmp_path, converted(tmp_path, "xiidm"), "</iidm:substation>", new)
    assert "2 connected terminals" in refusal(read_network, path)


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
