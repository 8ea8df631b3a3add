"""Limits of size, counted before a table is built."""

from collections.abc import Iterator
from itertools import islice

from mpsgen.base.errors import InputError
from mpsgen.base.limits import MAX_BUSES
from mpsgen.readers.tables.layout import Layout

_BATCH = 100_000


def check_rows(source: str, rows: int, layout: Layout) -> None:
    if rows > layout.most_rows:
        raise InputError(f"{source}: has {rows:,} rows, and the limit for this {layout.what} is {layout.most_rows:,}")


def check_labels(source: str, labels: Iterator[str]) -> None:
    """Refuse as soon as there are more different labels than a network may have buses."""
    seen: set[str] = set()
    while batch := list(islice(labels, _BATCH)):
        seen.update(map(str.strip, batch))
        seen.discard("")
        if len(seen) > MAX_BUSES:
            raise InputError(f"{source}: has more buses than the limit of {MAX_BUSES:,}")
