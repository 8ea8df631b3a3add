"""The paper's general program: a spanning tree on enabled edges, held together by lifted Miller-Tucker-Zemlin rows.

Node `network.size` is the paper's root 0. Links are the network's edges and then one from each bus to the root.
Link k has the arcs 2k (first node to second) and 2k + 1 (back).
"""

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Floats, Ints, Names
from mpsgen.formulations.copies import Copy, Situation, complete_model
from mpsgen.formulations.encoding import AttackRows, Encoding, Frame, assignment_rows
from mpsgen.formulations.names import join
from mpsgen.grid.devices import FLOW, INJECTION
from mpsgen.grid.problem import Problem
from mpsgen.grid.sensors import Sensors
from mpsgen.milp.builder import Rows
from mpsgen.verifier.forest import grow_forest

LEGEND = (
    "x<bus>_injection, y<bus>_<bus>_flow, z<bus>_pmu: protect that device.",
    "w<bus>_<bus>_assign: the injection at the first bus enables its line to the second.",
    "f<node>_<node>_arc: that arc is in the tree, which points to 0root. u<node>_order: the MTZ label.",
)

_MOST_SIZE = 1_500_000


def formulate(problem: Problem, relax: bool, rows: AttackRows | None) -> Encoding:
    return complete_model(problem, relax, rows, _copy, _MOST_SIZE)


def _copy(frame: Frame, situation: Situation, relax: bool) -> Copy:
    left, tag, builder = situation.left, situation.tag, frame.builder
    root, lines = left.network.size, len(left.network.edges)
    links = np.concatenate([left.network.edges, np.column_stack([np.arange(root), np.full(root, root)])])
    arcs = np.stack([links, links[:, ::-1]], axis=1).reshape(-1, 2)
    plain = np.append(frame.naming.nodes, b"0root")
    nodes, arc_names = join(plain, tag), join(plain[arcs[:, 0]], b"_", plain[arcs[:, 1]], tag)

    x, y = (frame.column[left.index[left.where(kind)]] for kind in (INJECTION, FLOW))
    w = builder.columns(join(b"w", arc_names[: 2 * lines], b"_assign"), integer=not relax)
    f = builder.columns(join(b"f", arc_names, b"_arc"), integer=True)
    u = builder.columns(join(b"u", nodes, b"_order"), upper=root, integer=not relax)
    families = [
        subtour_rows(left, arc_names, arcs, f, u),
        one_outgoing_rows(nodes[:-1], arcs, f),
        root_entered_rows(tag, f[2 * lines :: 2]),
        tree_size_rows(tag, root, f),
        root_link_rows(frame, left, nodes[:-1], f[2 * lines :]),
        line_link_rows(left, arc_names[: 2 * lines : 2], f[: 2 * lines], y, w),
        assignment_rows(nodes[:-1], arcs[: 2 * lines, 0], w, left.site[left.kind == INJECTION], x),
    ]

    def fill(values: Floats, chosen: Bools) -> None:
        from scipy.sparse.csgraph import dijkstra

        plan = left[chosen[left.index]]
        one, other, enabler = grow_forest(plan).edges.T
        tree = sparse.csr_matrix((np.ones(root), (one, other)), shape=(root + 1, root + 1))
        depth, parent = dijkstra(tree, directed=False, indices=root, return_predecessors=True)
        assigned = np.full(root + 1, -1)
        by_injection = np.isin(enabler, plan.where(INJECTION))
        assigned[one[by_injection]] = other[by_injection]
        values[w] = (assigned[arcs[:, 0]] == arcs[:, 1])[: 2 * lines]
        values[f] = parent[arcs[:, 0]] == arcs[:, 1]
        values[u] = depth.max() - depth

    return Copy(families, fill)


def subtour_rows(left: Sensors, names: Names, arcs: Ints, f: Ints, u: Ints) -> Rows:
    """(N - 1) f[i, j] + (N - 3) f[j, i] + u[i] - u[j] <= N - 2 for each arc, where N counts the buses and the root.

    The row of an unused arc from the root forbids a tree that is one path through every bus. With a PMU that reads
    two buses there is another tree. Any reading of one bus alone may leave no other, so N is then one greater.
    """
    lone_reading = len(left.reference) or (np.diff(left.touches.indptr)[~left.is_meter] == 1).any()
    nodes = left.network.size + (2 if lone_reading else 1)
    row = np.arange(len(arcs))
    terms = [(row, f, nodes - 1), (row, f[row ^ 1], nodes - 3), (row, u[arcs[:, 0]], 1), (row, u[arcs[:, 1]], -1)]
    return Rows(join(b"s", names, b"_subtour"), terms, "<=", nodes - 2)


def one_outgoing_rows(buses: Names, arcs: Ints, f: Ints) -> Rows:
    """Each bus has one arc towards the root: sum over j of f[i, j] = 1."""
    from_bus = arcs[:, 0] < len(buses)
    return Rows(join(b"o", buses, b"_outgoing"), [(arcs[from_bus, 0], f[from_bus], 1)], "=", 1)


def root_entered_rows(tag: bytes, into_root: Ints) -> Rows:
    """sum over j of f[j, 0] >= 1."""
    return Rows(np.array([b"r0%s_root_entered" % tag]), [(0, into_root, 1)], ">=", 1)


def tree_size_rows(tag: bytes, buses: int, f: Ints) -> Rows:
    """The tree has one arc for each bus: sum of f = N - 1."""
    return Rows(np.array([b"t0%s_tree_size" % tag]), [(0, f, 1)], "=", buses)


def root_link_rows(frame: Frame, left: Sensors, buses: Names, f: Ints) -> Rows:
    """A link to the root needs a PMU or a reference bus: f[0, i] + f[i, 0] <= sum of z that read i."""
    terms = [(np.arange(len(f)) // 2, f, 1), frame.reading_term(left, -1)]
    return Rows(join(b"p", buses, b"_root_link"), terms, "<=", left.is_reference)


def line_link_rows(left: Sensors, lines: Names, f: Ints, y: Ints, w: Ints) -> Rows:
    """A line needs its flow meter or an injection at one end: f[i, j] + f[j, i] <= y + w[i] + w[j]."""
    line = np.arange(len(f)) // 2
    metered = left.network.edge_of_branch[left.site[left.kind == FLOW]]
    return Rows(join(b"l", lines, b"_line_link"), [(line, f, 1), (metered, y, -1), (line, w, -1)], "<=", 0)
