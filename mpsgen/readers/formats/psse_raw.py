"""The syntax of PSS/E RAW files: sections in a fixed order, each ended by a record of 0."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from mpsgen.base.errors import InputError
from mpsgen.readers.decoding import read_text
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.formats import psse
from mpsgen.readers.formats.records import BadRecord, SourceRecord

_REST = r"""'.{0,80}?'(?=[\s,/]|$)|"[^"]{0,80}"|/.*|[^\s,/]+|(?=,))\s*+,?"""
_FIELD = re.compile(r"\s*+(" + _REST)
_FIELD_AMONG_COMMAS = re.compile(r"\s*+('[^,]{0,80}?'(?=\s*+(?:[,/]|$))|" + _REST)
"""Where commas part the fields, a name may hold an apostrophe that is followed by a space."""
_END_OF_SECTION = re.compile(r"""\n[ \t]*+['"]?0['"]?(?![^\s,/])""")
_NUMBERED_LINE = re.compile(r"\n[ \t]*+[1-9]")
_NAMED_REVISION = re.compile(r"PSS.{0,4}E-(\d\d)")
_THRESHOLD = re.compile(r"THRSHZ=(\S+)", re.IGNORECASE)
_ENDED = re.compile(r"END OF ([^,]{1,60}?) DATA", re.IGNORECASE)
_TITLES = {
    "BUS": "bus",
    "LOAD": "load",
    "FIXED SHUNT": "fixshunt",
    "VOLTAGE DROOP CONTROL": "droop",
    "GENERATOR": "generator",
    "SWITCHING DEVICE RATING SET": "ratings",
    "BRANCH": "acline",
    "SYSTEM SWITCHING DEVICE": "sysswd",
    "TRANSFORMER": "transformer",
    "AREA": "area",
    "TWO-TERMINAL DC": "twotermdc",
    "VSC DC LINE": "vscdc",
    "IMPEDANCE CORRECTION": "impcor",
    "MULTI-TERMINAL DC": "ntermdc",
    "MULTI-SECTION LINE": "msline",
    "ZONE": "zone",
    "INTER-AREA TRANSFER": "iatrans",
    "OWNER": "owner",
    "FACTS DEVICE": "facts",
    "SWITCHED SHUNT": "swshunt",
    "GNE": "gne",
    "INDUCTION MACHINE": "indmach",
    "LOAD TYPE": "loadtype",
    "INTERFACE": "interface",
    "INTERFACE ELEMENT": "interfaceelement",
    "SUBSTATION": "sub",
}
"""The sections of revision 36, in order."""
_NEW_IN_36 = ("droop", "ratings", "loadtype", "interface", "interfaceelement")
_SINCE = {"load": 24, "vscdc": 29, "gne": 29, "indmach": 29, "fixshunt": 31, "sysswd": 34, "sub": 34}
_SINCE |= dict.fromkeys(_NEW_IN_36, 36)
_NEEDED_SINCE = {"facts": 26, "gne": 32, "indmach": 33, "sub": 37} | dict.fromkeys(_NEW_IN_36[2:], 37)
_NEEDED_SINCE |= dict.fromkeys(("impcor", "ntermdc", "msline", "zone", "iatrans", "owner"), 24)
"""A file of an earlier revision may end before these sections without a Q, and not be cut short."""

# The fields that we use, by position; _ is one that we do not.
_ONE_LINE = {
    "bus": "ibus name baskv ide area zone owner",
    "load": "ibus _ stat _ _ pl ql ip iq yp yq _ _ _ dgenp dgenq",
    "facts": "_ ibus jbus mode",
    "indmach": "ibus _ stat",
}
_BUS_UNTIL_30 = "ibus name baskv ide _ _ area zone _ _ owner"
_BUS_IN_23 = "ibus ide pl ql _ _ area _ _ name baskv zone"
_GENERATOR_UNTIL_34 = "ibus" + " _" * 13 + " stat"
_GENERATOR_SINCE_35 = "ibus" + " _" * 14 + " stat"
_SWITCH_UNTIL_35 = "ibus jbus ckt xpu" + " _" * 12 + " stat"
_SWITCH_SINCE_36 = "ibus jbus ckt xpu _ stat"
_TERMINAL_ENDS = {"B": "jbus ", "2": "jbus ", "3": "jbus kbus "}
_LINE_UNTIL_26 = "ibus jbus ckt rpu xpu _ _ _ _ ratio" + " _" * 5 + " stat"
_LINE_UNTIL_33 = "ibus jbus ckt rpu xpu" + " _" * 8 + " stat"
_LINE_SINCE_34 = "ibus jbus ckt rpu xpu" + " _" * 18 + " stat"


_REVISIONS = (*range(23, 27), *range(29, 37))
_LAYOUTS = (30, 26, 33, 35, 36, 23)
"""One revision of each layout."""


def read(path: Path) -> Draft:
    source = str(path)
    text = read_text(path)
    check_size(source, _count_buses(text), 0)
    lines = text.rstrip().split("\n")
    try:
        stated = _RawParser(lines, 0).stated_revision()
    except BadRecord as error:
        raise InputError(f"{source}: line 1: {error}") from None
    if not stated:
        return _read_as_what_fits(lines, source)
    return psse.draft_of(_tables(lines, stated, source), source)


def _count_buses(text: str) -> int:
    """Count the buses ahead of the slow reading. They are the first section whose lines begin with a number."""
    first = _NUMBERED_LINE.search(text, len("".join(text[:1000].splitlines(keepends=True)[:3])) - 1)
    end = _END_OF_SECTION.search(text, first.start()) if first else None
    return len(_NUMBERED_LINE.findall(text, first.start(), end.start())) if first and end else 0


def _tables(lines: list[str], revision: int, source: str, *, guessed: bool = False) -> dict[str, list[SourceRecord]]:
    parser = _RawParser(lines, revision)
    try:
        parser.read_case()
        if guessed:
            parser.check_guess()
    except BadRecord as error:
        raise InputError(f"{source}: line {parser.line}: {error}") from None
    return parser.tables


def _read_as_what_fits(lines: list[str], source: str) -> Draft:
    """Read a file that states no revision. It must make the same network under every layout that it fits."""
    fits: dict[int, Draft] = {}
    errors = []
    for revision in (23,) if _names_come_late(lines) else _LAYOUTS:
        tables = None
        try:
            tables = _tables(lines, revision, source, guessed=True)
            fits[revision] = psse.draft_of(tables, source)
        except InputError as error:
            errors.append((tables is None, revision, error))
    if not fits:
        _, revision, nearest = min(errors, key=lambda failure: failure[0])
        raise InputError(f"{nearest}\n  That is as revision {revision}, since none is stated and none fits")
    fits = {revision: draft for revision, draft in fits.items() if draft.from_bus} or fits
    first, *others = fits.values()
    if any(repr(other) != repr(first) for other in others):
        advice = "write the revision that the file has as the third value of its first line"
        raise InputError(f"{source}: states no revision, and could be {' or '.join(map(str, fits))}; {advice}")
    return first


def _names_come_late(lines: list[str]) -> bool:
    """Whether the first bus has its name in the tenth field, as only revision 23 has it."""
    fields = _FIELD.findall("".join(lines[3:4]))
    return len(fields) > 9 and fields[1].isdecimal() and fields[9].startswith(("'", '"'))


def _sections(revision: int) -> list[str]:
    sections = [name for name in _TITLES.values() if revision >= _SINCE.get(name, 0)]
    if revision < 31:
        sections.remove("swshunt")
        sections.insert(sections.index("impcor"), "swshunt")
    return sections


def _ends_section(fields: list[str], section: str) -> bool:
    """Whether a line is the 0 that ends a section, and not a record that is numbered or named 0."""
    if fields[0] != "0":
        return fields[0].strip("'\" ") == "0" and not any(fields[1:])
    if section in ("area", "zone", "owner"):
        return not any(field.startswith(("'", '"')) for field in fields)
    return section != "impcor" or len(fields) <= 2


class _RawParser:
    def __init__(self, lines: list[str], revision: int) -> None:
        self.tables: dict[str, list[SourceRecord]] = defaultdict(list)
        self.line = 0
        self._lines = lines
        self._comment = ""
        self._revision = revision
        self._quit = False
        self._branch_fields: list[list[str]] = []

    def read_case(self) -> None:
        self._read_header()
        for section in _sections(self._revision):
            if self._quit or (self.line >= len(self._lines) and self._revision < _NEEDED_SINCE.get(section, 0)):
                return
            for fields in self._until_zero(section):
                self._read_record(section, fields)
            ended = _ENDED.search(self._comment)
            if ended and _TITLES.get(ended[1].upper(), section) != section:
                title = next(title for title, name in _TITLES.items() if name == section)
                raise BadRecord(
                    f"{ended[1].lower()} data ends here, where revision {self._revision} has {title.lower()} data; "
                    "is a section missing, or the revision in the first line wrong?"
                )

    def stated_revision(self) -> int:
        """Read the first line, and return the revision that it states, or 0."""
        header = self._add("caseid", ("ic sbase rev", self._next()))
        named = _NAMED_REVISION.search(self._comment)
        revision = header.whole("rev", 0) or (int(named[1]) if named else 0)
        if revision and revision not in _REVISIONS:
            raise BadRecord(f"RAW revision {revision} is not read; save the case in one from 29 to 36")
        return revision

    def check_guess(self) -> None:
        """Refuse a guessed revision that the branches do not fit.

        Until revision 26 a branch's status came two fields later, and in its place was a shunt, never 1.
        """
        if self._revision <= 30 and self._looks_old != (self._revision <= 26):
            raise BadRecord(f"the branches are not laid out as in revision {self._revision}")

    @property
    def _looks_old(self) -> bool:
        lines = self._branch_fields
        return any(len(line) > 15 or line[9:11] == ["", ""] for line in lines) and not any(
            line[13:14] == ["1"] for line in lines
        )

    def _read_header(self) -> None:
        self.stated_revision()
        self.line += 2  # the titles, which are free text
        if self._revision >= 34:
            start, first = self.line, self._next()[0]
            self.line = start
            if first == "0" or first[:1].isalpha():  # system-wide settings, which some writers leave out
                for fields in self._until_zero():
                    self._read_setting(fields)

    def _read_setting(self, fields: list[str]) -> None:
        text = re.sub(r" ?= ?", "=", " ".join(fields))
        if found := _THRESHOLD.search(text):
            self._add("general", ("thrshz", [found[1]]))

    def _next(self) -> list[str]:
        """The fields of the next line that has any."""
        while self.line < len(self._lines):
            text = self._lines[self.line].strip()
            self.line += 1
            fields = [] if text.startswith("@!") else (_FIELD_AMONG_COMMAS if "," in text else _FIELD).findall(text)
            self._comment = fields.pop() if fields and fields[-1].startswith("/") else ""
            if fields:
                return fields
        raise BadRecord("the file ends before its last section, and without a Q; is it cut short?")

    def _until_zero(self, section: str = "") -> Iterator[list[str]]:
        """Records up to the end of a section."""
        while not self._quit:
            fields = self._next()
            self._quit = fields in (["Q"], ["q"])
            if self._quit or _ends_section(fields, section):
                return
            yield fields

    def _add(self, table: str, *lines: tuple[str, list[str]]) -> SourceRecord:
        """Keep a record, given the field names and the fields of each of its lines."""
        values = {name: field for names, fields in lines for name, field in zip(names.split(), fields, strict=False)}
        record = SourceRecord("line", self.line - len(lines) + 1, values)
        self.tables[table].append(record)
        return record

    def _read_record(self, section: str, fields: list[str]) -> None:
        if section == "bus" and self._revision == 23:  # the bus holds its load
            self._add("bus", (_BUS_IN_23, fields))
            self._add("load", (_BUS_IN_23, fields))
        elif section == "bus" and self._revision <= 30:
            self._add(section, (_BUS_UNTIL_30, fields))
        elif section in _ONE_LINE:
            self._add(section, (_ONE_LINE[section], fields))
        elif section == "generator":
            self._add(section, (_GENERATOR_SINCE_35 if self._revision >= 35 else _GENERATOR_UNTIL_34, fields))
        elif section == "acline":
            self._read_line(fields)
        elif section == "sysswd":
            self._add(section, (_SWITCH_SINCE_36 if self._revision >= 36 else _SWITCH_UNTIL_35, fields))
        elif section == "transformer" and self._revision > 26:  # before, it only held the controls of branches
            self._read_transformer(fields)
        elif section in ("twotermdc", "vscdc"):
            ends = ("ipr", "ipi") if section == "twotermdc" else ("ibus1", "ibus2")
            self._add(section, ("_ mdc", fields), *((end, self._next()) for end in ends))
        elif section == "ntermdc":
            record = self._add(section, ("_ nconv ndcbs ndcln mdc", fields))
            for _ in range(record.whole("nconv")):
                self._add("ntermdcconv", ("mdc ib", [record.text("mdc"), *self._next()]))
            self._skip(record.whole("ndcbs") + record.whole("ndcln"))
        elif section == "gne":
            self._read_gne(fields)
        elif section == "sub":
            self._read_substation(fields)

    def _read_substation(self, fields: list[str]) -> None:
        self._add("sub", ("isub name lati long", fields))
        for node in self._until_zero():
            self._add("subnode", ("isub inode _ ibus stat", [fields[0], *node]))
        for switch in self._until_zero():
            self._add("subswd", ("isub inode jnode swdid _ _ stat _ xpu", [fields[0], *switch]))
        for terminal in self._until_zero():
            ends = _TERMINAL_ENDS.get("".join(terminal[2:3]).strip("'\" ").upper(), "")
            self._add("subterm", (f"isub ibus inode type {ends}eqid", [fields[0], *terminal]))

    def _read_line(self, fields: list[str]) -> None:
        """Keep a branch, if its layout is the revision's. 34 moved the status, so an open line could seem closed."""
        modern = self._revision >= 34
        if len(fields) > 6 and fields[6] and (fields[6][0] in "'\"") != modern:
            raise BadRecord(f"this branch is not laid out as in revision {self._revision}, which the first line states")
        earlier = _LINE_UNTIL_26 if self._revision <= 26 else _LINE_UNTIL_33
        self._add("acline", (_LINE_SINCE_34 if modern else earlier, fields))
        if self._revision <= 30:
            self._branch_fields.append(fields)

    def _read_transformer(self, fields: list[str]) -> None:
        lines = [("ibus jbus kbus ckt cw cz _ _ _ _ _ stat", fields)]
        windings = 3 if self._peek("ibus jbus kbus", fields).whole("kbus", 0) else 2
        lines.append(("r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1", self._next()))
        lines += [(f"windv{winding} nomv{winding}", self._next()) for winding in range(1, windings + 1)]
        self._add("transformer", *lines)

    def _read_gne(self, fields: list[str]) -> None:
        terminals = self._peek("name model nterm", fields).whole("nterm", 1, range(1, 100))
        buses = " ".join(f"bus{number}" for number in range(1, terminals + 1))
        record = self._add("gne", (f"_ _ _ {buses} nreal nintg nchar", fields))
        self._skip(1 + sum(-(-record.whole(size, 0) // 10) for size in ("nreal", "nintg", "nchar")))  # ten to a line

    def _peek(self, names: str, fields: list[str]) -> SourceRecord:
        """The first fields of the line in hand, which say how the rest of its record is laid out."""
        return SourceRecord("line", self.line, dict(zip(names.split(), fields, strict=False)))

    def _skip(self, lines: int) -> None:
        for _ in range(lines):
            self._next()
