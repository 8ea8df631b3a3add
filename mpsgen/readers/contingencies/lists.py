"""Find out what a contingency list is, and hand it to its reader."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from mpsgen.base.errors import InputError
from mpsgen.base.files import StrPath
from mpsgen.grid.contingency import Contingency
from mpsgen.grid.network import Network
from mpsgen.readers.contingencies import matpower_contab, powerworld_aux, psse_con, table
from mpsgen.readers.contingencies.draft import ListDraft
from mpsgen.readers.decoding import read_text
from mpsgen.readers.faults import Faults
from mpsgen.readers.sniffing import ZIP_MARK, read_head, without_gz
from mpsgen.readers.tables.reading import Records

_Reader = Callable[[str, ListDraft], None]

_FORMATS: tuple[tuple[_Reader, str, str], ...] = (
    (powerworld_aux.read, ".aux", r"^\s*(DATA\s*\(\s*Contingency\w*\s*,|Contingency(Element)?\s*\([^()]*\)\s*\{)"),
    (matpower_contab.read, ".m", r"\bCT_T[A-Z]+\b"),
    (psse_con.read, ".con", r"^\s*(CONTINGENCY\s+\S|(SINGLE|DOUBLE)\s.*\bSUBSYSTEM\b)(?s:.*)^\s*END\s*$"),
)
"""Each with its suffix, and a pattern that decides where the suffix does not."""

_FOREIGN = (
    ("a PowSyBl contingency list in JSON", "", r'\A\s*[{\[](?s:.*)"(contingencies|elements|identifiers)"\s*:'),
    ("a JSON file", ".json", r'\A\s*(\[\s*)?\{\s*"'),
    ("a PowSyBl contingency script", ".groovy", r"^\s*contingency\s*\(.*\)\s*\{"),
    ("a CIM contingency profile", "", r"<\w+:(Ordinary|Exceptional)?Contingency(Equipment)?\b"),
    ("a GridPACK contingency list", "", r"<ContingencyList>"),
    ("an XML file", ".xml .rdf", r"\A\s*<\?xml"),
    ("a PSLF outage list", ".otg", ""),
    ("an ExaGO contingency list", ".cont", ""),
    ("a PSS/E file that only goes with a .con file", ".sub .mon .dfx", ""),
    ("a network or a binary file, from which no list is read", ".raw .rawx .sav .epc .pwb .mat", ""),
)
"""What it is, its suffixes, and a pattern that its start matches."""
_SIGNATURE_WITHIN = 20_000


def read_contingencies(source: StrPath | Records, network: Network, warnings: list[str]) -> tuple[Contingency, ...]:
    """Read a list of any format. What changes no reading is counted in `warnings`; what is not modelled is refused."""
    if isinstance(source, str | os.PathLike) and (reader := _reader_of(Path(source))):
        draft = ListDraft(Faults(os.fspath(source), "line"), network)
        reader(read_text(Path(source)), draft)
        return draft.finish(warnings)
    return table.read(source, network, warnings)


def _reader_of(path: Path) -> _Reader | None:
    """The reader of another tool's list, or None for a table. A format that we do not read is refused by name."""
    head, suffix = read_head(path)[:_SIGNATURE_WITHIN], without_gz(path).suffix.lower()
    is_workbook = head.startswith(ZIP_MARK.decode())
    if suffix in (".csv", ".tsv") or is_workbook or (suffix != ".aux" and table.has_header(head)):
        return None

    def matches(pattern: str) -> bool:
        return bool(pattern and re.search(pattern, head, re.IGNORECASE | re.MULTILINE))

    if reader := next((read for read, its_suffix, _ in _FORMATS if suffix == its_suffix), None):
        return reader
    for what, suffixes, pattern in _FOREIGN:
        if suffix in suffixes.split() or matches(pattern):
            raise InputError(
                f"{path}: is {what}; contingencies are read from PSS/E's .con, MATPOWER's contab, PowerWorld's .aux, "
                f"or a table {table.LAYOUT.example}"
            )
    return next((read for read, _, pattern in _FORMATS if matches(pattern)), None)
