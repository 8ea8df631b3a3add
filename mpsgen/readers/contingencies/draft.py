"""A contingency list as its source states it, and the rules, the same for every format, for what counts of it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from mpsgen.base.errors import InputError
from mpsgen.base.limits import MAX_CONTINGENCIES, MAX_LABEL_LENGTH
from mpsgen.base.text import abridge, count, quote
from mpsgen.grid.contingency import Contingency
from mpsgen.grid.network import Network
from mpsgen.readers.contingencies.equipment import EquipmentFinder
from mpsgen.readers.faults import Faults
from mpsgen.readers.labels import NotFound, OutOfService

INJECTION_CHANGE = "on units, loads, shunts or DC links, whose changes alter no reading"
LIMIT_CHANGE = "on limits or settings"
ALREADY_OUT = "on equipment that is already out of service"
SWITCHED_OFF = "that the list itself switches off"
"""Why an action is skipped."""


class NotModelled(NotFound):
    """An action could change the answer, and mpsgen cannot state it."""

    def __init__(self, what: str) -> None:
        super().__init__(f"{what}, which mpsgen does not model")


@dataclass
class Event:
    """One contingency, while its actions are read. Buses and branches are positions, in the order of the source."""

    name: str
    lost: dict[tuple[int, int], None] = field(default_factory=dict)
    opened: dict[int, int | str] = field(default_factory=dict)
    """By branch: the place in the source that opens it."""
    buses: dict[int, int | str] = field(default_factory=dict)
    """Likewise by bus."""
    substations: dict[int, None] = field(default_factory=dict)

    @property
    def changes_readings(self) -> bool:
        return bool(self.lost or self.opened or self.buses or self.substations)


class ListDraft:
    """Collects contingencies. A reader calls `begin` for each, and states each of its actions within `action`."""

    def __init__(self, faults: Faults, network: Network) -> None:
        self.faults, self.network = faults, network
        self.finder = EquipmentFinder(network)
        self.notes: list[str] = []
        self._events: list[Event] = []
        self._skipped: Counter[str] = Counter()
        self._place: int | str = 0

    def begin(self, name: str) -> Event:
        self.check_room(1)
        self._events.append(Event(name[:MAX_LABEL_LENGTH]))
        return self._events[-1]

    def check_room(self, more: int) -> None:
        if len(self._events) + more > MAX_CONTINGENCIES:
            raise InputError(f"{self.faults.source}: has more contingencies than the limit of {MAX_CONTINGENCIES:,}")

    @contextmanager
    def action(self, place: int | str, statement: str = "") -> Iterator[None]:
        """Skip the action if its equipment is out of service, and report any other fault at this place."""
        self._place = place
        try:
            yield
        except OutOfService:
            self.skip(ALREADY_OUT)
        except NotFound as error:
            self.faults.add(place, f"{quote(' '.join(statement.split()))}: {error}" if statement else str(error))

    def skip(self, why: str) -> None:
        self._skipped[why] += 1

    def open(self, event: Event, branch: int) -> None:
        event.opened.setdefault(branch, self._place)

    def take_out(self, event: Event, buses: Iterable[int]) -> None:
        event.buses |= dict.fromkeys(buses, self._place)

    def close(self, event: Event, branch: int | None) -> None:
        """Skip the closing of a branch that is closed anyway, and refuse any other. None is one out of service."""
        if branch is None or branch in event.opened:
            raise NotModelled("closes a line")
        self.skip("that close what is closed")

    def add_power(self, buses: Iterable[int]) -> None:
        """Skip load or generation that appears at these buses, unless one of them may be taken to inject nothing."""
        network = self.network
        if not (network.zero_injection & ~network.star_point).any():  # Then the user may name any bus as one.
            raise NotModelled(f"puts load or generation on a bus that may be a zero injection in {network.name}")
        if zeros := [network.buses[bus] for bus in buses if network.zero_injection[bus]]:
            raise NotModelled(f"puts load or generation on the zero injection at bus {abridge(zeros, 4)}")
        self.skip(INJECTION_CHANGE)

    def finish(self, warnings: list[str]) -> tuple[Contingency, ...]:
        """The contingencies that change a reading, each with a name of its own."""
        kept = [event for event in self._events if event.changes_readings]
        for event in kept:
            self._check_switches(event)
        self.faults.check()
        skipped = "; ".join(f"{count(number, 'action')} {why}" for why, number in self._skipped.items())
        if not kept:
            found = f"none that changes a reading, only {skipped}" if skipped else "no contingency with an action"
            raise InputError(f"{self.faults.source}: lists {found}")
        if idle := len(self._events) - len(kept):
            self.notes.append(f"{idle:,} of {len(self._events):,} contingencies change no reading, and are left out")
        if skipped:
            self.notes.append(f"skipped {skipped}")
        warnings += self.faults.as_warnings(self.notes)
        return tuple(map(self._contingency, _unique([event.name for event in kept]), kept))

    def _check_switches(self, event: Event) -> None:
        """Refuse what would split a node: an open switch, or the outage of only some of its buses."""
        network, nodes = self.network, self.network.nodes
        for branch, place in event.opened.items():
            if network.reactance[branch] == 0 and network.ends[branch, 0] not in event.buses:
                self.faults.add(
                    place,
                    f"{'-'.join(network.labels(network.ends[branch]))} is a closed switch, which is never a line "
                    "outage; audit the plan also on a copy of the network in which it is open",
                )
        for bus, place in event.buses.items():
            if nodes.sizes[nodes.of_bus[bus]] > 1:
                joined = nodes.buses(nodes.of_bus[[bus]]).tolist()
                if others := [network.buses[other] for other in joined if other not in event.buses]:
                    self.faults.add(
                        place,
                        f"closed switches join bus {network.buses[bus]} to {abridge(others, 4)}, and such buses can "
                        "only fail together; list them all, or audit the plan also on a copy of the network without it",
                    )

    def _contingency(self, name: str, event: Event) -> Contingency:
        # Switches bridge a branch within one node, so its outage changes nothing.
        lines = tuple(branch for branch in event.opened if self.network.nodes.line_of_branch[branch] >= 0)
        return Contingency(
            name, tuple(event.lost), lines, buses=tuple(event.buses), substations=tuple(event.substations)
        )


def _unique(names: list[str]) -> Iterator[str]:
    """Number the repeats of a name, as in `storm (2)`. Programs that cut names short write many."""
    taken, uses = set(names), Counter[str]()
    for name in names:
        uses[name] += 1
        if uses[name] == 1:
            yield name
            continue
        while (numbered := f"{name} ({uses[name]})") in taken:
            uses[name] += 1
        taken.add(numbered)
        yield numbered
