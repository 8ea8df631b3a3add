"""The IEEE Common Data Format.

powerio is not used for it: it refuses most real files, whose item counts are stale and whose dates and columns vary.
"""

import re
from collections.abc import Mapping
from pathlib import Path

from mpsgen.base.errors import InputError
from mpsgen.grid.network import DEFAULT_BASE_MVA
from mpsgen.readers.decoding import read_text
from mpsgen.readers.draft import Draft, check_size
from mpsgen.readers.faults import Faults
from mpsgen.readers.formats.buses import KeyedBuses
from mpsgen.readers.formats.records import BadRecord, SourceRecord, for_each

# The fields that follow the whole numbers at the start of a card, and the last column of each.
_BUS = {"voltage": 33, "angle": 40, "load": 49, "load_q": 59, "generation": 67, "generation_q": 75, "base_kv": 83}
_BRANCH = {"r": 29, "x": 40, "b": 50, "rate1": 55, "rate2": 61, "rate3": 67, "control": 72, "side": 74, "ratio": 82}
_INJECTIONS = ("load", "load_q", "generation", "generation_q")
_ISOLATED = 4

_END = re.compile(r"\n[ \t]*+(?:-99+\b|([A-Za-z][A-Za-z ]*(?i:FOLLOWS|OF DATA)))")
_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_BASE_BEFORE_YEAR = re.compile(r"\s(\d+\.\d*)\s+(?:19|20)\d\d\b")
_BASE_IN_COLUMNS = re.compile(r".{30}\s{1,4}(\d+\.?\d*)(?!\S)")
_BUS_IN_COLUMNS = re.compile(r"([ \d]{3}\d) (.{12}).{7} ?(\d)(?= )")
_BUS_ANYWHERE = re.compile(r"\s*(\d+)\s(.{0,40}?)(?:\s+\d+){2}\s+(\d)(?=\s+[0-2]?\.\d*[\s-])")
_BRANCH_IN_COLUMNS = re.compile(r"([ \d]{3}\d) ([ \d]{3}\d) [ \d]{6}([ \d]) ([ \d])(?=[ -])")
_BRANCH_ANYWHERE = re.compile(r"\s*(\d+)\s+(\d+)\s+\d+\s+\d+\s+(\d+)\s+(\d)(?=[\s-])")


def read(path: Path) -> Draft:
    source = str(path)
    text = read_text(path)
    draft, faults = Draft(base_mva=_base_mva(text)), Faults(source)
    buses = KeyedBuses(draft, numbered=True)

    def add_bus(card: SourceRecord) -> None:
        record = _fields(card, (_BUS_IN_COLUMNS, _BUS_ANYWHERE), ("bus", "name", "type"), _BUS)
        kind = record.whole("type", among=range(5))
        if "load" not in record.values:
            raise BadRecord("this bus ends before its load")
        zero_injection = kind <= 1 and not any(record.number(part, 0.0) for part in _INJECTIONS)
        name, voltage = record.text("name"), record.number("base_kv", 0.0)
        buses.add(
            record, "bus", zero_injection=zero_injection, in_service=kind != _ISOLATED, name=name, voltage=voltage
        )

    def add_branch(card: SourceRecord) -> None:
        record = _fields(card, (_BRANCH_IN_COLUMNS, _BRANCH_ANYWHERE), ("from", "to", "circuit", "type"), _BRANCH)
        ends = buses.find(record, "from"), buses.find(record, "to")
        ratio, resistance = record.number("ratio", 0.0), record.number("r", 0.0)
        transformer = bool(ratio) or record.text("type", "0") != "0"
        draft.add_branch(
            *ends, record.number("x"), True, tap=ratio or 1, resistance=resistance, transformer=transformer
        )

    for title, action in (("bus", add_bus), ("branch", add_branch)):
        for_each(_cards(text, title, source), action, faults)
        faults.check()
    return draft


def _base_mva(text: str) -> float:
    """The base in columns 32 to 37 of the title card, or where those have shifted, the number before the year."""
    title = text[:1000].partition("BUS DATA")[0].rstrip().rpartition("\n")[2]
    found = _BASE_BEFORE_YEAR.search(title) or _BASE_IN_COLUMNS.match(title)
    return (found and float(found[1])) or DEFAULT_BASE_MVA


def _cards(text: str, title: str, source: str) -> list[SourceRecord]:
    """The lines of a section. Only its end mark counts, since the count in its header is often wrong."""
    header = re.search(rf"{title}\s+DATA\s+FOLLOWS.*\n", text, re.IGNORECASE)
    if not header:
        raise InputError(f"{source}: has no line '{title.upper()} DATA FOLLOWS'; is it a whole IEEE CDF file?")
    end = _END.search(text, header.end() - 1)
    if not end or end[1]:
        raise InputError(f"{source}: the {title} data is not closed by -999; is the file cut short?")
    size = text.count("\n", header.end(), end.end())
    check_size(source, *((size, 0) if title == "bus" else (0, size)))
    lines = enumerate(text[header.end() : end.start()].split("\n"), text.count("\n", 0, header.end()) + 1)
    return [SourceRecord("line", number, {"text": line}) for number, line in lines if line.strip()]


def _fields(
    card: SourceRecord, heads: tuple[re.Pattern[str], ...], names: tuple[str, ...], tail: Mapping[str, int]
) -> SourceRecord:
    """Split a card by the standard's columns, where fields may be blank or touch, or failing that at spaces."""
    line = card.values["text"]
    head = heads[0].match(line) or heads[1].match(line)
    if not head:
        raise BadRecord("is not laid out as the IEEE common format has it")
    cells = _by_columns(line, head.end(), list(tail.values())) if head.re is heads[0] else None
    if cells is None:
        cells = re.sub(r"(?<=[\d.])-", " -", line[head.end() :]).split()
    values = dict(zip(names, head.groups(), strict=True)) | dict(zip(tail, cells, strict=False))
    return SourceRecord(card.unit, card.place, values)


def _by_columns(line: str, start: int, ends: list[int]) -> list[str] | None:
    """The cells up to each of these ends. None if a number has strayed across the edge of its columns."""
    for word in re.finditer(r"\S+", line):
        if _NUMBER.fullmatch(word[0]) and any(word.start() < end < word.end() for end in ends):
            return None
    spans = zip([start, *ends], ends, strict=False)
    cells = [line[first:last].strip() for first, last in spans if first < len(line.rstrip())]
    return cells if all(not cell or _NUMBER.fullmatch(cell) for cell in cells) else None
