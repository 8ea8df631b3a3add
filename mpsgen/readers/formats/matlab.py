"""Just enough MATLAB syntax to find the statements of a case file and read its matrices. Nothing is executed."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from mpsgen.base.arrays import Floats
from mpsgen.base.errors import InputError
from mpsgen.base.text import quote
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.matpower_columns import BASE_KV, BR_R, BR_X, BUS_AREA, TAP, ZONE

_CONTINUED = "\f"
"""Stands for the line end after `...`: white space that still counts as a line."""

_STRING_OR_COMMENT = re.compile(r"""(?<![\w)\]}.'])'(?:[^'\n]++|'')*+'|"[^"\n]*+"|[%#].*|\.\.\..*""")
_BRACKETS = "()[]{}"
_STRUCTURE = re.compile(r"[()\[\]{};,\n]")
_NUMBER = r"(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eEdD][+-]?[0-9]++)?"
_FACTOR = re.compile(rf"([*/])(?:([+-]?{_NUMBER})|sqrt\(({_NUMBER})\))")
_UNBOUNDED = re.compile(r"[+-]?(inf|nan)", re.IGNORECASE)
_SPACES_AND_SIGNS = bytes.maketrans(b"\t\n\f+", b"   -")
_ROW = re.compile(r"[^\s;][^;\n]*")
_MAY_BE_UNKNOWN = {"bus": (BUS_AREA, BASE_KV, ZONE), "branch": (BR_R, BR_X, TAP)}
_WIDEST = 1000
_TEXT_ROW = re.compile(r"\s*'[^']*';")


@dataclass(frozen=True)
class Statement:
    line: int
    text: str
    """Without comments, and with every string emptied."""


def statements(text: str, source: str) -> Iterator[Statement]:
    """Split a script at the commas, semicolons and line ends that lie outside brackets."""
    code = _without_comments(text) + "\n"
    upcoming = dict.fromkeys(_BRACKETS, -1)
    line, start, position = 1, 0, 0
    opened: list[str] = []
    while position < len(code):
        if opened:  # str.find crosses a large matrix many times faster than a regular expression
            for bracket, at in upcoming.items():
                if at < position:
                    upcoming[bracket] = code.find(bracket, position) % (len(code) + 1)
            position = min(upcoming.values())
        elif found := _STRUCTURE.search(code, position):
            position = found.start()
        mark = code[position : position + 1]
        position += 1
        if not mark:
            break
        if mark in "([{":
            opened.append(mark)
        elif mark in ")]}":
            if not opened or opened.pop() + mark not in _BRACKETS:
                line += _lines_in(code[start:position])
                raise InputError(f"{source}: line {line}: this {mark} has no matching opening bracket")
        else:
            piece = code[start : position - 1]
            if stripped := piece.strip():
                yield Statement(line, stripped)
            line += _lines_in(piece) + (mark == "\n")
            start = position
    if opened:
        raise InputError(f"{source}: line {line}: the {opened[0]} is never closed; is the file cut short?")


def _lines_in(code: str) -> int:
    return code.count("\n") + code.count(_CONTINUED)


def _without_comments(text: str) -> str:
    lines = text.replace(_CONTINUED, " ").split("\n")
    depth = 0
    for index, line in enumerate(lines):
        if depth or "%" in line or "'" in line or '"' in line or "#" in line or "..." in line:
            if _TEXT_ROW.fullmatch(line):  # one of thousands of bus names
                lines[index] = "" if depth else "'';"
                continue
            mark = line.strip()
            depth += mark in ("%{", "#{")
            lines[index] = "" if depth else _STRING_OR_COMMENT.sub(_blank, line)
            if depth and mark in ("%}", "#}"):
                depth -= 1
    return "\n".join(lines).replace(_CONTINUED + "\n", _CONTINUED)


def _blank(found: re.Match[str]) -> str:
    return {"'": "''", '"': "''", ".": _CONTINUED}.get(found[0][0], "")


def strings(text: str, statement: Statement) -> list[str]:
    """The texts in a statement, taken from the file's `text`."""
    lines = text.split("\n")[statement.line - 1 : statement.line + _lines_in(statement.text)]
    pieces = _STRING_OR_COMMENT.findall("\n".join(lines))
    return [piece[1:-1].replace("''", "'") for piece in pieces if piece[0] in "'\""]


def must_be_finite(matrix: str, column: int, wanted: Sequence[int]) -> bool:
    """Whether Inf or NaN in a column is a fault in any row. A branch's impedance matters only if it is in service."""
    return column in wanted and column not in _MAY_BE_UNKNOWN.get(matrix.rpartition(".")[2], ())


class Columns(Protocol):
    """A matrix, from a script or from a MAT-file."""

    width: int

    @property
    def height(self) -> int: ...

    def lines(self) -> list[int]:
        """Per row: its place in the file."""

    def columns(self, wanted: Sequence[int], faults: Faults) -> Floats:
        """The columns with these numbers, counted from 1, each as a row of the result. See `must_be_finite` for NaN."""


class Matrix:
    """The literal in a statement `name = [...]`."""

    def __init__(self, name: str, statement: Statement) -> None:
        self.name = name
        opening = statement.text.index("[")
        self._first_line = statement.line + _lines_in(statement.text[:opening])
        self._body = statement.text[opening + 1 : -1].replace(",", " ")
        first_row = _ROW.search(self._body)
        self.width = len(first_row[0].split()) if first_row else 0

    @cached_property
    def height(self) -> int:
        return sum(map(bool, map(str.strip, self._body.replace(";", "\n").split("\n"))))

    def _rows(self) -> Iterator[tuple[int, str]]:
        number = self._first_line
        for line in self._body.split("\n"):
            yield from ((number, row) for row in line.split(";") if row.strip())
            number += 1 + line.count(_CONTINUED)

    def lines(self) -> list[int]:
        return [number for number, _ in self._rows()]

    def columns(self, wanted: Sequence[int], faults: Faults) -> Floats:
        rows = self._body.replace(";", "\n").split("\n")
        width = self.width
        if not width:
            return np.empty((len(wanted), 0))
        if max(wanted) <= width <= _WIDEST and self._is_plain():
            # Columns that we do not need are counted but not converted, which saves most of the time.
            layout = [(str(column), "f8" if column in wanted else "S1") for column in range(1, width + 1)]
            with suppress(ValueError):
                table = np.loadtxt(rows, dtype=layout, ndmin=1, comments=None)
                values = np.array([table[str(column)] for column in wanted])
                if np.isfinite(values).all():
                    return values
        return self._columns_by_row(wanted, faults)

    def _is_plain(self) -> bool:
        """Whether there is no arithmetic, so that white space alone tells the columns apart."""
        text = self._body.encode("ascii", "replace").translate(_SPACES_AND_SIGNS, b";")
        return not text.translate(None, b"0123456789.eE- InfNa") and b"- " not in text

    def _columns_by_row(self, wanted: Sequence[int], faults: Faults) -> Floats:
        """Read the columns entry by entry, which is slow, but allows `50/3` and can say where a fault is."""
        rows = [(number, row.split()) for number, row in self._rows()]
        width = int(np.bincount([len(entries) for _, entries in rows]).argmax())
        values = []
        for number, entries in rows:
            if len(entries) != width:
                faults.add(number, f"this row of {self.name} has {len(entries)} entries, and others have {width}")
            elif width < max(wanted):
                faults.add(number, f"{self.name} has {width} columns, and needs at least {max(wanted)}")
                break
            else:
                row = [_value(entry) for entry in entries]
                for column, (entry, value) in enumerate(zip(entries, row, strict=True), 1):
                    if not math.isfinite(value) and (
                        must_be_finite(self.name, column, wanted) or not _UNBOUNDED.fullmatch(entry)
                    ):
                        faults.add(number, f"column {column} of {self.name} is {quote(entry)}, not a finite number")
                values.append([row[column - 1] for column in wanted])
        faults.check()
        return np.array(values).T


def _value(entry: str) -> float:
    """A product of numbers and square roots, or NaN for anything else."""
    text, value = "*" + entry, 1.0
    if _FACTOR.sub("", text):
        return math.nan
    for operator, plain, root in _FACTOR.findall(text):
        factor = float((plain or root).lower().replace("d", "e")) ** (0.5 if root else 1)
        value *= factor if operator == "*" else 1 / factor if factor else math.nan
    return value
