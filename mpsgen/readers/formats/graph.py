"""networkx graphs and GraphML files."""

import io
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from math import nan
from pathlib import Path
from typing import Any

from mpsgen.base.errors import InputError
from mpsgen.base.files import read_bytes
from mpsgen.base.text import count, quote
from mpsgen.grid.network import DEFAULT_BASE_MVA
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.equipment_words import marks_transformer, means_direct_current
from mpsgen.readers.tables.words import truth, word


def read(path: Path) -> Draft:
    import networkx

    data = read_bytes(path)
    check_size(str(path), data.count(b"<node "), 0)
    try:
        graphs = list(networkx.readwrite.graphml.GraphMLReader(force_multigraph=True)(path=io.BytesIO(data)))
    except Exception as error:  # networkx lets through whatever its XML parser and type conversions raise
        raise InputError(f"{path}: not readable as GraphML: {error}") from error
    if len(graphs) != 1:
        raise InputError(f"{path}: holds {count(len(graphs), 'GraphML graph')}, and exactly one is needed")
    return from_graph(graphs[0], str(path))


def from_graph(graph: Any, source: str) -> Draft:
    check_size(source, len(graph), graph.number_of_edges())
    try:
        draft = Draft(base_mva=_number(graph.graph, "base_mva", DEFAULT_BASE_MVA))
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    position = _add_nodes(draft, graph, Faults(source, "node"))
    _add_edges(draft, graph, position, Faults(source, "edge"))
    return draft


def _add_nodes(draft: Draft, graph: Any, faults: Faults) -> dict[object, int]:
    """Add a bus for each node, and return their positions."""
    position = {}
    for number, (node, own) in enumerate(graph.nodes(data=True), 1):
        values = _attributes(graph.graph.get("node_default", {}), own)
        try:
            zero_injection, in_service = _flag(values, "zero_injection", False), _flag(values, "in_service", True)
        except ValueError as error:
            faults.add(number, f"{quote(str(node))}: {error}")
            continue
        name = str(values.get("name", ""))
        position[node] = draft.add_bus(str(node), zero_injection=zero_injection, in_service=in_service, name=name)
        draft.name_substation(position[node], values.get("substation"))
        with suppress(ValueError):
            draft.voltages[position[node]] = _number(values, "voltage", nan)
        with suppress(TypeError, ValueError, OverflowError):
            x, y = values.get("pos", (values.get("x"), values.get("y")))
            draft.coordinates[position[node]] = float(x), float(y)
    faults.check()
    return position


def _add_edges(draft: Draft, graph: Any, position: Mapping[object, int], faults: Faults) -> None:
    """Add a branch for each edge, or for each pair of opposite arcs that say the same."""
    unanswered: Counter[tuple[int, int, str, bool, str]] = Counter()
    edges = graph.edges(data=True, keys=True) if graph.is_multigraph() else graph.edges(data=True)
    for number, (start, end, *key, own) in enumerate(edges, 1):
        values = _attributes(graph.graph.get("edge_default", {}), own)
        if _is_direct_current(values, key):
            draft.zero_injection[position[start]] = draft.zero_injection[position[end]] = False
            draft.notes.append("edges that are marked as DC are no branches, and their ends no zero injections")
            continue
        try:
            on = _flag(values, "in_service", True) if "inservice" in values else _flag(values, "status", True)
            resistance, reactance, tap = _impedance_and_tap(values) if on else (0.0, nan, 1.0)
        except ValueError as error:
            faults.add(number, f"{start}-{end}: {error}")
            continue
        one, other, circuit = position[start], position[end], str(values.get("circuit", "")).strip()
        facts = (circuit, on, repr((reactance, tap)))
        if graph.is_directed() and unanswered[other, one, *facts]:  # the way back of an arc is the same branch
            unanswered[other, one, *facts] -= 1
        else:
            unanswered[one, other, *facts] += 1
            transformer = tap != 1 or marks_transformer(str(values.get("transformer", "")))
            draft.add_branch(one, other, reactance, on, circuit, tap, resistance=resistance, transformer=transformer)
    faults.check()


def _is_direct_current(values: Mapping[str, Any], key: list[object]) -> bool:
    """Whether an edge's attributes say so, or its key, which in pandapower's graphs is a table and an index."""
    kinds = [values.get(name) for name in ("type", "kind", "carrier")] + [k[0] for k in key if k and type(k) is tuple]
    return any(map(means_direct_current, filter(None, kinds))) or bool(truth(str(values.get("dc", ""))))


def _impedance_and_tap(values: Mapping[str, Any]) -> tuple[float, float, float]:
    reactance, tap = _number(values, "reactance", nan), _number(values, "tap", 1.0)
    if tap < 0:
        raise ValueError(f"tap is {tap:g}, and a ratio above 0 is needed")
    resistance = 0.0 if reactance else _number(values, "resistance" if "resistance" in values else "r", 0.0)
    return resistance, reactance, tap if tap > 0 else 1.0


def _attributes(defaults: Mapping[object, object], own: Mapping[object, object]) -> dict[str, Any]:
    return {word(str(name)): value for name, value in (*defaults.items(), *own.items()) if value is not None}


def _flag(values: Mapping[str, object], name: str, default: bool) -> bool:
    """An attribute as a yes or a no. It is read by its words, since `bool("false")` is true."""
    text = str(values.get(name.replace("_", ""), default))
    if (answer := truth(text)) is None:
        raise ValueError(f"{name} is {quote(text)}, and true or false is needed")
    return answer


def _number(values: Mapping[str, Any], name: str, default: float) -> float:
    value = values.get(name, default)
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} is {quote(str(value))}, and a number is needed") from None
