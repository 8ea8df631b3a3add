"""GE's PSLF, as `.epc` files.

powerio is not used for them: it refuses -1 for "no bus", and passes over a bus's status and a winding's voltage.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import zip_longest
from math import nan
from pathlib import Path

from mpsgen.base.errors import InputError
from mpsgen.grid.network import DEFAULT_BASE_MVA
from mpsgen.readers.arithmetic import product, star_arms, total, turns_ratio
from mpsgen.readers.decoding import read_text
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.buses import KeyedBuses
from mpsgen.readers.formats.records import BadRecord, SourceRecord, excusing, for_each

_FREE_TEXT = re.compile(r"^(?:title|comments)[ \t]*$.*?^!", re.MULTILINE | re.DOTALL | re.IGNORECASE)
_HEADER = re.compile(r"\n(?:([a-z][a-z ]{0,40}? data)[ \t]*(?:\[ *(\d{1,9}) *\])?.*|end[ \t]*(?=\n|$))", re.IGNORECASE)
_BASE = re.compile(r"^[ \t]*sbase[ \t]+(\d+\.?\d*)", re.MULTILINE | re.IGNORECASE)
_FIELD = re.compile(r'"(?:[^"]|"")*+"|:|[^\s:"]+')

# The fields that we use, by position: before the colon, after it, and on the second line. _ is one that we do not.
_FIELDS = {
    "bus": ("bus name kv", "type" + " _" * 12 + " isolated latitude longitude", ""),
    "branch": ("from _ _ to _ _ circuit section", "status r x", ""),
    "transformer": (
        "from _ _ to _ _ circuit",
        "status" + " _" * 8 + " tertiary _ _ _ _ base r12 x12 r31 x31 r23 x23",
        "kv1 kv2 kv3" + " _" * 13 + " tap fixed1 fixed2 fixed3",
    ),
    "generator": ("bus", "status", ""),
    "load": ("bus", "status", ""),
}
_INJECTIONS = ("generator", "load", "motor", "dc converter", "vs converter")
_HARMLESS = re.compile(
    r"shunt|svd|area|zone|owner|substation|ba|interface( branch)?|z ?table|q ?table|transaction|inj\w*|gcd|line"
    r"|dc (bus|line)"
)


def read(path: Path) -> Draft:
    source = str(path)
    text = _FREE_TEXT.sub(lambda found: "\n" * found[0].count("\n"), read_text(path))
    base = _BASE.search(text[:100_000])
    case, faults = _EpcCase(float(base[1]) if base else DEFAULT_BASE_MVA), Faults(source)
    tables: dict[str, list[SourceRecord]] = {}
    for name, records in _sections("\n" + text, source):
        tables.setdefault(name, []).extend(records)
    steps: dict[str, Callable[[SourceRecord], None]] = {
        "bus": case.add_bus,
        "branch": case.add_section,
        "transformer": case.add_transformer,
        **{name: partial(case.buses.inject, fields=["bus"]) for name in _INJECTIONS},
    }
    for name, records in tables.items():
        if records and name not in steps and not _HARMLESS.fullmatch(name):
            faults.add(records[0].place, f"{name} data may join or part buses, and is not understood", "line")
    for name, action in steps.items():
        first = len(case.draft.from_bus)
        step = action if name == "bus" else excusing(action, lambda row: row.number("status", 1), case.draft.excused)
        for_each(tables.get(name, ()), step, faults)
        case.draft.apply_later_outages(first)
        faults.check()
    return case.draft


def _sections(text: str, source: str) -> Iterator[tuple[str, list[SourceRecord]]]:
    headers = list(_HEADER.finditer(text))
    for header, following in zip_longest(headers, headers[1:]):
        if not header[1]:
            return
        name, stated = header[1].lower().removesuffix(" data"), int(header[2] or 0)
        check_size(source, stated * (name == "bus"), stated * (name == "branch"))
        body = text[header.end() : following.start() if following else None]
        records = list(_records(body, text.count("\n", 0, header.end()), _FIELDS.get(name, ("bus", "", ""))))
        if len(records) < stated:
            raise InputError(f"{source}: {name} data: declared {stated}, found {len(records)}; is the file cut short?")
        yield name, records
    raise InputError(f"{source}: has no line 'end'; is it a whole PSLF file?")


def _records(body: str, first_line: int, names: tuple[str, str, str]) -> Iterator[SourceRecord]:
    """The records of a section. A slash at the end of a line continues one."""
    lines: list[list[str]] = []
    for number, line in enumerate(body.split("\n"), first_line):
        fields = [] if line.lstrip().startswith("#") else _FIELD.findall(line.rstrip().removesuffix("/"))
        if fields:
            lines.append(fields)
        if lines and not line.rstrip().endswith("/"):
            yield SourceRecord("line", number - len(lines) + 1, _named_fields(lines, names))
            lines = []


def _named_fields(lines: list[list[str]], names: tuple[str, str, str]) -> dict[str, str]:
    """The fields of one record's lines, by the names that `_FIELDS` gives their positions."""
    whole = [field for fields in lines for field in fields]
    colon = whole.index(":") if ":" in whole else len(whole)
    after_colon = (lines[0] if names[2] else whole)[colon + 1 :]
    values: dict[str, str] = {}
    for keys, part in zip(names, (whole[:colon], after_colon, *lines[1:2]), strict=False):
        values |= zip(keys.split(), part, strict=False)
    return values


class _EpcCase:
    def __init__(self, base: float) -> None:
        self.draft = Draft(base_mva=base)
        self.buses = KeyedBuses(self.draft, numbered=True)
        self._base = base
        self._lines: dict[tuple[int, int, str], tuple[int, set[int]]] = {}
        """By buses and circuit: the branch, and the sections that it has so far."""

    def add_bus(self, record: SourceRecord) -> None:
        kind = abs(record.whole("type", 1))
        on = kind != 4 and not record.number("isolated", 0)
        name, voltage = record.text("name"), record.number("kv", nan)
        bus = self.buses.add(record, "bus", zero_injection=kind == 1, in_service=on, name=name, voltage=voltage)
        self.buses.set_coordinates(bus, record, "longitude", "latitude")

    def add_section(self, record: SourceRecord) -> None:
        """Add a section in series with its line's others. One that is out opens the line, and status 2 is bypassed."""
        key = self.buses.find(record, "from"), self.buses.find(record, "to"), record.text("circuit", "1")
        status, section = record.whole("status", among=range(3)), record.whole("section", 1)
        resistance, reactance = (0.0, 0.0) if status == 2 else (record.number("r", 0.0), record.number("x", nan))
        if key in self._lines and section not in self._lines[key][1]:
            branch, sections = self._lines[key]
            sections.add(section)
            self.draft.reactance[branch] = total(self.draft.reactance[branch], reactance)
            self.draft.in_service[branch] &= status > 0
        else:
            branch = len(self.draft.reactance)
            self._lines[key] = branch, {section}
            self.draft.add_branch(key[0], key[1], reactance, status > 0, key[2])
        self.draft.resistances[branch] = total(self.draft.resistances.get(branch, 0.0), resistance)

    def add_transformer(self, record: SourceRecord) -> None:
        if (status := record.whole("status")) not in (0, 1):
            raise BadRecord("this transformer has one winding out, which is not read from PSLF; export RAW")
        sides = ("from", "to", "tertiary")[: 3 if record.whole("tertiary", 0) > 0 else 2]
        buses = [self.buses.find(record, side) for side in sides]
        turns = [self._turns(record, winding, bus) for winding, bus in enumerate(buses, 1)]
        own_base = record.number("base", 0.0) or self._base
        resistances, reactances = (
            [product(record.number(f"{part}{pair}", default), self._base, over=(own_base,)) for pair in (12, 23, 31)]
            for part, default in (("r", 0.0), ("x", nan))
        )
        on, circuit = bool(status), record.text("circuit", "1")
        if len(buses) == 2:
            tap = product(*turns)
            self.draft.add_branch(
                buses[0], buses[1], reactances[0], on, circuit, tap, resistance=resistances[0], transformer=True
            )
        else:
            self.draft.add_three_winding(
                buses, star_arms(reactances), [on] * 3, turns, circuit, resistances=star_arms(resistances)
            )

    def _turns(self, record: SourceRecord, winding: int, bus: int) -> float:
        moving = record.number("tap", 0.0) if winding == 1 else 0.0
        fixed, rated = record.number(f"fixed{winding}", 0.0), record.number(f"kv{winding}", 0.0)
        return turns_ratio(fixed, moving, rated, self.buses.voltage(bus))
