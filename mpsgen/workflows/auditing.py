"""Is this list of devices perfect protection? The verdict needs no solver."""

import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from mpsgen.base.errors import InputError
from mpsgen.base.files import StrPath
from mpsgen.grid.devices import CANDIDATE, INJECTION, REQUIRED, Device, Devices
from mpsgen.grid.problem import Problem, assemble
from mpsgen.readers import read_network, read_plan
from mpsgen.results.explain import examine, with_criticality
from mpsgen.results.result import Result
from mpsgen.solvers import Settings
from mpsgen.storage.folder import prepare_folder, save_result
from mpsgen.storage.instance import Instance
from mpsgen.verifier.forest import grow_forest
from mpsgen.workflows.problems import Buses, named_buses, zero_injections
from mpsgen.workflows.solving import Solving, choose_solver, solve_instance


def audit(
    network: object,
    plan: StrPath | Iterable[Device],
    *,
    zero_injection: Buses = "none",
    reference_buses: Buses = (),
    complete: Problem | None = None,
    time_limit: float | None = None,
    output: StrPath | None = None,
) -> Result:
    """Judge a plan, relying on no zero injection that it does not list unless `zero_injection` adds some.

    With `complete`, a problem on the same network, HiGHS also finds the cheapest additions among its devices.
    """
    solving = Solving(choose_solver(None, None), Settings(time_limit), time.monotonic())
    return audit_plan(network, plan, zero_injection, reference_buses, complete, solving, output)


def audit_plan(
    source: object,
    plan: StrPath | Iterable[Device],
    zero_injection: Buses,
    reference_buses: Buses,
    offer: Problem | None,
    solving: Solving,
    output: StrPath | None,
) -> Result:
    network = read_network(source)
    warnings = list(network.notes)
    listed = read_plan(plan, network, warnings=warnings)
    listed.status[:] = CANDIDATE
    free = zero_injections(network, zero_injection, warnings)
    reference = named_buses(network, reference_buses, "--reference-bus")
    problem = assemble(network, listed, free, reference, "an audited plan", warnings)
    if output is not None:
        prepare_folder(Path(output), audit=True)

    result = with_criticality(examine(problem, problem.devices))
    if not result.protected:
        result = replace(result, warnings=(*result.warnings, *_zero_injection_hint(problem)))
    if offer is not None:
        completion = solve_instance(Instance.of(_remaining(problem, offer), "reduced", False), solving)
        result = replace(result, completion=completion)
    if output is not None:
        from mpsgen.report import report_page

        save_result(result, Path(output), report_page(result))
    return result


def _remaining(audited: Problem, offer: Problem) -> Problem:
    """The offer, with what is protected already required at no cost."""
    network, theirs = audited.network, offer.network
    if (theirs.buses, theirs.circuits) != (network.buses, network.circuits) or (theirs.ends != network.ends).any():
        raise InputError(f"the problem to complete the plan from is not on the network {network.name}")
    present = Devices.of(audited.devices.kind, audited.devices.site, 0.0, REQUIRED)
    table = offer.devices + offer.excluded
    table = present + table[~np.isin(table.key, present.key)]
    reference = np.concatenate([audited.reference, offer.reference])
    warnings = [warning for warning in offer.warnings if warning not in audited.warnings]
    return assemble(network, table, audited.zero_injection | offer.zero_injection, reference, offer.origin, warnings)


def _zero_injection_hint(problem: Problem) -> list[str]:
    network = problem.network
    unused = Devices.of(INJECTION, np.flatnonzero(network.zero_injection & ~problem.zero_injection))
    if len(unused) == 0 or len(grow_forest(network, problem.devices + unused, problem.reference).exposed):
        return []
    return ["the plan holds if the network's zero injections can be relied on: see --zero-injection auto"]
