"""The tap changers of pandapower's transformers."""

from cmath import rect
from math import nan, radians

from mpsgen.readers.arithmetic import product, total
from mpsgen.readers.formats.records import SourceRecord


class TapChangers:
    """Works out a transformer's values at the present position of its taps."""

    def __init__(self) -> None:
        self._steps: dict[tuple[float, float], SourceRecord] = {}
        """The rows of the characteristic table, by characteristic and position."""

    def add_step(self, record: SourceRecord) -> None:
        self._steps[record.number("id_characteristic", nan), record.number("step", nan)] = record

    def at_position(self, record: SourceRecord) -> SourceRecord:
        """The transformer with the values that its characteristic, if it has one, gives at its tap's position."""
        if not record.number("tap_dependency_table", 0):
            return record
        step = self._steps.get((record.number("id_characteristic_table", nan), record.number("tap_pos", nan)))
        values = {name: value for name, value in step.values.items() if name.startswith(("vk", "vo"))} if step else {}
        return SourceRecord(record.unit, record.place, {**record.values, **values})

    def factor(self, record: SourceRecord, side: str) -> float:
        """By how much the changers on one side raise its voltage."""
        factor = product(
            *(_factor(record, tap) if record.text(f"{tap}_side") == side else 1 for tap in ("tap", "tap2"))
        )
        return product(1, over=(factor,)) if record.number("tap_at_star_point", 0) else factor


def _factor(record: SourceRecord, tap: str) -> float:
    if tap == "tap" and record.number("tap_dependency_table", 0):
        return record.number("voltage_ratio", nan)
    if f"{tap}_changer_type" in record.values:
        changes_voltage = record.text(f"{tap}_changer_type") in ("Ratio", "Symmetrical")
    else:  # before version 3
        changes_voltage = not record.number(f"{tap}_phase_shifter", 0)
    neutral = record.number(f"{tap}_neutral", nan)
    steps = total(record.number(f"{tap}_pos", nan), -neutral)
    rise = product(steps, record.number(f"{tap}_step_percent", nan), over=(100,))
    angle = record.number(f"{tap}_step_degree", 0.0)
    if not changes_voltage or not 0 < abs(rise) < 1e300:
        return 1.0
    return abs(1 + rect(rise, radians(angle))) if 0 < abs(angle) <= 360 else total(1, rise)
