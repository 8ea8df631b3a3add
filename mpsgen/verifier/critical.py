"""Which devices of a protecting plan cannot be lost?"""

from dataclasses import replace

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Ints, row_lists
from mpsgen.base.matching import match_rows
from mpsgen.grid.sensors import Sensors
from mpsgen.verifier.augmenting import TrialMatching
from mpsgen.verifier.contingencies import ContingencyAnalysis
from mpsgen.verifier.exposure import Exposure
from mpsgen.verifier.forest import grow_forest


def critical_sensors(intact: Exposure, needed: Bools) -> Bools:
    """Per sensor: losing this one alone exposes a needed node.

    Solving again for each loss can take quadratic time, so where every node is needed the tree answers first. What is
    critical at almost all reactances is so at the network's own, which leaves only the others to check there.
    """
    plan, equations = intact.sensors, intact.equations
    critical, undecided = np.zeros(len(plan), dtype=bool), np.ones(len(plan), dtype=bool)
    if needed.all():
        critical[_critical_meters(plan, intact.forest.edges)] = True
        critical[_critical_pmus(plan)] = True
        dependent = equations.dependent_meters() if equations.actual and not equations.intact.dense else None
        if dependent is None:
            return critical
        critical |= plan.is_meter & ~np.isin(np.arange(len(plan)), list(dependent))
        undecided = ~critical & ~plan.is_meter
    analysis = ContingencyAnalysis(intact)
    for sensor in np.flatnonzero(undecided).tolist():
        critical[sensor] = needed[list(analysis.exposed_after([int(plan.unit[sensor])], ()))].any()
    return critical


def _critical_meters(plan: Sensors, tree: Ints) -> list[int]:
    """The tree's meters that no spare meter can replace.

    A spare meter can replace any tree edge on a path between its buses, which makes that edge's meter spare too.
    """
    from scipy.sparse.csgraph import breadth_first_order

    root = plan.network.size
    graph = sparse.csr_array((np.ones(root), (tree[:, 0], tree[:, 1])), shape=(root + 1, root + 1))
    order, parents = breadth_first_order(graph, root, directed=False)
    place, parent = np.argsort(order).tolist(), parents.tolist()
    lower_end = np.where(parents[tree[:, 0]] == tree[:, 1], tree[:, 0], tree[:, 1])
    device_above = dict(zip(lower_end.tolist(), tree[:, 2].tolist(), strict=True))
    top = [root if above == root else node for node, above in enumerate(parent)]

    def find(node: int) -> int:
        while top[node] != node:
            top[node] = node = top[top[node]]
        return node

    supports = row_lists(plan.touches)
    needed = set(tree[tree[:, 1] != root, 2].tolist())
    spare = [meter for meter in np.flatnonzero(plan.is_meter).tolist() if meter not in needed]
    for meter in spare:
        first, *others = supports[meter]
        for other in others:
            while find(first) != find(other):
                node = max(find(first), find(other), key=place.__getitem__)
                top[node] = parent[node]
                needed.remove(device_above[node])
                spare.append(device_above[node])
    return list(needed)


def _critical_pmus(plan: Sensors) -> list[int]:
    """The PMUs that the meters cannot stand in for.

    Independent meters protect exactly when each unread node can be matched to one that depends on it. So a PMU can go
    if the matching extends to the nodes that it alone reads.
    """
    supports = _independent_meters(plan)
    unread = np.flatnonzero(plan.unread())
    serves = dict(zip(match_rows(supports[:, unread].T).tolist(), unread.tolist(), strict=True))
    free, options = supports.shape[0] - len(serves), _available_meters(supports, serves)
    return [
        pmu
        for pmu, lost in _sole_readings(plan).items()
        if len(lost) > free or not _can_serve(lost, TrialMatching(options, serves))
    ]


def _independent_meters(plan: Sensors) -> sparse.csr_array:
    """The supports of a basis of the meters. The others follow from these whichever PMUs remain."""
    meters = replace(plan[plan.is_meter], reference=plan.reference[:0])
    forest = grow_forest(meters)
    return meters.touches[np.array([*forest.edges[:, 2], *forest.bridging], dtype=np.int64)]


def _available_meters(supports: sparse.csr_array, serves: dict[int, int]) -> dict[int, list[int]]:
    """Per node: its meters that are free, or can be relieved by a free one. No augmenting path uses any other."""
    served_by = {node: meter for meter, node in serves.items()}
    movable = [meter for meter in range(supports.shape[0]) if meter not in serves]
    options: dict[int, list[int]] = {}
    nodes_of = row_lists(supports)
    for meter in movable:
        for node in nodes_of[meter]:
            options.setdefault(node, []).append(meter)
            if node in served_by:
                movable.append(served_by.pop(node))
    return options


def _sole_readings(plan: Sensors) -> dict[int, list[int]]:
    """Per PMU: the nodes that no other reads, and that are no reference."""
    pmus, nodes = plan.readings
    only = (np.bincount(nodes)[nodes] == 1) & ~plan.is_reference[nodes]
    sole: dict[int, list[int]] = {}
    for pmu, node in zip(pmus[only].tolist(), nodes[only].tolist(), strict=True):
        sole.setdefault(pmu, []).append(node)
    return sole


def _can_serve(nodes: list[int], matching: TrialMatching) -> bool:
    """Whether the matching extends to all these nodes."""
    return not any(matching.add(node) for node in nodes)
