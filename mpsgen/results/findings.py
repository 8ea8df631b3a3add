"""What a result says of a plan, in the user's labels."""

from dataclasses import dataclass, field
from math import degrees

from mpsgen.grid.devices import Device
from mpsgen.grid.network import DEFAULT_BASE_MVA

Line = tuple[str, str, str]
"""Two buses and a circuit."""


@dataclass(frozen=True)
class Attack:
    """Angle shifts in radians, and the changes per unit to unprotected readings that bring them about."""

    angle_shifts: dict[str, float]
    readings: tuple[tuple[Device, float], ...]
    """To be added to the readings. A flow counts from `bus` to `to_bus`, and an injection into the network."""
    assumption: str | None
    """Any reactances that had to be assumed."""
    contingency: str | None = None
    """The name of the contingency during which it works, if it does not in the intact network."""
    base_mva: float = DEFAULT_BASE_MVA

    @property
    def angle_shifts_degrees(self) -> dict[str, float]:
        return {bus: degrees(shift) for bus, shift in self.angle_shifts.items()}

    @property
    def readings_mw(self) -> tuple[tuple[Device, float], ...]:
        return tuple((meter, change * self.base_mva) for meter, change in self.readings)


@dataclass(frozen=True)
class FalseFlow:
    """How many MW an attacker can hide on a line, while moving the protected readings by three standard deviations."""

    worst: float
    line: Line
    contingency: str | None
    """The name of the one in which it occurs; None for the intact network."""
    weak_lines: tuple[Line, ...]
    """Those over the limit, or over 100 MW if there is none, in the intact network or in any contingency."""
    estimated: bool
    """The search rested partly on estimates, so a line may be worse still and `weak_lines` may be off."""
    attack: Attack = field(repr=False)
    """The one that makes the worst false flow."""


@dataclass(frozen=True)
class Leverage:
    """How far an attacker can shift an angle for a change of length 1 in the protected readings."""

    worst: float
    bus: str
    weak_buses: tuple[str, ...]
    angle_shifts: dict[str, float] = field(repr=False)
    """The worst attack, in radians, scaled so that its largest false flow is 1 per unit."""
    line: Device | None = field(repr=False)
    """Where that flow is; None if the attack makes no flow."""
    meter_change: float = field(repr=False)
    """The most that it changes a protected meter or a zero injection, per unit."""
    angle_change: float = field(repr=False)
    """And an angle that is read directly, in radians."""


@dataclass(frozen=True)
class FailedContingency:
    """A contingency that the plan does not survive, and the buses that it exposes."""

    name: str
    lost: tuple[Device, ...]
    open: tuple[Line, ...]
    exposed: tuple[str, ...]
    buses: tuple[str, ...] = ()
    """Those that are out."""
    substations: tuple[str, ...] = ()
    """The names of those that are lost."""
    only_cuts_off: bool = False
    """All that it exposes lies in parts that it cuts off from the network."""


@dataclass(frozen=True)
class Substation:
    """One where a plan has devices."""

    name: str
    buses: tuple[str, ...]
    cost: float
    """Its own price, without its devices."""


@dataclass(frozen=True)
class Reach:
    """A substation, and the further buses that its loss or takeover exposes beyond its own."""

    name: str
    exposed: tuple[str, ...]


@dataclass(frozen=True)
class SubstationReach:
    """The substations whose loss or takeover reaches furthest."""

    furthest: tuple[Reach, ...]
    """The most buses first. Each list of buses is exact."""
    estimated: bool
    """The other substations were partly judged by estimates, so one of them may reach further."""
