"""Find the bus or the branch that a row of a table names."""

from functools import cached_property
from itertools import count
from typing import NamedTuple

from mpsgen.base.text import abridge, quote
from mpsgen.grid.devices import FLOW, UNPLACED
from mpsgen.readers.labels import BusFinder, LabelIndex, NotFound, OutOfService, spelling_key
from mpsgen.readers.tables.words import is_missing

_OPEN = -1


class Place(NamedTuple):
    """The cells of a row that say where something is."""

    bus: str
    from_bus: str
    to_bus: str
    circuit: str


class SiteFinder(BusFinder):
    """Finds the buses and the branches of one network."""

    @cached_property
    def _circuits(self) -> dict[tuple[int, int], dict[str, int]]:
        """For each pair of buses, the lower first: the branch that has each circuit id, those in service first."""
        network = self._network
        circuits: dict[tuple[int, int], dict[str, int]] = {}
        pairs = zip(network.ends.min(axis=1).tolist(), network.ends.max(axis=1).tolist(), strict=True)
        for branch, (pair, circuit) in enumerate(zip(pairs, network.circuits, strict=True)):
            circuits.setdefault(pair, {})[circuit] = branch
        for one, other, circuit in network.open_branches:
            low, high = sorted((self.any_bus(one), self.any_bus(other)))
            circuits.setdefault((low, high), {})[circuit] = _OPEN
        return circuits

    @cached_property
    def _as_written(self) -> dict[tuple[str, str, str], int]:
        """The branches as our own tables name them, which spares most rows of a large table the search."""
        ends = map(self._network.labels, self._network.ends.T)
        return dict(zip(zip(*ends, self._network.circuits, strict=True), count(), strict=False))

    def branch(self, one: str, other: str, circuit: str) -> int:
        """The branch with this circuit id, or the first in service if the id is empty."""
        if (known := self._as_written.get((one, other, circuit))) is not None:
            return known
        start, end = self.any_bus(one), self.any_bus(other)
        circuits = self._circuits.get((start, end) if start < end else (end, start))
        if not circuits:
            raise NotFound(f"no line joins the buses {quote(one)} and {quote(other)} in {self._network.name}")
        branch = circuits.get(circuit) if circuit else next(iter(circuits.values()))
        if branch is None:
            ids = list(circuits)
            found = LabelIndex(ids).matches(circuit)
            if len(found) != 1:
                raise NotFound(f"line {one}-{other} has no circuit {quote(circuit)}; it has {abridge(ids)}")
            branch = circuits[ids[found[0]]]
        if branch == _OPEN:
            which = f" circuit {circuit}" if circuit else ""
            raise OutOfService(f"line {one}-{other}{which} is open or out of service in {self._network.name}")
        return branch

    def device_at(self, kind: int, place: Place) -> int:
        """The site of a device: a branch for a flow meter, and otherwise a bus."""
        return self.branch_at(place) if kind == FLOW else self.bus_at(place, "a flow meter")

    def branch_at(self, place: Place) -> int:
        bus = self._first_bus(place)
        if not place.to_bus:
            raise NotFound("a flow meter needs a to_bus")
        return self.branch(bus, place.to_bus, "" if is_missing(place.circuit) else place.circuit)

    def bus_at(self, place: Place, has_two_ends: str) -> int:
        """The row's one bus. `has_two_ends` names what would take a second one, for the message."""
        bus, to_bus, circuit = self._first_bus(place), place.to_bus, place.circuit
        if (to_bus or circuit) and not (is_missing(to_bus) and is_missing(circuit)):
            stray = f"circuit {quote(circuit)}" if is_missing(to_bus) else f"to_bus {quote(to_bus)}"
            raise NotFound(f"has {stray}, which only {has_two_ends} takes; is the kind wrong, or a cell out of place?")
        return self.bus(bus)

    def bus_of_substation(self, place: Place) -> int:
        """The bus that the row names, or else one in the substation of that name. A number is always a bus."""
        try:
            return self.bus_at(place, "a line")
        except OutOfService as error:  # Other buses of its substation may be in service.
            raise NotFound(f"{error}; name a bus of the substation that is in service") from None
        except NotFound:
            named = self._substation_names.matches(place.bus)
            if len(named) != 1 or place.to_bus or spelling_key(place.bus).isdecimal():
                raise
            return int(self._network.substations.first_bus[named[0]])

    @cached_property
    def _substation_names(self) -> LabelIndex:
        return LabelIndex(self._network.substations.names)

    def end_at(self, kind: int, site: int, cell: str) -> int:
        """The bus at whose end a flow meter stands, or `UNPLACED`. Any other device may only repeat its own bus."""
        if cell not in self._network.position and is_missing(cell):
            return UNPLACED
        try:
            bus = self.bus(cell)
        except NotFound as error:
            raise NotFound(f"in at, {error}") from None
        if kind != FLOW and bus != site:
            raise NotFound(f"has at {quote(cell)}, which only a flow meter takes")
        if kind == FLOW and bus not in self._network.ends[site]:
            ends = " or ".join(self._network.labels(self._network.ends[site]))
            raise NotFound(f"at {quote(cell)} is not an end of this line; write {ends}")
        return bus if kind == FLOW else UNPLACED

    def _first_bus(self, place: Place) -> str:
        bus, from_bus = place.bus, place.from_bus
        if from_bus and not is_missing(from_bus):
            if not is_missing(bus) and self.any_bus(bus) != self.any_bus(from_bus):
                raise NotFound(f"bus {quote(bus)} and from_bus {quote(from_bus)} differ; fill in only one")
            return from_bus
        if not (bus or from_bus):
            raise NotFound("the bus is empty")
        return bus or from_bus
