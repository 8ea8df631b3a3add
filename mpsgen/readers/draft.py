"""A network as its source states it, and the rules, the same for every format, that make a `Network` of it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import compress
from math import inf, nan

import numpy as np

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.base.errors import InputError
from mpsgen.base.limits import MAX_BRANCHES, MAX_BUSES, MAX_LABEL_LENGTH
from mpsgen.base.text import abridge, count, quote
from mpsgen.grid.network import DEFAULT_BASE_MVA, Network
from mpsgen.grid.numbering import LEFT_OUT, Numbering
from mpsgen.grid.substations import Membership
from mpsgen.readers.arithmetic import product
from mpsgen.readers.labels import name_key, tidy
from mpsgen.readers.tables.words import is_placeholder

_LEAST_REACTANCE = 0.0001
"""Per unit on 100 MVA. It stands in for none in a transformer, whose sides are never one node."""


@dataclass
class Draft:
    """Buses and branches in the source's order, in service or not. Buses are referred to by position."""

    buses: list[str] = field(default_factory=list)
    zero_injection: list[bool] = field(default_factory=list)
    isolated: set[int] = field(default_factory=set)
    star_points: set[int] = field(default_factory=set)
    coordinates: dict[int, tuple[float, float]] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)
    voltages: dict[int, float] = field(default_factory=dict)
    """By bus: the nominal voltage in kV. Sources write 0 for one that is unknown."""
    substations: dict[int, str] = field(default_factory=dict)
    """By bus: the id of its substation."""
    substation_names: dict[str, str] = field(default_factory=dict)
    """By id: the name of a substation, where the source gives one beside it."""
    groups: dict[str, dict[int, float]] = field(default_factory=dict)
    """For `area`, `zone` and `owner`: by bus, its number."""
    branch_of_row: Sequence[int] | None = None
    """Per row of a MATPOWER case's branch matrix: its branch, or `LEFT_OUT`. Buses are then in their rows' order."""
    from_bus: list[int] = field(default_factory=list)
    to_bus: list[int] = field(default_factory=list)
    reactance: list[float] = field(default_factory=list)
    in_service: list[bool] = field(default_factory=list)
    circuits: dict[int, str] = field(default_factory=dict)
    """By branch: the ids that the source gives."""
    taps: dict[int, float] = field(default_factory=dict)
    """By branch: the factor by which off-nominal turns multiply its reactance, where that is not 1."""
    resistances: dict[int, float] = field(default_factory=dict)
    """By branch: the resistance, which matters only where there is no reactance."""
    transformers: set[int] = field(default_factory=set)
    """The branches that the source calls transformers."""
    base_mva: float = DEFAULT_BASE_MVA
    """The power on which impedances are per unit."""
    notes: list[str] = field(default_factory=list)
    excused: list[str] = field(default_factory=list)
    """Faults in equipment that is out of service."""

    def add_bus(
        self, label: str, *, zero_injection: bool, in_service: bool = True, name: str = "", voltage: float = nan
    ) -> int:
        bus = len(self.buses)
        if not in_service:
            self.isolated.add(bus)
        if name:
            self.names[bus] = name
        if voltage > 0:
            self.voltages[bus] = voltage
        self.buses.append(label)
        self.zero_injection.append(zero_injection)
        return bus

    def name_substation(self, bus: int, cell: object) -> None:
        """Put a bus in the substation that a user wrote beside it. Spellings of one name are one substation."""
        if not is_placeholder(name := tidy(str(cell))):
            self.substations[bus] = key = name_key(name)
            self.substation_names.setdefault(key, key if key.isdecimal() else name)

    def add_branch(
        self,
        one: int,
        other: int,
        reactance: float,
        in_service: bool,
        circuit: str = "",
        tap: float = 1.0,
        *,
        resistance: float = 0.0,
        transformer: bool = False,
    ) -> None:
        """Add a branch. One that has no impedance at all, and is no transformer, fuses its buses."""
        if resistance and not reactance:
            self.resistances[len(self.from_bus)] = resistance
        if transformer:
            self.transformers.add(len(self.from_bus))
        if circuit:
            self.circuits[len(self.from_bus)] = circuit
        if tap != 1:
            self.taps[len(self.from_bus)] = tap
        self.from_bus.append(one)
        self.to_bus.append(other)
        self.reactance.append(reactance)
        self.in_service.append(in_service)

    def add_three_winding(
        self,
        buses: Sequence[int],
        reactances: Sequence[float],
        in_service: Sequence[bool],
        taps: Sequence[float],
        circuit: str = "",
        *,
        resistances: Sequence[float],
    ) -> None:
        """Add a star point, and a branch to it for each winding."""
        label = "star_" + "_".join(self.buses[bus] for bus in buses)
        alive = any(on and bus not in self.isolated for bus, on in zip(buses, in_service, strict=True))
        star = self.add_bus(label[: MAX_LABEL_LENGTH - 10], zero_injection=True, in_service=alive)
        self.star_points.add(star)
        for bus, reactance, resistance, on, tap in zip(buses, reactances, resistances, in_service, taps, strict=True):
            self.add_branch(bus, star, reactance, on, circuit, tap, resistance=resistance, transformer=True)

    def leave_out_buses_without_angle(self, buses: set[int]) -> None:
        """Isolate buses such as those of a DC grid. A branch to one is a converter, and injects at its other end."""
        self.isolated |= buses
        for branch, (one, other) in enumerate(zip(self.from_bus, self.to_bus, strict=True)):
            if one in buses or other in buses:
                self.in_service[branch] = self.zero_injection[one] = self.zero_injection[other] = False

    def apply_later_outages(self, first: int) -> None:
        """Among the branches from `first` on, open each whose circuit a later record opens."""
        opened: set[tuple[int, int, str]] = set()
        for branch in reversed(range(first, len(self.from_bus))):
            one, other = sorted((self.from_bus[branch], self.to_bus[branch]))
            circuit = one, other, self.circuits[branch].upper()
            if not self.in_service[branch]:
                opened.add(circuit)
            elif circuit in opened:
                self.in_service[branch] = False

    def doubt_zero_injections(self, reason: str) -> None:
        """Withdraw all zero injections so far but star points, since power may enter and we cannot tell where."""
        self.zero_injection = [bus in self.star_points for bus in range(len(self.buses))]
        self.notes.append(f"{reason}, so no bus is taken as a zero injection")

    def finish(self, name: str, source: str) -> Network:
        """The network of what is energised. `source` is how errors refer to the input."""
        check_size(source, len(self.buses), len(self.from_bus))
        if not 0 < self.base_mva < inf:
            raise InputError(f"{source}: its MVA base is {self.base_mva:g}, and a number above 0 is needed")
        labels = self._labels(source)
        live = ~_mask(self.isolated, len(labels))
        if not live.any():
            raise InputError(f"{source}: has no bus in service")
        ends = np.array([self.from_bus, self.to_bus], dtype=np.int64).T
        notes = list(self.notes)
        if self.excused:
            notes.append(f"passed over faults in equipment that is out of service: {abridge(self.excused, 4)}")
        circuits = self._circuit_ids(labels, ends, notes)

        loop = ends[:, 0] == ends[:, 1]
        closed = np.array(self.in_service, dtype=bool) & ~loop
        kept = closed & live[ends].all(axis=1)
        for which, what in ((loop, "from a bus to itself"), (closed & ~kept, "in service but at an isolated bus")):
            if which.any():
                names = [f"{labels[one]}-{labels[other]}" for one, other in ends[which].tolist()]
                notes.append(f"left out {count(len(names), 'branch', 'branches')} {what}: {abridge(names)}")

        reactance, taps = self._reactances_and_taps(kept, self._reactances_that_part(kept, labels, notes))
        voltages = _spread(self.voltages, len(labels), nan)[live]
        voltages[~((voltages > 0) & np.isfinite(voltages))] = nan
        return Network(
            name=name,
            buses=tuple(compress(labels, live.tolist())),
            zero_injection=np.array(self.zero_injection, dtype=bool)[live],
            star_point=_mask(self.star_points, len(labels))[live],
            ends=(np.cumsum(live, dtype=np.int64) - 1)[ends[kept]],
            circuits=tuple(compress(circuits, kept.tolist())),
            reactance=reactance,
            coordinates=self._coordinates(live),
            isolated_buses=tuple(labels[bus] for bus in sorted(self.isolated)),
            open_branches=tuple(
                (labels[self.from_bus[branch]], labels[self.to_bus[branch]], circuits[branch])
                for branch in np.flatnonzero(~kept & ~loop).tolist()
            ),
            notes=tuple(dict.fromkeys(notes)),
            taps=None if (taps == 1).all() else taps,
            bus_names=self._names(labels),
            voltages=None if np.isnan(voltages).all() else voltages,
            base_mva=float(self.base_mva),
            stated_transformers=_mask(self.transformers, len(kept))[kept],
            membership=self._membership(),
            numbering=self._numbering(live, kept),
        )

    def _coordinates(self, live: Bools) -> Floats | None:
        """Per bus in service: its two coordinates, or NaN. None if no bus has any."""
        coordinates = np.full((len(live), 2), nan)
        if self.coordinates:
            coordinates[list(self.coordinates)] = list(self.coordinates.values())
            coordinates[~np.isfinite(coordinates).all(axis=1)] = nan
        return None if np.isnan(coordinates[live]).all() else coordinates[live]

    def _numbering(self, live: Bools, kept: Bools) -> Numbering:
        groups = {kind: _spread(numbers, len(live), nan)[live] for kind, numbers in self.groups.items()}
        if self.branch_of_row is None:
            return Numbering(groups=groups)
        branches = np.append(_new_positions(kept), LEFT_OUT)  # An index of LEFT_OUT finds this last entry.
        return Numbering(_new_positions(live), branches[np.array(self.branch_of_row, dtype=np.int64)], groups)

    def _membership(self) -> Membership | None:
        """Name the substation of each bus in service. A name that two substations have gains their ids."""
        ids = [self.substations.get(bus, "") for bus in range(len(self.buses)) if bus not in self.isolated]
        names = {key: tidy(self.substation_names.get(key, ""))[:MAX_LABEL_LENGTH] or key for key in set(ids) - {""}}
        if not names:
            return None
        uses = Counter(map(name_key, names.values()))
        names |= {key: f"{name} ({key})" for key, name in names.items() if uses[name_key(name)] > 1}
        return Membership(tuple(names.get(key, "") for key in ids), "file")

    def _reactances_that_part(self, kept: Bools, labels: list[str], notes: list[str]) -> Floats:
        """Per branch: its reactance, or a stand-in where a reactance of zero would fuse buses that are not one."""
        reactance = np.array(self.reactance, dtype=np.float64)
        least = product(_LEAST_REACTANCE, self.base_mva, over=(100,))
        stand_ins: dict[str, list[str]] = {}
        for branch in np.flatnonzero(kept & (reactance == 0)).tolist():
            one, other = self.from_bus[branch], self.to_bus[branch]
            if resistance := self.resistances.get(branch):
                reactance[branch], why = abs(resistance), "resistance but no reactance take the size of their impedance"
            elif branch in self.transformers or not self.star_points.isdisjoint((one, other)):
                reactance[branch], why = least, f"no impedance that are windings take a reactance of {least:g}"
            else:
                continue
            stand_ins.setdefault(why, []).append(f"{labels[one]}-{labels[other]}")
        notes += [f"branches with {why}: {abridge(names)}" for why, names in stand_ins.items()]
        return reactance

    def _reactances_and_taps(self, kept: Bools, reactance: Floats) -> tuple[Floats, Floats]:
        """Per kept branch: its reactance and tap. An unknown tap makes the reactance unknown, unless that is zero."""
        reactance = reactance[kept]
        taps = _spread(self.taps, len(kept), 1.0)[kept]
        unknown = ~((taps > 0) & np.isfinite(taps))
        reactance[np.isinf(reactance) | (unknown & (reactance != 0))] = nan
        taps[unknown] = 1
        return reactance, taps

    def _names(self, labels: list[str]) -> tuple[str, ...] | None:
        """Each live bus's name. One that it shares only with isolated buses gains its label, lest it seem unique."""
        names = {bus: " ".join(name.split())[:MAX_LABEL_LENGTH] for bus, name in self.names.items()}
        names = {bus: name for bus, name in names.items() if name and name != labels[bus]}
        hidden = {names.pop(bus) for bus in self.isolated & names.keys()}
        if not names:
            return None
        uses = Counter(names.values())
        names |= {bus: f"{name} ({labels[bus]})" for bus, name in names.items() if name in hidden and uses[name] == 1}
        return tuple(names.get(bus, "") for bus in range(len(labels)) if bus not in self.isolated)

    def _labels(self, source: str) -> list[str]:
        """The source's labels, checked, and for each star point one that nothing else has."""
        labels = list(self.buses)
        uses = Counter(label.strip() for bus, label in enumerate(labels) if bus not in self.star_points)
        for cause, bad in (
            ("are empty", [label for label in uses if not label]),
            ("are used for more than one bus", [label for label, times in uses.items() if times > 1]),
            (f"are longer than {MAX_LABEL_LENGTH} characters", [x for x in uses if len(x) > MAX_LABEL_LENGTH]),
        ):
            if bad:
                raise InputError(f"{source}: these bus labels {cause}: {abridge([quote(label) for label in bad])}")
        for star in sorted(self.star_points):
            stem = labels[star]
            while labels[star] in uses:
                uses[stem] += 1
                labels[star] = f"{stem}#{uses[stem]}"
            uses[labels[star]] = 1
        return labels

    def _circuit_ids(self, labels: list[str], ends: Ints, notes: list[str]) -> list[str]:
        """The source's ids where they are unique in a pair of buses, else the lowest free numbers in file order."""
        pairs = (ends.min(axis=1) * len(labels) + ends.max(axis=1)).tolist()
        ids = [""] * len(pairs)
        taken: set[tuple[int, str]] = set()
        repeats = []
        for branch, circuit in self.circuits.items():
            if (pairs[branch], circuit) in taken:
                repeats.append(f"{labels[self.from_bus[branch]]}-{labels[self.to_bus[branch]]} circuit {circuit}")
            else:
                ids[branch] = circuit
                taken.add((pairs[branch], circuit))
        if repeats:
            notes.append(f"a repeated circuit id was replaced by the next free number: {abridge(repeats)}")
        last: dict[int, int] = {}
        for branch, pair in enumerate(pairs):
            if not ids[branch]:
                number = last.get(pair, 0) + 1
                while taken and (pair, str(number)) in taken:
                    number += 1
                last[pair] = number
                ids[branch] = str(number)
        return ids


def check_size(source: str, buses: int, branches: int) -> None:
    """Refuse a network past the limits. Readers call this with what they can count before they build anything."""
    for size, limit, what in ((buses, MAX_BUSES, "buses"), (branches, MAX_BRANCHES, "branches")):
        if size > limit:
            raise InputError(f"{source}: has {size:,} {what}, and the limit is {limit:,}")


def _new_positions(kept: Bools) -> Ints:
    return np.where(kept, np.cumsum(kept, dtype=np.int64) - 1, LEFT_OUT)


def _spread(values: dict[int, float], size: int, default: float) -> Floats:
    spread = np.full(size, default)
    spread[list(values)] = list(values.values())
    return spread


def _mask(positions: set[int], size: int) -> Bools:
    mask = np.zeros(size, dtype=bool)
    mask[list(positions)] = True
    return mask
