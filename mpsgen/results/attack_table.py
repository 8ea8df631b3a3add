"""A result's attack as a table in MW and degrees, to try on a state estimator."""

from collections.abc import Sequence

from mpsgen.results.findings import Attack
from mpsgen.results.result import Result

HEADER = ("kind", "bus", "to_bus", "circuit", "change", "unit", "positive_means", "contingency")

POSITIVE_MEANS = {
    "angle": "the angle is further ahead",
    "injection": "more power enters the network at bus",
    "flow": "more power flows from bus to to_bus",
}
"""The sign convention, by the kind of reading."""


def principal_attack(result: Result) -> Attack | None:
    """The attack that no protected reading shows or, if there is none, the one with the worst false flow."""
    return result.attack or (result.false_flow.attack if result.false_flow else None)


def attack_rows(attack: Attack) -> list[Sequence[object]]:
    """What to add to each unprotected meter's reading, and then how far that shifts each estimated angle."""
    readings = [(meter.kind, meter.bus, meter.to_bus, meter.circuit, mw, "MW") for meter, mw in attack.readings_mw]
    shifts = [("angle", bus, None, None, shift, "degrees") for bus, shift in attack.angle_shifts_degrees.items()]
    return [(*row, POSITIVE_MEANS[row[0]], attack.contingency) for row in (*readings, *shifts)]
