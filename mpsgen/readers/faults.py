"""Collect what is wrong with one input, so that the user can mend several things at a time."""

from collections.abc import Iterable
from pathlib import Path

from mpsgen.base.errors import InputError
from mpsgen.base.text import count

_SHOWN = 20


class Faults:
    """The faults of one source, each at a place: a numbered row or line, or a named item."""

    def __init__(self, source: str, unit: str = "row") -> None:
        self.source = source
        self.unit = unit
        self._found: list[tuple[int, str]] = []

    def add(self, place: int | str, cause: str, unit: str = "") -> None:
        """Record a fault. `unit` is what this place is called, if not as the others are."""
        self._found.append((place if isinstance(place, int) else 0, f"{unit or self.unit} {place}: {cause}"))

    def as_warnings(self, notes: Iterable[str]) -> list[str]:
        """Notes on this source, each after the name of its file."""
        return [f"{Path(self.source).name}: {note}" for note in notes]

    def __bool__(self) -> bool:
        return bool(self._found)

    def check(self) -> None:
        """Raise one error for all faults so far, if there are any."""
        if not self._found:
            return
        self._found.sort(key=lambda fault: fault[0])
        lines = [line for _, line in self._found[:_SHOWN]]
        if len(lines) == 1:
            raise InputError(f"{self.source}: {lines[0]}")
        if len(self._found) > _SHOWN:
            lines.append(f"and {len(self._found) - _SHOWN:,} more")
        raise InputError("\n  ".join([f"{self.source}: {count(len(self._found), 'problem')}", *lines]))
