"""From what the user names to a problem."""

import inspect
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import fields
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mpsgen.base.arrays import Bools, Floats, Ints
from mpsgen.base.errors import InputError, unknown_choice
from mpsgen.base.files import StrPath
from mpsgen.base.limits import MAX_COST
from mpsgen.base.text import abridge, count
from mpsgen.grid.devices import EXCLUDED, EXISTING, FLOW, INJECTION, KINDS, UNSTATED, Device, Devices
from mpsgen.grid.network import Network
from mpsgen.grid.presets import RANDOM_PRESETS, preset_costs, priced_devices
from mpsgen.grid.problem import Problem, assemble
from mpsgen.grid.requirement import OPTIONS, Requirement
from mpsgen.readers import find_buses, read_cost_table, read_network
from mpsgen.readers.contingencies import read_contingencies
from mpsgen.readers.requirement_tables import TABLE_SUFFIXES, read_bus_list, read_weights
from mpsgen.readers.selections import select_buses
from mpsgen.readers.substation_table import read_substations
from mpsgen.readers.survival import survival
from mpsgen.readers.tables.frames import is_frame

Buses = str | int | Iterable[object]
"""Labels, or one text with commas between them."""

Costs = StrPath | Iterable[Device]
"""A cost table as a file, a DataFrame or a list."""

Grouping = StrPath | Mapping[Any, Any]
"""A table bus,substation as a file or a DataFrame, or the substation's name by bus."""

_Function = TypeVar("_Function", bound=Callable[..., Any])
_WIDEST_SPREAD = 1e9
_PRICED = (*KINDS, "substation")


def with_requirement_keywords(function: _Function) -> _Function:
    """Show each field of a requirement in the function's signature, in place of its `**asked`."""
    *own, _asked = (signature := inspect.signature(function)).parameters.values()
    defaults = {one.name: None if one.default == () else one.default for one in fields(Requirement)}
    keywords = [inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=x) for name, x in defaults.items()]
    function.__signature__ = signature.replace(parameters=[*own, *keywords])  # type: ignore[attr-defined]
    return function


@with_requirement_keywords
def make_problem(
    network: object,
    *,
    costs: Costs | None = None,
    preset: str | None = None,
    price: Mapping[str, float] | None = None,
    seed: int | None = None,
    substations: Grouping | None = None,
    zero_injection: Buses | None = None,
    reference_buses: Buses = (),
    **asked: Any,
) -> Problem:
    """Join a network, or anything that `read_network` takes, with costs and a requirement.

    Costs are a table, a `price` for each kind that fills in what any table leaves out, or a preset (`unit` by default).
    The price of a substation goes with any of these. `substations` regroups buses, by a table or a dict.
    `zero_injection` is "auto", "none" or some buses. Left out, it is the preset's own choice, "auto" for prices, and
    for a table the rows marked as such.
    """
    grid, notes = grouped_network(network, substations)
    requirement, warnings = requirement_of(grid, asked)
    warnings[:0] = [*grid.notes, *notes]
    prices, substation_price = ({}, None) if price is None else _prices(price)
    if preset is not None and (costs is not None or prices):
        raise InputError(f"give {'prices of devices' if costs is None else 'a cost table'} or a preset, not both")
    if costs is not None:
        source = _table_source(grid, costs, prices, requirement, warnings)
    elif prices:
        source = _CostSource(priced_devices(grid, prices), grid.zero_injection)
    else:
        preset = preset or "unit"
        source = _CostSource(*preset_costs(grid, preset, 0 if seed is None else seed))
    if seed is not None and preset not in RANDOM_PRESETS:
        warnings.append("the seed draws only the paper presets' costs, and has no effect here (see --solver-seed)")

    table, zeros, assumed = source.devices, source.zero_injection, preset in RANDOM_PRESETS
    if zero_injection is not None:
        table, zeros, assumed = with_zero_injections(grid, table, zero_injection, warnings)
    elif costs is not None and not prices:
        warnings += _unused_zeros(grid, table)
    if costs is not None and prices:
        priced = priced_devices(grid, prices)
        table += priced[~np.isin(priced.key, table.key)]

    if preset is None:
        origin = _origin_of_prices(costs, price or {})
    else:
        origin = _origin_of_preset(preset, seed, substation_price, draws_zeros=zero_injection is None)
    reference = named_buses(grid, reference_buses, "--reference-bus")
    filled = filled_prices(grid, source.substation_prices, substation_price)
    return assemble(
        grid, table, zeros, reference, origin, warnings, requirement, assumed=assumed, substation_prices=filled
    )


class _CostSource(NamedTuple):
    """What one source of costs gives."""

    devices: Devices
    zero_injection: Bools
    """Per bus: it is taken as one, unless the user says otherwise."""
    substation_prices: Floats | None = None


def _table_source(
    network: Network, costs: Costs, prices: dict[int, float], requirement: Requirement, warnings: list[str]
) -> _CostSource:
    """What a cost table gives. With `prices` to fill it in, the zero injections that it leaves out count too."""
    table, substation_prices = read_cost_table(costs, network, warnings=warnings, prices=prices)
    warnings += _scale_warnings(table.cost[table.status != EXCLUDED]) + _switch_meters(network, table)
    if requirement.loses_substations:
        warnings += _pin_installed_meters(network, table)
    return _CostSource(table, _unlisted_zeros(network, table) & bool(prices), substation_prices)


def _origin_of_prices(costs: Costs | None, price: Mapping[str, float]) -> str:
    named_prices = "prices " + ", ".join(f"{kind} {cost:.15g}" for kind, cost in price.items())
    if costs is None:
        return named_prices
    table = Path(costs).name if isinstance(costs, str | os.PathLike) else "a list of devices"
    return f"{table}, and elsewhere {named_prices}" if price else table


def _origin_of_preset(preset: str, seed: int | None, substation_price: float | None, *, draws_zeros: bool) -> str:
    parts = [f"preset {preset}"]
    if preset in RANDOM_PRESETS:
        parts += [f"seed {seed or 0}", *(["random zero injections"] if draws_zeros else [])]
    if substation_price is not None:
        parts.append(f"substations at {substation_price:.15g}")
    return ", ".join(parts)


def grouped_network(source: object, substations: Grouping | None) -> tuple[Network, list[str]]:
    """Read a network, and group its buses as the user's table says if there is one. Returns that table's notes too."""
    network, notes = read_network(source), list[str]()
    return (network if substations is None else read_substations(substations, network, notes)), notes


def filled_prices(network: Network, listed: Floats | None, elsewhere: float | None) -> Floats | None:
    """Per substation: the price that a table lists, or else the general one, or else 0. None if there is neither."""
    if listed is None:
        return None if elsewhere is None else np.full(len(network.substations), elsewhere)
    return np.nan_to_num(listed, nan=elsewhere or 0.0)


def _pin_installed_meters(network: Network, table: Devices) -> list[str]:
    """Mark as existing the flow meters that are protected already and name no end, so that no plan can move them."""
    installed = (table.role == EXISTING) | (table.required & (table.cost == 0) & (table.role == UNSTATED))
    unplaced = installed & (table.kind == FLOW) & (table.status != EXCLUDED) & (table.substations(network) < 0)
    table.role[unplaced] = EXISTING
    return unplaced_meters(network, table[unplaced])


def unplaced_meters(network: Network, installed: Devices) -> list[str]:
    """A warning, if any of these is a flow meter that may stand in either of two substations."""
    flows = installed[(installed.kind == FLOW) & (installed.substations(network) < 0)]
    lines = abridge([meter.line for meter in flows.describe(network)])
    said = f"the flow meters on {lines} count as lost with the substation at either end; a column `at` names their end"
    return [said] if lines else []


def need_problem(problem: object) -> Problem:
    if not isinstance(problem, Problem):
        example = repr(problem) if isinstance(problem, str) else "network"
        raise InputError(f"a Problem is needed, not {type(problem).__name__}: pass make_problem({example})")
    return problem


def requirement_of(network: Network, arguments: Mapping[str, Any]) -> tuple[Requirement, list[str]]:
    """Read the keyword arguments of a requirement, where None is the default. Returns any warnings too."""
    asked = {name: value for name, value in arguments.items() if value is not None}
    warnings: list[str] = []
    if "survive" in asked:
        asked |= survival(asked["survive"], asked.get("failures"))
    if "contingencies" in asked:
        asked["contingencies"] = read_contingencies(asked["contingencies"], network, warnings)
    if "protect" in asked:
        asked["protect"] = _chosen_buses(network, asked["protect"], warnings)
    if "weights" in asked:
        asked["weights"] = read_weights(asked["weights"], network, warnings)
    Requirement(**asked)  # Checked as they were given, and then kept as plain numbers.
    return Requirement(**{name: OPTIONS[name].plain(value) for name, value in asked.items()}), warnings


def _chosen_buses(network: Network, buses: Buses | Path, warnings: list[str]) -> tuple[int, ...]:
    """The buses of `protect`. A text that is no label is a file if there is one, or if it is named like a table."""
    is_text = isinstance(buses, str) and buses not in network.position
    named_as_file = is_text and (os.path.isfile(str(buses)) or str(buses).endswith(TABLE_SUFFIXES))  # noqa: PTH113
    if isinstance(buses, os.PathLike) or named_as_file:
        chosen = read_bus_list(Path(str(buses)), network, warnings)
    elif is_frame(buses):
        chosen = read_bus_list(buses, network, warnings)
    else:
        chosen = select_buses(network, _labels(network, buses), "--protect")
    if not chosen:
        raise InputError("--protect names no bus")
    return tuple(sorted(set(chosen)))


def _prices(price: Mapping[str, float]) -> tuple[dict[int, float], float | None]:
    """The prices of devices by kind, and that of a substation if it has one."""
    if not isinstance(price, Mapping) or not price:
        raise InputError("price maps kinds of device to their cost, as in {'pmu': 40000, 'flow': 4500}")
    for kind, cost in price.items():
        if kind not in _PRICED:
            raise unknown_choice("kind of device", kind, _PRICED)
        if isinstance(cost, bool) or not (isinstance(cost, Real) and 0 <= float(cost) <= MAX_COST):
            raise InputError(f"the price of {kind} must be a number from 0 to {MAX_COST:g}, not {cost!r}")
    of_devices = {code: float(price[kind]) for code, kind in enumerate(KINDS) if kind in price}
    return of_devices, float(price["substation"]) if "substation" in price else None


def with_zero_injections(
    network: Network, table: Devices, choice: Buses | None, warnings: list[str]
) -> tuple[Devices, Bools, bool]:
    """The table, the buses that the choice adds, and whether those are the user's word. "none" drops marked rows."""
    marks, keyword = np.zeros(network.size, dtype=bool), choice.strip().lower() if isinstance(choice, str) else None
    if choice is None or keyword == "none":
        return (table if choice is None else table[~table.is_zero | (table.status == EXCLUDED)]), marks, False
    if keyword == "auto":
        if not network.zero_injection.any():
            warnings.append(f"{network.name} shows no zero injection; name any with --zero-injection BUS,BUS,...")
        return table, network.zero_injection, False
    marks[named_buses(network, choice, "--zero-injection")] = True
    if network.zero_injection.any() and len(doubtful := np.flatnonzero(marks & ~network.zero_injection)):
        buses = abridge(network.labels(doubtful))
        warnings.append(f"taken as zero injections, although the network does not show them as such: {buses}")
    return table, marks, True


def _unlisted_zeros(network: Network, table: Devices) -> Bools:
    """Per bus: the network shows a zero injection, and the table has no row for it."""
    return network.zero_injection & ~np.isin(np.arange(network.size), table.site[table.kind == INJECTION])


def _unused_zeros(network: Network, table: Devices) -> list[str]:
    decided = table.site[(table.kind == INJECTION) & ((table.cost == 0) | (table.status == EXCLUDED))]
    unused = np.setdiff1d(np.flatnonzero(network.zero_injection & ~network.star_point), decided)
    if len(unused) == 0:
        return []
    return [
        f"the table leaves {count(len(unused), 'zero injection')} of the network unused, which may make the plan "
        "dearer: --zero-injection auto relies on them, and --zero-injection none says that you do not"
    ]


def _switch_meters(network: Network, table: Devices) -> list[str]:
    flows = table[(table.kind == FLOW) & (table.status != EXCLUDED)]
    idle = flows[network.nodes.line_of_branch[flows.site] < 0].describe(network)
    names = abridge([device.name for device in idle])
    return [f"not counted, since a flow on or beside a closed switch tells the estimator nothing: {names}"] * bool(idle)


def named_buses(network: Network, buses: Buses, what: str) -> Ints:
    if is_frame(buses):
        return np.array(read_bus_list(buses, network, []), dtype=np.int64)
    return find_buses(network, _labels(network, buses), what)


def _labels(network: Network, buses: Buses) -> list[str]:
    """The labels that were typed. A text is split at its commas, unless it is a label as it stands."""
    texts = [str(bus) for bus in ([buses] if isinstance(buses, str) or not isinstance(buses, Iterable) else buses)]
    labels = [label for text in texts for label in ([text] if text in network.position else text.split(","))]
    return [label for label in labels if label.strip()]


def _scale_warnings(costs: Floats) -> list[str]:
    paid = costs[costs > 0]
    if len(paid) and paid.max() > _WIDEST_SPREAD * paid.min():
        return [
            f"costs run from {paid.min():g} to {paid.max():g}, a spread wider than solvers' tolerances: the plan is "
            "verified, but may miss the optimum by the small costs. Exclude devices instead of pricing them out"
        ]
    return []
