"""The problems of a study: each network with each source of costs and each combination of conditions."""

import hashlib
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from pathlib import Path
from typing import Any

from mpsgen.base.errors import InputError
from mpsgen.grid.network import Network
from mpsgen.grid.presets import RANDOM_PRESETS
from mpsgen.grid.problem import Problem
from mpsgen.grid.requirement import OPTIONS
from mpsgen.readers import read_network
from mpsgen.storage.problems import problem_entries
from mpsgen.study.design import Design
from mpsgen.study.dimensions import CONDITIONS, DIMENSIONS, SOURCES, is_surcharge, label
from mpsgen.study.records import StudyRun, describe
from mpsgen.workflows.problems import make_problem

Arguments = Mapping[str, Any]
"""Keywords of `make_problem`."""

_QUALIFIES = {key: option.qualifies for key, option in OPTIONS.items() if option.qualifies}
"""Arguments that say nothing without one of some others."""
_COSMETIC = ("name", "coordinates", "isolated_buses", "open_branches", "notes", "bus_names", "voltages")
_GROUPING = ("transformers", "substations")
"""What the substations follow from. An answer depends on them only where they have a price or may be lost."""


@dataclass(frozen=True, eq=False)
class Scenario:
    """A problem, but for the seed of its costs. Its tables are read already, so a worker needs no file."""

    arguments: Arguments
    sample: Problem
    """The problem itself, or one draw of it."""

    @property
    def is_random(self) -> bool:
        return self.arguments.get("preset") in RANDOM_PRESETS

    def problem(self, seed: int | None) -> Problem:
        """Make the problem for a seed afresh, so that no run is faster for what an earlier one worked out."""
        if not self.is_random:
            return replace(self.sample)
        preset, zeros = self.arguments["preset"], self.arguments.get("zero_injection")
        drawn = make_problem(self.sample.network, preset=preset, seed=seed, zero_injection=zeros)
        return replace(drawn, requirement=self.sample.requirement, substation_prices=self.sample.substation_prices)

    @cached_property
    def question(self) -> StudyRun:
        network = self.sample.network
        shape = [network.size, network.ends.tolist(), network.zero_injection.tolist(), network.star_point.tolist()]
        identity = {"network": network.name, "buses": network.size, "topology": digest(shape), "inputs": self._inputs()}
        return identity | _labels(self.arguments)

    def _inputs(self) -> str:
        """A hash of all that the answer depends on, but for the seed and the budget, along which runs are gathered."""
        entries = problem_entries(self.sample)
        entries["network"] = {
            key: value for key, value in entries["network"].items() if key not in (*_COSMETIC, *_GROUPING)
        }
        if self.sample.uses_substations:
            entries["substations"] = self.sample.network.substations.of_bus.tolist()
        entries["requirement"]["budget"] = entries["origin"] = entries["warnings"] = None
        drawing = [self.arguments["preset"], "zero_injection" in self.arguments] if self.is_random else None
        return digest([entries, drawing])

    def name(self, seed: int | None) -> str:
        """A name for files, in which a hash stands for whatever goes beyond a preset and a budget."""
        question, budget = self.question, self.arguments.get("budget")
        details = {key: question[key] for key in self.arguments if key not in ("preset", "budget")}
        parts = [
            _file_name(question["network"]),
            question["preset"] or ("prices" if question["price"] else "costs"),
            seed,
            None if budget is None else f"budget{budget}",
            digest([question["inputs"], details])[:8] if details else None,
        ]
        return "-".join(str(part) for part in parts if part is not None)


def list_scenarios(design: Design) -> tuple[list[Scenario], list[str]]:
    """The design's scenarios, and notes on combinations that mpsgen refuses. A value wrong by itself is an error."""
    networks = [read_network(name) for name in design.networks]
    names = [_file_name(network.name).lower() for network in networks]
    if repeated := [name for name in names if names.count(name) > 1]:
        raise InputError(f"two networks of the study are both called {repeated[0]}; rename one of the files")
    combinations, scenarios, notes = _combinations(design), [], []
    for network in networks:
        for arguments in _each_alone(design):
            _check_alone(network, arguments, design.dimensions.get("substations", (None,)))
        for arguments in combinations:
            try:
                sample = _problem(network, arguments)
            except InputError as error:
                notes.append(f"{describe(_labels(arguments))} is left out: {error}")
            else:
                scenarios.append(Scenario(arguments, sample))
                notes += [f"{network.name}: {warning}" for warning in sample.warnings]
    return scenarios, notes


def _combinations(design: Design) -> list[Arguments]:
    conditions = {key: design.dimensions[key] for key in CONDITIONS if key in design.dimensions}
    for key, needs in _QUALIFIES.items():
        if _values(design, key) and not any(_values(design, other) for other in needs):
            raise InputError(f"{key} says nothing without {' or '.join(needs)}; give that too, or leave it out")
    found = {}
    for source, values in product(_sources(design), product(*conditions.values())):
        given = {key: value for key, value in zip(conditions, values, strict=True) if value is not None}
        idle = [key for key, needs in _QUALIFIES.items() if given.keys().isdisjoint(needs)]
        arguments = source | {key: value for key, value in given.items() if key not in idle}
        found[repr(arguments)] = arguments
    return list(found.values())


def _sources(design: Design) -> list[dict[str, Any]]:
    """Each source of the devices' costs, with each price of substations that is given by itself."""
    given = [(key, value) for key in SOURCES for value in design.dimensions.get(key, ())]
    sources = [{"preset": preset} for preset in design.presets]
    sources += [{key: value} for key, value in given if not is_surcharge(key, value)]
    surcharges = [{key: value} for key, value in given if is_surcharge(key, value)]
    return [source | surcharge for source, surcharge in product(sources, surcharges or [{}])]


def _values(design: Design, key: str) -> list[Any]:
    return [value for value in design.dimensions.get(key, ()) if value is not None]


def _each_alone(design: Design) -> Iterator[Arguments]:
    least: dict[str, Arguments] = {"survive": {"survive": "device"}, "budget": {"budget": 0}}
    for key in design.dimensions:
        for value in _values(design, key):
            yield {key: value, **(least[_QUALIFIES[key][0]] if key in _QUALIFIES else {})}


def _check_alone(network: Network, arguments: Arguments, groupings: tuple[Path | None, ...]) -> None:
    """Refuse a value that fits none of the study's groupings of buses, whose substations a table may name."""
    for grouping in groupings[:-1]:
        with suppress(InputError):
            _problem(network, {"substations": grouping, **arguments})
            return
    _problem(network, {"substations": groupings[-1], **arguments})


def _problem(network: Network, arguments: Arguments) -> Problem:
    """Make a network's problem. `{network}` in a file's name stands for the network's, so each can have a table."""
    own: Arguments = {
        key: Path(str(value).replace("{network}", network.name)) if isinstance(value, Path) else value
        for key, value in arguments.items()
    }
    return make_problem(network, **own)


def _labels(arguments: Arguments) -> StudyRun:
    return {key: label(arguments.get(key)) for key in ("preset", *DIMENSIONS)}


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value).encode()).hexdigest()[:16]


def _file_name(name: str) -> str:
    return re.sub(r"[^\w.]", "_", name).lstrip(".")[:60]
