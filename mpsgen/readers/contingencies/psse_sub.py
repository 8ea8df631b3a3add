"""PSS/E's subsystem description files, which name groups of buses."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from mpsgen.base.arrays import Bools, Floats
from mpsgen.base.errors import InputError
from mpsgen.base.text import abridge, quote
from mpsgen.grid.network import Network
from mpsgen.readers.contingencies.psse_syntax import parse
from mpsgen.readers.decoding import read_text
from mpsgen.readers.labels import bus_number, name_key
from mpsgen.readers.sniffing import without_gz


class SubsystemFile:
    """The `.sub` file that has the name of a `.con` file and lies beside it."""

    def __init__(self, con_file: str, network: Network) -> None:
        self.path, self._network = _beside(Path(con_file)), network
        self._content = parse(read_text(self.path), "psse-sub", str(self.path))

    def buses(self, name: str, *, for_ties: bool) -> Bools:
        """Per bus: a line of the subsystem selects it, or within a JOIN group a line of each kind does."""
        inside = np.zeros(self._network.size, dtype=bool)
        for group in self._subsystem(name).get("groups", ()):
            by_kind: dict[str, Bools] = {}
            for selector in group.get("selectors", ()):
                by_kind[selector["kind"]] = self._selected(selector, name) | by_kind.get(selector["kind"], False)
            if not group.get("join") and len(by_kind) > 1 and for_ties:
                # Programs differ here. The wider reading has all the branches of the narrower, but not all its ties.
                raise self._fault(name, "mixes kinds of selection, so its ties are unclear; put them in JOIN groups")
            if by_kind:
                inside |= (np.all if group.get("join") else np.any)(list(by_kind.values()), axis=0)
        if not inside.any():
            raise self._fault(name, f"has no bus in service in {self._network.name}")
        return inside

    def _subsystem(self, name: str) -> Mapping[str, Any]:
        subsystems = self._content.get("subsystems", ())
        found = [one for one in subsystems if name_key(one["name"]) == name_key(name)]
        if len(found) != 1:
            others = abridge([quote(one["name"]) for one in subsystems]) or "none"
            raise self._fault(name, "is defined twice" if found else f"is not defined; the file has {others}")
        unread = [kept for holder in (found[0], *found[0].get("groups", ())) for kept in holder.get("retained", ())]
        if unread:
            raise InputError(
                f"{self.path}: line {unread[0]['line']}: {quote(unread[0]['text'])} is not read; "
                "select buses with BUS, AREA, ZONE, OWNER and KVRANGE"
            )
        return found[0]

    def _selected(self, selector: Mapping[str, Any], name: str) -> Bools:
        kind = selector["kind"]
        low, high = sorted(selector[end] for end in (("lo", "hi") if kind == "kv_range" else ("from", "to")))
        values = self._bus_values.get(kind)
        if values is None or np.isnan(values[~self._network.star_point]).any():
            what = {"kv_range": "voltage", "bus": "number"}.get(kind, kind)
            raise self._fault(name, f"selects buses by {what}, which {self._network.name} does not give for every bus")
        return (low <= values) & (values <= high)

    @cached_property
    def _bus_values(self) -> dict[str, Floats | None]:
        """By kind of selector: what it compares, per bus."""
        network = self._network
        numbers = [float(number) if number.isdecimal() else np.nan for number in map(bus_number, network.buses)]
        voltages = None if network.voltages is None else np.nan_to_num(network.voltages)  # PSS/E writes 0 for none.
        return {"bus": np.array(numbers), "kv_range": voltages, **network.numbering.groups}

    def _fault(self, name: str, cause: str) -> InputError:
        return InputError(f"{self.path}: the subsystem {quote(name)} {cause}")


def _beside(con_file: Path) -> Path:
    stem = without_gz(con_file).stem
    for suffix in (".sub", ".SUB", ".sub.gz"):
        if (path := con_file.with_name(stem + suffix)).is_file():
            return path
    raise InputError(f"{con_file}: has rules over subsystems; put the file that defines them beside it, as {stem}.sub")
