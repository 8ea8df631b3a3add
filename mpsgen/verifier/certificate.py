"""Check a spanning tree against the paper's Proposition 1, trusting nothing of how it was found."""

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Ints
from mpsgen.grid.devices import FLOW, INJECTION
from mpsgen.grid.sensors import Sensors
from mpsgen.verifier.forest import BY_REFERENCE


def is_certificate(plan: Sensors, tree: Ints, spanned: Ints) -> bool:
    """Whether the rows (bus, bus or root, device) span these buses and the root with edges that the plan enables."""
    from scipy.sparse.csgraph import connected_components

    network, root = plan.network, plan.network.size
    if len(tree) != len(spanned) or (tree < [0, 0, BY_REFERENCE]).any() or (tree >= [root, root + 1, len(plan)]).any():
        return False
    bus, other, device = tree.T
    kind, site = np.append(plan.kind, BY_REFERENCE)[device], np.append(plan.site, 0)[device]

    def pair(one: Ints, two: Ints) -> Ints:
        return np.minimum(one, two) * (root + 1) + np.maximum(one, two)

    lines, (readers, read) = pair(*network.ends.T), plan.readings
    by_flow, by_injection = kind == FLOW, kind == INJECTION
    enabled = (kind == BY_REFERENCE) & (other == root) & np.isin(bus, plan.reference)
    enabled |= (other == root) & np.isin(device * root + bus, readers * root + read)
    enabled |= by_injection & (bus == site) & np.isin(pair(bus, other), lines)
    enabled[by_flow] = pair(bus, other)[by_flow] == lines[site[by_flow]]
    each_injection_once = np.bincount(bus[by_injection]).max(initial=0) <= 1
    graph = sparse.csr_array((np.ones(len(tree)), (bus, other)), shape=(root + 1, root + 1))
    part = connected_components(graph, directed=False)[1]
    return bool(enabled.all() and each_injection_once and (part[spanned] == part[root]).all())
