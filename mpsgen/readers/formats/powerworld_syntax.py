"""The syntax of PowerWorld's auxiliary files: DATA sections with legacy or concise headers, and scripts."""

import csv
import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from operator import attrgetter

from mpsgen.base.errors import InputError
from mpsgen.base.text import quote
from mpsgen.readers.formats.records import SourceRecord

_ASIDE = re.compile(r"//.*|<(?is:SUBDATA\b.*?(?:</SUBDATA>|\Z))")
_SECTION = re.compile(r'([^{}]*+)\{((?:[^}"]++|"[^"\n]*+"|")*+)\}')
_LEGACY = re.compile(r"DATA\b[^(]*\(\s*(\w+)\s*,\s*\[([^\]]*)\]([^)]*)\)", re.IGNORECASE)
_CONCISE = re.compile(r"(\w+)[^(]*\((.*)\)()", re.DOTALL)
_VALUE = re.compile(r'"(?:[^"]|"")*+"|[^\s"]+')
_SUBDATA = re.compile(r"<SUBDATA\s+(\w+)[^>\n]*>(.*?)(?:</SUBDATA>|\Z)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Subdata:
    """A block of details under a row."""

    kind: str
    line: int
    body: str


def split_values(line: str) -> list[str]:
    """The values of a line in which spaces part them, without their quotes."""
    return [value[1:-1].replace('""', '"') if value[0] == '"' else value for value in _VALUE.findall(line)]


@dataclass(frozen=True)
class Section:
    """A header, and what lies between the braces after it."""

    kind: str
    """The type of object, or `script`. It is in lower case, as are the fields."""
    fields: list[str]
    line: int
    body: str
    commas: bool = False
    subdata: Sequence[Subdata] = ()

    def _values(self, line: str) -> list[str]:
        if self.commas:
            return next(csv.reader([line.strip()[:100_000]], skipinitialspace=True), [])
        return split_values(line)

    def size(self) -> int:
        """The number of rows if each takes one line, and otherwise 0."""
        body = self.body.strip()
        return body.count("\n") + 1 if len(self._values(body[:100_000].partition("\n")[0])) == len(self.fields) else 0

    def records(self, source: str) -> Iterator[SourceRecord]:
        """The section's rows. One may run over several lines, and ends with a line."""
        values: list[str] = []
        start = self.line
        for number, line in enumerate(self.body.split("\n"), self.line):
            start = start if values else number
            values += self._values(line)
            if len(values) > len(self.fields):
                break
            if values and len(values) == len(self.fields):
                yield SourceRecord(
                    "line", start, {name: value.strip() for name, value in zip(self.fields, values, strict=True)}
                )
                values = []
        if values:
            raise InputError(
                f"{source}: line {start}: this {self.kind} row does not have the header's {len(self.fields)} values"
            )


def _without_asides(text: str) -> tuple[str, list[Subdata]]:
    """The text with empty lines for comments and SUBDATA blocks, and those blocks. Within quotes, marks are text."""
    pieces, blocks, kept, position, line = [], [], 0, 0, 1
    while found := _ASIDE.search(text, position):
        line_start = max(text.rfind("\n", kept, found.start()), kept)
        if text.count('"', line_start, found.start()) % 2:
            position = text.find('"', found.start()) + 1 or len(text)
        else:
            pieces += [text[kept : found.start()], "\n" * found[0].count("\n")]
            line += pieces[-2].count("\n")
            if block := _SUBDATA.match(found[0]):
                blocks.append(Subdata(block[1].lower(), line, block[2]))
            line += len(pieces[-1])
            kept = position = found.end()
    return "".join([*pieces, text[kept:]]), blocks


def sections(text: str, source: str) -> Iterator[Section]:
    text, blocks = _without_asides(text)
    position, line = 0, 1
    while found := _SECTION.match(text, position):
        header = found[1].strip()
        line += found[1].count("\n")
        end = line + found[2].count("\n")
        if re.match(r"SCRIPT\b", header, re.IGNORECASE):
            yield Section("script", [], line, found[2])
        elif parts := _LEGACY.fullmatch(header) or _CONCISE.fullmatch(header):
            fields = [field.strip().lower().removesuffix(":0") for field in parts[2].split(",") if field.strip()]
            first, last = (bisect_left(blocks, at, key=attrgetter("line")) for at in (line, end + 1))
            yield Section(parts[1].lower(), fields, line, found[2], "csv" in parts[3].lower(), blocks[first:last])
        else:
            raise InputError(f"{source}: line {line}: {quote(header)} is not the header of a DATA or SCRIPT section")
        position, line = found.end(), end
    if rest := text[position:].strip():
        raise InputError(f"{source}: after line {line}: {quote(rest)} is not a whole section; is the file cut short?")
