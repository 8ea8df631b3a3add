"""The parts of a result as entries of its JSON."""

from mpsgen.base.text import plain_number
from mpsgen.grid.devices import Device
from mpsgen.results.findings import Attack, FailedContingency, FalseFlow, Leverage, Substation, SubstationReach


def _device(device: Device, with_end: bool) -> dict[str, object]:
    reads = {} if device.reads is None else {"reads": list(device.reads)}
    end = {"at": device.at} if device.kind == "flow" and (with_end or device.at is not None) else {}
    stated = {"cost": plain_number(device.cost), "role": device.role, "substation": device.substation}
    return {**device.place(), **stated, **end, **reads}


def devices(listed: tuple[Device, ...] | None, with_ends: bool) -> list[dict[str, object]] | None:
    return None if listed is None else [_device(device, with_ends) for device in listed]


def substation(one: Substation) -> dict[str, object]:
    return {"name": one.name, "buses": list(one.buses), "cost": plain_number(one.cost)}


def substation_reach(reach: SubstationReach) -> dict[str, object]:
    furthest = [{"name": one.name, "exposed": list(one.exposed)} for one in reach.furthest]
    return {"furthest": furthest, "estimated": reach.estimated}


def attack(found: Attack) -> dict[str, object]:
    return {
        "angle_shifts": found.angle_shifts,
        "angle_shifts_degrees": found.angle_shifts_degrees,
        "readings": [{**meter.place(), "change": change} for meter, change in found.readings],
        "readings_mw": [{**meter.place(), "change": change} for meter, change in found.readings_mw],
        "assumption": found.assumption,
        "contingency": found.contingency,
    }


def contingencies(failed: tuple[FailedContingency, ...] | None, with_ends: bool) -> list[dict[str, object]] | None:
    if failed is None:
        return None
    return [
        {
            "name": one.name,
            "lost": devices(one.lost, with_ends),
            "open": list(map(list, one.open)),
            "buses": list(one.buses),
            "substations": list(one.substations),
            "exposed": list(one.exposed),
            "only_cuts_off": one.only_cuts_off,
        }
        for one in failed
    ]


def false_flow(found: FalseFlow) -> dict[str, object]:
    lists = {"line": list(found.line), "weak_lines": list(map(list, found.weak_lines))}
    return vars(found) | lists | {"attack": attack(found.attack)}


def leverage(found: Leverage) -> dict[str, object]:
    return vars(found) | {"weak_buses": list(found.weak_buses), "line": found.line and found.line.place()}
