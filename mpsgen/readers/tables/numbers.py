"""A column of numbers, with either decimal mark. The column as a whole says which, and we never guess."""

import re
import unicodedata
from collections.abc import Sequence
from math import inf, isinf, nan

from mpsgen.base.text import quote
from mpsgen.readers.faults import Faults
from mpsgen.readers.tables.words import is_missing

_SIGNS = "$\u20ac\u00a3\u00a5\u20b9\u20a9"
_CODES = "USD|EUR|GBP|CHF|SEK|NOK|DKK|PLN|CAD|AUD|JPY|CNY|INR|kr"
_CURRENCY = re.compile(rf"^(?:[{_SIGNS}]|{_CODES})|(?:[{_SIGNS}]|{_CODES})$")
_WITH_POINT = (
    r"[+-]?(?:(?:[0-9]++|[1-9][0-9]{0,2}(?:[, '\u2019][0-9]{3})++|[1-9][0-9]?(?:[,][0-9]{2})+[,][0-9]{3})"
    r"(?:[.][0-9]*+)?|[.][0-9]++)(?:[eE][+-]?[0-9]++)?"
)
"""Digits, perhaps grouped in threes or in the Indian way, then decimals and an exponent."""
_SPELLING = {".": re.compile(_WITH_POINT), ",": re.compile(_WITH_POINT.replace("[,", "[\\.").replace("[.", "[,"))}
_CLEAR_POINT = re.compile(r"-?[0-9]{1,99}\.(?![0-9]{3}$)[0-9]+")


class Exact(str):
    """The text of a cell that held a real number, so that its point is certainly a decimal point."""


def parse_numbers(cells: Sequence[str], rows: Sequence[int], what: str, faults: Faults, *, point: bool) -> list[float]:
    """The value of each cell: NaN if it is empty, infinite if a fault was recorded for it.

    `point` says that the file's form favours the decimal point, so that 1.234 needs no other evidence.
    """
    readings: dict[str, dict[str, float]] = {}
    currencies: set[str] = set()
    values: dict[str, float] = {}
    for cell in dict.fromkeys(cell for cell in cells if type(cell) is not Exact):
        if _CLEAR_POINT.fullmatch(cell):
            values[cell] = float(cell)
        else:
            readings[cell] = _readings(cell, currencies)
    marks = {mark for options in readings.values() if len(options) == 1 for mark in options}
    if values:
        marks.add(".")
    evident = next(iter(marks)) if len(marks) == 1 else ""

    causes: dict[str, str] = {}
    for cell, options in readings.items():
        if is_missing(cell):
            values[cell] = nan
        elif not options or any(map(isinf, options.values())):
            causes[cell] = "is not a finite number"
        elif len(currencies) > 1 and _CURRENCY.search(cell):
            causes[cell] = f"is one of several currencies ({', '.join(sorted(currencies))}); use one"
        elif len(set(options.values())) == 1:
            values[cell] = next(iter(options.values()))
        elif evident or (point and not marks and "." in cell):
            values[cell] = options[evident or "."]
        else:
            small, large = sorted(options.values(), key=abs)
            causes[cell] = (
                f"could be {small:g} or {large:.0f}; write {cell}0 for the first or {large:.0f} for the second"
            )
    if causes:
        for row, cell in zip(rows, cells, strict=True):
            if cell in causes and type(cell) is not Exact:
                faults.add(row, f"{what} {quote(cell)} {causes[cell]}")
    return [float(cell) if type(cell) is Exact else values.get(cell, inf) for cell in cells]


def _readings(cell: str, currencies: set[str]) -> dict[str, float]:
    """The value under each decimal mark that the cell can be read with."""
    if cell.isascii() and cell.isdigit():
        return dict.fromkeys(".,", float(cell))
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").lstrip("'")
    if currency := _CURRENCY.search(text):
        currencies.add(currency[0])
        text = _CURRENCY.sub("", text, count=1).strip()
    return {
        mark: float(re.sub(f"[{group} '\u2019]", "", text).replace(",", "."))
        for mark, group in (".,", ",.")
        if _SPELLING[mark].fullmatch(text)
    }
