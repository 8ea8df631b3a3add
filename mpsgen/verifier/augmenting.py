"""Augmenting paths in a matching of meters to the nodes that they serve."""

from collections.abc import Mapping, Sequence
from math import inf

Options = Mapping[int, Sequence[int]]
"""Per node: the meters that could serve it."""


class TrialMatching:
    """Tries changes to a matching, and leaves the matching itself as it is."""

    def __init__(self, options: Options, serves: Mapping[int, int], lost: frozenset[int] = frozenset()) -> None:
        """`serves` has the node of each matched meter. The `lost` meters may serve none."""
        self._options, self._serves, self._lost = options, serves, lost
        self._changed: dict[int, int] = {}

    def add(self, start: int, most: float = inf) -> list[int]:
        """Find a meter for one more node, and return nothing.

        If there is none, return the nodes that vie for too few meters, or about the `most` nearest of them.
        """
        relieves: dict[int, int | None] = {start: None}
        wanted_by: dict[int, int] = {}
        queue = [start]
        for node in queue:
            for meter in self._options.get(node, ()):
                if meter in wanted_by or meter in self._lost:
                    continue
                wanted_by[meter] = node
                if (holder := self._changed.get(meter, self._serves.get(meter))) is None:
                    self._shift_along(meter, wanted_by, relieves)
                    return []
                relieves[holder] = meter
                queue.append(holder)
                if len(queue) > most:
                    return queue
        return queue

    def _shift_along(self, meter: int | None, wanted_by: dict[int, int], relieves: dict[int, int | None]) -> None:
        """Give each meter on the path to the node that wants it, beginning with the free one."""
        while meter is not None:
            self._changed[meter] = wanted_by[meter]
            meter = relieves[wanted_by[meter]]
