"""What a reader should look at first."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from mpsgen.grid.network import Network
from mpsgen.results import wording
from mpsgen.results.findings import FailedContingency
from mpsgen.results.result import Result

_MOST_CONTINGENCIES, _MOST_EXPOSED = 1_000, 100_000
"""The page lists the worst contingencies until it has this many, or they expose this many buses between them."""


@dataclass(frozen=True)
class Tour:
    """Places to step through in the drawing."""

    title: str
    stops: list[int]
    """Positions among the buses, or among the listed contingencies."""
    of: Literal["buses", "contingencies"] = "buses"


def listed_contingencies(result: Result) -> list[FailedContingency]:
    """The worst, with those that only cut a part off after the others."""
    listed, exposed = [], 0
    for failed in sorted(result.failed_contingencies or (), key=lambda one: one.only_cuts_off)[:_MOST_CONTINGENCIES]:
        if exposed >= _MOST_EXPOSED:
            break
        listed.append(failed)
        exposed += len(failed.exposed)
    return listed


def weak_buses(result: Result) -> list[str]:
    """The ends of the weak lines, and the buses over a limit on the leverage. Of each, the worst come first."""
    flow, leverage = result.false_flow, wording.limited_leverage(result)
    buses = [bus for line in (flow.line, *flow.weak_lines) for bus in line[:2]] if flow and flow.weak_lines else []
    buses += [leverage.bus, *leverage.weak_buses] if leverage and leverage.weak_buses else []
    return list(dict.fromkeys(buses))


def tours(result: Result) -> list[Tour]:
    """The lists of places that need attention, the most pressing first."""
    network = result.evidence.problem.network
    chosen = [network.buses[bus] for bus in result.evidence.problem.requirement.protect or ()]
    exposed, listed = set(result.unobservable_buses), len(listed_contingencies(result))
    shifted = [bus for bus in (result.attack.angle_shifts if result.attack else ()) if bus in exposed]
    which = "Failed" if listed == len(result.failed_contingencies or ()) else "Worst"
    found = [
        Tour("Chosen buses exposed", _positions(network, (bus for bus in chosen if bus in exposed))),
        Tour(f"{which} contingencies", list(range(listed)), of="contingencies"),
        Tour("Exposed buses", [] if chosen else _positions(network, [*shifted, *wording.unprotected_buses(result)])),
        Tour("Weak buses", _positions(network, weak_buses(result))),
        Tour("Buses with additions", _positions(network, (device.bus for device in result.additions or ()))),
        Tour("Chosen buses", _positions(network, chosen)),
    ]
    return [tour for tour in found if tour.stops]


def _positions(network: Network, buses: Iterable[str]) -> list[int]:
    return [network.position[bus] for bus in dict.fromkeys(buses)]
