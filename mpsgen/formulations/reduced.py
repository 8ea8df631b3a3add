"""The reduced model: domination over a fixed set of independent meters. docs/formulations.md has the proof."""

from mpsgen.base.arrays import Bools, Floats, Ints, Names, entries
from mpsgen.base.matching import matched_services
from mpsgen.formulations.basis import cheapest_basis, complete
from mpsgen.formulations.encoding import AttackRows, Encoding, Frame, cover_rows
from mpsgen.formulations.names import join
from mpsgen.grid.problem import Problem
from mpsgen.milp.builder import Rows

LEGEND = (
    "z<bus>_pmu: protect that PMU. h<meter>_for<bus>: protect that meter and let it serve that bus.",
    "x<bus>_injection, y<bus>_<bus>_flow: a required meter, fixed at 1 to carry its cost.",
    "Only the cheapest independent meters appear, so the model is exact for these meter costs alone.",
    "To edit meter costs or add constraints on meters in this file, build it with --formulation mtz.",
)


def formulate(problem: Problem, relax: bool, rows: AttackRows | None) -> Encoding:
    if rows:
        raise ValueError("the reduced model has no column for most meters, so it takes no attack rows")
    sensors = problem.sensors
    frame = Frame(problem, relax, ~sensors.is_meter | sensors.required)
    names, nodes, basis = frame.naming.sensors, frame.naming.nodes, cheapest_basis(sensors)
    meter, node = entries(sensors.touches[basis])

    h = frame.builder.columns(
        join(b"h", names[basis[meter]], b"_for", nodes[node]),
        cost=(sensors.cost * ~sensors.required)[basis[meter]],
        integer=not relax,
    )
    model = frame.model(cover_rows(frame, sensors, nodes, (node, h, 1)), serve_once_rows(names[basis], meter, h))

    def fill(chosen: Bools) -> Floats:
        """The plan's meters may lie outside the basis, so its PMUs are completed anew."""
        chosen = complete(sensors, chosen)
        values = frame.values(model, chosen)
        values[h[matched_services(meter, node, chosen[basis[meter]] & sensors.unread(chosen)[node])]] = 1
        return values

    return Encoding(model, fill)


def serve_once_rows(meters: Names, meter: Ints, h: Ints) -> Rows:
    """A meter serves one bus at most: sum over v of h[m, v] <= 1."""
    return Rows(join(b"a", meters, b"_once"), [(meter, h, 1)], "<=", 1)
