"""Numbers and lists as people read them."""

from collections.abc import Sequence
from typing import overload


@overload
def plain_number(value: float) -> float: ...
@overload
def plain_number(value: None) -> None: ...
def plain_number(value: float | None) -> float | None:
    """A whole number as an int, so that it prints as 2 and not 2.0."""
    if value is None:
        return None
    return int(value) if float(value).is_integer() else float(value)


def count(number: int, singular: str, plural: str = "") -> str:
    """Such as `1 bus` or `2,000 buses`."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def abridge(items: Sequence[str], most: int = 12) -> str:
    """The first items with commas between them, and how many more there are."""
    shown = ", ".join(items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most:,} more"


def enumeration(items: Sequence[str]) -> str:
    """Such as `a, b and c`."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def amount(value: float | None) -> str:
    """A cost or a weight in full, with its thousands set apart."""
    return "unknown" if value is None else f"{value:,.15g}"


def sentence(clause: str) -> str:
    """The clause with a full stop, and a capital unless it starts with mpsgen's name."""
    opening = clause[:1] if clause.startswith("mpsgen") else clause[:1].upper()
    return f"{opening}{clause[1:].rstrip('.')}."


def quote(text: str) -> str:
    """A piece of the input, made short and printable for a message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
