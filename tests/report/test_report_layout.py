"""Where buses are drawn."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

import mpsgen
from mpsgen.report.layout.placement import located, place_buses
from mpsgen.report.layout.stress import stress_layout
from mpsgen.report.layout.untangle import crossings
from mpsgen.report.styles import BUS_RADIUS, LINE_LENGTH

SHAPES = {
    "path": nx.path_graph(330),
    "star": nx.star_graph(80),
    "complete": nx.complete_graph(25),
    "no lines": nx.empty_graph(30),
    "islands": nx.disjoint_union_all([nx.path_graph(size) for size in (1, 2, 3, 4, 9)] * 5),
}


def has_room(points):
    return pdist(np.column_stack([points.real, points.imag])).min() * LINE_LENGTH > 2 * BUS_RADIUS


def nine_buses_at(coordinates):
    return replace(mpsgen.read_network("case9"), coordinates=np.array(coordinates, dtype=float))


@pytest.mark.parametrize("name", ["case9", "case14", "case118", "case2383wp", *SHAPES])
def test_no_two_buses_overlap(name):
    assert has_room(place_buses(mpsgen.read_network(SHAPES.get(name, name))))


@pytest.mark.parametrize(("case", "most"), [("case9", 0), ("case14", 1), ("case118", 30)])
def test_few_lines_cross(case, most):
    network = mpsgen.read_network(case)
    assert crossings(place_buses(network), network.edges) <= most


def test_the_same_network_gets_the_same_layout():
    edges = mpsgen.read_network("case30").edges
    assert stress_layout(30, edges, starts=2).tolist() == stress_layout(30, edges, starts=2).tolist()


@pytest.mark.parametrize("unit", [1e-9, 1, 1e300])
def test_coordinates_are_kept_with_north_up(unit):
    grid = np.array([(east, north) for east in range(3) for north in range(3)])
    points = place_buses(nine_buses_at(grid * unit))
    assert (points - points[0]) / abs(points[1] - points[0]) == pytest.approx(grid[:, 0] - 1j * grid[:, 1], abs=0.01)


def test_buses_with_missing_or_shared_coordinates_get_room():
    network = nine_buses_at([(0, 0), (0, 0), (1, 0), (2, 0), (3, 0), (4, 0), *[(np.nan, np.nan)] * 3])
    points = place_buses(network)
    assert located(network).sum() == 6
    assert has_room(points)
    assert (np.diff(points[2:6].real) > 0).all()


@pytest.mark.parametrize("coordinates", [[(5, 5)] * 9, [(0, 0), (1, 1), *[(np.nan, np.nan)] * 7]])
def test_coordinates_that_say_too_little_are_ignored(coordinates):
    assert place_buses(nine_buses_at(coordinates)) == pytest.approx(place_buses(mpsgen.read_network("case9")))


def test_an_island_without_coordinates_goes_beside_the_map():
    network = mpsgen.read_network(nx.Graph(["ab", "bc", "de"]))
    coordinates = np.array([(0, 0), (1, 0), (1, 1), (np.nan, np.nan), (np.nan, np.nan)])
    assert has_room(place_buses(replace(network, coordinates=coordinates)))
