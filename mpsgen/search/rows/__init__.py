"""The search over attack rows: it finds the rows, a bound from their relaxation, and plans that hold.

A solver then works on a file with those rows, and its solutions come back here to yield more rows and better plans.
docs/requirements.md has the mathematics.
"""

import time
from collections.abc import Callable, Iterable
from math import inf

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mpsgen.base.arrays import Bools, Floats
from mpsgen.grid.problem import Problem
from mpsgen.results.claims import Claim
from mpsgen.search.clock import Clock
from mpsgen.search.rows.budget import spend
from mpsgen.search.rows.linear import Linear
from mpsgen.search.rows.pool import Row
from mpsgen.search.rows.repair import Repair
from mpsgen.search.rows.stock import Stock
from mpsgen.search.rows.windows import Windows

_FIRST_PRUNING, _LAST_MENDING = 20.0, 2.0
"""Seconds."""

_TURNS, _TURNS_FOR_LEVERAGE = 4, 15
"""Of solving windows around the rows that a choice violates, before the rest is mended greedily."""


class RowSearch:
    """`best` is a choice that holds as far as this search can tell, and `value` its objective."""

    def __init__(self, problem: Problem, clock: Clock, tell: Callable[[], None] = lambda: None) -> None:
        self.problem, self.clock, self._tell = problem, clock, tell
        self._stock = stock = Stock(problem)
        self.ground, self.pool, self._cost, self._count = stock.ground, stock.pool, stock.cost, len(problem.sensors)
        self._repair = Repair(stock)
        self._windows, self._rng = Windows(stock.ground, clock), np.random.default_rng(0)
        self._prices = problem.sensors.cost
        """What sensors are worth to a repair: less where the relaxation takes them."""
        self._window = 25
        self.best: Bools | None = None
        self.value = inf
        self.bound: float | None = None
        """From the linear relaxation."""

    @property
    def _mending_clock(self) -> Clock:
        """Until there is a plan, mending is not cut short. Later it may overrun a little, to save a better plan."""
        return Clock() if self.best is None else Clock(time.monotonic() + max(self.clock.left, _LAST_MENDING))

    def begin(self, chosen: Bools | None = None) -> None:
        """Find a first plan, from this choice or from nothing. Only its pruning is cut short."""
        if self.ground.has_budget:
            self._keep(self._with_exposure(spend(self.ground)))
        else:
            with self.clock.allowing(min(0.2 * self.clock.left, _FIRST_PRUNING)):
                self._merge(self.ground.always if chosen is None else chosen | self.ground.always)

    def relax(self) -> list[Claim]:
        """Add rows until the linear relaxation violates none that can be found. It then gives a bound and a plan."""
        linear = Linear(self._stock, self.clock)
        with self.clock.allowing(0.45 * self.clock.left):
            linear.tighten(self._prove)
        if linear.levels is not None and not self.ground.has_budget:
            self._prices = self.problem.sensors.cost * (1.05 - linear.levels.clip(0, 1))
            with self.clock.allowing(0.6 * self.clock.left):
                linear.dive()
            self._merge(self._rounded(linear.levels))
        return [] if self.bound is None else [Claim(self.bound, method="rows")]

    def _prove(self, bound: float) -> None:
        self.bound = bound
        self._tell()

    def consider(self, choice: Bools, *, settle: float = inf) -> bool:
        """Take a solver's solution. Returns whether it holds; if not, the pool now has rows that it violates.

        For up to `settle` seconds it is mended by windows, which is slower than greedily and often costs nothing.
        """
        choice = choice.copy()
        choice[: self._count] |= self.ground.always
        if self.ground.has_budget:
            true = self._with_exposure(choice[: self._count], claimed=choice[self._count :])
            self._keep(true)
            return bool(self._cost @ true <= self._cost @ choice)
        if (rows := self._stock.faults(choice, self.clock)) == []:
            self._keep(choice)
            return True
        with self.clock.allowing(min(self.clock.left / 3, settle)):
            choice = self._settled(choice, rows)
        self._merge(choice)
        return False

    def improve(self, enough: Callable[[], bool]) -> None:
        """Until the clock stops: swap single sensors, and once that gains little, allow more or solve windows."""
        while self.best is not None and not self.clock.stopped and not enough():
            before = self.value
            with self.clock.allowing(0.9 * self.clock.left):
                swapped = self._repair.swapped(self.best, self.clock)
            self._cross(swapped)
            if self.value < (1 - 5e-4) * before or self._stock.finder.lengthen_proofs():
                continue
            self._sweep(self.best.copy())
            if self.value >= before:
                if self._window >= self.ground.network.size:
                    return
                self._window = self._window * 5 // 4

    def _sweep(self, chosen: Bools) -> None:
        """Cover the network with windows that overlap."""
        program, waiting = self._stock.program(), np.ones(self.ground.network.size, dtype=bool)
        with self.clock.allowing(self.clock.left / 3):
            for centre in self._rng.permutation(len(waiting)).tolist():
                if waiting[centre] and not self.clock.stopped:
                    ball = self.ground.ball([centre], self._window)
                    waiting[ball[: len(ball) * 2 // 3 + 1]] = False
                    self._windows.rechoose(program, chosen, ball, from_here=True)
        self.consider(chosen)

    def rule_out(self, choice: Bools, attack: Floats, *, weak: bool = False, exposed: Iterable[int] = ()) -> None:
        """Learn from the verifier that a choice misses an attack, which under a budget leaves some nodes `exposed`.

        Any better choice has a further sensor that touches the attack.
        """
        chosen = choice[: self._count]
        touching = np.flatnonzero((self.problem.sensors.touches @ (attack != 0) > 0) & ~chosen).tolist()
        sharper = self._stock.weak.row(chosen, attack) if weak and self._stock.weak else None
        rows = [Row.of([*touching, self._count + node]) for node in exposed] or [sharper or Row.of(touching)]
        self.pool.add(rows)
        if self.best is not None and (self.pool.rows.matrix @ self.best < self.pool.rows.least).any():
            refuted, self.best, self.value = self.best, None, inf
            if self.ground.has_budget:
                self._keep(self._with_exposure(refuted[: self._count]))
            else:
                self._merge(refuted)

    def _rounded(self, levels: Floats) -> Bools:
        """With no channel of a PMU that is not chosen, and no PMU with too many."""
        chosen = levels > 0.5
        for pmu, channels in self.ground.channels_of.items():
            ranked = sorted(channels, key=lambda channel: -levels[channel])
            chosen[ranked[self.problem.requirement.pmu_channels if chosen[pmu] else 0 :]] = False
        return chosen

    def _settled(self, chosen: Bools, rows: list[Row] | None) -> Bools:
        """Choose again around each row that is violated, and around those that this brings to light."""
        for _ in range(_TURNS if self.ground.failures.count else _TURNS_FOR_LEVERAGE):
            if not rows or self.clock.stopped:
                break
            program = self._stock.program()
            for row in rows:
                if chosen[list(row.places)].sum() < row.least and not self.clock.stopped:
                    centres = {self.ground.node_of[sensor] for sensor in row.places}
                    ball = self.ground.ball(centres, max(self._window, len(centres) + 10))
                    self._windows.rechoose(program, chosen, ball, from_here=False)
            rows = self._stock.faults(chosen, self.clock)
        return chosen

    def _merge(self, chosen: Bools) -> None:
        """Mend and prune a choice, and keep the better parts of it and of the best one."""
        if (mended := self._repair.mended(chosen, self._prices, self._mending_clock)) is not None:
            pruned, former = self._repair.pruned(mended, self._prices, self.clock), self.best
            self._keep(pruned)
            if former is not None:
                self._cross(former if self.best is not former else pruned)

    def _cross(self, other: Bools) -> None:
        """Take over each group of differences that makes the best choice no dearer, less those that open an attack."""
        best = self.best
        if best is None or len(differing := np.flatnonzero(other != best)) == 0:
            return
        group = self._groups(differing)
        taken = np.bincount(group, self._cost[differing] * np.where(other[differing], 1, -1)) <= 0
        while taken.any():
            mixed = best.copy()
            mixed[differing[taken[group]]] ^= True
            if (rows := self._stock.faults(mixed, self.clock)) == []:
                self._keep(mixed)
                return
            struck = np.isin(differing, [sensor for row in rows or () for sensor in row.places])
            if not taken[group[struck]].any():
                return
            taken[group[struck]] = False

    def _groups(self, sensors: np.ndarray) -> np.ndarray:
        """Per sensor: a number shared by those that touch a common node, or belong to one PMU."""
        unit = sparse.csr_array((np.ones(len(sensors)), (self.problem.sensors.unit[sensors], np.arange(len(sensors)))))
        touches = self.problem.sensors.touches[sensors].T
        links = sparse.vstack([touches, unit], format="csr")
        return connected_components(links.T @ links, directed=False)[1]

    def _with_exposure(self, chosen: Bools, claimed: Bools | None = None) -> Bools:
        """A choice under a budget, with the nodes that it exposes. Those not `claimed` as exposed get a row."""
        finder = self._stock.finder
        finder.choose(chosen)
        exposed = np.zeros(self.ground.network.size, dtype=bool)
        with finder.thorough(Clock()):
            threats = list(finder.threats())
        for threat in threats:
            exposed[list(threat.attack)] = True
            if denied := [] if claimed is None else [node for node in threat.attack if not claimed[node]]:
                seeing = finder.row(threat).places
                self.pool.add(Row.of([*seeing, self._count + node]) for node in denied)
        rows = self.pool.rows
        short = rows.matrix[rows.matrix @ np.append(chosen, exposed) < rows.least]
        exposed[short.indices[short.indices >= self._count] - self._count] = True
        return np.append(chosen, exposed)

    def _keep(self, choice: Bools) -> None:
        """An equal one is taken too, to move along plateaus."""
        if (value := float(self._cost @ choice) + self.problem.wiring.sunk_cost) <= self.value:
            self.best, self.value = choice.copy(), value
            self._tell()
