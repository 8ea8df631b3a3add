"""Names for the kinds of array that the stages pass to each other, and a few views of them."""

from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from scipy import sparse

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]
Names = NDArray[np.bytes_]


def row_lists(matrix: "sparse.csr_array") -> list[list[int]]:
    """Per row: its columns, for loops in Python."""
    entries = matrix.indices.tolist()
    return [entries[first:end] for first, end in pairwise(matrix.indptr.tolist())]


def entries(matrix: "sparse.csr_array") -> tuple[Ints, Ints]:
    """The row and the column of each entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)), matrix.indices.astype(np.int64)


def grouped(items: Ints, label: Ints) -> list[Ints]:
    """The items that share each label, in the order of the labels."""
    order = np.argsort(label, kind="stable")
    return np.split(items[order], np.flatnonzero(np.diff(label[order])) + 1)
