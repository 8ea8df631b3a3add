"""Make any choice hold by adding sensors one at a time, and then give up those that it can do without."""

import numpy as np

from mpsgen.base.arrays import Bools, Floats
from mpsgen.grid.devices import PMU
from mpsgen.search.clock import Clock
from mpsgen.search.rows.finder import Threat
from mpsgen.search.rows.pool import Row, Slack
from mpsgen.search.rows.stock import Stock

_ATTEMPTS = 4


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
        ground, finder = self.ground, self.finder
        finder.choose(chosen)
        if self.weak is not None or next(finder.threats(), None):
            return chosen
        slack = Slack(self.pool, finder.on)
        candidates = np.flatnonzero(chosen & ~ground.always & (ground.sensors.cost > 0))
        for sensor in candidates[np.argsort(-prices[candidates], kind="stable")].tolist():
            if clock.stopped:
                break
            self._give_up(sensor, slack)
        return np.array(finder.on)

    def swapped(self, chosen: Bools, clock: Clock) -> Bools:
        """Replace sensors by cheaper ones, one at a time. An attempt that fails yields a row that narrows the next.

        Leverage is held only by the rows so far, so the result has to be checked.
        """
        ground, finder, cost = self.ground, self.finder, self.ground.sensors.cost.tolist()
        finder.choose(chosen)
        if len(ground.pmu_of) or next(finder.threats(), None):
            return chosen
        slack, candidates = Slack(self.pool, finder.on), np.flatnonzero(chosen & ~ground.always)
        for sensor in sorted(candidates.tolist(), key=lambda one: -cost[one]):
            for _ in range(_ATTEMPTS):
                rows, options = len(self.pool), slack.stand_ins(sensor)
                other = min(options or (), key=cost.__getitem__, default=sensor)
                if clock.stopped or (options is not None and cost[other] >= cost[sensor]):
                    break
                done = self._give_up(sensor, slack) if options is None else self._swap(sensor, other, slack)
                if done or len(self.pool) == rows:
                    break
        return np.array(finder.on)

    def _swap(self, sensor: int, other: int, slack: Slack) -> bool:
        self.finder.switch(other, True)
        slack.shift(other, 1)
        if self._give_up(sensor, slack):
            return True
        self.finder.switch(other, False)
        slack.shift(other, -1)
        return False

    def _give_up(self, sensor: int, slack: Slack) -> bool:
        """With its channels, if neither the rows so far nor the finder object."""
        finder = self.finder
        group = [sensor, *(channel for channel in self.ground.channels_of.get(sensor, ()) if finder.on[channel])]
        if not slack.can_spare(group):
            return False
        if threat := finder.give_up(group):
            slack.add([finder.row(threat)] if threat.real else [])
            return False
        for one in group:
            slack.shift(one, -1)
        return True

    def _answer(self, threat: Threat, price: list[float], clock: Clock, check: int) -> bool:
        """Where a proof is only too long, a further sensor that would end it is tried before the long proof itself."""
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
        return sum(finder.on[sensor] for sensor in (*ground.readers[node], *ground.meters[node])) <= ground.depth

    def _needs(self, sensor: int) -> list[int]:
        """The sensor, with its PMU if it is a channel of one not yet chosen. Nothing if no channel is free."""
        ground, on = self.ground, self.finder.on
        if (pmu := ground.pmu_of.get(sensor)) is None:
            return [sensor]
        if sum(on[channel] for channel in ground.channels_of[pmu]) >= (ground.problem.requirement.pmu_channels or 0):
            return []
        return [sensor] if on[pmu] else [sensor, pmu]
