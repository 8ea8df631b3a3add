"""Find the equipment that PSS/E and PowerWorld name by the numbers of its buses."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import product

import numpy as np

from mpsgen.base.text import quote
from mpsgen.readers.labels import NotFound, OutOfService, bus_number, name_key, spelling_key
from mpsgen.readers.sites import SiteFinder

_NAME_AND_VOLTAGE = (re.compile(r"(.*[^_\s])[_\s]+(\d+\.?\d*)"), re.compile(r"(.{12})(\d+\.\d*)"))
"""The two are set apart, unless the name fills PSS/E's twelve columns."""


class EquipmentFinder(SiteFinder):
    """Finds equipment by its buses' numbers, or names and voltages. A bus stands for all parts that switches split."""

    def whole_bus(self, typed: str) -> list[int]:
        """The positions of a bus's parts that are in service. It is out of service only if all are."""
        parts, position = self._parts(typed), self._network.position
        return [position[label] for label in parts if label in position] or [self.bus(parts[0])]

    def circuit(self, one: str, other: str, circuit: str) -> int:
        """The one branch in service with this id between any parts of two buses."""
        branches, errors = set(), []
        for ends in product(self._parts(one), self._parts(other)):
            try:
                branches.add(self.branch(*ends, circuit))
            except NotFound as error:
                errors.append(error)
        if len(branches) > 1:
            raise NotFound(f"several parts of a split bus have a line {one}-{other} with circuit {quote(circuit)}")
        if not branches:
            raise next((error for error in errors if isinstance(error, OutOfService)), errors[0])
        return branches.pop()

    def circuit_if_closed(self, one: str, other: str, circuit: str) -> int | None:
        """That branch, or None if it is out of service."""
        with suppress(OutOfService):
            return self.circuit(one, other, circuit)
        return None

    def star_point(self, buses: Sequence[str], circuit: str) -> int:
        """The star point of the three-winding transformer with this id at three buses."""
        return self.bus(self._transformer(buses, circuit))

    def winding(self, buses: Sequence[str], circuit: str) -> int:
        """That transformer's winding at the first of its buses."""
        return self.circuit(buses[0], self._transformer(buses, circuit), circuit)

    def _parts(self, typed: str) -> list[str]:
        number = self._number(typed)
        return [number, *self._split_off.get(number, ())]

    def _number(self, typed: str) -> str:
        """The label of the bus that has this number, or this name and voltage."""
        readings = [found.groups() for form in _NAME_AND_VOLTAGE if (found := form.fullmatch(typed.strip()))]
        if typed not in self._exact and readings:
            keys = [(name_key(name), round(float(voltage), 1)) for name, voltage in readings]
            numbers = {number for key in keys for number in self._by_name_and_voltage.get(key, ())}
            if len(numbers) != 1:
                raise NotFound(f"{quote(typed)} is not the name and voltage of one bus in {self._network.name}")
            return next(iter(numbers))
        return self.labels[self.any_bus(typed)]

    def _transformer(self, buses: Sequence[str], circuit: str) -> str:
        stars = self._star_labels.get((frozenset(map(self._number, buses)), spelling_key(circuit)), [])
        if len(stars) != 1:
            raise NotFound(
                f"{'several three-winding transformers' if stars else 'no three-winding transformer'} at the buses "
                f"{', '.join(buses)} with circuit {quote(circuit)} in {self._network.name}"
            )
        return stars[0]

    @cached_property
    def _split_off(self) -> dict[str, list[str]]:
        parts: dict[str, list[str]] = {}
        for label in self.labels:
            if (number := bus_number(label)) != label:
                parts.setdefault(number, []).append(label)
        return parts

    @cached_property
    def _by_name_and_voltage(self) -> dict[tuple[str, float], set[str]]:
        network = self._network
        numbers: dict[tuple[str, float], set[str]] = {}
        if network.bus_names and network.voltages is not None:
            for label, name, voltage in zip(network.buses, network.bus_names, network.voltages.tolist(), strict=True):
                numbers.setdefault((name_key(name), round(voltage, 1)), set()).add(bus_number(label))
        return numbers

    @cached_property
    def _star_labels(self) -> dict[tuple[frozenset[str], str], list[str]]:
        """The star points by their three buses and circuit id. A dead one is known by its three open windings."""
        network = self._network
        stars = {*network.labels(np.flatnonzero(network.star_point)), *network.isolated_buses}
        windings: dict[tuple[str, str], set[str]] = {}
        for one, other, circuit in (*self._as_written, *network.open_branches):
            for star, bus in ((one, other), (other, one)):
                if star in stars:
                    windings.setdefault((star, spelling_key(circuit)), set()).add(bus_number(bus))
        labels: dict[tuple[frozenset[str], str], list[str]] = {}
        for (star, circuit), buses in windings.items():
            labels.setdefault((frozenset(buses), circuit), []).append(star)
        return labels
