"""Tables that open safely in a spreadsheet and read back unchanged."""

import csv
from collections.abc import Iterable, Sequence
from itertools import product, zip_longest
from math import isfinite, isnan
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple, cast

import numpy as np

from mpsgen.base.arrays import Floats, Ints
from mpsgen.base.files import StrPath, write_text
from mpsgen.base.text import plain_number
from mpsgen.grid.devices import Device, Devices, Kind
from mpsgen.grid.network import Network
from mpsgen.grid.problem import Problem
from mpsgen.readers.tables.escaping import escape
from mpsgen.readers.tables.workbook_writing import write_workbook

BUS_DETAILS = ("bus_name", "bus_kv", "to_bus_name", "to_bus_kv")
"""Columns for people, which reading passes over."""

NO_READS = "(none)"
"""For a PMU that reads no neighbour. An empty cell would say that it reads them all."""


class TableRows(NamedTuple):
    header: list[str]
    rows: list[Sequence[object]]


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """CSV with LF line ends. None and NaN are empty, numbers lose nothing, and text never becomes a formula.

    Text that is not all ASCII starts with a byte-order mark, without which Excel takes UTF-8 for a local code page.
    """
    lines: list[str] = []
    # csv quotes a cell that holds CR or LF only if both end its rows, so the CR is taken off afterwards.
    writer = csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    text = "".join(line[:-2] + "\n" for line in lines)
    return text if text.isascii() else "\ufeff" + text


def _cell(value: object) -> object:
    if isinstance(value, str):
        return escape(value)
    if isinstance(value, float):
        return None if isnan(value) else plain_number(value) if isfinite(value) else value
    return value


def cost_rows(problem: Problem, *, substations: bool = False) -> TableRows:
    """The problem's cost table. If substations have a price or are asked for, it names them and has a row for each."""
    network, devices, prices = problem.network, problem.devices + problem.excluded, problem.substation_prices
    if prices is None and not substations:
        return _rows(network, devices.describe(network), ["status", "role"])
    entries = devices.describe(network, devices.substations(network))
    entries += _substation_entries(network, prices, np.arange(len(network.substations)))
    return _rows(network, entries, ["status", "role", "at", "substation"])


def plan_rows(problem: Problem, plan: Devices) -> TableRows:
    """A plan as a work order whose costs add up to the plan's.

    Each substation has its price if there is one, its new devices and its existing ones. Zero injections come last.
    """
    network, prices, where = problem.network, problem.substation_prices, problem.substations_of(plan)
    paid = np.unique(where[where >= 0]) if prices is not None else np.arange(0)
    entries = _substation_entries(network, prices, paid) + plan.describe(network, where)
    substation = np.append(paid, np.where(where < 0, len(network.substations), where))
    rank_within = np.append(np.full(len(paid), -1), plan.role)
    order = np.lexsort([rank_within, substation])
    further = ["role", "at", "substation"] if problem.uses_substations else ["role", "substation"]
    return _rows(network, [entries[index] for index in order.tolist()], further)


def _substation_entries(network: Network, prices: Floats | None, chosen: Ints) -> list[Device]:
    """The rows that price these substations, each by its first bus."""
    substations, kind = network.substations, cast("Kind", "substation")
    buses = network.labels(substations.first_bus[chosen])
    costs = [None] * len(chosen) if prices is None else prices[chosen].tolist()
    rows = zip(buses, costs, substations.labels(chosen), strict=True)
    return [Device(kind, bus, cost=cost, substation=name) for bus, cost, name in rows]


def _rows(network: Network, entries: Sequence[Device], further: list[str]) -> TableRows:
    """A table with the usual columns, these further ones, and any that its entries need."""
    header = ["kind", "bus", "to_bus", "cost", "circuit", *further]
    if "at" not in header and any(entry.at is not None for entry in entries):
        header.append("at")
    columns: dict[str, Sequence[object]] = {name: [getattr(entry, name) for entry in entries] for name in header}
    if any(entry.reads is not None for entry in entries):
        columns["reads"] = [None if one.reads is None else reads_cell(one.reads) for one in entries]
    columns |= _bus_details(network, entries)
    return TableRows([*columns], [*zip(*columns.values(), strict=True)])


def reads_cell(neighbours: Iterable[object]) -> str:
    return "|".join(map(str, neighbours)) or NO_READS


def _bus_details(network: Network, devices: Sequence[Device]) -> dict[str, Sequence[object]]:
    """Those of `BUS_DETAILS` of which the network knows anything."""
    voltages = [] if network.voltages is None else network.voltages.tolist()
    names = {bus: name for bus, name in zip(network.buses, network.bus_names or (), strict=False) if name}
    levels = {bus: plain_number(kv) for bus, kv in zip(network.buses, voltages, strict=False) if not isnan(kv)}
    ends = [device.bus for device in devices], [device.to_bus or "" for device in devices]
    columns = zip(BUS_DETAILS, product(ends, (names, levels)), strict=True)
    return {title: [known.get(bus) for bus in buses] for title, (buses, known) in columns if known}


def edge_table(network: Network) -> str:
    """The network as an edge list. A bus without any branch appears as a branch to itself."""
    labels = network.buses
    branches = zip(network.ends.tolist(), network.circuits, network.reactance.tolist(), strict=True)
    rows: list[Sequence[object]] = [(labels[a], labels[b], circuit, x, 1) for (a, b), circuit, x in branches]
    rows += [(*branch, None, 0) for branch in network.open_branches if set(branch[:2]) <= network.position.keys()]
    listed = {label for row in rows for label in row[:2]}
    rows += [(label, label, None, None, 0) for label in labels if label not in listed]
    further: dict[str, Sequence[object]] = {}
    if network.taps is not None:
        further["tap"] = network.taps.tolist()
    if network.stated_transformers is not None:  # Archives of networks stored without must keep their layout.
        further["transformer"] = network.is_transformer.astype(int).tolist()
        further["base_mva"] = [network.base_mva] * len(rows)
    header = ["from_bus", "to_bus", "circuit", "reactance", "in_service", *further]
    return csv_text(header, zip_longest(*zip(*rows, strict=True), *further.values()))


def write_table(path: StrPath, table: TableRows) -> None:
    """Write a cost table or a plan atomically: as xlsx if the name ends so, otherwise as CSV."""
    if is_workbook(path):
        write_workbook(Path(path), *table)
    else:
        write_text(Path(path), csv_text(*table))


def is_workbook(path: StrPath) -> bool:
    return Path(path).suffix.lower() == ".xlsx"
