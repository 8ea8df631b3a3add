"""The estimator's own network, in which buses that closed switches join are one node with one angle."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Ints
from mpsgen.grid.network import Network


@dataclass(frozen=True, eq=False)
class Nodes:
    """A *line* is a branch between two nodes. Nodes and lines are the buses and branches of `fused`."""

    network: Network
    fused: Network
    """A node has the label of its first bus."""
    of_bus: Ints
    branch_of_line: Ints

    @classmethod
    def apart(cls, network: Network) -> "Nodes":
        """Each bus a node of its own."""
        return cls(network, network, np.arange(network.size), np.arange(len(network.ends)))

    @classmethod
    def of(cls, network: Network) -> "Nodes":
        """Fuse the ends of every branch without reactance."""
        if not (network.reactance == 0).any():
            return cls.apart(network)
        from scipy.sparse.csgraph import connected_components

        group = connected_components(_switch_graph(network), directed=False)[1]
        first_of_group = np.unique(group, return_index=True)[1]
        first, of_bus = np.unique(first_of_group[group], return_inverse=True)
        ends = of_bus[network.ends]
        lines = np.flatnonzero(ends[:, 0] != ends[:, 1])
        between = network.with_branches(lines)
        fused = replace(
            between,
            buses=tuple(network.labels(first)),
            zero_injection=np.bincount(of_bus, ~network.zero_injection) == 0,
            star_point=np.bincount(of_bus, ~network.star_point) == 0,
            ends=ends[lines],
            coordinates=None,
            bus_names=None,
            voltages=None,
        )
        return cls(network, fused, of_bus, lines)

    @cached_property
    def first_bus(self) -> Ints:
        """Per node."""
        return np.unique(self.of_bus, return_index=True)[1]

    @cached_property
    def sizes(self) -> Ints:
        """Per node: its number of buses."""
        return np.bincount(self.of_bus)

    @cached_property
    def line_of_branch(self) -> Ints:
        """Per branch: -1 for a switch, or for any other branch within one node."""
        lines = np.full(len(self.network.ends), -1)
        lines[self.branch_of_line] = np.arange(len(self.branch_of_line))
        return lines

    @cached_property
    def switch_tree(self) -> Ints:
        """Pairs of buses: closed switches that span each node."""
        if self.fused is self.network:
            return np.zeros((0, 2), dtype=np.int64)
        from scipy.sparse.csgraph import minimum_spanning_tree

        return np.column_stack(minimum_spanning_tree(_switch_graph(self.network)).nonzero()).astype(np.int64)

    @cached_property
    def _members(self) -> sparse.csr_array:
        return sparse.csr_array((np.ones(len(self.of_bus)), (self.of_bus, np.arange(len(self.of_bus)))))

    def buses(self, nodes: Ints) -> Ints:
        """The buses of these nodes, in order."""
        return np.sort(nodes if self.fused is self.network else self._members[nodes].indices.astype(np.int64))

    def holding(self, buses: Ints) -> Bools:
        """Per node: it holds one of these buses."""
        return np.bincount(self.of_bus[buses], minlength=self.fused.size) > 0


def _switch_graph(network: Network) -> sparse.csr_matrix:
    one, other = network.ends[network.reactance == 0].T
    return sparse.csr_matrix((np.ones(len(one)), (one, other)), shape=(network.size, network.size))
