"""The attack rows found so far."""

from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Floats
from mpsgen.formulations.encoding import AttackRows


class Row(NamedTuple):
    """The entries of a choice at `places` sum to at least `least`. One that counts twice is listed twice."""

    places: tuple[int, ...]
    least: int

    @classmethod
    def of(cls, places: Iterable[int], least: int = 1) -> "Row":
        return cls(tuple(sorted(places)), least)


class Pool:
    def __init__(self, width: int) -> None:
        self._width = width
        self._least: dict[tuple[int, ...], int] = {}
        self._rows = AttackRows.none(width)
        self._waiting: list[Row] = []

    def __len__(self) -> int:
        return len(self._rows) + len(self._waiting)

    def add(self, rows: Iterable[Row]) -> int:
        """Returns how many were new."""
        before = len(self._waiting)
        for row in rows:
            if self._least.get(row.places, 0) < row.least:
                self._least[row.places] = row.least
                self._waiting.append(row)
        return len(self._waiting) - before

    def adopt(self, rows: AttackRows) -> None:
        self.add(_listed(rows.matrix, rows.least))

    def violated_by(self, choice: Bools) -> list[Row]:
        rows = self.rows
        short = np.flatnonzero(rows.matrix @ choice < rows.least)
        return _listed(rows.matrix[short], rows.least[short])

    @property
    def rows(self) -> AttackRows:
        """In the order in which they came."""
        if self._waiting:
            starts = np.cumsum([0, *(len(row.places) for row in self._waiting)])
            places = np.fromiter(chain.from_iterable(row.places for row in self._waiting), np.int64)
            new = sparse.csr_array((np.ones(len(places)), places, starts), shape=(len(self._waiting), self._width))
            new.sum_duplicates()
            least = np.append(self._rows.least, [row.least for row in self._waiting])
            self._rows, self._waiting = AttackRows(sparse.vstack([self._rows.matrix, new], format="csr"), least), []
        return self._rows


def _listed(matrix: sparse.csr_array, least: Floats) -> list[Row]:
    places = np.repeat(matrix.indices, matrix.data.astype(np.int64))
    groups = np.split(places, np.cumsum(matrix.sum(axis=1), dtype=np.int64))
    return [Row.of(group.tolist(), round(number)) for group, number in zip(groups, least.tolist(), strict=False)]
