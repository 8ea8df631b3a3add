"""From the rows of a cost table or a plan to its devices."""

import re
from collections.abc import Iterable, Iterator, Mapping
from math import inf, isnan
from typing import NamedTuple

import numpy as np

from mpsgen.base.limits import MAX_COST
from mpsgen.base.text import abridge, quote
from mpsgen.grid.devices import (
    ASSUMED_ZERO,
    CANDIDATE,
    EXCLUDED,
    FLOW,
    INJECTION,
    KINDS,
    PMU,
    REQUIRED,
    ROLES,
    STATUSES,
    UNPLACED,
    UNSTATED,
    ZERO_INJECTION,
    Devices,
)
from mpsgen.grid.network import Network
from mpsgen.readers.labels import NotFound, OutOfService
from mpsgen.readers.row_kinds import DEVICE_WORDS, SUBSTATION_WORDS
from mpsgen.readers.sites import Place, SiteFinder
from mpsgen.readers.substation_rows import SubstationRows
from mpsgen.readers.tables.table import Table
from mpsgen.readers.tables.words import is_missing, word
from mpsgen.readers.tables.writing import NO_READS

_SUBSTATION = len(KINDS)
ROW_KINDS = DEVICE_WORDS | dict.fromkeys(SUBSTATION_WORDS, _SUBSTATION)
_STATUSES = {
    name: status
    for status, names in (
        (CANDIDATE, "candidate optional"),
        (REQUIRED, "required require mandatory"),
        (EXCLUDED, "excluded exclude forbidden"),
    )
    for name in names.split()
}
_ROLES = {word(name): role for role, name in enumerate(ROLES) if name}


class _Cells(NamedTuple):
    """The cells of a row that say what its device is, by the names of their columns."""

    kind: str
    status: str
    role: str
    reads: str
    at: str
    substation: str


class _DeviceRow(NamedTuple):
    number: int
    cost: float | None
    status: int
    role: int
    reads: tuple[int, ...] | None
    at: int


class DeviceRows:
    """Gathers a table's devices, each once. `prices` has, by kind, the cost of a row that gives none."""

    def __init__(
        self, table: Table, network: Network, finder: SiteFinder, prices: Mapping[int, float], *, needs_cost: bool
    ) -> None:
        self.substations = SubstationRows(network, finder, table.faults)
        self._table, self._faults, self._network, self._finder = table, table.faults, network, finder
        self._prices, self._needs_cost = prices, needs_cost
        self._star_points = set(network.star_point.nonzero()[0].tolist())
        self._kinds = {cell: ROW_KINDS.get(word(cell)) for cell in set(table.column("kind"))}
        self._statuses = _codes(table.column("status"), _STATUSES, CANDIDATE)
        self._roles = _codes(table.column("role"), _ROLES, UNSTATED)
        self._found: dict[tuple[int, int], _DeviceRow] = {}
        """By kind and site."""
        self._repeats: list[str] = []

    def read(self) -> Devices:
        """Read every row, raise their faults, and add to the table's notes."""
        table = self._table
        costs = table.numbers("cost")
        cells = map(_Cells, *map(table.column, _Cells._fields))
        for row in zip(table.rows, cells, _places(table), costs, strict=True):
            self._add_row(*row)
        self._faults.check()
        if self._repeats:
            table.notes.append(f"a repeated device counts once: {self._faults.unit} {abridge(self._repeats)}")
        table.notes += self.substations.notes()
        return self._devices()

    def _add_row(self, row: int, cells: _Cells, place: Place, cost: float) -> None:
        kind, status, role = self._kinds[cells.kind], self._statuses[cells.status], self._roles[cells.role]
        if kind is None or status is None or role is None:
            self._report_unknown_words(row, cells)
        elif kind == _SUBSTATION:
            if status != CANDIDATE:
                self._faults.add(row, f"a substation cannot be {STATUSES[status]}; give that status to its devices")
            self.substations.add_price(row, place, cost, cells.substation)
        else:
            cost = self._cost(row, kind, status, role, cost)
            try:
                site, reads, at = self._locate(kind, cells, place, cost)
            except NotFound as error:
                if status != EXCLUDED or not isinstance(error, OutOfService):
                    self._faults.add(row, str(error))
                return
            if cells.substation:
                buses = [at] if at != UNPLACED else self._network.ends[site].tolist() if kind == FLOW else [site]
                self.substations.check_name(row, buses, cells.substation)
            self._keep(kind, site, _DeviceRow(row, None if isnan(cost) else cost + 0.0, status, role, reads, at), place)

    def _report_unknown_words(self, row: int, cells: _Cells) -> None:
        for column, cell, codes, choices in (
            ("kind", cells.kind, self._kinds, (*KINDS, "substation")),
            ("status", cells.status, self._statuses, STATUSES),
            ("role", cells.role, self._roles, filter(None, ROLES)),
        ):
            if codes[cell] is None:
                self._faults.add(row, f"{column} {quote(cell)} is not one of {', '.join(choices)}")

    def _cost(self, row: int, kind: int, status: int, role: int, written: float) -> float:
        """The device's cost, or NaN. A zero injection is free, whatever was filled down the column."""
        if role in (ZERO_INJECTION, ASSUMED_ZERO):
            if kind != INJECTION:
                self._faults.add(row, f"has the role {ROLES[role]}, which only an injection can have")
            return 0.0
        cost = self._prices.get(kind, written) if isnan(written) else written
        if not 0 <= cost <= MAX_COST and (cause := _cost_fault(cost, self._needs_cost and status != EXCLUDED)):
            self._faults.add(row, cause)
        return cost

    def _locate(self, kind: int, cells: _Cells, place: Place, cost: float) -> tuple[int, tuple[int, ...] | None, int]:
        """The device's site, the neighbours that it reads, and the end at which it stands."""
        site = self._finder.device_at(kind, place)
        if kind != FLOW and site in self._star_points and (kind == PMU or cost > 0):
            raise OutOfService(f"{self._network.buses[site]} is a transformer's star point, which can hold no device")
        reads = _reads(self._finder, self._network, kind, site, cells.reads) if cells.reads else None
        return site, reads, self._finder.end_at(kind, site, cells.at) if cells.at else UNPLACED

    def _keep(self, kind: int, site: int, device: _DeviceRow, place: Place) -> None:
        """Keep a device, unless an earlier row has it. That row must then say the same."""
        first = self._found.setdefault((kind, site), device)
        if first is device:
            return
        if differing := [name for name in _DeviceRow._fields[1:] if getattr(first, name) != getattr(device, name)]:
            hint = "; for a parallel line, give its circuit" if kind == FLOW and not place.circuit else ""
            what = "status" if "status" in differing else {"at": "end"}.get(differing[0], differing[0])
            earlier = f"{self._faults.unit} {first.number}"
            self._faults.add(device.number, f"is the same device as {earlier}, with another {what}{hint}")
        else:
            self._repeats.append(f"{device.number} (as {first.number})")

    def _devices(self) -> Devices:
        kinds, sites = np.array(list(self._found), dtype=np.int64).reshape(-1, 2).T
        rows = list(self._found.values())
        costs = np.array([row.cost for row in rows], dtype=np.float64)
        devices = Devices.of(kinds, sites, costs, [row.status for row in rows], [row.role for row in rows])
        devices.reads[:] = np.fromiter((row.reads for row in rows), object, len(rows))
        devices.at[:] = [row.at for row in rows]
        return devices


def _codes(cells: Iterable[str], words: Mapping[str, int], default: int) -> dict[str, int | None]:
    """By cell: the code of its word, or None if it has no known one."""
    return {cell: default if is_missing(cell) else words.get(word(cell)) for cell in set(cells)}


def _places(table: Table) -> Iterator[Place]:
    """Per row: where it is. One that has neither a bus nor a from_bus is at the bus of its column `at`."""
    for bus, from_bus, to_bus, circuit, at in zip(*map(table.column, (*Place._fields, "at")), strict=True):
        yield Place(at if at and not bus and is_missing(from_bus) else bus, from_bus, to_bus, circuit)


def _reads(finder: SiteFinder, network: Network, kind: int, site: int, cell: str) -> tuple[int, ...] | None:
    """The neighbours that a PMU reads. Its own bus may be among those that the cell lists."""
    if cell != NO_READS and is_missing(cell):
        return None
    if kind != PMU:
        raise NotFound(f"has reads {quote(cell)}, which only a PMU takes")
    buses = [] if cell == NO_READS else sorted(_listed_buses(finder, network, cell))
    nodes = network.nodes
    own = nodes.of_bus[site]
    if far := [bus for bus in buses if nodes.of_bus[bus] not in nodes.fused.around(own)]:
        raise NotFound(f"the PMU at {network.buses[site]} cannot read bus {network.buses[far[0]]}: no line joins them")
    return tuple(bus for bus in buses if nodes.of_bus[bus] != own)


def _listed_buses(finder: SiteFinder, network: Network, cell: str) -> set[int]:
    """The buses in a cell. Bars part them, or else commas, semicolons or spaces where that can mean only one thing."""
    if cell in network.position:
        return {network.position[cell]}
    if "|" in cell:
        return {finder.bus(label.strip()) for label in cell.split("|") if label.strip()}
    parts = [part.strip() for part in (re.split("[,;]", cell) if re.search("[,;]", cell) else cell.split())]
    readings, causes = [], []
    for labels in ([cell], parts):
        try:
            readings.append({finder.bus(label) for label in labels if label})
        except NotFound as error:
            causes.append(str(error))
    if not readings:
        hint = "; a spreadsheet makes a number of 1,3, so write 1|3" if re.fullmatch(r"\d+\.\d+", cell) else ""
        raise NotFound(f"in reads, {causes[-1]}{hint}")
    if readings[0] != readings[-1]:
        raise NotFound(f"reads {quote(cell)} could be one bus or several; put | between several")
    return readings[0]


def _cost_fault(cost: float, needed: bool) -> str | None:
    """What is wrong with a cost that is out of range. An infinite one stands for a fault that is reported already."""
    if isnan(cost):
        return "the cost is empty; give 0 for a device that is free" if needed else None
    if cost < 0:
        return f"the cost {cost:g} is negative"
    return None if cost == inf else f"the cost {cost:g} is above the limit of {MAX_COST:g}; use a larger unit"
