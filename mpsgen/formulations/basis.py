"""The greedy rule: the cheapest independent meters, by the (1,1) pebble game on their supports."""

from itertools import pairwise

import numpy as np
from scipy import sparse

from mpsgen.base.arrays import Bools, Ints
from mpsgen.grid.sensors import Sensors


def cheapest_basis(sensors: Sensors, unread: Bools | None = None) -> Ints:
    """Keep each meter that is independent of those kept: required ones first, then by cost, then by position.

    With `unread`, independence is judged given the angles of all other buses.
    """
    meters = np.flatnonzero(sensors.is_meter)
    meters = meters[np.lexsort((sensors.cost[meters], ~sensors.required[meters]))]
    return np.sort(meters[independent_rows(sensors.touches[meters], sensors.site[meters], unread)])


def independent_rows(support: sparse.csr_array, sites: Ints, unread: Bools | None = None) -> Ints:
    """The rows that are independent of the rows before them. The buses outside `unread` count as one.

    `sites` has the bus of each injection, and is only a hint.
    """
    group, rows = np.arange(support.shape[1]), np.arange(support.shape[0])
    if unread is not None:
        group[~unread] = unread.argmin()
        rows = rows[support @ unread > 0]
        support = support[rows]
    game = _PebbleGame(group.tolist())
    starts, buses = support.indptr.tolist(), support.indices.tolist()
    spans = zip(pairwise(starts), sites[rows].tolist(), strict=True)
    return rows[np.array([game.keep(buses[first:end], site) for (first, end), site in spans], dtype=bool)]


def complete(sensors: Sensors, chosen: Bools) -> Bools:
    """The chosen PMUs, the required devices, and the cheapest meters that protect all that can be with them."""
    plan = (chosen & ~sensors.is_meter) | sensors.required
    plan[cheapest_basis(sensors, sensors.unread(plan))] = True
    return plan


class _PebbleGame:
    """Each group of buses has one pebble, and each kept meter uses up the pebble of one group in its support.

    A meter is kept if two pebbles can be brought to its support. A set of groups with a single spare pebble is tight:
    no further meter within it can be kept, so it becomes one group and is never searched again.
    """

    def __init__(self, group: list[int]) -> None:
        self.group = group
        self.owned: list[list[int] | None] = [None] * len(group)
        """Per group: the support of the meter that has its pebble."""

    def keep(self, support: list[int], centre: int) -> bool:
        group, owned = self.group, self.owned
        members = set()
        for bus in support:
            while group[bus] != bus:
                group[bus] = bus = group[group[bus]]
            members.add(bus)
        if len(members) < 2:
            return False
        spare = [member for member in members if owned[member] is None]
        while len(spare) < 2:
            previous = dict.fromkeys(members, -1)
            found = self._find_pebble(previous)
            if found is None:
                for member in previous:
                    group[member], owned[member] = spare[0], None
                return False
            if spare and len(members) > 2:  # The second pebble only has to be within reach.
                break
            while previous[found] >= 0:
                owned[found], found = owned[previous[found]], previous[found]
            owned[found] = None
            spare.append(found)
        if len(members) == 2:
            group[spare[1]] = spare[0]
        else:  # A bus that owns its own injection leaves the spare pebbles spread out, and later searches short.
            owned[centre if centre in spare else spare[0]] = list(members)
        return True

    def _find_pebble(self, previous: dict[int, int]) -> int | None:
        """The nearest spare pebble outside the given groups, with the path to it left in `previous`."""
        group, owned = self.group, self.owned
        frontier = list(previous)
        for member in frontier:
            support = owned[member] or []
            # Scanning from the end, and dropping repeats on the way, keeps a hub's long support cheap.
            seen_here = set()
            for place in range(len(support) - 1, -1, -1):
                bus = support[place]
                while group[bus] != bus:
                    group[bus] = bus = group[group[bus]]
                if bus in seen_here:
                    support[place] = support[-1]
                    support.pop()
                    continue
                seen_here.add(bus)
                if bus not in previous:
                    previous[bus] = member
                    if owned[bus] is None:
                        return bus
                    frontier.append(bus)
        return None
