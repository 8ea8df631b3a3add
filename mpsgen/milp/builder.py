"""Assemble a model from blocks of columns and families of rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mpsgen.base.arrays import Bools, Ints, Names
from mpsgen.milp.model import Model

Term = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows (counted within the family), their columns and their coefficients. A single one stands for all."""


@dataclass(frozen=True)
class Rows:
    """One family of constraints."""

    names: Names
    terms: Sequence[Term]
    sense: Literal["<=", ">=", "="]
    rhs: ArrayLike

    def only(self, kept: Bools) -> "Rows":
        """The same family without the other rows."""
        number, terms = np.cumsum(kept) - 1, []
        for term in self.terms:
            row, column, coefficient = np.broadcast_arrays(*term)
            terms.append((number[row[kept[row]]], column[kept[row]], coefficient[kept[row]]))
        return Rows(self.names[kept], terms, self.sense, np.broadcast_to(self.rhs, kept.shape)[kept])


class Builder:
    """Collects blocks of columns, and then makes a model of them with some families of rows."""

    def __init__(self) -> None:
        self._blocks: list[tuple[np.ndarray, ...]] = []
        self._width = 0

    def columns(
        self, names: Names, *, integer: ArrayLike, cost: ArrayLike = 0.0, lower: ArrayLike = 0.0, upper: ArrayLike = 1.0
    ) -> Ints:
        """Add columns and return their positions."""
        size = len(names)
        numbers = (np.full(size, value, dtype=np.float64) for value in (cost, lower, upper))
        self._blocks.append((names, *numbers, np.full(size, integer, dtype=bool)))
        self._width += size
        return np.arange(self._width - size, self._width)

    def model(self, *families: Rows) -> Model:
        if self._width == 0:  # Readers refuse a file without columns.
            self.columns(np.array([b"n0_nothing"]), integer=True, upper=0.0)
        entries, lower, upper = [], [], []
        height = 0
        for family in families:
            for row, column, coefficient in family.terms:
                entries.append(
                    np.broadcast_arrays(np.add(row, height), column, np.asarray(coefficient, dtype=np.float64))
                )
            size = len(family.names)
            lower.append(np.full(size, -np.inf if family.sense == "<=" else family.rhs, dtype=np.float64))
            upper.append(np.full(size, np.inf if family.sense == ">=" else family.rhs, dtype=np.float64))
            height += size
        rows, columns, values = (np.concatenate(part) for part in zip(*entries, strict=True))
        matrix = sparse.csc_array((values, (rows, columns)), shape=(height, self._width))
        matrix.sum_duplicates()  # It also sorts, so the same model gives the same bytes with every scipy.
        matrix.eliminate_zeros()
        names, cost, low, high, integer = (np.concatenate(part) for part in zip(*self._blocks, strict=True))
        row_names = np.concatenate([family.names for family in families])
        return Model(names, cost, low, high, integer, row_names, np.concatenate(lower), np.concatenate(upper), matrix)
