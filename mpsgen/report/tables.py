"""The page's tables, as plain values that its script sorts, filters and pages. It adds the buses' names too."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpsgen.base.text import abridge, amount, count, plain_number
from mpsgen.grid.devices import PMU, Device
from mpsgen.grid.sensors import IDLE
from mpsgen.report.attention import listed_contingencies
from mpsgen.results import wording
from mpsgen.results.findings import Attack
from mpsgen.results.result import Result
from mpsgen.results.work_order import work_order

_MOST_CHANGES = 200
"""Listed of the attack that is barely seen, which may touch every bus."""

_PARTS = {
    "new": ("New devices in the plan", ""),
    "existing": ("Devices protected already", ""),
    "zero": ("Zero injections relied on", "These need no meter, as long as no power enters or leaves there."),
}
_SOURCES: dict[str | None, str] = {"zero_injection": "the network's data", "assumed_zero": "assumed"}

Column = Sequence[str | float | None]


@dataclass(frozen=True)
class ReportTable:
    title: str
    note: str
    columns: dict[str, Column]
    wide: bool = False
    """It needs the whole width of the page."""
    leads: bool = False
    """It comes before the drawing."""

    def filled(self) -> dict[str, Column]:
        return {name: cells for name, cells in self.columns.items() if any(cell is not None for cell in cells)}


def tables_of(result: Result) -> dict[str, ReportTable]:
    """The tables that have any rows, by their id on the page."""
    tables = {
        "order": _work_order(result),
        "contingencies": _contingencies(result),
        "additions": _additions(result),
        "reach": _reach(result),
        "exposed": _exposed(result),
        **_plan(result),
        **_attack(result),
        **_weakness(result),
    }
    return {name: table for name, table in tables.items() if table.filled()}


def listing_order(result: Result) -> list[int]:
    """The positions of the plan's devices, as its tables list them one after another."""
    position = {device: index for index, device in enumerate(result.devices)}
    return [position[device] for part in _parts(result).values() for device in part]


def _parts(result: Result) -> dict[str, list[Device]]:
    return {part: _sorted(devices) for part, devices in wording.shopping_list(result.devices).items()}


def _sorted(devices: Sequence[Device]) -> list[Device]:
    return [device for group in wording.by_kind(devices).values() for device in group]


def _sites(devices: Sequence[Device]) -> dict[str, Column]:
    circuits = [device.circuit for device in devices]
    return {
        "Device": [wording.KINDS[wording.kind_of(device)] for device in devices],
        "Bus": [device.bus for device in devices],
        "To bus": [device.to_bus for device in devices],
        "Circuit": circuits if set(circuits) - {None, "1"} else [],
        "At": [device.at for device in devices],
        "Reads": [None if one.reads is None else ", ".join(one.reads) or "no neighbour" for one in devices],
    }


def _costs(devices: Sequence[Device]) -> Column:
    return [None if one.cost is None or wording.kind_of(one) == "zero" else plain_number(one.cost) for one in devices]


def _work_order(result: Result) -> ReportTable:
    visits = work_order(result)
    is_priced = any(visit.substation.cost for visit in visits)
    columns: dict[str, Column] = {
        "Substation": [visit.substation.name for visit in visits],
        "Bus": [(visit.substation.buses or [visit.devices[0].bus])[0] for visit in visits],
        "Devices": [visit.tasks for visit in visits],
        "Substation's price": [plain_number(visit.substation.cost) for visit in visits if is_priced],
        "Cost": [plain_number(visit.cost) for visit in visits],
    }
    note = f"The costs add up to {amount((result.completion or result).cost)}."
    note += " Each includes the substation's price." if is_priced else ""
    title = "What to add, and where" if result.completion else "What to protect, and where"
    return ReportTable(title, note, columns, wide=True, leads=True)


def _additions(result: Result) -> ReportTable:
    devices = _sorted(result.additions or ())
    columns = {**_sites(devices), "Cost": _costs(devices)}
    return ReportTable("Suggested additions", "These are not in the audited plan.", columns, wide=True)


def _plan(result: Result) -> dict[str, ReportTable]:
    uses, audited = dict(zip(result.devices, _uses(result), strict=True)), result.critical is not None
    statuses = {device: "required" for device in result.devices if device.status == "required"}
    statuses |= dict.fromkeys(result.critical or (), "critical") | dict.fromkeys(result.redundant or (), "redundant")
    legend = f" Losing a critical one breaks protection. Of the redundant, {wording.what_can_go(result)}."
    tables = {}
    for part, devices in _parts(result).items():
        columns = {
            **_sites(devices),
            "Substation": [device.substation for device in devices],
            "Cost": _costs(devices),
            "Source": [_SOURCES.get(device.role) for device in devices],
            "In the proof": [uses[device] for device in devices],
            "Status": [statuses.get(device) for device in devices],
        }
        title, note = _PARTS[part]
        tables[part] = ReportTable(title, (note + legend * audited).strip(), columns, wide=True)
    return tables


def _uses(result: Result) -> list[str]:
    """Per device: what it does in the spanning tree. The injections of one node act together."""
    plan, verdict, forest = result.evidence.plan, result.evidence.verdict, result.evidence.forest
    if plan is None or verdict is None or forest is None:
        return []
    buses, unit = result.evidence.problem.network.buses, verdict.wiring.unit_of_device.tolist()
    tree = forest.edges[forest.edges[:, 2] >= 0]
    direct, uses = plan.kind[tree[:, 2]] == PMU, {IDLE: "not counted"}
    for pmu, read in np.column_stack(np.unique(tree[direct, 2], return_counts=True)).tolist():
        uses[unit[pmu]] = f"gives {count(read, 'angle')}"
    singular = set(result.evidence.singular.tolist())
    for one, other, meter in tree[~direct].tolist():
        verb = "fails to fix" if singular & {one, other} else "ties"
        uses[unit[meter]] = f"{verb} {buses[one]}\N{EN DASH}{buses[other]}"
    return [uses.get(one, "not in the tree") for one in unit]


def _exposed(result: Result) -> ReportTable:
    rows = [(bus, number, len(island)) for number, island in enumerate(result.observable_islands, 1) for bus in island]
    columns: dict[str, Column] = dict(zip(("Bus", "Group", "Buses in it"), zip(*rows, strict=True), strict=False))
    problem = result.evidence.problem
    chosen = {problem.network.buses[bus] for bus in problem.requirement.protect or ()}
    columns["Chosen"] = ["chosen" if bus in chosen else None for bus, *_ in rows]
    return ReportTable("Exposed buses", "An attacker can shift the buses of one group only together.", columns)


def _contingencies(result: Result) -> ReportTable:
    listed, failed, verdict = listed_contingencies(result), result.failed_contingencies or (), result.evidence.verdict
    note = "Worst first. Choose one to see what it exposes."
    if any(one.only_cuts_off for one in listed):
        note += " Last are those that expose only buses which they cut off from the network."
    if len(listed) < len(failed):
        note += f" These are the worst {len(listed):,} of {len(failed):,}; result.json and --json list the rest."
    if verdict is not None and not verdict.all_listed:
        note += " So many fail that not all were checked."
    columns: dict[str, Column] = {
        "Contingency": [one.name for one in listed],
        "Buses exposed": [len(one.exposed) for one in listed],
        "Which": [abridge(one.exposed, 8) for one in listed],
        "Only cuts them off": ["yes" if one.only_cuts_off else None for one in listed],
    }
    return ReportTable("Failed contingencies", note, columns, wide=True, leads=True)


def _reach(result: Result) -> ReportTable:
    reach = result.substation_reach
    furthest = reach.furthest if reach else ()
    note = (
        "If all devices of a substation fail or are taken over, these buses beyond its own lose their protection. "
        "A flow meter that names no end is lost with either."
    )
    note += f" These rows are exact, but {wording.REACH_ESTIMATED}." if reach and reach.estimated else ""
    columns: dict[str, Column] = {
        "Substation": [one.name for one in furthest],
        "Buses exposed": [len(one.exposed) for one in furthest],
        "Which": [abridge(one.exposed) for one in furthest],
    }
    return ReportTable("Substations whose loss or takeover reaches furthest", note, columns, wide=True)


def _shifts(shifts: Sequence[tuple[str, float]]) -> dict[str, Column]:
    return {"Bus": [bus for bus, _ in shifts], "Shift (degrees)": [float(f"{shift:.6g}") for _, shift in shifts]}


def _readings(changes: Sequence[tuple[Device, float]]) -> dict[str, Column]:
    return {**_sites([meter for meter, _ in changes]), "Change (MW)": [float(f"{mw:.6g}") for _, mw in changes]}


def _attack(result: Result) -> dict[str, ReportTable]:
    if (attack := result.attack) is None:
        return {}
    note = "" if attack.contingency is None else f"It works during {attack.contingency}. "
    note += "One of many attacks; any multiple of it works too."
    note += "" if attack.readings else " It changes no meter's reading."
    note += f" Here {attack.assumption}." if attack.assumption else ""
    unguarded = f"None of these meters is protected{'' if attack.contingency is None else ' during the contingency'}."
    return {
        "shifts": ReportTable("The attack: angles shifted", note, _shifts([*attack.angle_shifts_degrees.items()])),
        "readings": ReportTable(
            "The attack: readings altered", f"{unguarded} {wording.SIGNS}.", _readings(attack.readings_mw)
        ),
    }


def _weakness(result: Result) -> dict[str, ReportTable]:
    """What is over a limit, and the attack with the worst false flow."""
    tables = {}
    if (flow := result.false_flow) and flow.weak_lines:
        lines = _sites([Device("flow", one, other, circuit=circuit) for one, other, circuit in flow.weak_lines])
        advice = "A false flow on these is barely seen. Protected readings of the line or near it mend that."
        tables["weak-lines"] = ReportTable("Weak lines", advice, lines | {"Device": []})
        tables |= _hidden_attack(flow.attack)
    if leverage := wording.limited_leverage(result):
        advice = "Their leverage is over the limit. A PMU that reads a bus mends that."
        tables["weak"] = ReportTable("Weak buses", advice, {"Bus": leverage.weak_buses})
    return tables


def _hidden_attack(attack: Attack) -> dict[str, ReportTable]:
    shifts = sorted(attack.angle_shifts_degrees.items(), key=lambda pair: -abs(pair[1]))
    changes = sorted(attack.readings_mw, key=lambda pair: -abs(pair[1]))

    def note(rows: int) -> str:
        during = "" if attack.contingency is None else f"During {attack.contingency}. "
        cut = f" These are {_MOST_CHANGES} of {rows:,}; attack.csv and --json have all." if rows > _MOST_CHANGES else ""
        return f"{during}The largest first.{cut}"

    return {
        "weak-shifts": ReportTable(
            "The worst false flow: angles shifted", note(len(shifts)), _shifts(shifts[:_MOST_CHANGES])
        ),
        "weak-readings": ReportTable(
            "The worst false flow: readings altered",
            f"{note(len(changes))} {wording.SIGNS}.",
            _readings(changes[:_MOST_CHANGES]),
        ),
    }
