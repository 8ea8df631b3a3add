"""Arithmetic on a file's numbers as they were written, rounded once.

Whether a plan is singular turns on reactances being equal, and in floating point 3 km at 0.1 is not 1 km at 0.3.
"""

from decimal import Context, Decimal
from functools import reduce
from math import nan, sqrt

_CONTEXT = Context(prec=60, traps=[])
_ROUNDING = 1e-14
"""The share of a value that converting it to another base may have lost."""


def _written(number: float) -> Decimal:
    return Decimal(repr(float(number)))


def product(*factors: float, over: tuple[float, ...] = ()) -> float:
    """The factors' product, divided by each of `over`. A divisor of zero gives NaN: an unknown reactance, no fault."""
    if 0 in over:
        return nan
    numerator = reduce(_CONTEXT.multiply, map(_written, factors))
    return float(reduce(_CONTEXT.divide, map(_written, over), numerator))


def total(*terms: float) -> float:
    return float(reduce(_CONTEXT.add, map(_written, terms)))


def reactive_part(impedance: float, resistance: float) -> float:
    """The reactance of an impedance with this size and resistance. NaN if the resistance is the larger."""
    if not resistance:
        return impedance
    square = product(total(impedance, resistance), total(impedance, -resistance))
    return sqrt(square) * (-1 if impedance < 0 else 1) if square >= 0 else nan


def star_arms(between: list[float]) -> list[float]:
    """The reactance of each of three windings, from those between windings 1-2, 2-3 and 3-1."""
    arms = [total(between[k], between[k - 1], -between[k - 2]) / 2 for k in range(3)]
    return [0.0 if abs(arm) < _ROUNDING * abs(between[k]) else arm for k, arm in enumerate(arms)]


def turns_ratio(fixed_tap: float, moving_tap: float, rated_voltage: float, bus_voltage: float) -> float:
    """A winding's ratio in PSLF or PowerWorld, per unit of its bus's voltage. A value of 0 is one not given."""
    turns = total(fixed_tap or 1, moving_tap or 1, -1)
    return product(turns, rated_voltage, over=(bus_voltage,)) if rated_voltage and bus_voltage > 0 else turns
