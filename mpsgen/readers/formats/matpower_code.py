"""What the statements of a MATPOWER file do to its matrices. A case file is a program, and we do not run it."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from math import isnan, nan
from typing import NamedTuple

from mpsgen.base.errors import InputError
from mpsgen.base.text import quote
from mpsgen.grid.network import DEFAULT_BASE_MVA
from mpsgen.readers.draft import check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.equipment_words import suggests_equipment
from mpsgen.readers.formats.matlab import Columns, Matrix, Statement, statements, strings
from mpsgen.readers.formats.matlab_scalars import scalar_value
from mpsgen.readers.formats.matpower_columns import (
    BASE_KV,
    BR_R,
    BR_STATUS,
    BR_X,
    BUS_I,
    BUS_TYPE,
    COLUMN_NUMBERS,
    CONVERTER,
    F_BUS,
    FUBM_WIDTH,
    PD,
    QD,
    T_BUS,
    TAP,
)

_TOPOLOGY = {"bus": {BUS_I, BUS_TYPE}, "branch": {F_BUS, T_BUS, BR_STATUS}, "switch": {1, 2, 5, 7}}
_INJECTIONS = {"bus": {PD, QD}, "gen": {1}, "dcline": {1, 2}, "storage": {1}}
MATRICES = {*_TOPOLOGY, *_INJECTIONS}
HARMLESS_FIELD = re.compile(
    r"version|baseMVA|areas?|gen(type|fuel)|\w*costs?|ne_branch|reserves|if|softlims|time_elapsed|[AlufNH]|Cw|fparm|z[0lu]"
    r"|(bus|gen|branch|dcline|area|zone)_\w+|\w*(names?|coords?|coordinates)|success|et|iterations"
)

_HEADER = re.compile(r"function\s*(?:(\[)|(\w+)\s*=)")
_ASSIGNMENT = re.compile(r"([^=]*+)=(?!=)\s*")
_TARGET = re.compile(r"(\w+)\s*(.*)", re.DOTALL)
_SELECTION = re.compile(r"\((.*),\s*(\w+|\[[\w\s,]+\])\s*\)", re.DOTALL)
_SCALAR = re.compile(r"''|[\w.+\-*/]+")
_TABLE = re.compile(r"[\[{](?:[-+.,;\s\deE]++|''|Inf|NaN)*+[\]}]")
_INERT = re.compile(r"define_constants|clc|else|(disp|fprintf|warning)\s*\([^=]*\)")


@dataclass
class CaseContents:
    """The matrices as the file defines them, and how far they can be trusted."""

    matrices: dict[str, Columns] = field(default_factory=dict)
    own_tables: dict[str, Columns] = field(default_factory=dict)
    """Those that MATPOWER does not define, by their full names."""
    bus_names: list[str] = field(default_factory=list)
    doubt: str = ""
    """The first reason to think that power enters at a bus where the matrices show none."""
    reactances_known: bool = True
    voltages_known: bool = True
    base_mva: float = DEFAULT_BASE_MVA
    scales: dict[int, float] = field(default_factory=lambda: {BR_R: 1.0, BR_X: 1.0})
    """By column of the branch matrix: the factor by which code multiplies it all, as from ohms to per unit."""
    scalars: dict[str, float] = field(default_factory=lambda: dict(COLUMN_NUMBERS))
    """The variables that have been set; NaN for one that is no plain number."""
    notes: list[str] = field(default_factory=list)

    def value(self, expression: str) -> float:
        return scalar_value(expression, self.scalars, self._entry)

    def _entry(self, matrix: str, row: float, column: float) -> float:
        """Look up a bus's base voltage. No other entry is known."""
        is_voltage = matrix.rpartition(".")[2] == "bus" and column == BASE_KV and self.voltages_known
        if not is_voltage or self.matrices["bus"].width < BASE_KV or row < 1:
            return nan
        with suppress(InputError):
            return float(self.matrices["bus"].columns([BASE_KV], Faults(""))[0][int(row) - 1])
        return nan

    def doubt_reactances(self, reason: str) -> None:
        if self.reactances_known:
            self.reactances_known = False
            self.notes.append(f"{reason}, so reactances are taken as unknown")


class _MatrixAssignment(NamedTuple):
    """The parts of an assignment such as `mpc.branch(:, BR_X) = value`."""

    prefix: str
    matrix: str
    selection: str
    value: str
    line: int


def interpret(text: str, source: str) -> CaseContents:
    """Follow the file's main function, and refuse it if code could change the topology."""
    case = CaseContents()
    prefix, depth, may_have_returned = "mpc.", 0, False
    for index, statement in enumerate(statements(text, source)):
        word = re.split(r"\W", statement.text[:20])[0]
        if word == "function" and index == 0:
            if header := _HEADER.match(statement.text):
                outputs = re.findall(r"\w+", statement.text.partition("=")[0])[1:]
                prefix = f"{outputs[0]}." if header[2] or len(outputs) == 1 else ""
        elif word == "function" or (word == "return" and not depth):
            break
        elif word == "return":
            may_have_returned = True
        elif word in ("if", "for", "while", "switch", "try", "elseif", "else", "case", "otherwise", "catch"):
            depth += word in ("if", "for", "while", "switch", "try")
            if re.search(r"(?<![=~<>!])=(?!=)", statement.text) and (word != "for" or statement.text.count("=") > 1):
                raise _refusal(statement, source)
        elif word in ("end", "endif", "endfor", "endwhile", "endfunction"):
            depth = max(depth - 1, 0)
        elif not _INERT.fullmatch(statement.text):
            certain = not depth and not may_have_returned
            if not _follow(case, statement, prefix, certain, text):
                raise _refusal(statement, source)
            if buses := case.matrices.get("bus"):
                check_size(source, buses.height, 0)
    return case


def _refusal(statement: Statement, source: str) -> InputError:
    return InputError(
        f"{source}: line {statement.line}: {quote(statement.text)} is not plain MATPOWER data. As code it may change "
        "the network, and mpsgen does not run code: edit the matrices instead, or save the case again with savecase"
    )


def _follow(case: CaseContents, statement: Statement, prefix: str, certain: bool, text: str) -> bool:
    """Record the effect of one statement; False if the topology is unknown after it."""
    assignment = _ASSIGNMENT.match(statement.text)
    if not assignment:
        return False
    left, right = assignment[1].strip(), statement.text[assignment.end() :]
    _follow_scalars(case, statement, left, right if certain else "", prefix)
    target = _TARGET.fullmatch(left.removeprefix(prefix)) if left.startswith(prefix) else None
    if not target:
        if left == prefix[:-1] and not case.matrices and re.fullmatch(r"struct(\(\s*\))?|\[\s*\]", right):
            return True
        guarded = {prefix[:-1]} if prefix else set(MATRICES)
        if not right.startswith("idx_"):
            guarded |= COLUMN_NUMBERS.keys()
        return not guarded & set(re.findall(r"\w+", left))
    name, selection = target.groups()
    if name == "bus_name":
        case.bus_names = strings(text, statement) if certain and not selection and right[:1] == "{" else []
    literal = right[:1] == "[" and right.find("]") == len(right) - 1 and prefix + name not in right
    if name not in MATRICES:
        if prefix and not HARMLESS_FIELD.fullmatch(name) and ("(" in selection or not _SCALAR.fullmatch(right)):
            _follow_own_field(case, statement, left, right, plain=certain and "(" not in selection)
        return True
    if certain and literal and not selection:
        case.matrices[name] = Matrix(prefix + name, statement)
        if name == "branch":
            case.scales = dict.fromkeys(case.scales, 1.0)
        return True
    return _follow_change(case, _MatrixAssignment(prefix, name, selection, right, statement.line), certain)


def _follow_change(case: CaseContents, assignment: _MatrixAssignment, certain: bool) -> bool:
    """Record what code does to one of MATPOWER's matrices; False if the topology is unknown after it."""
    prefix, name, selection, right, line = assignment
    rows, changed = _selected(selection)
    if changed is None or re.fullmatch(r"\[\s*\]", right):
        changed = _TOPOLOGY.get(name, set()) | _INJECTIONS.get(name, set())
    is_fubm = name == "branch" and name in case.matrices and case.matrices[name].width >= FUBM_WIDTH
    if changed & _TOPOLOGY.get(name, set()) or (is_fubm and CONVERTER in changed):
        return False
    scaled = _scaled_columns(right, prefix + name) if rows == ":" else None
    where = f"the code at line {line}"
    if changed & _INJECTIONS.get(name, set()) and not (name == "bus" and scaled and scaled <= _INJECTIONS["bus"]):
        case.doubt = case.doubt or f"{where} changes {prefix}{name}"
    case.voltages_known &= not (name == "bus" and BASE_KV in changed)
    if name == "branch":
        left = prefix + name + selection
        in_place = certain and scaled and right.replace(" ", "").startswith(left.replace(" ", ""))
        _follow_impedances(case, changed, case.value("1" + right.partition(")")[2]) if in_place else nan, where)
    return True


def _follow_scalars(case: CaseContents, statement: Statement, left: str, right: str, prefix: str) -> None:
    """Keep the value of a variable, or of the MVA base. One that is set in any other way becomes unknown."""
    if "idx_" in statement.text[: len(left) + 20]:  # it names the columns, which are known
        return
    value = case.value(right)
    for name in re.findall(r"[A-Za-z][\w.]*", left.partition("(")[0]):
        case.scalars[name] = value if name == left else nan
        if name == f"{prefix}baseMVA" and isnan(case.scalars[name]):
            case.doubt_reactances(f"the code at line {statement.line} sets the MVA base")
        elif name == f"{prefix}baseMVA":
            case.base_mva = value


def _follow_impedances(case: CaseContents, changed: set[int], factor: float, where: str) -> None:
    """Record a change to columns of the branch matrix, which multiplies them by `factor` unless that is NaN."""
    for column in changed & case.scales.keys():
        case.scales[column] *= factor or nan
    if TAP in changed or isnan(case.scales[BR_X]):
        case.doubt_reactances(f"{where} changes reactances or taps")


def _follow_own_field(case: CaseContents, statement: Statement, name: str, value: str, *, plain: bool) -> None:
    """Keep a table that MATPOWER does not define. One that code makes is a doubt if it may hold equipment."""
    if plain and _TABLE.fullmatch(value):
        numbers = "[" + value[1:-1].replace("''", "NaN") + "]"
        case.own_tables[name] = Matrix(name, Statement(statement.line, numbers))
    elif suggests_equipment(name) or name.partition("(")[0].strip() in case.own_tables:
        case.doubt = case.doubt or f"{name} is not understood, and may hold devices or lines"


def _selected(selection: str) -> tuple[str, set[int] | None]:
    """The rows, as written, and the column numbers in `(rows, columns)`; None if the columns are not plain."""
    parts = _SELECTION.fullmatch(selection) if len(selection) < 1000 else None
    if not parts:
        return "", None
    words = re.findall(r"\w+", parts[2])
    columns = {int(word) if word.isdecimal() else COLUMN_NUMBERS.get(word, 0) for word in words}
    return parts[1].strip(), None if 0 in columns else columns


def _scaled_columns(expression: str, matrix: str) -> set[int] | None:
    """The columns in `matrix(:, columns) * factor`, an expression that is zero wherever they are."""
    parts = re.fullmatch(re.escape(matrix) + r"(\([^()]*\))\s*[*/](.{1,200})", expression)
    if not parts:
        return None
    depth = 0
    for character in parts[2]:
        depth += (character == "(") - (character == ")")
        if not depth and not (character.isalnum() or character in "_. */^)"):
            return None
    rows, columns = _selected(parts[1])
    return columns if rows == ":" else None
