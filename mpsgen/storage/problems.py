"""A problem as the entries of a document, and back."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import starmap
from typing import Any

import numpy as np

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.base.errors import InputError
from mpsgen.base.limits import MAX_BRANCHES, MAX_BUSES, MAX_COST
from mpsgen.grid.contingency import Contingency
from mpsgen.grid.devices import ASSUMED_ZERO, EXCLUDED, FLOW, INJECTION, KINDS, ROLES, STATUSES, ZERO_INJECTION, Devices
from mpsgen.grid.network import DEFAULT_BASE_MVA, Network
from mpsgen.grid.problem import Problem
from mpsgen.grid.requirement import FIELDS_IN_EVERY_FILE, Requirement
from mpsgen.grid.substations import Membership


def problem_entries(problem: Problem) -> dict[str, Any]:
    """A problem as a document's entries. Buses and branches are referred to by position, counting from 0."""
    network = problem.network
    return {
        "network": {
            "name": network.name,
            "buses": network.buses,
            "zero_injection": np.flatnonzero(network.zero_injection).tolist(),
            "star_points": np.flatnonzero(network.star_point).tolist(),
            "from_bus": network.ends[:, 0].tolist(),
            "to_bus": network.ends[:, 1].tolist(),
            "circuit": network.circuits,
            "reactance": _nullable(network.reactance),
            "coordinates": None if network.coordinates is None else _nullable(network.coordinates),
            "isolated_buses": network.isolated_buses,
            "open_branches": network.open_branches,
            "notes": network.notes,
            "taps": None if network.taps is None else network.taps.tolist(),
            "bus_names": network.bus_names,
            "voltages": None if network.voltages is None else _nullable(network.voltages),
            **station_entries(network),
        },
        **entries_but_network(problem),
    }


def station_entries(network: Network) -> dict[str, Any]:
    """The MVA base and what the substations follow from, each only if it is set: releases up to 1.1 stored none."""
    stated = network.stated_transformers
    entries = {
        "base_mva": None if network.base_mva == DEFAULT_BASE_MVA else network.base_mva,
        "transformers": None if stated is None else np.flatnonzero(stated).tolist(),
        "substations": network.membership and {"names": network.membership.names, "rule": network.membership.rule},
    }
    return {key: value for key, value in entries.items() if value is not None}


def entries_but_network(problem: Problem) -> dict[str, Any]:
    """All of a problem but its network."""
    devices = problem.devices + problem.excluded
    return {
        "devices": {
            "kind": np.array(KINDS, dtype=object)[devices.kind].tolist(),
            "site": devices.site.tolist(),
            "cost": _nullable(devices.cost),
            "status": np.array(STATUSES, dtype=object)[devices.status].tolist(),
            "role": [[at, ROLES[devices.role[at]]] for at in np.flatnonzero(devices.role).tolist()],
            "reads": [[at, devices.reads[at]] for at in np.flatnonzero(devices.states_reads).tolist()],
            **_if_any(at=[[at, int(devices.at[at])] for at in np.flatnonzero(devices.at >= 0).tolist()]),
        },
        **_if_any(substation_prices=[] if problem.substation_prices is None else problem.substation_prices.tolist()),
        "assumed_zero_injection": np.flatnonzero(problem.zero_injection).tolist(),
        "reference_buses": problem.reference.tolist(),
        "requirement": requirement_entry(problem.requirement),
        "origin": problem.origin,
        "warnings": problem.warnings,
    }


def requirement_entry(requirement: Requirement) -> dict[str, Any]:
    """A requirement as it is stored and hashed."""
    kept = {*FIELDS_IN_EVERY_FILE, *requirement.given}
    entry = {name: value for name, value in asdict(requirement).items() if name in kept}
    return entry | {"contingencies": list(map(_contingency_entry, requirement.contingencies))}


def _contingency_entry(one: Contingency) -> dict[str, Any]:
    wider = _if_any(buses=one.buses, substations=one.substations)
    return {"name": one.name, "lost": one.lost, "opened": one.opened, **wider}


def _if_any(**entries: Sequence[Any]) -> dict[str, Any]:
    """The entries that are not empty. What older files lack is stored and hashed only where it is used."""
    return {key: values for key, values in entries.items() if values}


def problem_of(document: dict[str, Any], network: Network | None = None) -> Problem:
    """The inverse of `problem_entries`, or given a network of `entries_but_network`. Call it within `open_document`."""
    network, is_first_version = network or _network_of(document["network"]), document.get("version") == 1
    devices = _devices_of(document["devices"], network)
    zero_injection = _marks(document["assumed_zero_injection"], network.size)
    if is_first_version:
        mark_zero_injections(devices, network, zero_injection)
    prices = document.get("substation_prices")
    prices = None if prices is None else _floats(prices, (len(network.substations),))
    _require(prices is None or ((prices >= 0) & (prices <= MAX_COST)).all(), "a substation's price is out of range")
    available = devices[devices.status != EXCLUDED]
    _require(not ((available.cost < 0) | (available.cost > MAX_COST)).any(), "a cost is out of range")
    _require((np.diff(available.key) > 0).all(), "the devices are repeated or out of order")
    return Problem(
        network,
        available,
        devices[devices.status == EXCLUDED],
        zero_injection,
        _positions(document["reference_buses"], network.size),
        str(document["origin"]),
        _texts(document["warnings"]),
        Requirement() if is_first_version else _requirement_of(document["requirement"], network),
        prices,
    )


def _devices_of(table: dict[str, Any], network: Network) -> Devices:
    kind, status = _codes(table["kind"], KINDS), _codes(table["status"], STATUSES)
    sites = np.where(kind == FLOW, len(network.ends), network.size)
    _require(len(table["site"]) == len(kind) == len(status), "the columns of the devices differ in length")
    devices = Devices.of(kind, _positions(table["site"], sites), _floats(table["cost"], kind.shape), status)
    for device, role in table.get("role", ()):
        devices.role[_position(device, len(kind))] = ROLES.index(role)
    for device, buses in table.get("reads", ()):
        devices.reads[_position(device, len(kind))] = tuple(_positions(buses, network.size).tolist())
    for device, bus in table.get("at", ()):
        is_flow = kind[_position(device, len(kind))] == FLOW
        _require(is_flow and bus in network.ends[devices.site[device]], "an end is wrong")
        devices.at[device] = bus
    return devices


def mark_zero_injections(devices: Devices, network: Network, zero_injection: Bools) -> None:
    """Give roles to the devices of a version 1 document, which only lists the buses."""
    zeros = devices.where(INJECTION)[zero_injection[devices.site[devices.kind == INJECTION]]]
    devices.role[zeros] = np.where(network.zero_injection[devices.site[zeros]], ZERO_INJECTION, ASSUMED_ZERO)


def _requirement_of(entry: dict[str, Any], network: Network) -> Requirement:
    def positions(values: list[Any], size: int) -> tuple[int, ...]:
        return tuple(_positions(values, size).tolist())

    def place(kind: int, site: int) -> tuple[int, int]:
        sites = len(network.ends) if kind == FLOW else network.size
        return _position(kind, len(KINDS)), _position(site, sites)

    contingencies = tuple(
        Contingency(
            str(one["name"]),
            tuple(starmap(place, one["lost"])),
            positions(one["opened"], len(network.ends)),
            positions(one.get("buses", []), network.size),
            positions(one.get("substations", []), network.size),
        )
        for one in entry["contingencies"]
    )
    lists = {
        "survive": _texts(entry["survive"]),
        "contingencies": contingencies,
        "protect": None if entry["protect"] is None else positions(entry["protect"], network.size),
        "weights": entry["weights"] and tuple(_floats(entry["weights"], (network.size,)).tolist()),
    }
    try:
        return Requirement(**{**entry, **lists})
    except InputError as error:
        raise ValueError(str(error)) from error


def _network_of(entry: dict[str, Any]) -> Network:
    buses, circuits = _texts(entry["buses"]), _texts(entry["circuit"])
    size = len(buses)
    _require(0 < size <= MAX_BUSES and len(circuits) <= MAX_BRANCHES, "the network is empty or past the size limit")
    ends = np.column_stack([_positions(entry[key], size) for key in ("from_bus", "to_bus")])
    _require(len(set(buses)) == size, "a bus is repeated")
    _require(len(ends) == len(circuits) and (ends[:, 0] != ends[:, 1]).all(), "the branches do not fit the buses")
    _require(len(entry.get("bus_names") or buses) == size, "the names do not fit the buses")
    base_mva = float(entry.get("base_mva", DEFAULT_BASE_MVA))
    _require(0 < base_mva < np.inf, "the MVA base is out of range")
    return Network(
        str(entry["name"]),
        buses,
        _marks(entry["zero_injection"], size),
        _marks(entry["star_points"], size),
        ends,
        circuits,
        _floats(entry["reactance"], (len(ends),)),
        None if entry["coordinates"] is None else _floats(entry["coordinates"], (size, 2)),
        _texts(entry["isolated_buses"]),
        tuple((one, other, circuit) for one, other, circuit in map(_texts, entry["open_branches"])),
        _texts(entry["notes"]),
        None if entry.get("taps") is None else _floats(entry["taps"], (len(ends),)),
        None if entry.get("bus_names") is None else _texts(entry["bus_names"]),
        None if entry.get("voltages") is None else _floats(entry["voltages"], (size,)),
        base_mva,
        _marks(entry["transformers"], len(ends)) if "transformers" in entry else None,
        _membership_of(entry["substations"], size) if "substations" in entry else None,
    )


def _membership_of(entry: dict[str, Any], size: int) -> Membership:
    _require(len(entry["names"]) == size and entry["rule"] in ("table", "file"), "the substations do not fit the buses")
    return Membership(_texts(entry["names"]), entry["rule"])


def _require(holds: bool | np.bool_, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)


def _nullable(values: Floats) -> list[Any]:
    return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()


def _floats(values: list[Any], shape: tuple[int, ...]) -> Floats:
    return np.array(values, dtype=np.float64).reshape(shape)


def _texts(values: list[Any]) -> tuple[str, ...]:
    _require(isinstance(values, list) and set(map(type, values)) <= {str}, "a list of texts holds something else")
    return tuple(values)


def _codes(values: list[Any], names: Sequence[str]) -> Ints:
    code_of = {name: code for code, name in enumerate(names)}
    return np.array([code_of[value] for value in values], dtype=np.int64)


def _position(value: Any, size: int) -> int:
    return int(_positions([value], size)[0])


def _positions(values: list[Any], size: int | Ints) -> Ints:
    _require(isinstance(values, list) and set(map(type, values)) <= {int}, "a position is not a whole number")
    positions = np.array(values, dtype=np.int64)
    _require(((positions >= 0) & (positions < size)).all(), "a position is out of range")
    return positions


def _marks(values: list[Any], size: int) -> Bools:
    return np.bincount(_positions(values, size), minlength=size) > 0
