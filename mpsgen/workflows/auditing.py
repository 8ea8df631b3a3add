"""Does this list of devices meet a requirement? The verdict needs no solver."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mpsgen.base.errors import InputError
from mpsgen.base.files import StrPath
from mpsgen.base.text import abridge
from mpsgen.grid.devices import CANDIDATE, EXISTING, REQUIRED, UNSTATED, Device, Devices
from mpsgen.grid.options import flag_of
from mpsgen.grid.problem import Problem, assemble
from mpsgen.grid.requirement import OPTIONS, Requirement
from mpsgen.grid.sensors import CHANNEL
from mpsgen.readers import read_audited_plan, read_network
from mpsgen.results.explain import examine, with_audit_findings
from mpsgen.results.result import Result
from mpsgen.storage.folder import plan_file, prepare_folder, save_result, saved_requirement
from mpsgen.verifier.verdict import judge
from mpsgen.workflows.problems import (
    Buses,
    Grouping,
    filled_prices,
    grouped_network,
    named_buses,
    need_problem,
    requirement_of,
    unplaced_meters,
    with_requirement_keywords,
    with_zero_injections,
)
from mpsgen.workflows.running import SolverSetup


@with_requirement_keywords
def audit(
    network: object,
    plan: StrPath | Iterable[Device],
    *,
    substations: Grouping | None = None,
    zero_injection: Buses | None = None,
    reference_buses: Buses = (),
    complete: Problem | None = None,
    time_limit: float | None = None,
    output: StrPath | None = None,
    **asked: Any,
) -> Result:
    """Judge a plan, relying on no zero injection that it does not list unless `zero_injection` adds some.

    With `complete`, a problem on the same network, HiGHS also finds the cheapest additions among its devices.
    """
    setup, (grid, notes) = SolverSetup.with_highs(time_limit), grouped_network(network, substations)
    requirement, warnings = requirement_of(grid, asked)
    offer = None if complete is None else need_problem(complete)
    problem = audited_problem(grid, plan, zero_injection, reference_buses, requirement, notes + warnings)
    return audit_problem(problem, offer, setup, output)


def audited_problem(
    source: object,
    plan: StrPath | Iterable[Device],
    zero_injection: Buses | None,
    reference_buses: Buses,
    requirement: Requirement,
    notes: list[str],
) -> Problem:
    """The problem whose devices are the plan."""
    network = read_network(source)
    warnings = [*network.notes, *notes]
    if isinstance(plan, str | os.PathLike) and Path(plan).is_dir():
        warnings += _unasked_requirement(Path(plan), requirement.describe(network))
        plan = plan_file(Path(plan))
    listed, prices = read_audited_plan(plan, network, warnings=warnings)
    warnings += unplaced_meters(network, listed) if requirement.loses_substations else []
    listed.status[:] = CANDIDATE
    listed.role[listed.role == UNSTATED] = EXISTING
    listed, free, assumed = with_zero_injections(network, listed, zero_injection, warnings)
    reference = named_buses(network, reference_buses, "--reference-bus")
    origin, prices = "an audited plan", filled_prices(network, prices, None)
    return assemble(
        network, listed, free, reference, origin, warnings, requirement, assumed=assumed, substation_prices=prices
    )


def _unasked_requirement(folder: Path, asked: dict[str, Any]) -> list[str]:
    """Say what a folder's plan was made for and this audit does not ask, since only the plan is taken from there."""
    saved = saved_requirement(folder) or {}
    unasked = [name for name in OPTIONS if saved.get(name) is not None and asked.get(name) is None]
    flags = ", ".join(flag_of(name) for name in unasked if not OPTIONS[name].qualifies)
    return [f"the plan in {folder} was made with {flags}, which this audit does not ask"] if flags else []


def audit_problem(problem: Problem, offer: Problem | None, setup: SolverSetup, output: StrPath | None) -> Result:
    """Judge the plan on all buses, and complete it from any offer. A budget applies only to the additions."""
    if problem.requirement.budget is not None and offer is None:
        raise InputError("--budget limits the additions of --complete; give that too, or leave it out")
    remaining = None if offer is None else _remaining(problem, offer)
    problem = replace(problem, requirement=replace(problem.requirement, budget=None, weights=None))
    _need_reads(problem)
    if output is not None:
        prepare_folder(Path(output), audit=True)

    plan = problem.wiring.with_reads(np.ones(len(problem.sensors), dtype=bool))
    result = with_audit_findings(examine(problem, plan))
    if not result.protected:
        result = replace(result, warnings=(*result.warnings, *_zero_injection_hint(problem)))
    if remaining is not None:
        from mpsgen.workflows.solving import solve_problem

        result = replace(result, completion=solve_problem(remaining, None, False, setup))
    if output is not None:
        from mpsgen.report import report_page

        save_result(result, Path(output), report_page(result))
    return result


def _need_reads(problem: Problem) -> None:
    sensors, limit = problem.sensors, problem.requirement.pmu_channels
    if len(pmus := np.unique(sensors.unit[sensors.kind == CHANNEL])):
        raise InputError(
            f"the PMUs at {abridge(problem.network.labels(problem.devices.site[pmus]))} have more neighbours than "
            f"--pmu-channels {limit}, so the plan must say which they read: add a column `reads`, as in 4|7"
        )


def _remaining(audited: Problem, offer: Problem) -> Problem:
    """The offer, with what is protected already required at no cost. It has to meet the requirements of both."""
    network, theirs = audited.network, offer.network
    if (theirs.buses, theirs.circuits) != (network.buses, network.circuits) or (theirs.ends != network.ends).any():
        raise InputError(f"the problem to complete the plan from is not on the network {network.name}")
    is_grouped = offer.uses_substations or (theirs.membership and theirs.membership.rule == "table")
    if is_grouped and (theirs.substations.of_bus != network.substations.of_bus).any():
        raise InputError("the audit and the problem to complete it from differ in substations; give both the same")
    present = audited.devices
    role = np.where(present.is_zero, present.role, EXISTING)
    present = replace(Devices.of(present.kind, present.site, 0.0, REQUIRED, role), reads=present.reads, at=present.at)
    table = offer.devices + offer.excluded
    table = present + table[~np.isin(table.key, present.key)]
    reference = np.concatenate([audited.reference, offer.reference])
    warnings = [warning for warning in offer.warnings if warning not in audited.warnings]
    free, requirement = audited.zero_injection | offer.zero_injection, _joined(audited.requirement, offer.requirement)
    prices = offer.substation_prices
    if prices is not None:  # A substation that has a protected device is paid for.
        prices = np.where(np.isin(np.arange(len(prices)), present.substations(network)), 0.0, prices)
    return assemble(network, table, free, reference, offer.origin, warnings, requirement, substation_prices=prices)


def _joined(audited: Requirement, offered: Requirement) -> Requirement:
    """All that either requirement states."""
    for name, value in audited.given.items():
        if offered.given.get(name, value) != value:
            raise InputError(f"the audit and the problem to complete it from differ in {name}; state it in one of them")
    return Requirement(**audited.given | offered.given)


def _zero_injection_hint(problem: Problem) -> list[str]:
    network = problem.network
    if not (network.zero_injection & ~problem.zero_injection).any():
        return []
    more = assemble(network, problem.devices, network.zero_injection, problem.reference, "", [], problem.requirement)
    if not judge(more, more.devices, figures=False).holds:
        return []
    return ["the plan holds if the network's zero injections can be relied on: see --zero-injection auto"]
