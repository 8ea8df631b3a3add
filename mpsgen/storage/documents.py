"""Versioned JSON documents."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mpsgen.base.errors import InputError
from mpsgen.base.files import read_bytes

VERSION = 2
"""Version 1 lacks the requirement, roles, channels, taps, names and voltages, and knows nothing of fused buses."""


def document_text(kind: str, body: dict[str, Any]) -> str:
    """JSON with one line for each top-level key."""
    entries = {"format": f"mpsgen-{kind}", "version": VERSION, **body}
    lines = (f'"{key}": {json.dumps(value, separators=(",", ":"), allow_nan=False)}' for key, value in entries.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


@contextmanager
def open_document(path: Path, kind: str) -> Iterator[dict[str, Any]]:
    """Yield a document. Whatever is found missing or misshapen while it is in use becomes an InputError."""
    try:
        document = json.loads(read_bytes(path))
        if not isinstance(document, dict) or document.get("format") != f"mpsgen-{kind}":
            raise InputError(f"{path}: is not an mpsgen {kind}")
        if document["version"] not in range(1, VERSION + 1):
            raise InputError(f"{path}: is a version {document['version']} {kind}; a later mpsgen is needed to open it")
        yield document
    except KeyError as error:
        raise InputError(f"{path}: the {kind} is damaged: {error} is missing") from error
    except (ValueError, TypeError, IndexError, AttributeError, OverflowError, RecursionError) as error:
        raise InputError(f"{path}: the {kind} is damaged: {error}") from error
