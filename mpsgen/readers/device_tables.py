"""Cost tables and plans."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from mpsgen.base.arrays import Floats
from mpsgen.base.errors import InputError
from mpsgen.base.files import StrPath
from mpsgen.base.text import abridge
from mpsgen.grid.devices import (
    CANDIDATE,
    EXCLUDED,
    INJECTION,
    UNSTATED,
    ZERO_INJECTION,
    Device,
    Devices,
)
from mpsgen.grid.network import Network
from mpsgen.readers.device_rows import ROW_KINDS, DeviceRows
from mpsgen.readers.faults import Faults
from mpsgen.readers.remarks import drop_remarks
from mpsgen.readers.sites import SiteFinder
from mpsgen.readers.tables.extras import review_extras
from mpsgen.readers.tables.layout import CIRCUIT, FROM_BUS, TO_BUS, Layout
from mpsgen.readers.tables.reading import is_file_or_frame, read_table, table_of_records
from mpsgen.readers.tables.table import Table
from mpsgen.readers.tables.words import word
from mpsgen.readers.tables.writing import BUS_DETAILS, reads_cell

_COLUMNS = {
    "kind": "kind type devicetype devicekind metertype measurementtype device meter measurement",
    "bus": "bus busid busnumber busno busnum node nodeid location busname",
    "from_bus": FROM_BUS,
    "to_bus": TO_BUS,
    "cost": "cost costs protectioncost price unitcost",
    "circuit": CIRCUIT,
    "status": "status",
    "role": "role",
    "reads": "reads channels",
    "at": "at",
    "substation": "substation",
}
_FIELDS_OF_A_DEVICE = [name for name in _COLUMNS if name not in ("from_bus", "substation")]
_COST_TABLE = Layout("cost table", _COLUMNS, [["kind"], ["bus", "from_bus", "at"], ["cost"]], "kind,bus,to_bus,cost")
_PLAN = Layout("plan", _COLUMNS, [["kind"], ["bus", "from_bus", "at"]], "kind,bus,to_bus")


class DeviceTable(NamedTuple):
    """What a cost table or a plan lists."""

    devices: Devices
    substation_prices: Floats | None
    """Per substation, with NaN where no row gives one. None if no row does."""


def read_cost_table(
    source: StrPath | Iterable[Device],
    network: Network,
    *,
    warnings: list[str],
    prices: Mapping[int, float] | None = None,
) -> DeviceTable:
    """The devices that a CSV or xlsx table offers, each once. Excluded ones are kept, and may have no cost.

    `prices` has, by kind, the cost of a row that gives none.
    """
    return _read(source, network, _COST_TABLE, warnings, prices=prices)


def read_plan(source: StrPath | Iterable[Device], network: Network, *, warnings: list[str]) -> Devices:
    """The devices that a plan protects, each once. Rows that are marked as excluded are not among them."""
    return read_priced_plan(source, network, warnings=warnings).devices


def read_priced_plan(source: StrPath | Iterable[Device], network: Network, *, warnings: list[str]) -> DeviceTable:
    """The devices that a plan protects, and the prices of its substations."""
    devices, prices = _read(source, network, _PLAN, warnings)
    return DeviceTable(devices[devices.status != EXCLUDED], prices)


def read_audited_plan(source: StrPath | Iterable[Device], network: Network, *, warnings: list[str]) -> DeviceTable:
    """The devices that count in an audit, with their substations' prices. Beside required rows, no candidate does."""
    devices, prices = _read(source, network, _PLAN, warnings, audited=True)
    offered = (devices.status == CANDIDATE) & ~devices.is_zero
    if not is_file_or_frame(source):
        offered &= devices.role == UNSTATED  # The devices of a result have roles, and are all in its plan.
    if devices.required.any() and offered.any():
        names = abridge([device.name for device in devices[offered].describe(network)])
        warnings.append(f"only the required rows count as protected, and not these candidates: {names}")
        devices = devices[~offered]
    return DeviceTable(devices[devices.status != EXCLUDED], prices)


def _read(
    source: StrPath | Iterable[Device],
    network: Network,
    layout: Layout,
    warnings: list[str],
    *,
    audited: bool = False,
    prices: Mapping[int, float] | None = None,
) -> DeviceTable:
    finder = SiteFinder(network)
    if is_file_or_frame(source):
        table = read_table(source, layout, network.buses)
        _review_columns(table, layout)
        drop_remarks(table, finder, ROW_KINDS, "a device")
    else:
        table = _table_of_devices(source, layout)
    rows = DeviceRows(table, network, finder, prices or {}, needs_cost=layout is _COST_TABLE)
    devices = rows.read()
    if is_file_or_frame(source):
        if audited and "candidate" in map(word, set(table.column("status"))) and not devices.required.any():
            table.notes.append("rows with the status candidate count as protected; mark as required those that are")
        if "role" not in table.columns:
            table.notes += _unmarked_zeros(devices, network)
    devices = _without_stale_zeros(devices, network, table.notes)
    warnings += table.faults.as_warnings(table.notes)
    return DeviceTable(devices, rows.substations.prices())


def _review_columns(table: Table, layout: Layout) -> None:
    """Review the unknown columns, but for those that mpsgen itself writes for the reader."""
    table.extras = [(title, cells) for title, cells in table.extras if title not in BUS_DETAILS]
    instead = "Use a status column with candidate, required or excluded"
    optional = ["status", "circuit", "cost", "role", "reads"]
    review_extras(table, instead, optional=optional, all_yes_is_harmless=layout is _PLAN)


def _unmarked_zeros(devices: Devices, network: Network) -> list[str]:
    """Warn of free meters that may stand for zero injections which the network no longer shows."""
    free = devices.site[(devices.kind == INJECTION) & (devices.cost == 0) & (devices.status == CANDIDATE)]
    if len(loaded := free[~network.zero_injection[free]]) == 0:
        return []
    return [
        f"the free injection meters at {abridge(network.labels(loaded))} count as protected meters, since the network "
        "shows no zero injection there. If they stand for zero injections, that no longer holds: delete them, or say "
        "what they are in a role column"
    ]


def _without_stale_zeros(devices: Devices, network: Network, notes: list[str]) -> Devices:
    """Drop the rows that are marked as zero injections where the network no longer shows one."""
    marked = np.flatnonzero((devices.role == ZERO_INJECTION) & (devices.status != EXCLUDED))
    if len(stale := marked[~network.zero_injection[devices.site[marked]]]):
        buses = abridge(network.labels(devices.site[stale]))
        notes.append(f"not counted as zero injections, since the network no longer shows them as such: {buses}")
    return devices[~np.isin(np.arange(len(devices)), stale)]


def _table_of_devices(source: object, layout: Layout) -> Table:
    if not isinstance(source, Iterable) or isinstance(source, Mapping | bytes):
        raise InputError(f"a {layout.what} is a path, a DataFrame or a list of Device, not {type(source).__name__}")
    devices = list(source)
    faults = Faults(f"the {layout.what}", "device")
    for number, device in enumerate(devices, 1):
        if not isinstance(device, Device):
            faults.add(number, f"is a {type(device).__name__}, not a Device")
    faults.check()
    return table_of_records(map(_record, devices), layout, faults.unit)


def _record(device: Device) -> dict[str, object]:
    record = {name: getattr(device, name) for name in _FIELDS_OF_A_DEVICE}
    if isinstance(device.reads, tuple | list):
        record["reads"] = reads_cell(device.reads)
    return record
