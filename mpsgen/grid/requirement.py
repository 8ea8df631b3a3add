"""What a plan has to withstand, and the limits that it has to keep."""

from dataclasses import dataclass
from math import isfinite
from numbers import Integral, Real
from typing import Any

from mpsgen.base.errors import InputError, unknown_choice
from mpsgen.base.limits import MAX_COST
from mpsgen.base.text import count, plain_number
from mpsgen.grid.devices import FLOW, Devices
from mpsgen.grid.network import Network

WEAK_LEVERAGE = 1000.0
"""Above this a bus is called weak, unless the requirement has a limit of its own."""

MOST_LEVERAGE = 1e7
"""Beyond this limit, attacks that are barely seen cannot be told from rounding."""


@dataclass(frozen=True)
class Contingency:
    """Things that fail together."""

    name: str
    lost: tuple[tuple[int, int], ...] = ()
    """Devices, by kind and site."""
    opened: tuple[int, ...] = ()
    """Branches."""

    def describe(self, network: Network) -> dict[str, Any]:
        devices = Devices.of([kind for kind, _ in self.lost], [site for _, site in self.lost]).describe(network)
        lines = Devices.of(FLOW, self.opened).describe(network)
        return {
            "name": self.name,
            "lost": [device.place() for device in devices],
            "open": [[line.bus, line.to_bus, line.circuit] for line in lines],
        }


@dataclass(frozen=True)
class Requirement:
    """The fields are those of `make_problem`, with buses as positions. The default is the paper's, on the real grid."""

    reactances: str = "actual"
    max_leverage: float | None = None
    survive: tuple[str, ...] = ()
    failures: int = 1
    contingencies: tuple[Contingency, ...] = ()
    islanding: str = "protect"
    protect: tuple[int, ...] | None = None
    budget: float | None = None
    weights: tuple[float, ...] | None = None
    """Per bus."""
    pmu_channels: int | None = None

    def __post_init__(self) -> None:
        for what, given, choices in (
            ("--reactances", [self.reactances], ["actual", "generic"]),
            ("--islanding", [self.islanding], ["protect", "ignore"]),
            ("--survive", self.survive, ["device", "line"]),
        ):
            if unknown := [word for word in given if word not in choices]:
                raise unknown_choice(f"value for {what}", unknown[0], choices)
        _check_number("--max-leverage", self.max_leverage, 1, MOST_LEVERAGE)
        _check_number("--budget", self.budget, 0, MAX_COST)
        _check_number("--failures", self.failures, 1, 100, whole=True)
        _check_number("--pmu-channels", self.pmu_channels, 0, 10**6, whole=True)
        self._check_combination()

    def _check_combination(self) -> None:
        if self.failures != 1 and not self.survive:
            raise InputError("--failures counts the failures that --survive names; give that too")
        if self.islanding != "protect" and not self.has_contingencies:
            raise InputError("--islanding bears on the outages of --survive or --contingencies; give one of those too")
        if self.weights is not None and self.budget is None:
            raise InputError("--weights says what a --budget should protect first; give that too")
        if self.max_leverage is not None and self.reactances == "generic":
            raise InputError("--max-leverage needs the network's own reactances, and not --reactances generic")
        if self.budget is not None and (others := [flag for flag in self.stricter if flag != "--budget"]):
            raise InputError(f"--budget does not combine with {' or '.join(others)}")

    def check_against(self, network: Network) -> None:
        unknown = sum(not isfinite(reactance) for reactance in network.reactance.tolist())
        if self.max_leverage is not None and unknown:
            lacking = count(unknown, "branch", "branches")
            raise InputError(f"{network.name}: --max-leverage needs every reactance, and there is none for {lacking}")

    @property
    def has_contingencies(self) -> bool:
        return bool(self.survive or self.contingencies)

    @property
    def is_partial(self) -> bool:
        """Whether some buses may stay exposed."""
        return self.protect is not None or self.budget is not None

    @property
    def stricter(self) -> list[str]:
        """The flags that change which attacks count. With any of them, the cheapest meters are not enough."""
        asked = {
            "--survive": bool(self.survive),
            "--contingencies": bool(self.contingencies),
            "--max-leverage": self.max_leverage is not None,
            "--protect": self.protect is not None,
            "--budget": self.budget is not None,
        }
        return [flag for flag, given in asked.items() if given]

    def describe(self, network: Network) -> dict[str, Any]:
        """As JSON, in the user's labels."""
        weights = self.weights and dict(zip(network.buses, map(plain_number, self.weights), strict=True))
        return {
            "reactances": self.reactances,
            "max_leverage": plain_number(self.max_leverage),
            "survive": list(self.survive) or None,
            "failures": self.failures if self.survive else None,
            "contingencies": [one.describe(network) for one in self.contingencies] or None,
            "islanding": self.islanding if self.has_contingencies else None,
            "protect": None if self.protect is None else [network.buses[bus] for bus in self.protect],
            "budget": plain_number(self.budget),
            "weights": weights,
            "pmu_channels": self.pmu_channels,
        }

    def phrases(self) -> list[str]:
        """Each part that is not the default, in a few words."""
        kinds = " or ".join({"device": "lost device", "line": "line outage"}[kind] for kind in self.survive)
        several = f"up to {self.failures} failures at once, each a {kinds}"
        listed = count(len(self.contingencies), "listed contingency", "listed contingencies")
        chosen = count(len(self.protect or ()), "chosen bus", "chosen buses")
        said = {
            f"only {chosen} to be protected": self.protect is not None,
            f"survives {f'any one {kinds}' if self.failures == 1 else several}": bool(self.survive),
            f"survives {listed}": bool(self.contingencies),
            "parts that an outage cuts off are ignored": self.has_contingencies and self.islanding == "ignore",
            f"leverage at most {self.max_leverage or 0:,.15g}": self.max_leverage is not None,
            f"a budget of {self.budget or 0:,.15g}": self.budget is not None,
            f"a PMU reads at most {count(self.pmu_channels or 0, 'neighbour')}": self.pmu_channels is not None,
            "generic reactances, not the network's own": self.reactances == "generic",
        }
        return [phrase for phrase, applies in said.items() if applies]


def _check_number(flag: str, value: Any, least: float, most: float, *, whole: bool = False) -> None:
    proper = (
        isinstance(value, Integral if whole else Real) and not isinstance(value, bool) and least <= float(value) <= most
    )
    if value is not None and not proper:
        kind = "a whole number" if whole else "a number"
        raise InputError(f"{flag} must be {kind} from {least:,g} to {most:,g}, not {value!r}")
