"""PowerWorld's auxiliary files. As in Simulator, a later row changes the object that an earlier one made.

powerio is not used for them: it passes over scripts, a bus's status and its own load, and transformers listed alone.
"""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property, partial
from math import hypot, isnan, nan
from pathlib import Path

from mpsgen.base.errors import InputError
from mpsgen.base.text import abridge, quote
from mpsgen.readers.arithmetic import product, turns_ratio
from mpsgen.readers.decoding import read_text
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.buses import KeyedBuses
from mpsgen.readers.formats.powerworld_syntax import Section, sections
from mpsgen.readers.formats.records import BadRecord, SourceRecord, excusing, for_each
from mpsgen.readers.tables.words import word


def _aliases(**names: str) -> dict[str, str]:
    """From each legacy and concise name of a field to ours."""
    return {alias: name for name, aliases in names.items() for alias in aliases.split()}


_BUS = _aliases(
    bus="busnum number busname_nomvolt",
    name="busname name",
    kv="busnomvolt nomkv",
    status="busstatus status",
    slack="busslack slack",
    category="buscat type",
    latitude="latitude latitude:1",
    longitude="longitude longitude:1",
    substation="subnum subnumber",
    substation_name="subname",
    area="areanum areanumber",
    zone="zonenum zonenumber",
    owner="ownernum ownernumber",
    load="busloadmw loadmw",
    load_q="busloadmvr loadmvar",
    generation="busgenmw genmw",
    generation_q="busgenmvr genmvar",
    net="busnetmw netmw",
)
_BRANCH = _aliases(
    one="busnum busnumfrom busname_nomvolt namenomkvfrom",
    other="busnum:1 busnumto busname_nomvolt:1 namenomkvto",
    circuit="linecircuit circuit",
    status="linestatus status",
    derived_status="derivedstatus",
    normal_status="normlinestatus statusnormal",
    device="branchdevicetype",
    bypassed="seriescapstatus bypass",
    r="liner r",
    x="linex x",
    tap="linetap linexfratio tap",
    own_r="liner:1 rxfbase",
    own_x="linex:1 xxfbase",
    own_tap="linetap:1 tapxfbase",
    own_base="xfmvabase",
    kv1="xfnominalkv xfnomkvbasefrom",
    kv2="xfnominalkv:1 xfnomkvbaseto",
    fixed1="xffixedtap tapfixedfrom",
    fixed2="xffixedtap:1 tapfixedto",
)
_BUS_INJECTIONS = ("load", "load_q", "generation", "generation_q", "net")
_BUS_FIELD = re.compile(r"(busnum|busname_nomvolt|(bus)?namenomkv)(from|to|rect|inv)?(:1)?")
_SWITCHES = {"breaker", "disconnect", "loadbreakdisconnect", "grounddisconnect", "fuse", "zbr"}
_ZBR_THRESHOLD = 0.0002
"""Simulator's default for the impedance up to which a branch has none."""
_INJECTIONS = {"gen", "load", "dctransmissionline", "vscdcline", "mtdcconverter"}
_HARMLESS = re.compile(
    r"(line|switched)?shunt\w*|(contingency|ctg|interface|gic|display|multisectionline|mtdc|limit|violation|ts)\w*"
    r"|partpoint|pwcaseinformation|area|zone|\w*model\w*"
)
_HARMLESS_COMMAND = re.compile(
    r"(un)?selectall|entermode|solve\w*|log\w*|save\w*|write\w*|resettoflatstart|setcurrentdirectory|exitprogram"
)
_SETTING = re.compile(r"SetData\s*\(\s*(\w+)\s*,\s*\[([^\]]*)\]", re.IGNORECASE)


def read(path: Path) -> Draft:
    source = str(path)
    found = list(sections(read_text(path), source))
    case, faults = _AuxCase(), Faults(source)
    for section in found:
        check_size(source, section.size() * (section.kind == "bus"), 0)
        if section.kind == "script":
            check_script(section, section is found[0], source)
    for section in found:
        if section.kind == "bus":
            for_each(section.records(source), case.merge_bus, faults)
        elif section.kind.startswith("sim_solution_options"):
            for_each(section.records(source), case.set_option, faults)
    for_each(case.bus_rows.values(), case.add_bus, faults)
    faults.check()
    for section in found:
        if action := case.reader_of(section):
            for_each(section.records(source), action, faults)
    for_each(case.defined_branches(), excusing(case.add_branch, _in_service, case.draft.excused), faults)
    for section in found:
        if section.kind == "3wxformer":
            for_each(section.records(source), case.mark_star_point, faults)
    faults.check()
    return case.draft


def check_script(script: Section, is_first: bool, source: str) -> None:
    """Refuse a script, since none is run, unless each of its commands leaves the network as it is."""
    line = script.line
    for statement in re.sub(r'"[^"\n]*"', '""', script.body).split(";"):
        command = re.split(r"\W", statement.strip())[0].lower()
        harmless = not statement.strip() or _HARMLESS_COMMAND.fullmatch(command) or (is_first and command == "newcase")
        if setting := _SETTING.match(statement.strip()):
            kind, fields = setting[1].lower(), set(re.findall(r"[\w:]+", setting[2].lower()))
            harmless = (
                fields == {"selected"} or kind in ("gen", "load") or "options" in kind or _HARMLESS.fullmatch(kind)
            )
        if not harmless:
            line += statement[: -len(statement.lstrip())].count("\n")
            raise InputError(
                f"{source}: line {line}: the script command {quote(statement.strip())} may change the network, and "
                "mpsgen does not run scripts: load the file in Simulator and save the case again"
            )
        line += statement.count("\n")


def _renamed(record: SourceRecord, aliases: Mapping[str, str]) -> dict[str, str]:
    """A row's values under our names. Of two aliases the earlier wins, so a bus's number wins over its name."""
    return {name: record.values[alias] for alias, name in reversed(list(aliases.items())) if record.values.get(alias)}


def _is_open(record: SourceRecord, field: str) -> bool:
    state = word(record.text(field))
    if state.startswith("open") or state in ("disconnected", "dead"):
        return True
    return state != "connected" and not record.boolean(field, True)


def _in_service(record: SourceRecord) -> bool:
    return not any(_is_open(record, field) for field in ("status", "linestatus", "genstatus", "loadstatus"))


def is_ideal_switch(device: str, resistance: float, reactance: float, threshold: float = _ZBR_THRESHOLD) -> bool:
    """Whether a branch of this BranchDeviceType is a switch, and has no impedance above the threshold."""
    return word(device) in _SWITCHES and not hypot(resistance, 0 if isnan(reactance) else reactance) > threshold


def _has_impedance(branch: SourceRecord) -> bool:
    return any(map(branch.text, ("x", "own_x", "r", "own_r"))) or word(branch.text("device")) in _SWITCHES


class _AuxCase:
    def __init__(self) -> None:
        self.draft = Draft()
        self.bus_rows: dict[str, SourceRecord] = {}
        self.branch_rows: dict[tuple[str, str, str], SourceRecord] = {}
        self._buses = KeyedBuses(self.draft, numbered=True)
        self._threshold = _ZBR_THRESHOLD
        self._by_name: dict[tuple[str, float], set[str]] = {}

    def _number(self, key: str) -> str:
        """The number of a bus that is given by its number, or by its name and voltage as in `North_138.00`."""
        with suppress(ValueError):
            if "_" not in key and float(key).is_integer():
                return str(int(float(key)))
        name, _, voltage = key.rpartition("_")
        with suppress(ValueError):
            if len(numbers := self._by_name.get((name.strip().casefold(), round(float(voltage), 1)), set())) == 1:
                return next(iter(numbers))
        raise BadRecord(f"{quote(key)} is not the number, or the name and voltage, of one bus")

    def set_option(self, record: SourceRecord) -> None:
        """Read solution options, which are either the fields of one row or a row each."""
        if name := record.text("variablename").lower():
            record = SourceRecord(record.unit, record.place, {name: record.text("valuefield")})
        self.draft.base_mva = record.number("mvabase", self.draft.base_mva)
        self._threshold = record.number("zbrthreshold", self._threshold)

    def merge_bus(self, record: SourceRecord) -> None:
        if values := _renamed(record, _BUS):
            number = values["bus"] = self._number(values.get("bus", ""))
            earlier = self.bus_rows.get(number, SourceRecord("line", record.place, {}))
            row = self.bus_rows[number] = SourceRecord("line", earlier.place, {**earlier.values, **values})
            self._by_name.setdefault((row.text("name").casefold(), round(row.number("kv", 0.0), 1)), set()).add(number)

    def add_bus(self, record: SourceRecord) -> None:
        category = word(record.text("category"))
        regulated = record.boolean("slack", False) or category.startswith(("slack", "pv"))
        bus = self._buses.add(
            record,
            "bus",
            zero_injection=not regulated and not any(record.number(part, 0.0) for part in _BUS_INJECTIONS),
            in_service=category not in ("disconnected", "dead") and not _is_open(record, "status"),
            name=record.text("name"),
            voltage=record.number("kv", nan),
        )
        self._buses.set_coordinates(bus, record, "longitude", "latitude")
        self._buses.set_groups(bus, record)
        if (substation := record.text("substation") or record.text("substation_name")) not in ("", "0"):
            self.draft.substations[bus] = substation
            self.draft.substation_names[substation] = record.text("substation_name")

    def _name_substation(self, record: SourceRecord) -> None:
        if name := record.text("subname") or record.text("name"):
            self.draft.substation_names[record.text("subnum") or record.text("number")] = name

    def reader_of(self, section: Section) -> Callable[[SourceRecord], None] | None:
        """What to do with each row of a section that is about neither buses nor three-winding transformers."""
        if section.kind in ("branch", "transformer"):
            return partial(self._merge_branch, section)
        if section.kind == "substation":
            return self._name_substation
        fields = [field for field in section.fields if _BUS_FIELD.fullmatch(field)]
        if section.kind in _INJECTIONS or (
            fields and section.kind not in ("bus", "3wxformer") and not _HARMLESS.fullmatch(section.kind)
        ):
            return excusing(partial(self._add_device, section.kind, fields), _in_service, self.draft.excused)
        return None

    def _add_device(self, kind: str, fields: list[str], record: SourceRecord) -> None:
        if kind in ("gen", "load"):  # a second bus is the one that it regulates
            fields = [field for field in fields if ":" not in field]
        numbers = {field: self._number(record.text(field)) for field in fields if record.text(field) not in ("", "0")}
        record = SourceRecord(record.unit, record.place, numbers)
        if kind not in _INJECTIONS:
            self._buses.add_unknown(kind, record, numbers)
        elif not numbers:
            raise BadRecord(f"this {kind} row names no bus")
        else:
            self._buses.inject(record, numbers)

    def _merge_branch(self, section: Section, record: SourceRecord) -> None:
        if not (values := _renamed(record, _BRANCH)):
            return
        one, other = (self._number(values.pop(end, "")) for end in ("one", "other"))
        circuit = values.setdefault("circuit", "1").upper()
        values[f"in_{section.kind}"] = "yes"
        # Either order of the buses names the same branch, but some programs write parallel lines so in one section.
        mirror = self.branch_rows.get((other, one, circuit))
        if mirror and (one, other, circuit) not in self.branch_rows and int(mirror.place) < section.line:
            one, other = other, one
        earlier = self.branch_rows.get(
            (one, other, circuit), SourceRecord("line", record.place, {"one": one, "other": other})
        )
        self.branch_rows[one, other, circuit] = SourceRecord("line", earlier.place, {**earlier.values, **values})

    def defined_branches(self) -> list[SourceRecord]:
        """The rows that make a branch. One without an impedance only holds settings for a branch that is not there.

        A file with no impedance at all lists the topology alone, and its Branch rows count.
        """
        rows = list(self.branch_rows.values())
        defines = _has_impedance if any(map(_has_impedance, rows)) else lambda row: row.text("in_branch")
        if leftovers := [row for row in rows if not defines(row)]:
            names = abridge([f"{row.text('one')}-{row.text('other')} in line {row.place}" for row in leftovers])
            self.draft.notes.append(
                f"rows without an impedance make no branch, nor is a closed one's end a zero injection: {names}"
            )
        for row in leftovers:
            with suppress(BadRecord):
                if row.text("status") and _in_service(row):
                    self._buses.inject(row, ("one", "other"))
        return list(filter(defines, rows))

    def add_branch(self, record: SourceRecord) -> None:
        one, other = self._buses.find(record, "one"), self._buses.find(record, "other")
        opened = _is_open(record, "status" if record.text("status") else "normal_status")
        opened |= _is_open(record, "derived_status")
        resistance, reactance, tap = record.number("r", 0.0), record.number("x", nan), record.number("tap", 1.0) or 1.0
        device, bypassed = record.text("device"), word(record.text("bypassed")) in ("yes", "bypassed")
        listed_as_one = record.text("in_transformer") or (not device and record.text("own_x"))
        transformer = word(device).startswith("transformer") or bool(listed_as_one)
        if is_ideal_switch(device, resistance, reactance, self._threshold) or bypassed:
            resistance = reactance = 0.0
        elif isnan(reactance):
            base = self.draft.base_mva
            rated = record.number("own_r", 0.0), record.number("own_x", nan)
            own_base = record.number("own_base", base)
            resistance, reactance = (product(part, base, over=(own_base,)) for part in rated)
            if not record.text("tap"):
                tap = product(self._turns(record, 1, one), self._turns(record, 2, other))
        circuit = record.text("circuit")
        self.draft.add_branch(
            one, other, reactance, not opened, circuit, tap, resistance=resistance, transformer=transformer
        )

    def _turns(self, record: SourceRecord, winding: int, bus: int) -> float:
        return turns_ratio(
            record.number(f"fixed{winding}", 0.0),
            record.number("own_tap", 0.0) if winding == 1 else 0.0,
            record.number(f"kv{winding}", 0.0),
            self._buses.voltage(bus),
        )

    def mark_star_point(self, record: SourceRecord) -> None:
        """Mark the star point of a three-winding transformer, which Simulator also lists as a bus with branches."""
        field = next((name for name in ("busnum3w:3", "busnumstar") if record.text(name)), None)
        star = self._buses.find(record, field) if field else None
        windings = self._branches_at.get(star, [])
        stated_open = sum(_is_open(record, name) for name in record.values if name.startswith(("status", "linestatus")))
        if star is None or len(windings) != 3 or stated_open > windings.count(False):
            raise BadRecord("a 3WXFormer is read only if the Branch rows list its three windings, with their states")
        self.draft.star_points.add(star)

    @cached_property
    def _branches_at(self) -> dict[int | None, list[bool]]:
        """By bus: whether each of its branches is closed."""
        states: dict[int | None, list[bool]] = {}
        for one, other, closed in zip(self.draft.from_bus, self.draft.to_bus, self.draft.in_service, strict=True):
            states.setdefault(one, []).append(closed)
            states.setdefault(other, []).append(closed)
        return states
