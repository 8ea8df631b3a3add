"""Find out what a network source is, and hand it to its reader."""

import os
import re
import sys
from collections.abc import Callable
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from pathlib import Path

from mpsgen.base.errors import InputError, unknown_choice
from mpsgen.base.files import read_bytes
from mpsgen.grid.network import Network
from mpsgen.readers import cases
from mpsgen.readers.draft import Draft
from mpsgen.readers.foreign import refuse_foreign
from mpsgen.readers.formats import (
    cdf,
    cgmes,
    edge_list,
    goc3,
    graph,
    iidm,
    keyed_json,
    matpower,
    pandapower,
    powerworld,
    pslf,
    psse_raw,
    psse_rawx,
    pypsa,
    through_powerio,
)
from mpsgen.readers.sniffing import read_head, without_gz
from mpsgen.readers.tables.frames import is_frame
from mpsgen.readers.tables.workbook import sheet_names


@dataclass(frozen=True)
class _Format:
    read: Callable[[Path], Draft]
    suffixes: tuple[str, ...] = ()
    signature: str = ""
    """A pattern that the start of such a file matches. It decides where the suffix does not."""


def _powerio(name: str, suffixes: tuple[str, ...] = (), signature: str = "") -> dict[str, _Format]:
    return {name: _Format(partial(through_powerio.read, format=name), suffixes, signature)}


_FORMATS = {
    "matpower": _Format(matpower.read, (".m", ".mat"), r"\AMATLAB \d|^[ \t]*(function[ \t]+mpc\b|mpc\.\w+[ \t]*=)"),
    "psse": _Format(psse_raw.read, (".raw",), r"(?i)end of bus data"),
    "psse-rawx": _Format(psse_rawx.read, (".rawx",), r'"(caseid|acline)"\s*:'),
    "pandapower-json": _Format(pandapower.read, (), r'"pandapowerNet"'),
    "pandapower-xlsx": _Format(pandapower.read_workbook),
    "ieee-cdf": _Format(cdf.read, (".cdf", ".cf"), r"BUS DATA FOLLOWS"),
    "powermodels-json": _Format(keyed_json.read_powermodels, (), r'"(f_bus|bus_i|gen_bus)"\s*:'),
    **_powerio("surge-json", (), r'"surge-json"'),
    "goc3-json": _Format(goc3.read, (), r'"(time_series_input|simple_dispatchable_device)"\s*:'),
    **_powerio("opfdata-json", (), r'"grid"\s*:\s*\{\s*"(nodes|edges|context)"'),
    "egret-json": _Format(keyed_json.read_egret, (), r'"elements"\s*:\s*\{'),
    "powerworld": _Format(powerworld.read, (".aux",), r"(?i)^DATA\s*\(\s*Bus\s*,"),
    **_powerio("pwb", (".pwb",)),
    "pslf": _Format(pslf.read, (".epc",), r"^bus data\s*\["),
    **_powerio("ucte", (".uct", ".ucte"), r"^##C 20"),
    "xiidm": _Format(iidm.read_xml, (".xiidm", ".iidm"), r"/schema/iidm/"),
    "jiidm": _Format(iidm.read_jiidm, (".jiidm",), r'"forecastDistance"\s*:'),
    "cgmes": _Format(cgmes.read, (".zip",), r"iec\.ch/TC57/"),
    "pypsa-csv": _Format(pypsa.read),
    **_powerio("gridfm"),
    "graphml": _Format(graph.read, (".graphml",), r"<graphml\b"),
    "edge-list": _Format(
        edge_list.read,
        (".csv", ".tsv", ".xlsx", ".xlsm", ".xls"),
        r"(?i)\A(?!\s*[{<])(?s:.*?)^(?=.{0,200}(from|source|f_?bus|bus.?1))(?=.{0,200}(to|target|t_?bus|bus.?2))",
    ),
}
NETWORK_FORMATS = tuple(_FORMATS)
_SCRIPT_WITHIN = 20_000
"""Another tool's script shows what it is within so many characters."""


def read_network(source: object, format: str | None = None) -> Network:
    """Read a file or folder, a bundled case, a networkx graph, a pandapower net or a DataFrame of edges.

    `format` is one of `NETWORK_FORMATS`, and overrides what a file's name and content suggest.
    """
    if format is not None and format not in _FORMATS:
        raise unknown_choice("network format", format, NETWORK_FORMATS)
    if isinstance(source, Network):
        return source
    if isinstance(source, str | os.PathLike):
        return _read_named(os.fspath(source), format)
    # Whoever holds such an object has imported its package, so we need not.
    if isinstance(source, getattr(sys.modules.get("networkx"), "Graph", ())):
        return graph.from_graph(source, "the graph").finish(str(getattr(source, "name", "")) or "graph", "the graph")
    if isinstance(source, getattr(sys.modules.get("pandapower"), "pandapowerNet", ())):
        return pandapower.from_net(source).finish(str(getattr(source, "name", "") or "net"), "the net")
    if is_frame(source):
        return edge_list.read(source).finish("edges", "the edge list")
    raise InputError(
        "a network is a path, a bundled case's name, a networkx graph, a pandapower net or a DataFrame of edges, "
        f"not {type(source).__name__}"
    )


def _read_named(name: str, format: str | None) -> Network:
    """Read the file or folder of this name, or else the bundled case."""
    path = Path(name)
    known = cases.bundled_cases()
    # A folder named after a case is more likely to hold results than the network.
    if name in known and not os.path.isfile(name) and not (format and os.path.isdir(name)):  # noqa: PTH112, PTH113
        return cases.read(name).finish(name, name)
    if not os.path.exists(name):  # noqa: PTH110 (Path.exists raises on a name that is too long)
        near = get_close_matches(path.stem.lower(), known, n=3)
        hint = f"Did you mean {' or '.join(near)}?" if near else f"The bundled cases are {', '.join(known)}."
        raise InputError(f"{name}: no such file or bundled case. {hint}")
    plain = without_gz(path)
    reader = _FORMATS[format or _detect(path, plain.suffix.lower())].read
    return reader(path).finish(plain.stem or path.resolve().name, name)


def _folder_format(path: Path) -> str:
    for pattern, name in (("buses.csv*", "pypsa-csv"), ("*.[xX][mM][lL]*", "cgmes"), ("*.zip", "cgmes")):
        if any(path.glob(pattern)):
            return name
    if any(path.glob("*.parquet")) or any(path.glob("raw/*.parquet")):
        return "gridfm"
    raise InputError(f"{path}: is a folder, but not one of PyPSA, CGMES or GridFM files")


def _workbook_format(path: Path) -> str:
    sheets = set(sheet_names(read_bytes(path)))
    if "bus" in sheets and sheets & {"parameters", "dtypes"}:
        return "pandapower-xlsx"
    return "pypsa-csv" if {"buses", "network", "snapshots"} <= sheets else "edge-list"


def _detect(path: Path, suffix: str) -> str:
    """The name of the format that the suffix shows, or else the content."""
    if path.is_dir():
        return _folder_format(path)
    if suffix in (".xlsx", ".xlsm"):
        return _workbook_format(path)
    for name, form in _FORMATS.items():
        if suffix in form.suffixes:
            return name
    head = read_head(path)
    refuse_foreign(path, suffix, head[:_SCRIPT_WITHIN])
    for name, form in _FORMATS.items():
        if form.signature and re.search(form.signature, head, re.MULTILINE):
            return name
    raise InputError(f"{path}: the format was not recognised; give --network-format, one of {', '.join(_FORMATS)}")
