import io
import shutil
import zipfile

import networkx as nx
import pytest
from reader_support import NETWORKS, branches, edited, optional, refusal, saved, zero_injections

from mpsgen.readers import read_network

BUS_BREAKER, NODE_BREAKER = NETWORKS / "harmless_extension.xiidm", NETWORKS / "switched_off_load.xiidm"
LEVEL_3 = '<iidm:bus id="B3"/></iidm:busBreakerTopology>'
END = "</iidm:network>"


@pytest.mark.parametrize("kind", ["vscConverterStation", "danglingLine", "boundaryLine", "battery", "novelty"])
def test_iidm_injections_count_connected_or_not(tmp_path, kind):
    path = edited(tmp_path, BUS_BREAKER, LEVEL_3, f'{LEVEL_3}<iidm:{kind} id="n" connectableBus="B3"/>')
    assert not zero_injections(read_network(path))


def test_a_fictitious_injection_at_a_node(tmp_path):
    load = '<iidm:load id="D3" loadType="UNDEFINED" p0="10" q0="2" node="3"/>'
    quiet = edited(tmp_path, NODE_BREAKER, load, "")
    assert zero_injections(read_network(quiet)) == ["BB"]
    end = "</iidm:nodeBreakerTopology>"
    assert not zero_injections(
        read_network(edited(tmp_path, quiet, end, '<iidm:inj node="1" fictitiousP0="1"/>' + end))
    )


@pytest.mark.parametrize(
    ("original", "old", "new", "opened"),
    [
        (BUS_BREAKER, 'bus2="B4" ', "", ("B3", "B4", "1")),
        (
            BUS_BREAKER,
            END,
            f'<iidm:extension id="L34"><operatingStatus>FORCED_OUTAGE</operatingStatus></iidm:extension>{END}',
            ("B3", "B4", "1"),
        ),
        (NODE_BREAKER, 'open="false" node1="0" node2="2"', 'open="true" node1="0" node2="2"', ("BB", "B4", "1")),
    ],
)
def test_iidm_ways_to_be_open(tmp_path, original, old, new, opened):
    network = read_network(edited(tmp_path, original, old, new))
    assert (network.size, network.open_branches) == (4, (opened,))


def test_an_iidm_transformer_with_one_winding_out(tmp_path):
    legs = "".join(
        f'x{k}="12.1" ratedU{k}="110" voltageLevelId{k}="V{k}" connectableBus{k}="B{k}" ' + f'bus{k}="B{k}" ' * (k < 3)
        for k in (1, 2, 3)
    )
    network = read_network(edited(tmp_path, BUS_BREAKER, END, f'<iidm:threeWindingsTransformer id="t" {legs}/>{END}'))
    assert branches(network)[3:] == [("B1", "star_B1_B2_B3", "1", 0.1), ("B2", "star_B1_B2_B3", "1", 0.1)]


def test_unknown_iidm_equipment_that_joins_buses(tmp_path):
    path = edited(tmp_path, BUS_BREAKER, '<iidm:line id="L23"', '<iidm:novelty id="L23"')
    assert "novelty 'L23': joins buses" in refusal(read_network, path)


@pytest.fixture
def changed(tmp_path):
    """A copy of a CGMES set with one text replaced in one of its files."""

    def change(name, profile, old, new):
        folder = shutil.copytree(NETWORKS / name, tmp_path / "set", dirs_exist_ok=True)
        text = (folder / f"chain_{profile}.xml").read_text(encoding="utf-8")
        assert old in text
        saved(folder, f"chain_{profile}.xml", text.replace(old, new))
        return folder

    return change


def stating(kind, about, **values):
    inner = "".join(
        f'<cim:X.{name} rdf:resource="{value}"/>' if value[0] == "#" else f"<cim:X.{name}>{value}</cim:X.{name}>"
        for name, value in values.items()
    )
    return f'<cim:{kind} rdf:about="#_{about}">{inner}</cim:{kind}></rdf:RDF>'


@pytest.mark.parametrize(
    "statement",
    [
        stating("Equipment", "l3", inService="false"),
        stating("Equipment", "l3", normallyInService="false"),
        stating("SvStatus", "s", ConductingEquipment="#_l3", inService="false"),
        stating("Terminal", "l3t2", connected="false"),
    ],
)
def test_in_cgmes_open_wins(changed, statement):
    assert read_network(changed("cgmes_plain", "EQ", "</rdf:RDF>", statement)).open_branches == (("N3", "N4", "1"),)


def test_a_cgmes_switch_that_opened_after_the_topology_was_made(changed):
    folder = changed("cgmes_node_in_two_levels", "SSH", "Switch.open>false", "Switch.open>true")
    text = (folder / "chain_EQ.xml").read_text(encoding="utf-8")
    load_at = 'rdf:resource="#_c4"/><cim:Terminal.ConductingEquipment rdf:resource="#_d4"'
    saved(folder, "chain_EQ.xml", text.replace(load_at, load_at.replace("c4", "c5")))
    assert [branch[:2] for branch in branches(read_network(folder))] == [("N1", "N2"), ("N2", "N3")]


def test_the_parts_of_a_split_bus_are_no_zero_injections(changed):
    old = 'resource="#_c4"/><cim:Terminal.ConductingEquipment rdf:resource="#_d4"'
    folder = changed("cgmes_node_in_two_levels", "EQ", old, old.replace("c4", "c5"))
    text = (folder / "chain_SSH.xml").read_text(encoding="utf-8")
    saved(folder, "chain_SSH.xml", text.replace("Switch.open>false", "Switch.open>true"))
    text = (folder / "chain_EQ.xml").read_text(encoding="utf-8")
    for node in ("c4", "c5"):
        busbar = f'<cim:BusbarSection rdf:ID="_b{node}"/>'
        terminal = stating("Terminal", f"t{node}", ConductingEquipment=f"#_b{node}", ConnectivityNode=f"#_{node}")
        text = text.replace("</rdf:RDF>", busbar + terminal)
    saved(folder, "chain_EQ.xml", text)
    network = read_network(folder)
    assert (network.buses[3:], zero_injections(network)) == (("N4", "N4#2"), ["N3"])


def test_a_cgmes_injection_on_the_bus_itself(changed):
    statement = stating("SvInjection", "i", TopologicalNode="#_n3", pInjection="5")
    assert not zero_injections(read_network(changed("cgmes_plain", "TP", "</rdf:RDF>", statement)))


@pytest.mark.parametrize(
    ("profile", "old", "new", "cause"),
    [
        ("TP", 'TopologicalNode rdf:resource="#_n4"', 'TopologicalNode rdf:resource="#_x"', "add the boundary files"),
        ("EQ", 'BaseVoltage rdf:ID="_bv"', 'BaseVoltage rdf:ID="_other"', "add the boundary files"),
        ("EQ", "cim:ACLineSegment", "cim:Novelty", "Novelty 'l1': may join or part buses"),
        ("SSH", "</rdf:RDF>", "<DifferenceModel/></rdf:RDF>", "is a difference model"),
        ("SSH", "</rdf:RDF>", stating("Terminal", "l3t2", TopologicalNode="#_n1"), "one snapshot only"),
        ("SSH", "</rdf:RDF>", "", "chain_SSH.xml: not valid XML, or cut short"),
    ],
)
def test_cgmes_refusals(changed, profile, old, new, cause):
    assert cause in refusal(read_network, changed("cgmes_plain", profile, old, new))


def test_a_set_as_a_zip_of_zips_and_with_a_file_left_behind(tmp_path):
    def packed(profiles):
        with zipfile.ZipFile(tmp_path / "set.zip", "w") as outer:
            for profile in profiles:
                with zipfile.ZipFile(buffer := io.BytesIO(), "w") as inner:
                    inner.write(NETWORKS / "cgmes_plain" / f"chain_{profile}.xml", f"{profile}.xml")
                outer.writestr(f"grid/{profile}.zip", buffer.getvalue())
        return tmp_path / "set.zip"

    assert read_network(packed(["EQ", "SSH", "TP"])).buses == ("N1", "N2", "N3", "N4")
    assert "a TP file is missing" in refusal(read_network, packed(["EQ", "SSH"]))
    assert "the EQ file of the node 'n1' is missing" in refusal(read_network, packed(["SSH", "TP"]))


def as_we_see_it(network):
    """Buses, zero injections and impedances, once closed switches are fused."""
    graph = nx.empty_graph(network.size)
    graph.add_edges_from(network.ends[network.reactance == 0].tolist())
    nodes = [list(node) for node in nx.connected_components(graph)]
    impedances = network.reactance * (1 if network.taps is None else network.taps)
    return len(nodes), sum(network.zero_injection[node].all() for node in nodes), sorted(impedances[impedances != 0])


def as_powsybl_sees_it(grid):
    buses, lines = grid.get_buses(), grid.get_lines()
    kv = buses.voltage_level_id.map(grid.get_voltage_levels().nominal_v)
    devices = (grid.get_generators, grid.get_loads, grid.get_static_var_compensators)
    converters = (grid.get_vsc_converter_stations, grid.get_lcc_converter_stations)
    quiet = set(buses.index).difference(*(table().bus_id for table in (*devices, *converters)))
    impedances = [100 * row.x / kv[row.bus1_id] / kv[row.bus2_id] for row in lines.itertuples()]
    for row in grid.get_2_windings_transformers(all_attributes=True).itertuples():
        impedances.append(100 * row.x_at_current_tap / row.rho / kv[row.bus1_id] / kv[row.bus2_id])
    return len(buses), len(quiet), pytest.approx(sorted(impedances), rel=1e-6)


@pytest.mark.parametrize(
    "name", ["ieee57", "four_substations_node_breaker_network", "eurostag_tutorial_example1_network"]
)
@pytest.mark.parametrize(("format", "version"), [("XIIDM", ""), ("JIIDM", ""), ("CGMES", "16"), ("CGMES", "100")])
def test_against_pypowsybl(tmp_path, name, format, version):
    grid = getattr(optional("pypowsybl").network, f"create_{name}")()
    path = tmp_path / f"grid.{format.lower()}"
    if version:
        path.mkdir()
    grid.save(path / "grid" if version else path, format, {"iidm.export.cgmes.cim-version": version or "16"})
    assert as_we_see_it(read_network(path)) == as_powsybl_sees_it(grid)
