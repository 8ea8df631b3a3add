"""The user's own table of which buses share a substation."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from mpsgen.base.errors import InputError
from mpsgen.base.files import StrPath
from mpsgen.base.text import abridge
from mpsgen.grid.network import Network
from mpsgen.grid.substations import Membership
from mpsgen.readers.labels import BusFinder, NotFound, OutOfService, Spellings, name_key, tidy
from mpsgen.readers.requirement_tables import mapping_as_records, requirement_table
from mpsgen.readers.tables.layout import SUBSTATIONS
from mpsgen.readers.tables.reading import Records
from mpsgen.readers.tables.table import Table
from mpsgen.readers.tables.words import is_placeholder


def read_substations(source: StrPath | Records | Mapping[Any, Any], network: Network, warnings: list[str]) -> Network:
    """The network with the substations of a table `bus,substation`, or of a mapping from bus to name.

    A bus that is not listed keeps the network's grouping, but goes with a listed bus that switches fuse it with, and a
    star point with one of its windings. A name that the network already has means that substation.
    """
    table = requirement_table(mapping_as_records(source, "substation"), SUBSTATIONS, network, warnings)
    listed = _substations_of_nodes(table, network, warnings)
    own = network.substations
    known = {name_key(name): name for name in own.names}
    names = ["" if star else own.names[at] for at, star in zip(own.of_bus.tolist(), network.star_point, strict=True)]
    for bus, node in enumerate(network.nodes.of_bus.tolist()):
        if node in listed:
            names[bus] = known.get(name_key(listed[node]), listed[node])
    return replace(network, membership=Membership(tuple(names), "table"))


def _substations_of_nodes(table: Table, network: Network, warnings: list[str]) -> dict[int, str]:
    """By node: the substation that the table puts it in. A bus in service that is listed without one gets a warning."""
    faults = table.faults
    finder, spellings = BusFinder(network), Spellings("substation", faults)
    listed: dict[int, tuple[int, int, str]] = {}
    unnamed = []
    for row, label, cell in zip(table.rows, table.column("bus"), table.column("substation"), strict=True):
        try:
            bus = finder.bus(label)
        except OutOfService:
            continue
        except NotFound as error:
            faults.add(row, str(error))
            continue
        if is_placeholder(tidy(cell)):
            unnamed.append(bus)
            continue
        name = spellings.add(cell, row)
        its_row, its_bus, its_name = listed.setdefault(int(network.nodes.of_bus[bus]), (row, bus, name))
        if name_key(its_name) != name_key(name):
            same = "is the same bus as" if its_bus == bus else "closed switches join this bus to that of"
            faults.add(row, f"{same} {faults.unit} {its_row}, which has another substation")
    faults.check()
    if not listed:
        raise InputError(f"{faults.source}: names no substation for any bus in service")
    if left := [network.buses[bus] for bus in unnamed if network.nodes.of_bus[bus] not in listed]:
        warnings += faults.as_warnings([f"these buses name no substation, and keep the network's: {abridge(left)}"])
    return {node: name for node, (_, _, name) in listed.items()}
