"""Make any choice hold by adding sensors one at a time, and then give up those that it can do without."""

import numpy as np

from mpsgen.base.arrays import Bools, Floats
from mpsgen.grid.devices import PMU
from mpsgen.search.clock import Clock
from mpsgen.search.rows.finder import Threat
from mpsgen.search.rows.pool import Row
from mpsgen.search.rows.stock import Stock


class Repair:
    """Every attack that it meets on the way goes into the pool."""

    def __init__(self, stock: Stock) -> None:
        self.ground, self.finder, self.weak, self.pool = stock.ground, stock.finder, stock.weak, stock.pool

    def mended(self, chosen: Bools, prices: Floats, clock: Clock) -> Bools | None:
        """None if the clock stops, or channel limits leave it no way on. `prices` say which sensors to prefer."""
        finder, price = self.finder, prices.tolist()
        finder.choose(chosen)
        while True:
            while finder.doubted:
                for check in sorted(finder.doubted):
                    while threat := finder.threat_to(check):
                        if clock.stopped or not self._answer(threat, price, clock, check):
                            return None
            chosen = np.array(finder.on)
            # Rows that came from the verifier may hold attacks that the finder cannot see.
            rows = self.pool.violated_by(chosen) or (self.weak.rows(chosen) if self.weak else [])
            if not rows:
                return chosen
            if clock.stopped or not all(self._meet(row, price) for row in rows):
                return None

    def pruned(self, chosen: Bools, prices: Floats, clock: Clock) -> Bools:
        """Of a choice that holds. The dearest go first. Leverage would take a factoring for each, so it is left out."""
        ground, finder, rows = self.ground, self.finder, self.pool.rows
        finder.choose(chosen)
        if self.weak is not None or next(finder.threats(), None):
            return chosen
        slack, rows_of = rows.matrix @ chosen - rows.least, rows.matrix.tocsc()
        candidates = np.flatnonzero(chosen & ~ground.always & (ground.sensors.cost > 0))
        for sensor in candidates[np.argsort(-prices[candidates], kind="stable")].tolist():
            if clock.stopped:
                break
            group = [sensor, *(channel for channel in ground.channels_of.get(sensor, ()) if finder.on[channel])]
            spans = [slice(*rows_of.indptr[one : one + 2]) for one in group]
            for span in spans:
                slack[rows_of.indices[span]] -= rows_of.data[span]
            needed = any((slack[rows_of.indices[span]] < 0).any() for span in spans)
            if not needed and (threat := finder.give_up(group)):
                self.pool.add([finder.row(threat)] if threat.real else [])
                needed = True
            for span in spans if needed else ():
                slack[rows_of.indices[span]] += rows_of.data[span]
        return np.array(finder.on)

    def _answer(self, threat: Threat, price: list[float], clock: Clock, check: int) -> bool:
        """Where a proof is only too long, a further sensor near its start is tried before the long proof itself."""
        row = self.finder.row(threat)
        if threat.real:
            return self._meet(row, price)
        if self._add_best(row, price):
            return True
        with self.finder.thorough(clock):
            found = self.finder.threat_to(check)
        return found is None or (found.real and self._meet(self.finder.row(found), price))

    def _meet(self, row: Row, price: list[float]) -> bool:
        """Add the best sensor of a row, unless it is met already. False if there is none to add."""
        self.pool.add([row])
        return sum(self.finder.on[sensor] for sensor in row.places) >= row.least or self._add_best(row, price)

    def _add_best(self, row: Row, price: list[float]) -> bool:
        ground, finder = self.ground, self.finder
        options = [needs for sensor in row.places if not finder.on[sensor] and (needs := self._needs(sensor))]

        def outlay_per_node(sensors: list[int]) -> float:
            nodes = [node for one in sensors if ground.kind[one] >= PMU for node in ground.touches[one]]
            helps = max(1, sum(map(self._wants_reading, nodes)))
            return sum(price[one] for one in sensors) / helps

        for sensor in min(options, key=outlay_per_node, default=()):
            finder.switch(sensor, True)
        return bool(options)

    def _wants_reading(self, node: int) -> bool:
        ground, finder = self.ground, self.finder
        if not ground.depth or ground.problem.requirement.is_partial:
            return node in finder.doubted
        return sum(finder.on[reader] for reader in ground.readers[node]) <= ground.depth

    def _needs(self, sensor: int) -> list[int]:
        """The sensor, with its PMU if it is a channel of one not yet chosen. Nothing if no channel is free."""
        ground, on = self.ground, self.finder.on
        if (pmu := ground.pmu_of.get(sensor)) is None:
            return [sensor]
        if sum(on[channel] for channel in ground.channels_of[pmu]) >= (ground.problem.requirement.pmu_channels or 0):
            return []
        return [sensor] if on[pmu] else [sensor, pmu]
