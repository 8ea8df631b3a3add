"""MATPOWER case files, as scripts or MAT-files.

powerio is not used for these: it passes over code that changes the matrices, refuses entries such as `50/3`, and takes
three times as long on a large case.
"""

from collections.abc import Mapping
from math import nan
from pathlib import Path

import numpy as np

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.base.errors import InputError
from mpsgen.base.files import read_chunks
from mpsgen.grid.numbering import LEFT_OUT
from mpsgen.readers.decoding import read_text
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats import matpower_mat
from mpsgen.readers.formats.matlab import Columns
from mpsgen.readers.formats.matpower_code import CaseContents, interpret
from mpsgen.readers.formats.matpower_columns import (
    BASE_KV,
    BR_R,
    BR_STATUS,
    BR_X,
    BUS_AREA,
    BUS_I,
    BUS_TYPE,
    F_BUS,
    PD,
    QD,
    T_BUS,
    TAP,
    ZONE,
)
from mpsgen.readers.formats.matpower_extensions import apply_converters, apply_own_tables

_LOAD_BUS, _ISOLATED = 1, 4
_NO_BUS = -1
_TERMINALS = {"gen": ([1], 8), "dcline": ([1, 2], 3), "storage": ([1], 17)}
"""The columns that name a bus where power may enter, and the status. `storage` and `switch` are PowerModels'."""


def read(path: Path) -> Draft:
    source = str(path)
    if next(read_chunks(path), b"").startswith(b"MATLAB "):
        return _draft_of(matpower_mat.load(path), Faults(source, "row"))
    return _draft_of(interpret(read_text(path), source), Faults(source, "line"))


def _draft_of(case: CaseContents, faults: Faults) -> Draft:
    source, matrices = faults.source, case.matrices
    if missing := [f"mpc.{name}" for name in ("bus", "gen", "branch") if name not in matrices]:
        raise InputError(f"{source}: defines no {' or '.join(missing)}; is it a whole MATPOWER case?")

    check_size(source, matrices["bus"].height, matrices["branch"].height)
    needed, optional = [BUS_I, BUS_TYPE, PD, QD], {BUS_AREA: nan, BASE_KV: 0, ZONE: nan}
    numbers, kinds, active, reactive, areas, voltages, zones = _columns(matrices["bus"], needed, optional, faults)
    if not len(numbers):
        raise InputError(f"{source}: mpc.bus is empty")
    draft = Draft(
        zero_injection=((kinds == _LOAD_BUS) & (active == 0) & (reactive == 0)).tolist(),
        isolated=set(np.flatnonzero(kinds == _ISOLATED).tolist()),
        voltages=_where(voltages > 0, voltages),
        groups={"area": _where(np.isfinite(areas), areas), "zone": _where(np.isfinite(zones), zones)},
        base_mva=case.base_mva,
        notes=case.notes,
    )
    buses = _BusRows(numbers, matrices["bus"], faults, draft.excused)
    _report(faults, matrices["bus"], ~np.isin(kinds, (1, 2, 3, 4)), kinds, "bus type {} is not 1, 2, 3 or 4")
    draft.buses = [str(int(number)) for number in numbers.tolist()]
    if len(case.bus_names) == len(numbers):
        draft.names = dict(enumerate(case.bus_names))
    _add_injections(draft, case, buses, faults)
    rows = _add_branches(draft, case, buses, faults)
    faults.check()
    apply_converters(draft, matrices["branch"], rows, faults)
    if switches := matrices.get("switch"):
        _add_switches(draft, switches, buses, faults)
    faults.check()
    apply_own_tables(draft, case, numbers)
    if case.doubt:
        draft.doubt_zero_injections(case.doubt)
    return draft


def _add_injections(draft: Draft, case: CaseContents, buses: "_BusRows", faults: Faults) -> None:
    """Withdraw the zero injection at each generator, DC terminal and storage unit, in service or not."""
    for name, (columns, status_column) in _TERMINALS.items():
        if matrix := case.matrices.get(name):
            *terminals, status = _columns(matrix, columns, {status_column: 1}, faults)
            found = np.concatenate([buses.find(column, matrix, status > 0) for column in terminals])
            for bus in found[found != _NO_BUS].tolist():
                draft.zero_injection[bus] = False


def _add_branches(draft: Draft, case: CaseContents, buses: "_BusRows", faults: Faults) -> Ints:
    """Fill in the draft's branches, and return the row of each. An open one to a bus that does not exist is none."""
    matrix = case.matrices["branch"]
    needed, optional = [F_BUS, T_BUS, BR_R, BR_X], {TAP: 0, BR_STATUS: 1}
    one, other, resistance, reactance, taps, status = _columns(matrix, needed, optional, faults)
    _report(faults, matrix, ~np.isin(status, (0, 1)), status, "branch status {} is not 0 or 1")
    for column, values in ((BR_X, reactance), (TAP, taps)):
        cause = f"column {column} of mpc.branch is {{}}, not a finite number"
        _report(faults, matrix, (status == 1) & ~np.isfinite(values), values, cause)
    ends = np.array([buses.find(end, matrix, status != 0) for end in (one, other)])
    exists = (ends != _NO_BUS).all(axis=0)
    rows = np.flatnonzero(exists)
    draft.branch_of_row = np.where(exists, np.cumsum(exists) - 1, LEFT_OUT).tolist()
    resistance, reactance, taps = resistance[rows] * case.scales[BR_R], reactance[rows] * case.scales[BR_X], taps[rows]
    draft.from_bus, draft.to_bus = ends[:, rows].tolist()
    draft.reactance = reactance.tolist() if case.reactances_known else [nan] * len(rows)
    draft.resistances = _where((reactance == 0) & (resistance != 0), resistance)
    draft.in_service = (status[rows] == 1).tolist()
    draft.taps = _where((taps != 0) & (taps != 1), taps)
    draft.transformers = set(np.flatnonzero(taps).tolist())
    return rows


def _add_switches(draft: Draft, matrix: Columns, buses: "_BusRows", faults: Faults) -> None:
    one, other, state, status = matrix.columns([1, 2, 5, 7], faults)
    closed = (state == 1) & (status == 1)
    ends = (buses.find(end, matrix, closed).tolist() for end in (one, other))
    for start, end, on in zip(*ends, closed.tolist(), strict=True):
        if _NO_BUS not in (start, end):
            draft.add_branch(start, end, 0.0, on)


def _columns(matrix: Columns, needed: list[int], defaults: Mapping[int, float], faults: Faults) -> list[Floats]:
    """The needed columns, and then those that a narrow matrix may leave out."""
    present = needed + [column for column in defaults if column <= matrix.width]
    columns = list(matrix.columns(present, faults))
    return columns + [np.full(len(columns[0]), value) for column, value in defaults.items() if column > matrix.width]


def _where(chosen: Bools, values: Floats) -> dict[int, float]:
    return dict(zip(np.flatnonzero(chosen).tolist(), values[chosen].tolist(), strict=True))


class _BusRows:
    """From bus numbers to rows of the bus matrix."""

    def __init__(self, numbers: Floats, matrix: Columns, faults: Faults, excused: list[str]) -> None:
        self._faults = faults
        self._excused = excused
        self._sorted, self._rows = np.unique(numbers, return_index=True)
        unusable = (numbers != np.floor(numbers)) | (np.abs(numbers) >= 2**53)
        _report(faults, matrix, unusable, numbers, "bus number {} is not a whole number of at most 15 digits")
        repeated = self._rows[np.searchsorted(self._sorted, numbers)] != np.arange(len(numbers))
        _report(faults, matrix, repeated, numbers, "bus {} is defined twice")

    def find(self, numbers: Floats, matrix: Columns, in_service: Bools) -> Ints:
        """The row of each bus, or `_NO_BUS`, which is a fault only for equipment in service."""
        at = np.searchsorted(self._sorted, numbers).clip(max=len(self._sorted) - 1)
        missing = self._sorted[at] != numbers
        _report(self._faults, matrix, missing & in_service, numbers, "bus {} is not in the bus matrix")
        if (idle := missing & ~in_service).any():
            for line, number in zip(np.array(matrix.lines())[idle].tolist(), numbers[idle].tolist(), strict=True):
                self._excused.append(f"{self._faults.unit} {line} (bus {number:.15g} is not in the bus matrix)")
        return np.where(missing, _NO_BUS, self._rows[at])


def _report(faults: Faults, matrix: Columns, wrong: Bools, values: Floats, cause: str) -> None:
    """Add a fault for each wrong row, with its value in the braces of `cause`."""
    if wrong.any():
        for line, value in zip(np.array(matrix.lines())[wrong].tolist(), values[wrong].tolist(), strict=True):
            faults.add(line, cause.format(f"{value:.15g}"))
