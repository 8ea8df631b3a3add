"""What others add to a MATPOWER case: the converters of MATPOWER-FUBM, and tables of their own."""

from contextlib import suppress

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Floats, Ints
from mpsgen.base.errors import InputError
from mpsgen.base.text import abridge
from mpsgen.readers.draft import Draft
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.equipment_words import suggests_equipment
from mpsgen.readers.formats.matlab import Columns
from mpsgen.readers.formats.matpower_code import CaseContents
from mpsgen.readers.formats.matpower_columns import CONVERTER, FUBM_WIDTH

_CONVERTER_TYPES = range(5)
"""0 is a branch that is no converter."""


def apply_converters(draft: Draft, branches: Columns, rows: Ints, faults: Faults) -> None:
    """Leave out FUBM's DC grids. A converter is a branch from a DC bus to an AC bus; `rows` has each branch's row."""
    if branches.width < FUBM_WIDTH:
        return
    kinds = branches.columns([CONVERTER], faults)[0][rows]
    if not kinds.any() or not np.isin(kinds, _CONVERTER_TYPES).all():
        return
    from scipy.sparse.csgraph import connected_components

    one, other, converter = np.array(draft.from_bus), np.array(draft.to_bus), kinds > 0
    wired = ~converter & (np.array(draft.in_service) | (np.array(draft.reactance) == 0))
    graph = sparse.csr_matrix((np.ones(wired.sum()), (one[wired], other[wired])), shape=(len(draft.buses),) * 2)
    grid = connected_components(graph, directed=False)[1]
    direct = np.isin(grid, grid[one[converter]])
    for row in rows[converter & direct[other]].tolist():
        cause = f"column {CONVERTER} marks a converter of MATPOWER-FUBM, but lines join its AC side to a DC side"
        faults.add(branches.lines()[row], cause)
    faults.check()
    buses = np.flatnonzero(direct).tolist()
    draft.leave_out_buses_without_angle(set(buses))
    labels = abridge([draft.buses[bus] for bus in buses])
    draft.notes.append(f"MATPOWER-FUBM's converters are taken as injections, and their DC buses left out: {labels}")


def apply_own_tables(draft: Draft, case: CaseContents, bus_numbers: Floats) -> None:
    """Withdraw the zero injections at which a table that MATPOWER does not define may put equipment.

    One that is named after equipment may put it anywhere. Of any other, a column that holds only bus numbers, or zeros,
    may say where, unless the table has a row for each bus and so describes the buses themselves.
    """
    for name, table in case.own_tables.items():
        if table.height and suggests_equipment(name):
            case.doubt = case.doubt or f"{name} is not understood, and may hold devices or lines"
        elif table.height != len(bus_numbers):
            named = [column for column in _numbers(table) if np.isin(column[column != 0], bus_numbers).all()]
            lost = [bus for bus in np.flatnonzero(np.isin(bus_numbers, named)).tolist() if draft.zero_injection[bus]]
            for bus in lost:
                draft.zero_injection[bus] = False
            if lost:
                labels = abridge([draft.buses[bus] for bus in lost])
                draft.notes.append(f"{name} is not understood and may name buses, so no zero injection is at {labels}")


def _numbers(table: Columns) -> list[Floats]:
    """The columns of a table that hold plain numbers."""
    columns = []
    for column in range(1, table.width + 1):
        with suppress(InputError):
            columns.append(table.columns([column], Faults(""))[0])
    return columns
