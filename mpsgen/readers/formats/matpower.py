"""MATPOWER case files, as scripts or MAT-files.

powerio is not used for these: it passes over code that changes the matrices, refuses entries such as `50/3`, and takes
three times as long on a large case.
"""

from math import nan
from pathlib import Path

import numpy as np

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.base.errors import InputError
from mpsgen.base.files import read_bytes, read_chunks
from mpsgen.readers.decoding import decode
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats import matpower_mat
from mpsgen.readers.formats.matlab import BASE_KV, Columns
from mpsgen.readers.formats.matpower_code import Program, interpret

_LOAD_BUS, _ISOLATED = 1, 4
_TERMINALS = {"gen": [1], "dcline": [1, 2], "storage": [1]}
"""The columns that name a bus where power may enter. `storage` and `switch` are extensions of PowerModels."""


def read(path: Path) -> Draft:
    source = str(path)
    if next(read_chunks(path), b"").startswith(b"MATLAB "):
        return _draft_of(matpower_mat.load(path), Faults(source, "row"))
    return _draft_of(interpret(decode(read_bytes(path), source)[0], source), Faults(source, "line"))


def _draft_of(program: Program, faults: Faults) -> Draft:
    source, matrices = faults.source, program.matrices
    if missing := [f"mpc.{name}" for name in ("bus", "gen", "branch") if name not in matrices]:
        raise InputError(f"{source}: defines no {' or '.join(missing)}; is it a whole MATPOWER case?")

    check_size(source, matrices["bus"].height, matrices["branch"].height)
    numbers, kinds, active, reactive, voltages = _columns(matrices["bus"], [1, 2, 3, 4], {BASE_KV: 0}, faults)
    one, other, reactance, taps, status = _columns(matrices["branch"], [1, 2, 4], {9: 0, 11: 1}, faults)
    if not len(numbers):
        raise InputError(f"{source}: mpc.bus is empty")
    buses = _Buses(numbers, matrices["bus"], faults)
    _report(faults, matrices["bus"], ~np.isin(kinds, (1, 2, 3, 4)), kinds, "bus type {} is not 1, 2, 3 or 4")
    _report(faults, matrices["branch"], ~np.isin(status, (0, 1)), status, "branch status {} is not 0 or 1")

    quiet = (kinds == _LOAD_BUS) & (active == 0) & (reactive == 0)
    for name, columns in _TERMINALS.items():
        if name in matrices:
            for terminals in matrices[name].columns(columns, faults):
                quiet[buses.find(terminals, matrices[name])] = False
    draft = Draft(
        buses=[str(int(number)) for number in numbers.tolist()],
        zero_injection=quiet.tolist(),
        isolated=set(np.flatnonzero(kinds == _ISOLATED).tolist()),
        from_bus=buses.find(one, matrices["branch"]).tolist(),
        to_bus=buses.find(other, matrices["branch"]).tolist(),
        reactance=reactance.tolist() if program.reactances_known else [nan] * len(one),
        in_service=(status == 1).tolist(),
        voltages=_where(voltages > 0, voltages),
        taps=_where((taps != 0) & (taps != 1), taps),
        notes=program.notes,
    )
    if len(program.bus_names) == len(numbers):
        draft.names = dict(enumerate(program.bus_names))
    if switches := matrices.get("switch"):
        one, other, state, status = switches.columns([1, 2, 5, 7], faults)
        ends = (buses.find(one, switches).tolist(), buses.find(other, switches).tolist())
        for start, end, closed in zip(*ends, ((state == 1) & (status == 1)).tolist(), strict=True):
            draft.add_branch(start, end, 0.0, closed)
    faults.check()
    if program.doubt:
        draft.doubt_zero_injections(program.doubt)
    return draft


def _columns(matrix: Columns, needed: list[int], defaults: dict[int, float], faults: Faults) -> list[Floats]:
    """The needed columns, and then those that a narrow matrix may leave out."""
    present = needed + [column for column in defaults if column <= matrix.width]
    columns = list(matrix.columns(present, faults))
    return columns + [np.full(len(columns[0]), value) for column, value in defaults.items() if column > matrix.width]


def _where(chosen: Bools, values: Floats) -> dict[int, float]:
    return dict(zip(np.flatnonzero(chosen).tolist(), values[chosen].tolist(), strict=True))


class _Buses:
    """From bus numbers to rows of the bus matrix."""

    def __init__(self, numbers: Floats, matrix: Columns, faults: Faults) -> None:
        self._faults = faults
        self._sorted, self._rows = np.unique(numbers, return_index=True)
        unusable = (numbers != np.floor(numbers)) | (np.abs(numbers) >= 2**53)
        _report(faults, matrix, unusable, numbers, "bus number {} is not a whole number of at most 15 digits")
        repeated = self.find(numbers, matrix) != np.arange(len(numbers))
        _report(faults, matrix, repeated, numbers, "bus {} is defined twice")

    def find(self, numbers: Floats, matrix: Columns) -> Ints:
        at = np.searchsorted(self._sorted, numbers).clip(max=len(self._sorted) - 1)
        _report(self._faults, matrix, self._sorted[at] != numbers, numbers, "bus {} is not in the bus matrix")
        return self._rows[at]


def _report(faults: Faults, matrix: Columns, wrong: Bools, values: Floats, cause: str) -> None:
    if wrong.any():
        for line, value in zip(np.array(matrix.lines())[wrong].tolist(), values[wrong].tolist(), strict=True):
            faults.add(line, cause.format(f"{value:.15g}"))
