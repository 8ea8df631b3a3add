"""What a cost table or a plan says of substations: the rows that price them, and the column that names them."""

from math import inf, isnan

import numpy as np

from mpsgen.base.arrays import Floats
from mpsgen.base.limits import MAX_COST
from mpsgen.base.text import abridge, quote
from mpsgen.grid.network import Network
from mpsgen.readers.faults import Faults
from mpsgen.readers.labels import NotFound, name_key
from mpsgen.readers.sites import Place, SiteFinder


class SubstationRows:
    """Gathers the substations' prices from a table's rows, and the rows that name another substation than their own."""

    def __init__(self, network: Network, finder: SiteFinder, faults: Faults) -> None:
        self._network, self._finder, self._faults = network, finder, faults
        self._priced: dict[int, tuple[int, float]] = {}
        self._misnamed: list[str] = []

    def add_price(self, row: int, place: Place, cost: float, name: str) -> None:
        """Take a row of the kind substation, which may give its `name` in place of a bus. An empty cost is no price."""
        try:
            bus = self._finder.bus_of_substation(place if place.bus or place.from_bus else place._replace(bus=name))
        except NotFound as error:
            self._faults.add(row, str(error))
            return
        self.check_name(row, [bus], name)
        if isnan(cost) or cost == inf:  # What is no number has been reported.
            return
        substation = int(self._network.substations.of_bus[bus])
        first_row, first_cost = self._priced.setdefault(substation, (row, cost))
        if not 0 <= cost <= MAX_COST:
            self._faults.add(row, f"the cost {cost:g} is not from 0 to {MAX_COST:g}")
        elif first_cost != cost:
            own = quote(self._network.substations.names[substation])
            self._faults.add(row, f"prices the same substation as {self._faults.unit} {first_row}, {own}, differently")

    def check_name(self, row: int, buses: list[int], name: str) -> None:
        """Note a row whose column `substation` names none of these buses' own."""
        if name:
            substations = self._network.substations
            own = [substations.names[substations.of_bus[bus]] for bus in buses]
            if name not in own and name_key(name) not in map(name_key, own):
                self._misnamed.append(str(row))

    def prices(self) -> Floats | None:
        """Per substation, with NaN where no row gives one. None if no row does."""
        if not self._priced:
            return None
        prices = np.full(len(self._network.substations), np.nan)
        prices[list(self._priced)] = [cost + 0.0 for _, cost in self._priced.values()]
        return prices

    def notes(self) -> list[str]:
        if not self._misnamed:
            return []
        return [
            f"the column substation does not group buses, and differs from the grouping in use in {self._faults.unit} "
            f"{abridge(self._misnamed)}. To group them your way, give a table bus,substation with --substations"
        ]
