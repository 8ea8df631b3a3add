"""Hall cuts.

Take a set S of covers and a set T of |S| - 1 packings whose columns each lie in one cover at most. The columns of T
can meet at most |S| - 1 of those covers, so some other column of S must be 1. These cuts close nearly all of the gap
that the relaxation leaves. Any such S and T give a valid cut, so the search for violated ones is free to guess.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Floats, Ints
from mpsgen.search.program import WIDEST_ROW, Program

_LARGEST_SET = 9
_SETS_PER_SEED = 4
_HOPELESS = 1.6
"""A set whose other columns already sum to this is seldom part of a violated one."""


@dataclass(frozen=True)
class _Sets:
    """A row of each array for each candidate: the covers S, with the seed first, and the packings T."""

    covers: Ints
    packings: Ints

    def __getitem__(self, which: Ints) -> "_Sets":
        return _Sets(self.covers[which], self.packings[which])

    def other_columns(
        self, covers: sparse.csr_array, packings: sparse.csr_array, needs: sparse.csr_array
    ) -> sparse.csr_array:
        """Per candidate: the columns in its covers that are not in its packings, less those that need one of them."""
        others = (_summed(covers, self.covers) - _summed(packings, self.packings) > 0).astype(np.float64)
        return (others - others @ needs.T > 0).astype(np.float64) if needs.nnz else others


class HallSeparator:
    """Finds the Hall cuts that a fractional solution violates."""

    def __init__(self, program: Program) -> None:
        narrow = np.diff(program.matrix.indptr) <= WIDEST_ROW
        self.cover_rows = np.flatnonzero(narrow & program.is_cover)
        self.covers = program.positive[self.cover_rows]
        serves_one = program.positive @ (self.covers.sum(axis=0) > 1) == 0
        self.packing_rows = np.flatnonzero(narrow & program.is_packing & serves_one)
        self.packings = program.positive[self.packing_rows]
        self.neighbours = self.packings @ self.covers.T
        self.needs = program.needs
        self.keys = np.random.default_rng(0).integers(2**58, size=len(narrow))

    def violated(self, values: Floats) -> sparse.csr_array:
        """Violated cuts, as `rows @ x >= 1`."""
        cuts = [sets.other_columns(self.covers, self.packings, self.needs) for sets in self._grown(values)]
        return sparse.vstack([self.covers[:0], *cuts], format="csr")

    def violated_sets(self, values: Floats) -> Iterator[tuple[list[int], list[int]]]:
        """The program's rows from which each violated cut follows: its covers and its packings."""
        for sets in self._grown(values):
            yield from zip(
                self.cover_rows[sets.covers].tolist(), self.packing_rows[sets.packings].tolist(), strict=True
            )

    def _grown(self, values: Floats) -> Iterator[_Sets]:
        """Grow sets from each fractional cover, a packing and one of its covers at a time, and yield the violated."""
        used = np.flatnonzero(values > 1e-6)  # Columns at 0 add nothing to a cut's value.
        level, covers, packings = values[used], self.covers[:, used], self.packings[:, used]
        needs = self.needs[used][:, used]
        fractional = (covers @ (level < 1 - 1e-6) > 0) & (covers @ level < 2 - 1e-6)
        neighbours = self.neighbours.multiply(fractional[None, :]).tocsr()
        neighbours.eliminate_zeros()
        packing_of = packings.T.tocsr()

        seeds = np.flatnonzero(fractional)[:, None]
        sets, others = _Sets(seeds, seeds[:, :0]), covers[seeds[:, 0]]
        while len(sets.covers) and sets.covers.shape[1] < _LARGEST_SET:
            sets = self._distinct(_extended(sets, others @ packing_of, neighbours))
            others = sets.other_columns(covers, packings, needs)
            total = others @ level
            order = np.argsort(total, kind="stable")
            short = total[order] < 1 - 1e-3
            yield _first_of_each_seed(sets[order[short]])
            promising = order[~short & (total[order] < _HOPELESS)][: _SETS_PER_SEED * len(seeds)]
            sets, others = sets[promising], others[promising]

    def _distinct(self, sets: _Sets) -> _Sets:
        """Without repeats, which are told by a sum of random keys."""
        fingerprint = self.keys[sets.covers].sum(axis=1) + self.keys[-1 - sets.packings].sum(axis=1)
        return sets[np.unique(fingerprint, return_index=True)[1]]


def _extended(sets: _Sets, helping: sparse.csr_array, neighbours: sparse.csr_array) -> _Sets:
    """Each set with one more packing that helps it, and with each further cover of that packing in turn."""
    parent, packing = helping.nonzero()
    steps = neighbours[packing]
    parent, packing = (np.repeat(part, np.diff(steps.indptr)) for part in (parent, packing))
    new = (sets.covers[parent] != steps.indices[:, None]).all(axis=1)
    old = sets[parent[new]]
    return _Sets(np.column_stack([old.covers, steps.indices[new]]), np.column_stack([old.packings, packing[new]]))


def _first_of_each_seed(sets: _Sets) -> _Sets:
    """The cuts that grow from one seed are alike, so one of them is enough."""
    return sets[np.unique(sets.covers[:, 0], return_index=True)[1]]


def _summed(rows: sparse.csr_array, members: Ints) -> sparse.csr_array:
    """Per row of `members`: the sum of the rows that it lists."""
    starts = np.arange(len(members) + 1) * members.shape[1]
    return sparse.csr_array((np.ones(members.size), members.ravel(), starts), (len(members), rows.shape[0])) @ rows
