"""The formats that powerio reads for us. Whatever it says it left out counts against every zero injection."""

import json
import re
from collections.abc import Mapping, Sequence
from math import nan
from pathlib import Path
from typing import Any

from mpsgen.base.errors import InputError
from mpsgen.base.files import read_bytes
from mpsgen.base.limits import MAX_INPUT_BYTES
from mpsgen.readers.arithmetic import star_arms
from mpsgen.readers.decoding import decode
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.formats.powerio_findings import review
from mpsgen.readers.formats.powerworld import is_ideal_switch

_MARK_OF_A_BUS = {
    "surge-json": re.compile(rb'"bus_type"'),
    "ucte": re.compile(rb"\n[^#\n].{7} .{12} [01] [0-3] "),
}
"""For counting the buses before powerio builds them."""


def read(path: Path, format: str) -> Draft:
    import powerio

    doubts: list[str] = []
    try:
        if path.is_dir():
            if sum(file.stat().st_size for file in path.rglob("*") if file.is_file()) > MAX_INPUT_BYTES:
                raise InputError(f"{path}: its files are larger than the limit of {MAX_INPUT_BYTES // 2**20} MiB")
            module = powerio.parse(path, format=format)
        else:
            name = re.sub(r"[^\w.]|\.gz$", "", path.name, flags=re.ASCII)
            module = powerio.parse(_content(path, format, doubts), format=format, name=name)
        network, notes = _one_network(module.value)
        # Only the serialised form has bus names, circuit ids and coordinates.
        case = json.loads(powerio.serialize(powerio.PioModule.from_value(network)).text or "")["value"]["data"]
    except (powerio.PowerIOError, ValueError, OSError, NotImplementedError) as error:
        raise InputError(f"{path}: not readable as {format}: {error}") from error
    review(module.diagnostics, path, notes, doubts)
    if format == "gridfm":
        notes.append("buses are numbered from 1 in the order of the data set")
    check_size(str(path), len(case["buses"]), len(case["branches"]))
    try:
        draft = _draft_of(case, format)
    except KeyError as error:
        raise InputError(f"{path}: an element refers to bus {error}, which is not defined") from None
    if format == "ucte":
        _mark_boundary(draft)
    draft.notes += notes
    for reason in doubts:
        draft.doubt_zero_injections(reason)
    return draft


def _content(path: Path, format: str, doubts: list[str]) -> bytes:
    data = read_bytes(path)
    if format == "pwb":
        return data
    data = decode(data, str(path))[0].encode()
    if format in _MARK_OF_A_BUS:
        check_size(str(path), len(_MARK_OF_A_BUS[format].findall(data)), 0)
    if format == "surge-json" and re.search(rb'"open"\s*:\s*true', data):
        raise InputError(f"{path}: its node-breaker topology has open switches, which are not applied; export RAW")
    if format == "surge-json" and re.search(rb'"dc_grids"\s*:\s*\[\s*\{', data):
        doubts.append("the converters of DC grids are not read")
    return data


def _mark_boundary(draft: Draft) -> None:
    """Take X nodes to inject power, since a tie's other half may be elsewhere. One with no closed line is no bus."""
    branches = zip(draft.from_bus, draft.to_bus, draft.in_service, strict=True)
    used = {bus for one, other, closed in branches if closed for bus in (one, other)}
    for bus, label in enumerate(draft.buses):
        if label.startswith("X"):
            draft.zero_injection[bus] = False
            if bus not in used:
                draft.isolated.add(bus)


def _one_network(value: Any) -> tuple[Any, list[str]]:
    """The network inside whatever powerio made of the file: a problem, a solution, or a series."""
    import powerio

    notes = []
    if isinstance(value, powerio.TimeSeries | powerio.ScenarioSet) and len(value):
        if len(value) > 1:
            notes.append(f"only the first of {len(value):,} snapshots or scenarios was read")
        value = value[0] if isinstance(value, powerio.TimeSeries) else next(iter(value.values()))
    value = getattr(value, "instance", value)
    value = getattr(value, "network", value)
    if not isinstance(value, powerio.BalancedNetwork):
        raise ValueError("it holds no balanced network")
    return value, notes


def _draft_of(case: Mapping[str, Any], format: str) -> Draft:
    draft, position = Draft(base_mva=float(case["base_mva"])), {}
    for bus, label in zip(case["buses"], _labels(case["buses"], format), strict=True):
        position[bus["id"]] = draft.add_bus(
            label,
            zero_injection=bus["kind"] == "PQ",
            in_service=bus["kind"] != "ISOLATED",
            name=str(bus.get("name") or ""),
            voltage=_number(bus.get("base_kv")),
        )
        if point := bus.get("location"):
            draft.coordinates[position[bus["id"]]] = _number(point.get("x")), _number(point.get("y"))

    # A load of zero may have parts or a time series that powerio does not show.
    for element in (*case["loads"], *case["generators"], *case["storage"], *case["static_var_compensators"]):
        draft.zero_injection[position[element["bus"]]] = False
    for link in case["hvdc"]:
        draft.zero_injection[position[link["from"]]] = draft.zero_injection[position[link["to"]]] = False

    for branch in case["branches"]:
        ends = position[branch["from"]], position[branch["to"]]
        resistance, reactance = _number(branch["r"]), _number(branch["x"])
        if is_ideal_switch(str((branch.get("extras") or {}).get("BranchDeviceType")), resistance, reactance):
            resistance = reactance = 0.0
        draft.add_branch(
            *ends,
            reactance,
            branch["in_service"],
            _circuit(branch),
            _number(branch["tap"] or 1),
            resistance=resistance,
            transformer=bool(branch["tap"]),
        )
    for switch in case["switches"]:
        draft.add_branch(position[switch["from"]], position[switch["to"]], 0.0, switch["closed"], _circuit(switch))
    for transformer in case["transformers_3w"]:
        windings = transformer.get("extras", {}).get("winding_in_service", [True] * 3)
        draft.add_three_winding(
            [position[winding["bus"]] for winding in transformer["windings"]],
            star_arms([_number(impedance["x"]) for impedance in transformer["z"]]),
            [transformer["in_service"] and on for on in windings],
            [_number(winding["tap"] or 1) for winding in transformer["windings"]],
            resistances=star_arms([_number(impedance["r"]) for impedance in transformer["z"]]),
        )
    return draft


def _labels(buses: Sequence[Mapping[str, Any]], format: str) -> list[str]:
    """Each bus's number, or in UCTE, where the numbers are powerio's own, its node code."""
    for field in ("name", "uid") if format == "ucte" else ():
        labels = [str(bus.get(field) or "").strip() for bus in buses]
        if all(labels) and len(set(labels)) == len(labels):
            return labels
    return [str(bus["id"]) for bus in buses]


def _circuit(branch: Mapping[str, Any]) -> str:
    extras = branch.get("extras") or {}
    ids = (extras.get(key) for key in ("id", "LineCircuit", "ucte_order_code"))
    return str(next(filter(None, ids), "")).strip()


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) else nan
