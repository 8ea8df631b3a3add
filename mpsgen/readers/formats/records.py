"""Rows of named values, as most network files hold them."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import zip_longest
from math import isnan, nan
from pathlib import Path
from typing import Any, TypeVar

from mpsgen.base.errors import InputError
from mpsgen.base.text import quote
from mpsgen.readers.decoding import read_text
from mpsgen.readers.draft import check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.tables.words import truth


class BadRecord(Exception):
    """The message says what is wrong with the record in hand."""


@dataclass(slots=True)
class SourceRecord:
    """One row of a network file. Asking for a value that it does not have in a usable form raises `BadRecord`."""

    unit: str
    """With `place`, where the record is: line 12, load row 3, or line 'L1'."""
    place: int | str
    values: Mapping[str, Any]
    lenient: bool = False
    """A number that is missing or malformed is unknown, and no fault."""

    def number(self, name: str, default: float | None = None) -> float:
        """The field's value. Without a default, it must be filled in."""
        value = self.values.get(name)
        try:
            number = nan if value is None or value == "" else float(value)
        except (TypeError, ValueError, OverflowError):
            if self.lenient:
                return nan
            raise BadRecord(f"{name} is {quote(str(value))}, and a number is needed") from None
        if not isnan(number):
            return number
        if default is None and not self.lenient:
            raise BadRecord(f"{name} is missing")
        return nan if default is None else default

    def whole(self, name: str, default: int | None = None, among: range | None = None) -> int:
        """The field as a whole number, which must be `among` these if they are given."""
        number = float(self.number(name, default))
        if not number.is_integer() or (among and int(number) not in among):
            if self.lenient and default is not None:
                return default
            wanted = f"one from {among[0]} to {among[-1]}" if among else "a whole number"
            raise BadRecord(f"{name} is {number:g}, and {wanted} is needed")
        return int(number)

    def flag(self, name: str, default: int | None = 1) -> bool:
        """A field that is 0 or 1."""
        return bool(self.whole(name, default, range(2)))

    def boolean(self, name: str, default: bool) -> bool:
        """A yes or a no, as a word or a number."""
        text = self.text(name)
        answer = truth(text) if text else default
        if answer is None:
            raise BadRecord(f"{name} is {quote(text)}, and true or false is needed")
        return answer

    def text(self, name: str, default: str = "") -> str:
        value = self.values.get(name)
        return ("" if value is None else str(value).strip("'\" ")) or default


_AnyRecord = TypeVar("_AnyRecord", bound=SourceRecord)


def for_each(records: Iterable[_AnyRecord], action: Callable[[_AnyRecord], object], faults: Faults) -> None:
    """Apply `action` to every record, and keep going past the bad ones."""
    for record in records:
        try:
            action(record)
        except BadRecord as error:
            faults.add(record.place, str(error), record.unit)


def excusing(
    action: Callable[[_AnyRecord], object], in_service: Callable[[_AnyRecord], object], excused: list[str]
) -> Callable[[_AnyRecord], None]:
    """The action, made to excuse a fault in a record that is out of service, and to keep what it can of that record."""

    def act(record: _AnyRecord) -> None:
        try:
            action(record)
        except BadRecord as error:
            if in_service(record):
                raise
            excused.append(f"{record.unit} {record.place} ({error})")
            record.lenient = True
            with suppress(BadRecord):
                action(record)

    return act


def table_records(name: str, fields: Any, rows: Any, source: str) -> list[SourceRecord]:
    """The records of a table that JSON holds as a list of field names and a list of rows."""
    if not (isinstance(fields, list) and isinstance(rows, list) and all(isinstance(row, list) for row in rows)):
        raise InputError(f"{source}: the table {quote(name)} needs a list of field names and a list of rows")
    check_size(source, len(rows) * (name.lower() == "bus"), 0)
    names = [str(field).lower() for field in fields]
    return [
        SourceRecord(f"{name} row", place, dict(zip(names, row, strict=False))) for place, row in enumerate(rows, 1)
    ]


def grid_records(unit: str, rows: Sequence[Sequence[str]]) -> list[SourceRecord]:
    """The records of a sheet or a CSV file whose first row names the fields."""
    names = [re.sub(r"[ -]", "_", name.strip().lower()) for name in rows[0]] if rows else []
    filled = ((place, row) for place, row in enumerate(rows[1:], 2) if names and any(row))
    return [
        SourceRecord(unit, place, dict(zip_longest(names, row[: len(names)], fillvalue=""))) for place, row in filled
    ]


def read_json(path: Path) -> Any:
    return parse_json(read_text(path), str(path))


def parse_json(text: str, source: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: not valid JSON, or cut short: {error}") from None
