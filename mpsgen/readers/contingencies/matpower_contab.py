"""MATPOWER's change tables, as `apply_changes` takes them. They name a bus or a branch by its row in the case."""

import re
from dataclasses import replace

from mpsgen.base.arrays import Ints
from mpsgen.base.errors import InputError
from mpsgen.base.text import quote
from mpsgen.grid.numbering import LEFT_OUT
from mpsgen.readers.contingencies.draft import (
    ALREADY_OUT,
    INJECTION_CHANGE,
    LIMIT_CHANGE,
    Event,
    ListDraft,
    NotModelled,
)
from mpsgen.readers.formats.matlab import Matrix, statements
from mpsgen.readers.formats.matpower_columns import BRANCH_COLUMNS, BUS_COLUMNS, GEN_COLUMNS, numbered
from mpsgen.readers.labels import NotFound

_TABLES = numbered(
    "CT_TBUS CT_TGEN CT_TBRCH CT_TAREABUS CT_TAREAGEN CT_TAREABRCH CT_TLOAD CT_TAREALOAD CT_TGENCOST CT_TAREAGENCOST"
)
_CHANGES = numbered("CT_REP CT_REL CT_ADD")
_LOAD_CODES = numbered("CT_LOAD_ALL_PQ CT_LOAD_FIX_PQ CT_LOAD_DIS_PQ CT_LOAD_ALL_P CT_LOAD_FIX_P CT_LOAD_DIS_P")
_COST_COLUMNS = numbered("MODEL STARTUP SHUTDOWN NCOST COST") | {-1: "CT_MODCOST_F", -2: "CT_MODCOST_X"}
_CONSTANTS = {
    name: str(number)
    for names in (_TABLES, _CHANGES, BUS_COLUMNS, BRANCH_COLUMNS, GEN_COLUMNS, _LOAD_CODES, _COST_COLUMNS)
    for number, name in names.items()
}
"""What `define_constants` defines."""

_HARMLESS_COLUMNS = {"GS", "BS", "VM", "VA", "VMAX", "VMIN", "BR_B", "SHIFT", "ANGMIN", "ANGMAX"}
_PREAMBLE = re.compile(r"function\b.*|define_constants(\(\))?|\[[\w\s,~]*\]\s*=\s*idx_\w+(\(\))?|end(function)?|return")
_MADE_FOR = re.compile(r"function\s+\w+\s*=\s*contab_(ACTIVSg\d+k?)\b")
"""The tables that come with MATPOWER are named after their cases."""
_TABLE = re.compile(r"(\w+)\s*=\s*\[[^\[\]]*\]")


def read(text: str, draft: ListDraft) -> None:
    matrix = _change_table(text, draft.faults.source)
    if draft.network.numbering.branch_of_row is None:
        raise InputError(
            f"{draft.faults.source}: names branches by their rows in a MATPOWER case, and {draft.network.name} was not "
            "read from one; give the case that the table was made for"
        )
    made_for = _MADE_FOR.search(text)
    if made_for and not re.search(rf"{made_for[1]}(?![0-9k])", draft.network.name, re.IGNORECASE):
        draft.notes.append(f"is made for case_{made_for[1]}; in another case its rows name other branches")
    events: dict[float, Event] = {}
    rows = matrix.columns([1, 3, 4, 5, 6, 7], draft.faults).T.tolist()
    for line, (label, table, row, column, change, value) in zip(matrix.lines(), rows, strict=True):
        if label not in events:
            events[label] = draft.begin(f"contingency {label:.15g}")
        with draft.action(line):
            if table not in _TABLES or change not in _CHANGES:
                raise NotFound(f"MATPOWER has no table {table:g} with a type of change {change:g}")
            if not column.is_integer():
                raise NotFound(f"the column {column:g} is not a whole number")
            _apply(draft, events[label], _TABLES[table], row, int(column), _CHANGES[change], value)


def _change_table(text: str, source: str) -> Matrix:
    """The file's one matrix, with numbers for MATPOWER's constants. Code that could change it is refused."""
    if re.search(r"^\s*mpc\.branch\s*=", text, re.MULTILINE):
        raise InputError(f"{source}: is a MATPOWER case; its contingencies are in a file such as contab_ACTIVSg200.m")
    matrix = None
    for statement in statements(text, source):
        if matrix is None and (found := _TABLE.fullmatch(statement.text)):
            numbers = re.sub(r"\b[A-Z]\w+", lambda name: _CONSTANTS.get(name[0], name[0]), statement.text)
            matrix = Matrix(found[1], replace(statement, text=numbers))
        elif not _PREAMBLE.fullmatch(statement.text):
            raise InputError(
                f"{source}: line {statement.line}: {quote(statement.text)} is code, which mpsgen does not run; "
                "write the table out with MATPOWER's savechgtab"
            )
    if matrix is None:
        raise InputError(f"{source}: has no change table, such as chgtab = [1 0 CT_TBRCH 7 BR_STATUS CT_REP 0]")
    return matrix


def _apply(draft: ListDraft, event: Event, table: str, row: float, column: int, change: str, value: float) -> None:
    columns = BRANCH_COLUMNS if table.endswith("BRCH") else BUS_COLUMNS if table.endswith("BUS") else {}
    field = columns.get(column, f"column {column}")
    adds_power = value != 0 and change != "CT_REL"
    if table == "CT_TBRCH" and field == "BR_STATUS":
        _set_status(draft, event, row, change, value)
    elif adds_power and (table == "CT_TLOAD" or (table == "CT_TBUS" and field in ("PD", "QD"))):
        buses = _at_row(draft.network.numbering.bus_of_row, row, "bus")
        draft.add_power(bus for bus in buses if bus != LEFT_OUT)
    elif table in ("CT_TGEN", "CT_TAREAGEN") and GEN_COLUMNS.get(column) == "GEN_BUS":
        raise NotModelled("moves a generator to another bus")
    elif not columns or (field in ("PD", "QD") and not adds_power):
        draft.skip(INJECTION_CHANGE)
    elif field in _HARMLESS_COLUMNS or field.startswith("RATE"):
        draft.skip(LIMIT_CHANGE)
    else:
        raise NotModelled(f"changes {field} in {table}")


def _set_status(draft: ListDraft, event: Event, row: float, change: str, value: float) -> None:
    if change == "CT_ADD":
        raise NotModelled("adds to BR_STATUS")
    for branch in _at_row(draft.network.numbering.branch_of_row, row, "branch"):
        if value != 0:
            draft.close(event, None if branch == LEFT_OUT else branch)
        elif branch == LEFT_OUT:
            draft.skip(ALREADY_OUT)
        else:
            draft.open(event, branch)


def _at_row(positions: Ints | None, row: float, matrix: str) -> list[int]:
    """What a row of the case became. Row 0 stands for all."""
    assert positions is not None
    if not (row.is_integer() and 0 <= row <= len(positions)):
        raise NotFound(f"the case has no row {row:.15g} among the {len(positions):,} of mpc.{matrix}; is it another's?")
    return [int(positions[int(row) - 1])] if row else positions.tolist()
