"""What a choice costs: its devices and substations, and under a budget the weight that it leaves exposed."""

from dataclasses import dataclass
from functools import cached_property
from math import floor

import numpy as np

from mpsgen.base.arrays import Floats
from mpsgen.base.numbers import common_step, decimal_sum
from mpsgen.grid.devices import Devices
from mpsgen.grid.sensors import SUBSTATION
from mpsgen.grid.wiring import Wiring


@dataclass(frozen=True, eq=False)
class Objective:
    """What every model of a problem minimises.

    A *choice* is a mask over the sensors. Under a budget it goes on with a mask over the nodes that it leaves exposed.
    """

    wiring: Wiring
    budget: float | None
    weights: Floats
    """Per bus: what protecting it is worth under a budget."""

    @cached_property
    def cost(self) -> Floats:
        """Per entry of a choice."""
        return np.append(self.wiring.sensors.cost, self.exposure_cost)

    @cached_property
    def node_weights(self) -> Floats:
        """Per node: the weights of its buses together."""
        return np.bincount(self.wiring.nodes.of_bus, self.weights).astype(np.float64)

    @cached_property
    def exposure_cost(self) -> Floats:
        """Per node under a budget, and otherwise empty."""
        return np.zeros(0) if self.budget is None else self.exposure_price * self.node_weights

    @cached_property
    def sunk_cost(self) -> float:
        """The cost of the required devices that no required sensor accounts for."""
        sensors, devices = self.wiring.sensors, self.wiring.devices
        carried = np.isin(self.wiring.unit_of_device, sensors.unit[sensors.required])
        return devices[devices.required & ~carried].total_cost() or 0.0

    @property
    def budget_for_sensors(self) -> float:
        """What the budget leaves for a choice, once the sunk cost is paid."""
        return (self.budget or 0) - self.sunk_cost

    @property
    def unavoidable_cost(self) -> float:
        """What the required devices cost."""
        return float(self.wiring.sensors.cost @ self.wiring.sensors.required) + self.sunk_cost

    @cached_property
    def step(self) -> float:
        """It divides the value of every choice, or is 0."""
        return self._cost_step if self.budget is None or common_step(self.weights) else 0.0

    @cached_property
    def exposure_price(self) -> float:
        """The price on each unit of exposed weight.

        One step of weight outweighs any difference in cost, so the most weight comes first, and then least cost.
        """
        if self.budget is None:
            return 0.0
        cost_step = self._cost_step or self._most_spent or 1.0
        weight_step = common_step(self.weights) or 1e-6 * float(self.weights.max()) or 1.0
        return cost_step * (floor(self._most_spent / cost_step + 1e-9) + 1) / weight_step

    def cost_of(self, plan: Devices) -> float | None:
        """What a plan's devices cost, and the substations where they stand; None if a device has no cost."""
        prices = self.wiring.substation_prices
        if prices is None or np.isnan(plan.cost).any():
            return plan.total_cost()
        occupied = np.unique(plan.substations(self.wiring.nodes.network))
        return decimal_sum(np.append(plan.cost, prices[occupied[occupied >= 0]]))

    def value(self, cost: float, protected_weight: float | None) -> float:
        """The value of a plan with this cost, which under a budget protects this weight."""
        exposed = 0.0 if protected_weight is None else float(self.weights.sum()) - protected_weight
        return cost + self.exposure_price * exposed

    def most_weight(self, bound: float) -> float:
        """The weight that a plan can protect at best, if no plan has a value below this bound."""
        most = float(self.weights.sum()) - max(0.0, bound - self._most_spent) / self.exposure_price
        step = common_step(self.weights)
        return float(f"{step * floor(most / step + 1e-9):.15g}") if step else most

    @cached_property
    def _prices(self) -> Floats:
        """Of all that can be bought."""
        return np.append(self.wiring.devices.cost, self.wiring.sensors.cost[self.wiring.sensors.kind == SUBSTATION])

    @cached_property
    def _cost_step(self) -> float:
        return common_step(self._prices)

    @cached_property
    def _most_spent(self) -> float:
        everything = decimal_sum(np.nan_to_num(self._prices))
        return everything if self.budget is None else min(self.budget, everything)
