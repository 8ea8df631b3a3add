"""A table with a row for each branch."""

import re
from collections.abc import Iterable, Iterator, Mapping
from math import isnan, nan
from pathlib import Path
from typing import NamedTuple

from mpsgen.base.errors import InputError
from mpsgen.base.limits import MAX_BRANCHES
from mpsgen.base.text import abridge, quote
from mpsgen.grid.network import DEFAULT_BASE_MVA
from mpsgen.readers.draft import Draft
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.equipment_words import marks_transformer
from mpsgen.readers.labels import LabelIndex, Spellings, name_key, spelling_key, tidy
from mpsgen.readers.remarks import MAY_BE_COMMENTED
from mpsgen.readers.tables.extras import review_extras
from mpsgen.readers.tables.frames import DataFrameLike
from mpsgen.readers.tables.layout import CIRCUIT, FROM_BUS, SUBSTATIONS, TO_BUS, Layout
from mpsgen.readers.tables.numbers import parse_numbers
from mpsgen.readers.tables.reading import read_table
from mpsgen.readers.tables.sheets import table_beside
from mpsgen.readers.tables.table import Table
from mpsgen.readers.tables.words import is_missing, is_placeholder, truth, word

_LAYOUT = Layout(
    "edge list",
    {
        "from_bus": FROM_BUS + " source start",
        "to_bus": TO_BUS + " target end",
        "circuit": CIRCUIT,
        "reactance": "reactance x xpu brx",
        "resistance": "resistance r rpu brr",
        "tap": "tap tapratio turnsratio ratio",
        "transformer": "transformer istransformer",
        "base_mva": "basemva",
        "in_service": "inservice status brstatus closed active st stat",
    },
    [["from_bus"], ["to_bus"]],
    "from_bus,to_bus",
    most_rows=MAX_BRANCHES,
    defines_buses=("from_bus", "to_bus"),
)
_WHOLE = re.compile(r"(-?[0-9]+)[.,]00?")
_FRACTION = re.compile(r"-?[0-9]+[.,][0-9]+")
_NO_LABEL = ("", "#N/A", "#REF!", "#VALUE!", "#NAME?", "nan", "NaN", "NULL", "N/A", "-", "?")


class _BranchRow(NamedTuple):
    number: int
    one: str
    other: str
    circuit: str
    resistance: float
    reactance: float
    tap: float
    in_service: bool
    transformer: bool

    def add_to(self, draft: Draft, one: int, other: int) -> None:
        draft.add_branch(
            one,
            other,
            self.reactance,
            self.in_service,
            self.circuit,
            self.tap,
            resistance=self.resistance,
            transformer=self.transformer,
        )

    def agrees_with(self, row: "_BranchRow") -> bool:
        same_reactance = self.reactance == row.reactance or (isnan(self.reactance) and isnan(row.reactance))
        return same_reactance and (self.tap, self.in_service) == (row.tap, row.in_service)


def read(path: Path | DataFrameLike) -> Draft:
    table = read_table(path, _LAYOUT)
    faults = table.faults
    instead = "Use one in_service column with 1 or 0"
    review_extras(table, instead, optional=["in_service", "circuit", "reactance"], all_yes_is_harmless=True)
    _drop_remarks(table)
    labels = _labels(table)
    for row, cells in table.preamble:
        ends = [cells.get("from_bus", ""), cells.get("to_bus", "")]
        if all(ends) and any(end in labels for end in ends):
            faults.add(row, "is a branch above the header; move the header to the top")

    draft = Draft(base_mva=_base_mva(table), notes=table.notes)
    position = {label: draft.add_bus(label, zero_injection=False) for label in dict.fromkeys(labels.values())}
    for branch in _distinct(_branch_rows(table, labels), table):
        branch.add_to(draft, position[branch.one], position[branch.other])
    faults.check()
    if not draft.buses:
        raise InputError(f"{faults.source}: lists no branch")
    if buses := table_beside(table, SUBSTATIONS):
        _name_substations(draft, buses)
    return draft


def _branch_rows(table: Table, labels: Mapping[str, str]) -> Iterator[_BranchRow]:
    """The values of each row whose buses and state can be read."""
    states = table.columns.get("in_service", [])
    states = states if any(states) else ["1"] * len(table.rows)
    meaning = {cell: truth(cell) for cell in set(states)}
    closed = [meaning[state] is not False for state in states]
    reactances = _numbers(table, "reactance", closed)
    resistances = _numbers(table, "resistance", [reactance == 0 for reactance in reactances])
    columns = map(table.column, ("from_bus", "to_bus", "circuit", "transformer"))
    for row, resistance, reactance, tap, state, start, end, cell, mark in zip(
        table.rows, resistances, reactances, _taps(table, closed), states, *columns, strict=True
    ):
        if (on := meaning[state]) is None:
            table.faults.add(row, f"in_service is {quote(state) if state else 'empty'}; write 1 or 0")
        elif start in labels and end in labels:
            circuit = "" if is_missing(cell) else _plain(tidy(cell))
            ohmic, transformer = 0.0 if isnan(resistance) else resistance, tap != 1 or marks_transformer(mark)
            yield _BranchRow(row, labels[start], labels[end], circuit, ohmic, reactance, tap, on, transformer)


def _distinct(rows: Iterable[_BranchRow], table: Table) -> Iterator[_BranchRow]:
    """The rows that add a branch. A repeated circuit id counts once, and a repeat without an id is a parallel line."""
    seen: dict[tuple[str, str, str], _BranchRow] = {}
    repeats, parallel = [], []
    for row in rows:
        key = min(row.one, row.other), max(row.one, row.other), row.circuit and name_key(row.circuit)
        if (first := seen.setdefault(key, row)) is row:
            yield row
        elif not row.circuit:
            parallel.append(str(row.number))
            yield row
        elif row.agrees_with(first):
            repeats.append(str(row.number))
        else:
            cause = f"is the same circuit as row {first.number}, with another reactance, tap or state"
            table.faults.add(row.number, cause)
    if repeats:
        table.notes.append(f"a repeated circuit counts once: row {abridge(repeats)}")
    if parallel:
        table.notes.append(f"a repeated pair of buses is taken as a parallel circuit: row {abridge(parallel)}")


def _base_mva(table: Table) -> float:
    """The one base that the rows state."""
    stated = [(row, base) for row, base in zip(table.rows, table.numbers("base_mva"), strict=True) if not isnan(base)]
    for row, base in stated:
        if base != stated[0][1]:
            table.faults.add(row, f"base_mva differs from that in row {stated[0][0]}; put all reactances on one base")
    return stated[0][1] if stated else DEFAULT_BASE_MVA


def _name_substations(draft: Draft, buses: Table) -> None:
    """Take the substations from a workbook's sheet of buses, which may also list buses that have no branch."""
    index, first = LabelIndex(draft.buses), dict[int, tuple[int, str]]()
    for row, label, name in zip(buses.rows, buses.column("bus"), buses.column("substation"), strict=True):
        if not is_placeholder(name) and len(found := index.matches(label)) == 1:
            its_row, key = first.setdefault(found[0], (row, name_key(name)))
            if key != name_key(name):
                buses.faults.add(row, f"of the buses is the same bus as row {its_row}, with another substation")
            draft.name_substation(found[0], name)
    buses.faults.check()


def _numbers(table: Table, name: str, matters: list[bool]) -> list[float]:
    """A column as numbers, and NaN in the rows where it does not matter. Their cells still show its decimal mark."""
    faults = Faults("")
    numbers = parse_numbers(table.column(name), table.rows, name, faults, point=table.decimal_point)
    if faults:
        cells = [cell if wanted else "" for cell, wanted in zip(table.column(name), matters, strict=True)]
        numbers = parse_numbers(cells, table.rows, name, table.faults, point=table.decimal_point)
    return [number if wanted else nan for number, wanted in zip(numbers, matters, strict=True)]


def _taps(table: Table, closed: list[bool]) -> list[float]:
    """Per row: its ratio, with 1 for empty or 0. No ratio has thousands, so a comma is always a decimal mark."""
    cells = [cell.replace(",", ".") if on else "" for cell, on in zip(table.column("tap"), closed, strict=True)]
    taps = parse_numbers(cells, table.rows, "tap", table.faults, point=True)
    for row, tap in zip(table.rows, taps, strict=True):
        if tap < 0 or (tap >= 2 and tap.is_integer()):
            table.faults.add(row, f"tap is {tap:g}; give the turns ratio, such as 0.98, and not the tap's position")
    return [tap if tap > 0 else 1.0 for tap in taps]


def _drop_remarks(table: Table) -> None:
    """Leave out comments and totals. `#1,2` could be either a comment or a branch, and is refused."""
    hashed_labels = any(cell[:1] == "#" for cell in table.column("to_bus"))
    totals = {cell for cell in set(table.column("from_bus")) if word(cell) in ("total", "sum")}
    remarks = set()
    for row, start, end in zip(table.rows, table.column("from_bus"), table.column("to_bus"), strict=True):
        comment = row in table.commented and (not end or start.startswith("# "))
        if comment or (start in totals and (not end or (row == table.rows[-1] and _is_sum(table, start, end)))):
            remarks.add(row)
        elif row in table.commented and not hashed_labels and len(table.commented) < len(table.rows):
            table.faults.add(row, MAY_BE_COMMENTED)
    table.drop(remarks, "a comment or a total")


def _is_sum(table: Table, start: str, end: str) -> bool:
    """Whether a row such as `Total,57` adds up the table. It could also be a branch at a bus named Total."""
    cells = table.column("from_bus") + table.column("to_bus")
    others_are_numbers = all(spelling_key(cell).isdecimal() for cell in set(cells) - {start, ""})
    return cells.count(start) == 1 and spelling_key(end).isdecimal() and (others_are_numbers or cells.count(end) == 1)


def _plain(text: str) -> str:
    """The text, or for a whole number that a spreadsheet wrote as `4.0`, its digits."""
    whole = _WHOLE.fullmatch(text)
    return whole[1] if whole else text


def _labels(table: Table) -> dict[str, str]:
    """The bus that each cell names, in order of appearance. Two spellings that may be one bus or two are refused."""
    first_row: dict[str, int] = {}
    for row, *ends in zip(table.rows, table.column("from_bus"), table.column("to_bus"), strict=True):
        for name, cell in zip(("from_bus", "to_bus"), ends, strict=True):
            if cell in _NO_LABEL:
                table.faults.add(row, f"{name} is {quote(cell) if cell else 'empty'}, and a bus is needed")
            else:
                first_row.setdefault(cell, row)
    # Among labels such as 4.1 and 4.2, the label 4.0 is meant as written.
    dotted = any(_FRACTION.fullmatch(cell) and not _WHOLE.fullmatch(cell) for cell in first_row)
    spellings = Spellings("bus", table.faults)
    return {cell: spellings.add(cell if dotted else _plain(tidy(cell)), row) for cell, row in first_row.items()}
