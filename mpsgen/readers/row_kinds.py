"""The words that a table's column `kind` may hold, as `word` gives them."""

from mpsgen.grid.devices import FLOW, INJECTION, PMU

DEVICE_WORDS = {
    name + ending: kind
    for kind, names in (
        (INJECTION, "injection inj businjection powerinjection"),
        (FLOW, "flow line branch lineflow branchflow powerflow"),
        (PMU, "pmu phasor synchrophasor phasormeasurementunit"),
    )
    for name in names.split()
    for ending in ("", "s", "meter", "measurement")
}
SUBSTATION_WORDS = ("substation", "substations", "station")
