"""The syntax of PSS/E RAW files, revisions 29 to 35: sections in a fixed order, each ended by a record of 0."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

from mpsgen.base.errors import InputError
from mpsgen.base.files import read_bytes
from mpsgen.readers.decoding import decode
from mpsgen.readers.draft import Draft
from mpsgen.readers.formats import psse
from mpsgen.readers.formats.records import BadRecord, Record

_FIELD = re.compile(r"""\s*+('.{0,80}?'(?=[\s,/]|$)|"[^"]{0,80}"|/.*|[^\s,/]+|(?=,))\s*+,?""")
_NAMED_REVISION = re.compile(r"PSS.{0,4}E-(\d\d)")
_ENDED = re.compile(r"END OF ([^,]{1,60}?) DATA", re.IGNORECASE)
_TITLES = {
    "BUS": "bus",
    "LOAD": "load",
    "FIXED SHUNT": "fixshunt",
    "GENERATOR": "generator",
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
    "SUBSTATION": "sub",
}
"""The sections of revision 35, in order."""
_SINCE = {"fixshunt": 31, "sysswd": 34, "sub": 34}
_NEEDED_SINCE = {"gne": 32, "indmach": 33, "sub": 36}
"""A file of an earlier revision may end before these sections without a Q, and not be cut short."""

# The fields that we use, by position; _ is one that we do not.
_ONE_LINE = {
    "bus": "ibus name baskv ide",
    "load": "ibus _ _ _ _ pl ql ip iq yp yq _ _ _ dgenp dgenq",
    "generator": "ibus",
    "sysswd": "ibus jbus ckt" + " _" * 13 + " stat",
    "facts": "_ ibus jbus",
    "indmach": "ibus",
}
_LINE_UNTIL_33 = "ibus jbus ckt _ xpu" + " _" * 8 + " stat"
_LINE_SINCE_34 = "ibus jbus ckt _ xpu" + " _" * 18 + " stat"


def read(path: Path) -> Draft:
    parser = _Parser(decode(read_bytes(path), str(path))[0])
    try:
        parser.read_case()
    except BadRecord as error:
        raise InputError(f"{path}: line {parser.line}: {error}") from None
    return psse.draft_of(parser.tables, str(path))


def _sections(revision: int) -> list[str]:
    sections = [name for name in _TITLES.values() if revision >= _SINCE.get(name, 0)]
    if revision < 31:
        sections.remove("swshunt")
        sections.insert(sections.index("impcor"), "swshunt")
    return sections


class _Parser:
    def __init__(self, text: str) -> None:
        self.tables: dict[str, list[Record]] = defaultdict(list)
        self.line = 0
        self._lines = text.rstrip().split("\n")
        self._comment = ""
        self._revision = 0
        self._quit = False

    def read_case(self) -> None:
        self._read_header()
        for section in _sections(self._revision):
            if self._quit or (self.line >= len(self._lines) and self._revision < _NEEDED_SINCE.get(section, 0)):
                return
            for fields in self._until_zero(strict=section == "impcor"):
                self._read_record(section, fields)
            ended = _ENDED.search(self._comment)
            if ended and _TITLES.get(ended[1].upper(), section) != section:
                title = next(title for title, name in _TITLES.items() if name == section)
                raise BadRecord(
                    f"{ended[1].lower()} data ends here, where revision {self._revision} has {title.lower()} data; "
                    "is a section missing, or the revision in the first line wrong?"
                )

    def _read_header(self) -> None:
        header = self._add("caseid", ("ic sbase rev", self._next()))
        named = _NAMED_REVISION.search(self._comment)
        self._revision = header.whole("rev", 0) or (int(named[1]) if named else 30)
        if not 29 <= self._revision <= 35:
            raise BadRecord(f"RAW revision {self._revision} is not read; save the case in one from 29 to 35")
        self.line += 2  # the titles, which are free text
        if self._revision >= 34:
            start, first = self.line, self._next()[0]
            self.line = start
            if first == "0" or first[:1].isalpha():  # system-wide settings, which some writers leave out
                list(self._until_zero())

    def _next(self) -> list[str]:
        """The fields of the next line that has any."""
        while self.line < len(self._lines):
            text = self._lines[self.line].strip()
            self.line += 1
            fields = [] if text.startswith("@!") else _FIELD.findall(text)
            self._comment = fields.pop() if fields and fields[-1].startswith("/") else ""
            if fields:
                return fields
        raise BadRecord("the file ends before its last section, and without a Q; is it cut short?")

    def _until_zero(self, strict: bool = False) -> Iterator[list[str]]:
        """Records up to the end of a section. `strict` is for one in which a line of data may also begin with 0."""
        while not self._quit:
            fields = self._next()
            self._quit = fields in (["Q"], ["q"])
            if self._quit or (fields[0] == "0" and not (strict and len(fields) > 2)):
                return
            yield fields

    def _add(self, table: str, *lines: tuple[str, list[str]]) -> Record:
        """Keep a record, given the field names and the fields of each of its lines."""
        values = {name: field for names, fields in lines for name, field in zip(names.split(), fields, strict=False)}
        record = Record("line", self.line - len(lines) + 1, values)
        self.tables[table].append(record)
        return record

    def _read_record(self, section: str, fields: list[str]) -> None:
        if section in _ONE_LINE:
            self._add(section, (_ONE_LINE[section], fields))
        elif section == "acline":
            self._read_line(fields)
        elif section == "transformer":
            self._read_transformer(fields)
        elif section in ("twotermdc", "vscdc"):
            ends = ("ipr", "ipi") if section == "twotermdc" else ("ibus1", "ibus2")
            self._add(section, ("", fields), *((end, self._next()) for end in ends))
        elif section == "ntermdc":
            record = self._add(section, ("_ nconv ndcbs ndcln", fields))
            for _ in range(record.whole("nconv")):
                self._add("ntermdcconv", ("ib", self._next()))
            self._skip(record.whole("ndcbs") + record.whole("ndcln"))
        elif section == "gne":
            self._read_gne(fields)
        elif section == "sub":
            self._add(section, ("isub _ lati long", fields))
            for node in self._until_zero():
                self._add("subnode", ("isub _ _ ibus stat", [fields[0], *node]))
            for switch in self._until_zero():
                self._add("subswd", ("_ _ _ _ _ stat", switch))
            list(self._until_zero())

    def _read_line(self, fields: list[str]) -> None:
        """Revision 34 moved the status. Read at the wrong place, an open line would pass for a closed one."""
        modern = self._revision >= 34
        if len(fields) > 6 and fields[6] and (fields[6][0] in "'\"") != modern:
            raise BadRecord(f"this branch is not laid out as in revision {self._revision}, which the first line states")
        self._add("acline", (_LINE_SINCE_34 if modern else _LINE_UNTIL_33, fields))

    def _read_transformer(self, fields: list[str]) -> None:
        lines = [("ibus jbus kbus ckt cw cz _ _ _ _ _ stat", fields)]
        three = Record("line", self.line, dict(zip(("ibus", "jbus", "kbus"), fields, strict=False))).whole("kbus", 0)
        lines.append(("r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1", self._next()))
        lines += [(f"windv{winding} nomv{winding}", self._next()) for winding in range(1, 4 if three else 3)]
        self._add("transformer", *lines)

    def _read_gne(self, fields: list[str]) -> None:
        terminals = Record("line", self.line, dict(zip(("name", "model", "nterm"), fields, strict=False)))
        buses = " ".join(f"bus{number}" for number in range(1, terminals.whole("nterm", 1, range(1, 100)) + 1))
        record = self._add("gne", (f"_ _ _ {buses} nreal nintg nchar", fields))
        self._skip(1 + sum(-(-record.whole(size, 0) // 10) for size in ("nreal", "nintg", "nchar")))  # ten to a line

    def _skip(self, lines: int) -> None:
        for _ in range(lines):
            self._next()
