"""The tap changers of CGMES, by ENTSO-E's "Phase Shift Transformers Modelling"."""

from cmath import phase, rect
from math import atan, isnan, nan, radians, sin, tan

from mpsgen.readers.arithmetic import product, total
from mpsgen.readers.formats.cgmes_files import CimModel, CimObject


def tap_effect(model: CimModel, changer: CimObject, ohms: float) -> tuple[float, float]:
    """The factors by which a changer multiplies its winding's voltage, and a reactance of `ohms`."""
    solved = (step.number("position", nan) for step in model.referrers(changer, "TapChanger"))
    position = changer.number("step", next(solved, changer.number("normalStep", nan)))
    for table in ("RatioTapChangerTable", "PhaseTapChangerTable"):
        for point in model.referrers(model.follow(changer, table), table):
            if point.kind.endswith("Point") and point.number("step", nan) == position:
                return point.number("ratio", 1.0), product(total(100, point.number("x", 0.0)), over=(100,))
    steps = position - changer.number("neutralStep", nan)
    if changer.kind == "RatioTapChanger":
        return total(1, product(steps, changer.number("stepVoltageIncrement", 0.0), over=(100,))), 1.0
    try:
        return _phase_effect(changer, steps, ohms)
    except (ArithmeticError, ValueError):
        return nan, nan


def _phase_effect(changer: CimObject, steps: float, ohms: float) -> tuple[float, float]:
    """A phase changer's two factors. Reactance grows from its least at neutral to its most at the widest angle."""
    neutral = changer.number("neutralStep", nan)
    extremes = [changer.number(limit, nan) - neutral for limit in ("lowStep", "highStep")]
    angle, widest = _angle(changer, steps), max(_angle(changer, extreme) for extreme in extremes)
    asymmetrical = changer.kind == "PhaseTapChangerAsymmetrical"
    voltage = abs(_boosted(changer, steps)) if asymmetrical else 1.0
    least, most = changer.number("xMin", 0.0) or ohms, changer.number("xMax", nan)
    if isnan(most) or not 0 < least <= most or not widest or not ohms:
        return voltage, 1.0
    if asymmetrical:
        winding = tan(radians(changer.number("windingConnectionAngle", nan)))
        share = tan(angle) / tan(widest) * (winding - tan(widest)) / (winding - tan(angle))
    else:
        share = sin(angle / 2) / sin(widest / 2)
    return voltage, (least + (most - least) * share**2) / ohms


def _boosted(changer: CimObject, steps: float) -> complex:
    rise = steps * changer.number("voltageStepIncrement", nan) / 100
    return 1 + rect(rise, radians(changer.number("windingConnectionAngle", nan)))


def _angle(changer: CimObject, steps: float) -> float:
    if changer.kind == "PhaseTapChangerAsymmetrical":
        return phase(_boosted(changer, steps))
    if degrees := changer.number("stepPhaseShiftIncrement", 0.0):
        return radians(steps * degrees)
    return 2 * atan(steps * changer.number("voltageStepIncrement", 0.0) / 200)
