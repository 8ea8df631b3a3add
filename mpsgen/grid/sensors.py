"""What each device reads. No other module knows that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Floats, Ints, entries
from mpsgen.grid.devices import FLOW, PMU
from mpsgen.grid.network import Network

CHANNEL = PMU + 1
"""One current input of a PMU whose inputs are still to be chosen. It reads one neighbour, and costs nothing."""

SUBSTATION = CHANNEL + 1
"""A substation that has a price. It reads nothing, and every sensor that stands in it needs it."""

NO_DEVICE = -2
"""The unit of a substation."""

IDLE = -1
"""The unit of a device that tells the estimator nothing."""


@dataclass(frozen=True, eq=False)
class Sensors:
    """Devices as the estimator sees them, a column for each attribute.

    The injections at all buses of a node are one sensor. A PMU with more neighbours than channels is one sensor for
    its own node, and one of the kind CHANNEL for each neighbour. A flow meter whose end is still to be chosen is
    a sensor at each end, and those are *twins*.
    """

    network: Network
    """Of nodes and lines."""
    reference: Ints
    """Nodes whose angle is known."""
    kind: Ints
    site: Ints
    """A line for a flow meter, otherwise a node. A channel has its PMU's."""
    touches: sparse.csr_array
    """Per sensor: the nodes whose angle it reads or, for a meter, those that its reading depends on."""
    cost: Floats
    required: Bools
    zero: Bools
    """A zero injection, which cannot be lost."""
    unit: Ints
    """The position of its first device. Sensors of one unit are lost together."""
    index: Ints
    """Its position before any sensor was left out."""
    substation: Ints
    """Where it stands; -1 if nowhere, or if that is unknown or of no account."""
    twin: Ints
    """The index of its twin, or -1."""

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, which: Ints | Bools) -> "Sensors":
        columns = ("kind", "site", "touches", "cost", "required", "zero", "unit", "index", "substation", "twin")
        return replace(self, **{name: getattr(self, name)[which] for name in columns})

    def where(self, kind: int) -> Ints:
        return np.flatnonzero(self.kind == kind)

    @cached_property
    def is_meter(self) -> Bools:
        return self.kind < PMU

    def meters_touching(self, nodes: Bools) -> Bools:
        """Per sensor: it is a meter whose reading depends on one of these nodes."""
        return self.is_meter & (self.touches @ nodes > 0)

    @cached_property
    def readings(self) -> tuple[Ints, Ints]:
        """Every direct reading of an angle: the sensor and the node."""
        sensor, node = entries(self.touches)
        direct = ~self.is_meter[sensor]
        return sensor[direct], node[direct]

    @cached_property
    def is_reference(self) -> Bools:
        """Per node."""
        return np.bincount(self.reference, minlength=self.network.size) > 0

    def unread(self, chosen: Bools | None = None) -> Bools:
        """Per node: it is no reference, and no sensor, or no chosen one, reads its angle."""
        sensor, node = self.readings
        read = node if chosen is None else node[chosen[sensor]]
        return ~self.is_reference & (np.bincount(read, minlength=self.network.size) == 0)

    @cached_property
    def pmu_of_channel(self) -> Ints:
        """For each of `where(CHANNEL)`: the position of its PMU."""
        pmus = self.where(PMU)
        order = np.argsort(self.unit[pmus])
        return pmus[order[np.searchsorted(self.unit[pmus], self.unit[self.kind == CHANNEL], sorter=order)]]

    @cached_property
    def needs(self) -> Ints:
        """Per sensor: the one without which it cannot be chosen, or -1. That is its PMU, or else its substation."""
        priced = self.where(SUBSTATION)
        of_substation = np.full(self.substation.max(initial=-1) + 2, -1)
        of_substation[self.substation[priced]] = priced
        needs = np.where(self.kind == SUBSTATION, -1, of_substation[self.substation])
        needs[self.kind == CHANNEL] = self.pmu_of_channel
        return needs

    def with_substations(self, chosen: Bools) -> Bools:
        """The choice with just the substations that it needs, or that are required."""
        is_substation, needed = self.kind == SUBSTATION, self.needs[chosen]
        return np.where(is_substation, self.required | np.isin(np.arange(len(self)), needed), chosen)

    def after(self, lost_units: Ints | Sequence[int], opened_lines: Ints | Sequence[int]) -> "Sensors":
        """What is left when these units are lost and these lines are out.

        An outage takes the line's flow meter with it. A PMU still reads a neighbour while any circuit to it is in.
        """
        left = self[~np.isin(self.unit, lost_units) & ~((self.kind == FLOW) & np.isin(self.site, opened_lines))]
        if len(opened_lines) == 0:
            return left
        closed = ~np.isin(np.arange(len(self.network.ends)), opened_lines)
        network = self.network.with_branches(np.flatnonzero(closed))
        site = left.site.copy()
        site[left.kind == FLOW] = (np.cumsum(closed) - 1)[site[left.kind == FLOW]]
        touches = left.touches.multiply(reach(network, left.kind, site)).tocsr().sorted_indices()
        touches.eliminate_zeros()
        return replace(left, network=network, site=site, touches=touches)


def reach(network: Network, kind: Ints, site: Ints) -> sparse.csr_array:
    """Per sensor: the two ends of its line, or its node and all neighbours."""
    return network.supports[site + np.where(kind == FLOW, network.size, 0)]
