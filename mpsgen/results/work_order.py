"""The shopping list by substation, as the terminal and the page show it."""

from collections import defaultdict
from typing import NamedTuple

from mpsgen.base.numbers import decimal_sum
from mpsgen.base.text import count, enumeration
from mpsgen.grid.devices import Device
from mpsgen.results import wording
from mpsgen.results.findings import Substation
from mpsgen.results.result import Result

_EITHER_END = Substation("(either end)", (), 0.0)
"""Stands in for the substation of a flow meter that exists and names no end."""


class Visit(NamedTuple):
    """What there is to do and to pay at one substation."""

    substation: Substation
    devices: list[Device]

    @property
    def cost(self) -> float:
        """Of the substation and its devices."""
        return decimal_sum([self.substation.cost, *(device.cost or 0.0 for device in self.devices)])

    @property
    def tasks(self) -> str:
        return ", ".join(map(_task, self.devices)) or "only what is protected already"


def work_order(result: Result) -> list[Visit]:
    """The visits of a search's plan, or of an audit's completion. Their costs add up to that plan's."""
    planned = result.completion or result
    if not planned.found_plan:
        return []
    wanted: dict[str | None, list[Device]] = defaultdict(list)
    for devices in wording.by_kind(planned.devices).values():
        for device in (one for one in devices if one.role == "new" or one.cost):
            wanted[device.substation].append(device)
    visits = [Visit(one, wanted[one.name]) for one in planned.substations or ()] + [Visit(_EITHER_END, wanted[None])]
    return [visit for visit in visits if visit.devices or visit.substation.cost]


def purchases(visits: list[Visit]) -> str:
    """In a phrase, how many devices of each kind are new, and at how many substations."""
    new = [device for visit in visits for device in visit.devices if device.role == "new"]
    places = len({device.substation for device in new})
    return f"{tally(new)} at {count(places, 'substation')}" if new else "no new device"


def tally(devices: list[Device]) -> str:
    """Such as `2 PMUs and 1 flow meter`."""
    kinds = wording.by_kind(devices).items()
    return enumeration(
        [count(len(group), "PMU" if kind == "pmu" else wording.KINDS[kind].lower()) for kind, group in kinds]
    )


def _task(device: Device) -> str:
    end = "" if device.at is None else f" at {device.at}"
    reads = "" if device.reads is None else f" (reads {'|'.join(device.reads) or 'no other'})"
    return device.name + end + reads + (" (existing)" if device.role == "existing" else "")
