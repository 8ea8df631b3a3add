"""Small files with one feature each that real files have. `tests/data/networks/README.md` describes them."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from reader_support import NETWORKS, branches, refusal, saved, zero_injections

from mpsgen import make_problem, solve
from mpsgen.readers import find_buses, read_network, read_plan

CHAIN = "1-2 2-3 3-4"
READINGS = {
    "cgmes_open_at_one_end": ("N2-N3", "N3", 2),
    "cgmes_breaker_out_of_service": ("N2-N3", "N3", 2),
    "cgmes_plain": ("N1-N2 N2-N3 N3-N4", "N3", 1),
    "cgmes_node_in_two_levels": ("N1-N2 N2-N3 N3-N4", "N3", 1),
    "cgmes_unused_boundary_node": ("N2-N3 N3-N4", "N3", 1),
    "cgmes_equivalent_branch": ("N2-N3 N3-N4", "N3", 1),
    "fictitious_injection.xiidm": ("B1-B2 B2-B3 B3-B4", "", 2),
    "harmless_extension.xiidm": ("B1-B2 B2-B3 B3-B4", "B3", 1),
    "switched_off_load.xiidm": ("B1-B2 B2-BB BB-B4", "", 2),
    "pandapower_open_switch.xlsx": ("0-1", "", 2),
    "st_column.csv": ("1-2", "", 2),
    "pypsa_zero_circuits": ("A-B B-C", "C", 2),
    "bus_disconnected.aux": ("1-2", "", 2),
    "load_on_bus_row.aux": (CHAIN, "", 2),
    "transformer_block.aux": (CHAIN + " 3-1", "3", 1),
    "revision_26_unstated.raw": ("1-2 2-3", "3", 2),
    "revision_33_unstated.raw": ("1-2 2-3", "3", 2),
    "revision_36.raw": (CHAIN, "3", 1),
    "open_breaker_in_substation.raw": ("1-2 2-3", "3", 2),
    "apostrophe_in_name.raw": (CHAIN, "3", 1),
    "rating_set_table.rawx": (CHAIN, "3", 1),
    "stale_item_count.cdf": (CHAIN, "3", 1),
    "day_first_date.cdf": (CHAIN, "3", 1),
    "zero_impedance.cdf": (CHAIN, "3", 1),
    "no_tertiary_minus_1.epc": (CHAIN + " 1-4", "3", 1),
    "egret_named_buses.json": ("Abel-Bach Bach-3 3-4", "3", 1),
    "case.mat": (CHAIN, "3", 1),
    "star_arm_zero.raw": ("1-star_1_2_3 2-star_1_2_3 3-star_1_2_3", "star_1_2_3", 2),
    "resistive_line.raw": (CHAIN, "", 2),
    "revision_23.raw": (CHAIN, "", 2),
    "quoted_zero.raw": (CHAIN, "", 2),
    "ic_1_whole_case.raw": (CHAIN, "", 2),
    "open_line_to_missing_bus.raw": (CHAIN, "", 2),
    "cgmes_tp_lumps_nodes": ("TA-TB TB-TB#2 TB#2-TD", "", 2),
    "cgmes_inverse_association": ("TA-TB TB-TC TC-TD", "", 2),
    "cgmes_ssh_left_out": ("TA-TB TB-TC TC-TD TB-TD", "", 1),
    "fubm_dc_link.m": ("1-2 5-6", "", 2),
    "loadcost_table.m": (CHAIN, "3", 1),
    "leftover_transformer_row.aux": (CHAIN, "", 2),
    "busbar_table.json": ("0-1 1-2 2-3", "2", 1),
    "old_bus_column.json": ("0-1 1-2 2-3", "", 2),
    "goc3_of_2022.json": ("A-B B-C C-D", "C", 1),
}


@pytest.mark.parametrize("name", READINGS)
def test_the_right_reading(quick_solver, name):
    network = read_network(NETWORKS / name)
    lines, quiet, pmus = READINGS[name]
    assert " ".join(f"{one}-{other}" for one, other, *_ in branches(network)) == lines
    assert " ".join(zero_injections(network)) == quiet
    assert fewest_pmus(network) == solve(make_problem(network, preset="pmu")).cost == pmus


def fewest_pmus(network):
    """By trying every set, at made-up reactances."""
    incidence = network.incidence.toarray()
    laplacian = incidence.T * np.sqrt(np.arange(2, len(incidence) + 2)) @ incidence
    reads = network.neighbourhoods.toarray() > 0
    for size in range(1, network.size + 1):
        for buses in combinations(np.flatnonzero(~network.star_point), size):
            rows = np.vstack([np.eye(network.size)[reads[list(buses)].any(axis=0)], laplacian[network.zero_injection]])
            if np.linalg.matrix_rank(rows) == network.size:
                return size
    return None


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("script_opens_line.aux", "line 25: the script command 'SetData(Branch"),
        ("pypower_case.txt", "is a PYPOWER case"),
        ("feeder.dss", "is an OpenDSS script"),
    ],
)
def test_scripts_are_refused_as_what_they_are_under_any_name(tmp_path, name, cause):
    assert cause in refusal(read_network, NETWORKS / name)
    assert cause in refusal(read_network, saved(tmp_path, "grid.txt", (NETWORKS / name).read_bytes()))


def test_names_stand_for_buses_where_they_are_unique():
    names = {1: "North", 2: "1", 3: "Twin", 4: "Twin", 5: "77", 6: "Mill", 7: "Mill"}
    graph = nx.path_graph(names)
    nx.set_node_attributes(graph, names, "name")
    graph.nodes[7]["in_service"] = False
    network = read_network(graph)
    assert find_buses(network, [" north", "1"], "--x").tolist() == [0, 0]
    assert "'Twin' is the name of the buses '3', '4'" in refusal(find_buses, network, ["Twin"], "--x")
    assert "numbers are read as labels" in refusal(find_buses, network, ["77"], "--x")
    assert "is not in" in refusal(find_buses, network, ["Mill"], "--x")


def test_a_plan_can_name_buses(tmp_path):
    network = read_network("case118")
    plan = read_plan(saved(tmp_path, "p.csv", "kind,bus,to_bus\nflow,Riversde V2,Pokagon V2\n"), network, warnings=[])
    assert [(device.bus, device.to_bus) for device in plan.describe(network)] == [("1", "2")]
