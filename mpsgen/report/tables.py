"""The page's tables, as plain values that its script sorts, filters and pages."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpsgen.base.text import count, plain_number
from mpsgen.grid.devices import PMU, Device
from mpsgen.results.result import Result

KIND_NAMES = {"pmu": "PMU", "flow": "Flow meter", "injection": "Injection meter", "zero_injection": "Zero injection"}

Column = Sequence[str | float | None]


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    columns: dict[str, Column]

    def filled(self) -> dict[str, Column]:
        return {name: cells for name, cells in self.columns.items() if any(cell is not None for cell in cells)}


def tables_of(result: Result) -> dict[str, Table]:
    """The tables that have any rows, by their id on the page."""
    tables = _attack(result)
    if result.completion is not None and result.additions:
        columns = _priced(result.additions, result.completion)
        tables["additions"] = Table("Suggested additions", "These are not in the audited plan.", columns)
    tables |= {"exposed": _exposed(result), "devices": _devices(result)}
    return {name: table for name, table in tables.items() if table.filled()}


def _sites(devices: Sequence[Device], zero_injections: Sequence[str] = ()) -> dict[str, Column]:
    zeros = set(zero_injections)
    kinds = ["zero_injection" if one.kind == "injection" and one.bus in zeros else one.kind for one in devices]
    circuits = [device.circuit for device in devices]
    return {
        "Device": [KIND_NAMES[kind] for kind in kinds],
        "Bus": [device.bus for device in devices],
        "To bus": [device.to_bus for device in devices],
        "Circuit": circuits if set(circuits) - {None, "1"} else [],
    }


def _priced(devices: Sequence[Device], result: Result) -> dict[str, Column]:
    costs = [None if device.cost is None else plain_number(device.cost) for device in devices]
    return {**_sites(devices, result.zero_injections), "Cost": costs}


def _devices(result: Result) -> Table:
    note = ""
    statuses: Column = ["required" if device.status == "required" else None for device in result.devices]
    if result.critical is not None:
        critical = set(result.critical)
        statuses = ["critical" if device in critical else "redundant" for device in result.devices]
        note = "Losing a critical device exposes buses. Any one redundant device can go, but perhaps not two."
    columns = {**_priced(result.devices, result), "In the tree": _roles(result), "Status": statuses}
    return Table("Devices in the plan", note, columns)


def _roles(result: Result) -> Column:
    plan, forest, buses = result.evidence.plan, result.evidence.forest, result.evidence.problem.network.buses
    if plan is None or forest is None:
        return []
    tree = forest.edges[forest.edges[:, 2] >= 0]
    roles = ["no"] * len(plan)
    direct = plan.kind[tree[:, 2]] == PMU
    for pmu, read in np.column_stack(np.unique(tree[direct, 2], return_counts=True)).tolist():
        roles[pmu] = count(read, "angle")
    for one, other, meter in tree[~direct].tolist():
        roles[meter] = f"line {buses[one]}\N{EN DASH}{buses[other]}"
    return roles


def _exposed(result: Result) -> Table:
    rows = [(bus, number, len(island)) for number, island in enumerate(result.observable_islands, 1) for bus in island]
    columns: dict[str, Column] = dict(zip(("Bus", "Island", "Buses in it"), zip(*rows, strict=True), strict=False))
    return Table("Exposed buses", "The buses of one island can only be shifted together.", columns)


def _attack(result: Result) -> dict[str, Table]:
    if (attack := result.attack) is None:
        return {}
    shifts: dict[str, Column] = {
        "Bus": list(attack.angle_shifts),
        "Shift (rad)": [float(f"{shift:.6g}") for shift in attack.angle_shifts.values()],
    }
    readings = _sites([meter for meter, _ in attack.readings])
    readings["Change (p.u.)"] = [float(f"{change:.6g}") for _, change in attack.readings]
    note = "One of many attacks; any multiple of it works too."
    note += "" if attack.readings else " It changes no meter's reading."
    assumed = f" Here {attack.assumption}." if attack.assumption else ""
    return {
        "shifts": Table("The attack: angles shifted", note, shifts),
        "readings": Table("The attack: readings altered", f"None of these meters is protected.{assumed}", readings),
    }
