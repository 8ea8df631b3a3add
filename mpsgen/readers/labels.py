"""Match what a user typed to a label: exactly if possible, else up to spelling, and never by a guess between two."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import TypeVar

import numpy as np

from mpsgen.base.arrays import Ints
from mpsgen.base.errors import InputError
from mpsgen.base.text import abridge, quote
from mpsgen.grid.network import Network
from mpsgen.readers.faults import Faults

_Found = TypeVar("_Found")

_DECIMAL = re.compile(r"[+-]?[0-9]{1,30}(?:[.,][0-9]{0,30})?(?:e[+-][0-9]{2})?")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}(?:[., '\u2019][0-9]{3})+(?:[.,]00?)?")
_PART = re.compile(r"(\d+)#\d+")
_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"))


def tidy(text: str) -> str:
    """The text without differences that nobody can see."""
    return " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())


def _folded(label: str) -> str:
    return unicodedata.normalize("NFKC", tidy(label)).casefold().strip("'\" ")


def spelling_key(label: str) -> str:
    """Equal for labels that differ only in letter case, spaces, quotes or the way a whole number is written."""
    text = _folded(label)
    if _DECIMAL.fullmatch(text):
        number = Decimal(text.replace(",", "."))
        if number == int(number):
            return str(int(number))
    return text


def name_key(name: str) -> str:
    """Equal for names with the same `spelling_key`, and also for those that a space parts in only one of them."""
    return re.sub(r"(?<!\d) | (?!\d)", "", spelling_key(name))


def bus_number(label: str) -> str:
    """The label, or for a part of a split bus such as `12#2`, that of the bus."""
    return found[1] if (found := _PART.fullmatch(label)) else label


class Spellings:
    """The names that a table introduces. Two that differ only in spelling may be one or two, and are refused."""

    def __init__(self, what: str, faults: Faults) -> None:
        self._what = what
        self._faults = faults
        self._first: dict[str, tuple[str, int]] = {}
        self._seen: set[str] = set()

    def add(self, name: str, row: int) -> str:
        """Return the name without invisible differences, and report it if an earlier row spells it otherwise."""
        name = tidy(name)
        if name not in self._seen:
            self._seen.add(name)
            rival, its_row = self._first.setdefault(name_key(name), (name, row))
            if rival != name:
                cause = (
                    f"{quote(name)} and {quote(rival)} in {self._faults.unit} {its_row} may be one {self._what} or two"
                )
                self._faults.add(row, f"{cause}; spell them the same, or clearly apart")
        return name


class LabelIndex:
    """Positions in a sequence of labels."""

    def __init__(self, labels: Sequence[str]) -> None:
        self._labels = labels

    @cached_property
    def _by_key(self) -> dict[str, list[int]]:
        positions: dict[str, list[int]] = {}
        for position, label in enumerate(self._labels):
            positions.setdefault(spelling_key(label), []).append(position)
        return positions

    def matches(self, typed: str) -> list[int]:
        """The positions of all labels that the text can stand for; only the exact one if there is one."""
        keys = {spelling_key(typed)}
        if _GROUPED.fullmatch(text := _folded(typed)):
            keys.add(re.sub(r"[.,]00?$|\D", "", text))
        found = sorted(position for key in keys for position in self._by_key.get(key, ()))
        return [position for position in found if self._labels[position] == typed] or found


class NotFound(Exception):
    """A bus or a line is not in the network. The message says why."""


class UnknownBus(NotFound):
    """No bus has this label or name, in any spelling."""


class OutOfService(NotFound):
    """The source has the bus or line, but it is isolated or open."""


class BusFinder:
    """Finds the buses of one network, by label or else by name."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self.labels = network.buses + network.isolated_buses
        self._exact = {label: position for position, label in enumerate(self.labels)}
        self._index = LabelIndex(self.labels)

    def any_bus(self, typed: str) -> int:
        """A position in `labels`, where the isolated buses follow the others."""
        position = self._exact.get(typed)
        if position is not None:
            return position
        found = self._index.matches(typed) or self._named(typed)
        if not found:
            raise UnknownBus(f"bus {quote(typed)} is not in {self._network.name}" if typed else "the bus is empty")
        if len(found) > 1:
            choices = abridge([quote(self.labels[position]) for position in found])
            raise NotFound(f"bus {quote(typed)} could be any of {choices}; write it exactly")
        return found[0]

    def knows(self, typed: str) -> bool:
        """Whether any bus, in service or not, has this label or name."""
        try:
            self.any_bus(typed)
        except NotFound as error:
            return not isinstance(error, UnknownBus)
        return True

    @cached_property
    def _names(self) -> LabelIndex:
        return LabelIndex(self._network.bus_names or ())

    @cached_property
    def _names_are_other_numbers(self) -> bool:
        """Whether the buses are numbered in two ways that overlap, as when names count from 1 and labels from 0."""
        names = enumerate(self._network.bus_names or ())
        return any(name.isdecimal() and self._exact.get(name, bus) != bus for bus, name in names)

    def _named(self, typed: str) -> list[int]:
        """The one bus that has this name, if any has."""
        found = self._names.matches(typed) if _folded(typed) else []
        if not found:
            return []
        labels = abridge([quote(self.labels[position]) for position in found])
        if len(found) > 1:
            raise NotFound(f"{quote(typed)} is the name of the buses {labels}; write the label of one")
        if spelling_key(typed).isdecimal() and self._names_are_other_numbers:
            # To take it would hide that the user's other numbers, meant as names too, were taken as labels.
            raise NotFound(
                f"{quote(typed)} is only the name of bus {labels}; numbers are read as labels, so write those"
            )
        return found

    def bus(self, typed: str) -> int:
        """The position of a bus that is in service."""
        position = self.any_bus(typed)
        if position >= self._network.size:
            raise OutOfService(f"bus {quote(typed)} is isolated or out of service in {self._network.name}")
        return position


def find_buses(network: Network, labels: Iterable[str], what: str) -> Ints:
    """The positions of buses named by the user. `what` names the option in the error."""
    return np.array(find_each(BusFinder(network).bus, map(str, labels), what), dtype=np.int64)


def find_each(find: Callable[[str], _Found], texts: Iterable[str], what: str) -> list[_Found]:
    """Look up every text, and raise one error for all that are not found. `what` names the option in it."""
    found, causes = [], []
    for text in texts:
        try:
            found.append(find(text))
        except NotFound as error:
            causes.append(str(error))
    if causes:
        raise InputError(f"{what}: {abridge(causes)}")
    return found
