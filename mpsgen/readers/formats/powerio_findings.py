"""Sort powerio's diagnostics into those that stop us, those that cast doubt on zero injections, and the rest."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from mpsgen.base.errors import InputError
from mpsgen.base.text import abridge

_FATAL = re.compile(r"SOURCE_MALFORMED|RECORD_TRUNCATED")
"""Part of the file is lost."""

_ABOUT_VALUES = re.compile(r"\.(VALUE_\w+|FIELD_\w+|\w+_VIEW|VERSION_\w+|NAME_REMAPPED|\w+_UNTYPED)$")
_ABOUT_TOPOLOGY = re.compile(r"status|service|connect|switch|configured bus|bus (type|id)|boundary|HVDC|isolat", re.I)
_BOOKKEEPING = re.compile(r"^\d+ Surge (bus|load|branch|generator) |##(R|TT|E)\b|names the same node at both ends")
"""Records and fields that are known to be neither a device nor a branch."""

_SHOWN = 8


def review(diagnostics: Iterable[Any], path: Path, notes: list[str], doubts: list[str]) -> None:
    """Raise a fatal diagnostic, and add the rest to `notes` or `doubts`. An unknown one counts as a lost device."""
    remarks, losses = [], []
    for finding in diagnostics:
        message = finding.message
        if path.is_dir():  # only then has powerio seen the path
            message = message.replace(str(path.resolve()), path.name)
        if finding.severity == "error" or _FATAL.search(f"{finding.code} {message}"):
            raise InputError(f"{path}: cannot be read in full: {message}")
        if _ABOUT_VALUES.search(finding.code):
            if _ABOUT_TOPOLOGY.search(message):
                remarks.append(message)
        elif not _BOOKKEEPING.search(message):
            losses.append(message.partition(";")[0])
    notes += remarks[:_SHOWN]
    if len(remarks) > _SHOWN:
        notes.append(f"powerio made {len(remarks) - _SHOWN:,} more remarks on topology")
    if losses:
        doubts.append(f"records that were not read may be devices or lines ({abridge(losses, _SHOWN)})")
