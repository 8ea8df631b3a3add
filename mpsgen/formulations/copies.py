"""Complete models state each contingency with a copy of their rows. All copies share the device columns."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.base.errors import InputError
from mpsgen.formulations.encoding import AttackRows, Encoding, Frame, attack_rows
from mpsgen.grid.problem import Problem
from mpsgen.grid.sensors import Sensors
from mpsgen.grid.wired_contingencies import WiredContingencies
from mpsgen.milp.builder import Rows


@dataclass(frozen=True, eq=False)
class PostContingency:
    """The network and its sensors after one contingency, or intact."""

    left: Sensors
    """Those that work, on the lines that are in. A node that is cut off and excused counts as a reference."""
    tag: bytes
    """It tells this copy's names from the others', and is empty for the intact network."""
    given_up: Ints
    """The nodes of lost substations. They may be left open, and their angles are then unknown to the meters."""


@dataclass(frozen=True, eq=False)
class Copy:
    """The rows of one copy, and the values of its own columns."""

    families: list[Rows]
    fill: Callable[[Floats, Bools], None]
    """Set its own columns among the values, from a choice."""


def complete_model(
    problem: Problem,
    relax: bool,
    rows: AttackRows | None,
    copy: Callable[[Frame, PostContingency, bool], Copy],
    most_size: int,
) -> Encoding:
    """Build the intact copy and one for each contingency. `most_size` limits the copies times the network's size."""
    frame = Frame(problem, relax, fix_zeros=bool(rows))
    copies = [copy(frame, after, relax) for after in _post_contingencies(problem, most_size)]
    model = frame.model(*(family for one in copies for family in one.families), attack_rows(rows, frame.column))

    def fill(chosen: Bools) -> Floats:
        values = frame.values(model, chosen)
        for one in copies:
            one.fill(values, chosen)
        return values

    return Encoding(model, fill)


def _post_contingencies(problem: Problem, most_size: int) -> Iterator[PostContingency]:
    sensors, contingencies = problem.sensors, WiredContingencies(problem.wiring, problem.requirement)
    most = most_size // (sensors.network.size + len(sensors.network.ends) + 500)
    if contingencies.count > most:
        raise InputError(
            f"{problem.network.name}: this formulation needs a copy of its rows for each of {contingencies.count:,} "
            f"contingencies, and the limit on a network of this size is {most:,}. Use --formulation attacks"
        )
    yield PostContingency(sensors, b"", np.arange(0))
    for number, contingency in enumerate(contingencies, 1):
        working = sensors[~np.isin(sensors.index, contingencies.lost_sensors(contingency))]
        left = working.after((), contingency.lines)
        cut_off = contingencies.disconnected(contingency.lines).union(contingency.nodes)
        reference = np.union1d(left.reference, np.array(sorted(cut_off), dtype=np.int64))
        given_up = np.array(sorted(contingencies.given_up(contingency) - cut_off), dtype=np.int64)
        yield PostContingency(replace(left, reference=reference), b"_k%d" % number, given_up)
