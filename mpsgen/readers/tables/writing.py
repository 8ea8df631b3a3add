"""Tables that open safely in a spreadsheet and read back unchanged."""

import csv
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from math import isfinite, isnan
from pathlib import Path
from types import SimpleNamespace

from mpsgen.base.errors import InputError
from mpsgen.base.files import StrPath, atomic_open, write_text
from mpsgen.base.text import plain_number
from mpsgen.grid.devices import Devices
from mpsgen.grid.network import Network
from mpsgen.readers.tables.escaping import escape, escape_controls

_SHEET_ROWS = 2**20

NO_READS = "(none)"
"""For a PMU that reads no neighbour. An empty cell would say that it reads them all."""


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


def device_table(network: Network, devices: Devices, *, status: bool) -> str:
    """A cost table or a plan as CSV."""
    return csv_text(*_device_rows(network, devices, status))


def _device_rows(network: Network, devices: Devices, status: bool) -> tuple[list[str], list[Sequence[object]]]:
    header = ["kind", "bus", "to_bus", "cost", "circuit", *["status"] * status, "role"]
    described = devices.describe(network)
    rows = [[getattr(device, name) for name in header] for device in described]
    if devices.states_reads.any():
        header.append("reads")
        for row, device in zip(rows, described, strict=True):
            row.append(None if device.reads is None else "|".join(device.reads) or NO_READS)
    return header, [*rows]


def edge_table(network: Network) -> str:
    """The network as an edge list. A bus without any branch appears as a branch to itself."""
    labels = network.buses
    branches = zip(network.ends.tolist(), network.circuits, network.reactance.tolist(), strict=True)
    rows: list[Sequence[object]] = [(labels[a], labels[b], circuit, x, 1) for (a, b), circuit, x in branches]
    rows += [(*branch, None, 0) for branch in network.open_branches if set(branch[:2]) <= network.position.keys()]
    listed = {label for row in rows for label in row[:2]}
    rows += [(label, label, None, None, 0) for label in labels if label not in listed]
    header = ["from_bus", "to_bus", "circuit", "reactance", "in_service"]
    if network.taps is None:
        return csv_text(header, rows)
    return csv_text([*header, "tap"], ((*row, tap) for row, tap in zip_longest(rows, network.taps.tolist())))


def write_devices(path: StrPath, network: Network, devices: Devices, *, status: bool) -> None:
    """Write a cost table or a plan atomically: as xlsx if the name ends so, otherwise as CSV."""
    target = Path(path)
    if target.suffix.lower() == ".xlsx":
        _write_workbook(target, *_device_rows(network, devices, status))
    else:
        write_text(target, device_table(network, devices, status=status))


def _write_workbook(path: Path, header: list[str], rows: list[Sequence[object]]) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    if len(rows) >= _SHEET_ROWS:
        raise InputError(f"{path}: {len(rows):,} rows are more than a worksheet holds; write CSV instead")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("devices")
    sheet.freeze_panes = "A2"

    def cell(value: object) -> object:
        if value is None:
            return None
        # The type is set by hand: openpyxl would take =x for a formula, and round a number to 16 digits.
        text = escape_controls(str(value))
        typed = WriteOnlyCell(sheet, escape(text) if text.startswith(("'", '="')) else text)
        typed.data_type = "s" if isinstance(value, str) else "n"
        return typed

    with atomic_open(path) as file:
        for row in (header, *rows):
            sheet.append([cell(value) for value in row])
        book.save(file)
