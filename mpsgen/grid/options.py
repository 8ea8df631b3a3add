"""How users state a field of a requirement. Its flag, keyword argument, study key and checks all follow from this."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum
from numbers import Integral, Real
from typing import Any

from mpsgen.base.errors import InputError, unknown_choice


class Takes(Enum):
    """What an option takes, as the types that Python callers may pass."""

    WORD = (str,)
    WORDS = (Iterable,)
    NUMBER = (Real,)
    WHOLE_NUMBER = (Integral,)
    TABLE = (str, os.PathLike, Iterable)
    BUSES = (str, os.PathLike, Integral, Iterable)


_IN_WORDS = {Takes.WORD: "a text", Takes.NUMBER: "a number", Takes.WHOLE_NUMBER: "a whole number"}


@dataclass(frozen=True)
class Option:
    """What one field takes, and how help and errors speak of it."""

    takes: Takes
    metavar: str
    help: str
    choices: tuple[str, ...] = ()
    span: tuple[float, float] | None = None
    """The least and the greatest number allowed."""
    in_python: str | None = None
    """What a caller should pass, where that is more than a text or a number."""
    qualifies: tuple[str, ...] = ()
    """It says nothing unless one of these fields is given too."""
    is_stricter: bool = False
    """It changes which attacks count, so that the cheapest independent meters are no longer enough."""

    @property
    def advice(self) -> str:
        """What a Python caller should pass."""
        return self.in_python or _IN_WORDS[self.takes]

    @property
    def is_number(self) -> bool:
        return self.span is not None

    def check(self, flag: str, value: Any) -> None:
        """Refuse a word that is not among the choices, and a number outside the span."""
        words = value if self.takes is Takes.WORDS else [value]
        if self.choices and (unknown := [word for word in words if word not in self.choices]):
            raise unknown_choice(f"value for {flag}", unknown[0], self.choices)
        if self.span is not None and value is not None:
            least, most = self.span
            if isinstance(value, bool) or not isinstance(value, self.takes.value) or not least <= value <= most:
                raise InputError(f"{flag} must be {self.advice} from {least:,g} to {most:,g}, not {value!r}")

    def plain(self, value: Any) -> Any:
        """A checked value, with a number as Python's own type."""
        return float(value) if self.takes is Takes.NUMBER else int(value) if self.takes is Takes.WHOLE_NUMBER else value


def option(default: Any, takes: Takes, metavar: str, help: str, **details: Any) -> Any:
    """Declare a dataclass field together with its `Option`."""
    return field(default=default, metadata={"option": Option(takes, metavar, help, **details)})


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")
