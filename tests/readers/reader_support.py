"""What the tests of the readers share."""

import importlib
import os
from pathlib import Path

import openpyxl
import pytest

from mpsgen.base.errors import InputError

NETWORKS = Path(__file__).parent.parent / "data" / "networks"
TABLES = NETWORKS.parent / "tables"


def optional(package):
    """A missing package fails in CI, and is a visible skip elsewhere."""
    return importlib.import_module(package) if os.environ.get("CI") else pytest.importorskip(package)


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def workbook(folder, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def edited(folder, original, old, new):
    """A copy of a file with the first `old` replaced, or cut off there if `new` is None."""
    text = original.read_text(encoding="utf-8")
    assert old in text
    return saved(
        folder, "edited" + original.suffix, text[: text.index(old)] if new is None else text.replace(old, new, 1)
    )


def zero_injections(network):
    return network.labels(network.zero_injection.nonzero()[0])


def branches(network):
    """The labels of each branch's ends, its circuit and its reactance."""
    rows = zip(network.ends, network.circuits, network.reactance.round(9).tolist(), strict=True)
    return [(*network.labels(ends), circuit, reactance) for ends, circuit, reactance in rows]


def refusal(function, *arguments, **options):
    with pytest.raises(InputError) as caught:
        function(*arguments, **options)
    return str(caught.value)
