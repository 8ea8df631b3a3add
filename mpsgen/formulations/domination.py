"""The paper's domination program, for problems without flow meters."""

import numpy as np

from mpsgen.base.arrays import Bools, Floats, Ints, Names, entries
from mpsgen.base.matching import matched_services
from mpsgen.formulations.copies import Copy, Situation, complete_model
from mpsgen.formulations.encoding import AttackRows, Encoding, Frame, assignment_rows, cover_rows
from mpsgen.formulations.names import join
from mpsgen.grid.devices import INJECTION, PMU
from mpsgen.grid.problem import Problem
from mpsgen.grid.sensors import Sensors
from mpsgen.milp.builder import Rows

LEGEND = (
    "x<bus>_injection, z<bus>_pmu: protect that device.",
    "w<bus>_for<bus>: the injection at the first bus serves the second.",
)

_MOST_SIZE = 40_000_000


def formulate(problem: Problem, relax: bool, rows: AttackRows | None) -> Encoding:
    return complete_model(problem, relax, rows, _copy, _MOST_SIZE)


def _copy(frame: Frame, situation: Situation, relax: bool) -> Copy:
    left, nodes = situation.left, frame.naming.nodes
    tagged = join(nodes, situation.tag)
    stated = _linked_to_failure(frame.sensors, left) if situation.tag else np.ones(len(nodes), dtype=bool)
    injections = left[left.where(INJECTION)[stated[left.site[left.kind == INJECTION]]]]
    meter, node = entries(injections.touches)

    w = frame.builder.columns(join(b"w", tagged[injections.site[meter]], b"_for", nodes[node]), integer=not relax)
    families = [
        cover_rows(frame, left, tagged, (node, w, 1)).only(stated),
        assignment_rows(tagged[injections.site], meter, w, np.arange(len(injections)), frame.column[injections.index]),
        some_pmu_rows(left, tagged, frame.column, stated),
    ]
    index, readings, is_reference = injections.index, left.readings, left.is_reference
    reader = left.index[readings[0]][stated[readings[1]]]
    read = readings[1][stated[readings[1]]]

    def fill(values: Floats, chosen: Bools) -> None:
        usable = chosen[index[meter]] & ~is_reference[node] & ~np.isin(node, read[chosen[reader]])
        values[w[matched_services(meter, node, usable)]] = 1

    return Copy(families, fill)


def _linked_to_failure(intact: Sensors, left: Sensors) -> Bools:
    """Per node: injection meters link it to a sensor that the failure changes. For the rest the intact copy holds."""
    from scipy.sparse.csgraph import connected_components

    reach = np.zeros(len(intact), dtype=np.int64)
    reach[left.index] = np.diff(left.touches.indptr)
    changed = reach != np.diff(intact.touches.indptr)
    parallel_lost = np.bincount(intact.network.ends.ravel(), minlength=intact.network.size) != np.bincount(
        left.network.ends.ravel(), minlength=intact.network.size
    )
    losing = (changed @ intact.touches != changed[left.index] @ left.touches) | parallel_lost
    injections = intact.touches[intact.kind == INJECTION]
    group = connected_components(injections.T @ injections, directed=False)[1]
    return np.isin(group, group[losing])


def some_pmu_rows(left: Sensors, names: Names, column: Ints, stated: Bools) -> Rows:
    """Each island has a PMU or a reference bus: sum of z in the island >= 1. A row is named for its first bus."""
    island, pmus = left.network.island_of_bus, left.where(PMU)
    first = np.unique(island, return_index=True)[1]
    terms = [(island[left.site[pmus]], column[left.index[pmus]], 1)]
    least = np.bincount(island, left.is_reference) == 0
    return Rows(join(b"p", names[first], b"_some_pmu"), terms, ">=", least).only(np.bincount(island, stated) > 0)
