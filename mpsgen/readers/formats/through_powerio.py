"""The formats that powerio reads for us. Whatever it says it left out counts against every zero injection."""

import csv
import io
import json
import re
import zipfile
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
from mpsgen.readers.formats.powerio_gaps import has_loose_converters, has_multiport_links, mend

_LABEL_FIELD = {
    "xiidm": "uid",
    "jiidm": "uid",
    "goc3-json": "uid",
    "cgmes": "name",
    "ucte": "name",
    "pypsa-csv": "name",
}
"""Formats that name their buses; powerio's numbers for these are its own."""


def folder_format(path: Path) -> str:
    for pattern, name in (("buses.csv", "pypsa-csv"), ("*.xml", "cgmes"), ("*.zip", "cgmes")):
        if any(path.glob(pattern)):
            return name
    if any(path.glob("*.parquet")) or any(path.glob("raw/*.parquet")):
        return "gridfm"
    raise InputError(f"{path}: is a folder, but not one of PyPSA, CGMES or GridFM files")


def read(path: Path, format: str) -> Draft:
    import powerio

    doubts: list[str] = []
    try:
        if path.is_dir():
            _check_bytes(path, sum(file.stat().st_size for file in path.rglob("*") if file.is_file()))
            if has_multiport_links(path):
                doubts.append("the third and further ports of links are not read")
            data, module = b"", powerio.parse(path, format=format)
        else:
            data = _prepared(path, format, doubts)
            module = powerio.parse(data, format=format, name=re.sub(r"[^\w.]|\.gz$", "", path.name, flags=re.ASCII))
        network, notes = _one_network(module.value)
        # Only the serialised form has bus names, circuit ids and coordinates.
        case = json.loads(powerio.serialize(powerio.PioModule.from_value(network)).text or "")["value"]["data"]
    except (powerio.PowerIOError, ValueError, OSError, zipfile.BadZipFile, NotImplementedError, csv.Error) as error:
        raise InputError(f"{path}: not readable as {format}: {error}") from error
    review(module.diagnostics, path, notes, doubts)
    if has_loose_converters(data, case):
        doubts.append("there are AC/DC converters whose buses are not read")
    if format == "gridfm":
        notes.append("buses are numbered from 1 in the order of the data set")
    check_size(str(path), len(case["buses"]), len(case["branches"]))
    try:
        draft = _draft_of(case, format)
    except KeyError as error:
        raise InputError(f"{path}: an element refers to bus {error}, which is not defined") from None
    draft.notes += notes
    for reason in dict.fromkeys(doubts):
        draft.doubt_zero_injections(reason)
    return draft


def _prepared(path: Path, format: str, doubts: list[str]) -> bytes:
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check_bytes(path, sum(member.file_size for member in archive.infolist()))
        return data
    if format in ("pwb", "xiidm", "cgmes"):  # binary, or XML that declares its own encoding
        return data
    return mend(decode(data, str(path))[0], format, str(path), doubts).encode()


def _check_bytes(path: Path, size: int) -> None:
    if size > MAX_INPUT_BYTES:
        raise InputError(f"{path}: its files are larger than the limit of {MAX_INPUT_BYTES // 2**20} MiB")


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
    draft, position = Draft(), {}
    for bus, label in zip(case["buses"], _labels(case["buses"], format), strict=True):
        boundary = format == "ucte" and label.startswith("X")  # the other half of a tie line may be in another file
        quiet = bus["kind"] == "PQ" and not boundary
        position[bus["id"]] = draft.add_bus(
            label,
            zero_injection=quiet,
            in_service=bus["kind"] != "ISOLATED",
            name=str(bus.get("name") or ""),
            voltage=_number(bus.get("base_kv")),
        )
        if place := bus.get("location"):
            draft.coordinates[position[bus["id"]]] = _number(place.get("x")), _number(place.get("y"))

    # In other formats a load of zero may have parts or a time series that powerio does not show.
    loads = [load for load in case["loads"] if format != "powermodels-json" or load["p"] or load["q"]]
    for element in (*loads, *case["generators"], *case["storage"], *case["static_var_compensators"]):
        draft.zero_injection[position[element["bus"]]] = False
    for link in case["hvdc"]:
        draft.zero_injection[position[link["from"]]] = draft.zero_injection[position[link["to"]]] = False

    for branch in _joined_sections(case["branches"]) if format == "pslf" else case["branches"]:
        ends = position[branch["from"]], position[branch["to"]]
        draft.add_branch(
            *ends, _number(branch["x"]), branch["in_service"], _circuit(branch), _number(branch["tap"] or 1)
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
        )
    return draft


def _joined_sections(branches: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """PSLF lists the sections of a line one by one. They lie in series, so one that is out opens the line."""
    lines: dict[tuple[object, ...], dict[str, Any]] = {}
    for index, branch in enumerate(branches):
        key = (branch["from"], branch["to"], _circuit(branch) or "1")
        if key in lines and (branch.get("extras") or {}).get("pslf_section_id", 1) != 1:
            lines[key]["x"] = _number(lines[key]["x"]) + _number(branch["x"])
            lines[key]["in_service"] &= branch["in_service"]
        else:
            lines[(index,) if key in lines else key] = dict(branch)
    return list(lines.values())


def _labels(buses: Sequence[Mapping[str, Any]], format: str) -> list[str]:
    for field in (_LABEL_FIELD[format], "uid") if format in _LABEL_FIELD else ():
        labels = [str(bus.get(field) or "").strip() for bus in buses]
        if all(labels) and len(set(labels)) == len(labels):
            return labels
    return [str(bus["id"]) for bus in buses]


def _circuit(branch: Mapping[str, Any]) -> str:
    extras = branch.get("extras") or {}
    ids = (extras.get(key) for key in ("id", "LineCircuit", "pslf_circuit", "ucte_order_code"))
    return str(next(filter(None, ids), "")).strip()


def _number(value: object) -> float:
    return float(value) if isinstance(value, int | float) else nan
