"""A row for each of some attacks, over rows that match the intact network's buses to devices.

Every such model is a relaxation: its bound holds, and an optimum of it that verifies is optimal.
"""

from dataclasses import dataclass

import numpy as np

from mpsgen.base.arrays import Bools, Floats, Ints, Names, entries
from mpsgen.base.matching import matched_services
from mpsgen.formulations.basis import cheapest_basis
from mpsgen.formulations.encoding import (
    AttackRows,
    Encoding,
    Frame,
    assignment_rows,
    attack_rows,
    cover_rows,
    inside_rows,
)
from mpsgen.formulations.names import join
from mpsgen.grid.problem import Problem
from mpsgen.grid.sensors import Sensors
from mpsgen.milp.builder import Rows
from mpsgen.verifier.forest import grow_forest

LEGEND = (
    "x<bus>_injection, y<bus>_<bus>_flow, z<bus>_pmu: protect that device.",
    "w<meter>_for<bus>: that meter serves that bus. g<bus>_open, u<bus>_exposed: that bus is left exposed.",
)


@dataclass(frozen=True, eq=False)
class Core(Encoding):
    """With the column of each entry of a choice."""

    column: Ints


def formulate(problem: Problem, relax: bool, rows: AttackRows | None) -> Encoding:
    return core(problem, rows, None if problem.is_stricter else _worth_offering(problem.sensors, rows))


def core(problem: Problem, rows: AttackRows | None = None, offered: Bools | None = None) -> Core:
    requirement, sensors = problem.requirement, problem.sensors
    frame = Frame(problem, False, offered, fix_zeros=True)
    nodes, column, families = frame.naming.nodes, frame.column, []
    is_second_end = (sensors.twin >= 0) & (sensors.twin < np.arange(len(sensors)))
    meters = np.flatnonzero(sensors.is_meter & ~is_second_end & (column >= 0) & _matching_helps(problem))
    twinned = np.flatnonzero(sensors.twin[meters] >= 0)
    metered, ends = np.append(np.arange(len(meters)), twinned), np.append(meters, sensors.twin[meters[twinned]])
    meter, node = entries(sensors.touches[meters])
    names = frame.naming.sensors[meters]

    w = frame.builder.columns(join(b"w", names[meter], b"_for", nodes[node]), integer=True)
    g = u = w[:0]
    leaves_open = requirement.is_partial and _matching_helps(problem)
    if leaves_open:
        g = frame.builder.columns(join(b"g", nodes, b"_open"), upper=~problem.needed, integer=True)
        families.append(inside_rows(join(names[meter], b"_at", nodes[node]), meter, w, meter, g[node]))
    if requirement.budget is not None:
        u = frame.builder.columns(
            frame.naming.exposures(), cost=problem.objective.exposure_cost, upper=~problem.needed, integer=True
        )
        column = np.append(column, u)
        families += [exposure_rows(nodes, g, u), budget_rows(frame)]
    if _matching_helps(problem):
        families.append(cover_rows(frame, sensors, nodes, (node, w, 1), (np.arange(len(g)), g, 1)))
        families.append(assignment_rows(names, meter, w, metered, column[ends]))
    else:  # A file needs a row, and this one is true.
        families.append(Rows(np.array([b"n0_true"]), [(0, column[:1], 1)], ">=", 0))
    model = frame.model(*families, attack_rows(rows, column))

    def fill(choice: Bools) -> Floats:
        chosen, exposed = choice[: len(sensors)], np.zeros(len(nodes), dtype=bool)
        values = frame.values(model, chosen)
        if leaves_open:
            exposed[grow_forest(sensors[chosen]).exposed] = True
            values[g] = exposed
        if requirement.budget is not None:
            values[u] = exposed | choice[len(sensors) :] if len(choice) > len(sensors) else exposed
        inside = (np.bincount(metered, chosen[ends]) > 0) & (sensors.touches[meters] @ exposed == 0)
        values[w[matched_services(meter, node, inside[meter] & sensors.unread(chosen)[node])]] = 1
        return values

    return Core(model, fill, column)


def _matching_helps(problem: Problem) -> bool:
    """Whether the matching says more than attack rows soon do. Otherwise it only slows a solver.

    Where anything may fail it does not, unless meters are for sale and must serve every bus, or a budget needs it.
    """
    sensors, requirement = problem.sensors, problem.requirement
    sells_meters = bool((sensors.is_meter & ~sensors.zero).any())
    return not requirement.survive or requirement.budget is not None or (sells_meters and requirement.protect is None)


def _worth_offering(sensors: Sensors, rows: AttackRows | None) -> Bools:
    """For the paper's requirement: of the meters that are in no attack row, only the cheapest independent ones.

    Any other can be exchanged for those, as in the reduced model, without touching a row.
    """
    offered = ~sensors.is_meter | sensors.required | sensors.zero
    if rows:
        offered[rows.matrix.indices] = True
    rest = np.flatnonzero(~offered)
    offered[rest[cheapest_basis(sensors[rest])]] = True
    return offered if rows is None or rows.witness is None else offered | rows.witness


def exposure_rows(nodes: Names, g: Ints, u: Ints) -> Rows:
    """A bus that the matching leaves open is charged as exposed: u[v] >= g[v]. Attack rows may charge more."""
    row = np.arange(len(nodes))
    return Rows(join(b"d", nodes, b"_charge"), [(row, u, 1), (row, g, -1)], ">=", 0)


def budget_rows(frame: Frame) -> Rows:
    """The devices cost at most the budget."""
    left = frame.problem.objective.budget_for_sensors
    return Rows(np.array([b"b0_budget"]), [(0, frame.column, frame.sensors.cost)], "<=", left)
