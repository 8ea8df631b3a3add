"""Bipartite matching."""

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Ints


def match_rows(graph: sparse.csr_array) -> Ints:
    """Per row, its column in a largest matching on the entries, or -1.

    This goes by way of a maximum flow: scipy's `maximum_bipartite_matching` took minutes on a mesh of 7,000 buses.
    """
    from scipy.sparse.csgraph import maximum_flow

    height, width = graph.shape
    rows, columns = graph.nonzero()
    source, sink = height + width, height + width + 1
    tails = np.concatenate([rows, np.full(height, source), height + np.arange(width)])
    heads = np.concatenate([height + columns, np.arange(height), np.full(width, sink)])
    arcs = sparse.csr_matrix((np.ones(len(tails), dtype=np.int32), (tails, heads)), shape=(sink + 1, sink + 1))
    row, node = (maximum_flow(arcs, source, sink).flow[:height] > 0).nonzero()
    matched = np.full(height, -1)
    matched[row] = node - height
    return matched


def matched_services(meter: Ints, node: Ints, usable: Bools) -> Ints:
    """Among the usable (meter, node) pairs, a largest set in which no meter and no node occurs twice."""
    pairs = np.flatnonzero(usable)
    if len(pairs) == 0:
        return pairs
    graph = sparse.csr_array((np.ones(len(pairs)), (meter[pairs], node[pairs])))
    return pairs[match_rows(graph)[meter[pairs]] == node[pairs]]
