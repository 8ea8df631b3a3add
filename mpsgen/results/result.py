"""The answer of `solve`, `verify` and `audit`."""

from dataclasses import asdict, dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mpsgen.base.arrays import Ints
from mpsgen.base.files import StrPath
from mpsgen.base.numbers import decimal_sum
from mpsgen.base.text import plain_number
from mpsgen.grid.devices import KINDS, Device, Devices
from mpsgen.grid.problem import Problem
from mpsgen.results import entries
from mpsgen.results.findings import (
    Attack,
    FailedContingency,
    FalseFlow,
    Leverage,
    Substation,
    SubstationReach,
)
from mpsgen.results.tree import tree_of_buses
from mpsgen.verifier.forest import Forest
from mpsgen.verifier.verdict import Verdict

if TYPE_CHECKING:
    import networkx
    import pandas

Status = Literal["optimal", "feasible", "infeasible", "no_solution"]


@dataclass(frozen=True)
class SolverInfo:
    """Where a solution came from, and what that source said of it."""

    name: str | None
    version: str | None
    outcome: str
    message: str
    seconds: float | None = None
    method: str | None = None
    """Who proved the result's bound: a key of `claims.AUTHORS`."""
    bound: float | None = None
    """As the source stated it, before it was checked or rounded."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """The arrays behind a result, for the report. Not part of the public API."""

    problem: Problem
    plan: Devices | None = None
    """In the order of `Result.devices`."""
    verdict: Verdict | None = None

    @cached_property
    def forest(self) -> Forest | None:
        """The verdict's, in terms of buses and the plan's devices."""
        return None if self.verdict is None else tree_of_buses(self.verdict)

    @cached_property
    def singular(self) -> Ints:
        return self.problem.nodes.buses(self.verdict.intact.singular) if self.verdict else np.arange(0)


@dataclass(frozen=True, eq=False)
class Result:
    """A plan and the verdict on it.

    `protected` and `cost` are proved by mpsgen. `optimal` and the `bound` are claims of `solver.method`,
    unless a certificate was checked.
    """

    evidence: Evidence = field(repr=False)
    status: Status | None = None
    """None for an audit."""
    protected: bool = False
    """The whole requirement holds; under a budget, every bus is protected."""
    cost: float | None = None
    bound: float | None = None
    devices: tuple[Device, ...] = field(default=(), repr=False)
    zero_injections: tuple[str, ...] = field(default=(), repr=False)
    """The buses whose injection is among the devices because it is taken to be zero."""
    observable_islands: tuple[tuple[str, ...], ...] = field(default=(), repr=False)
    """The exposed buses, in groups that an attacker can only shift as one."""
    attack: Attack | None = field(default=None, repr=False)
    critical: tuple[Device, ...] | None = field(default=None, repr=False)
    redundant: tuple[Device, ...] | None = field(default=None, repr=False)
    completion: "Result | None" = field(default=None, repr=False)
    """The completed plan of an audit. What was there already is required, at no cost."""
    solver: SolverInfo | None = field(default=None, repr=False)
    model: dict[str, Any] | None = field(default=None, repr=False)
    """The formulation and the model's size."""
    errors: tuple[str, ...] = field(default=(), repr=False)
    """Why there is no protected plan."""
    warnings: tuple[str, ...] = field(default=(), repr=False)
    failed_contingencies: tuple[FailedContingency, ...] | None = field(default=None, repr=False)
    """Worst first. None if no contingency was checked."""
    leverage: Leverage | None = field(default=None, repr=False)
    protected_weight: float | None = field(default=None, repr=False)
    """Under a budget. `bound` and `gap` then refer to it."""
    false_flow: FalseFlow | None = field(default=None, repr=False)
    certified_bound: float | None = field(default=None, repr=False)
    """Like `bound`, but from a certificate that has just been checked in exact arithmetic."""
    certified_optimal: bool = field(default=False, repr=False)
    """That certificate leaves no better plan."""
    substation_reach: SubstationReach | None = field(default=None, repr=False)
    """Of an audit, whatever its requirement."""

    @property
    def found_plan(self) -> bool:
        """A search ended with a verified plan, which under a budget may be partial."""
        return self.status in ("optimal", "feasible")

    @property
    def unobservable_buses(self) -> tuple[str, ...]:
        buses = [bus for island in self.observable_islands for bus in island]
        return tuple(sorted(buses, key=self.evidence.problem.network.position.__getitem__)) if buses else ()

    @property
    def uncounted_buses(self) -> tuple[str, ...] | None:
        """Under a budget: the buses that are exposed intact, or in a contingency that does not excuse them."""
        problem, verdict = self.evidence.problem, self.evidence.verdict
        if verdict is None or self.protected_weight is None:
            return None
        return tuple(problem.network.labels(np.flatnonzero(verdict.uncounted[problem.nodes.of_bus])))

    @property
    def singular_buses(self) -> tuple[str, ...]:
        """Buses that a plan which is sound for almost all reactances leaves exposed at the network's own."""
        return tuple(self.evidence.problem.network.labels(self.evidence.singular))

    @cached_property
    def substations(self) -> tuple[Substation, ...] | None:
        """Those where the plan has devices, in the network's order. None without a plan."""
        problem, plan = self.evidence.problem, self.evidence.plan
        if plan is None:
            return None
        network, prices, where = problem.network, problem.substation_prices, problem.substations_of(plan)
        buses: dict[int, list[str]] = {one: [] for one in np.unique(where[where >= 0]).tolist()}
        for bus, one in zip(network.buses, network.substations.of_bus.tolist(), strict=True):
            buses.get(one, []).append(bus)
        return tuple(
            Substation(network.substations.names[one], tuple(own), 0.0 if prices is None else float(prices[one]))
            for one, own in buses.items()
        )

    @property
    def additions(self) -> tuple[Device, ...] | None:
        """The devices that the completion adds to an audited plan."""
        if self.completion is None or not self.completion.found_plan:
            return None
        present = {(device.kind, device.bus, device.to_bus, device.circuit) for device in self.devices}
        return tuple(
            new for new in self.completion.devices if (new.kind, new.bus, new.to_bus, new.circuit) not in present
        )

    @property
    def gap(self) -> float | None:
        if self.cost is None or self.bound is None:
            return None
        if self.protected_weight is not None:
            return max(0.0, 1 - self.protected_weight / self.bound) if self.bound else 0.0
        return max(0.0, 1 - self.bound / self.cost) if self.cost else 0.0

    def by_kind(self) -> dict[str, dict[str, float | None]]:
        """The count and cost of each kind of device, with zero injections apart, and of any priced substations."""
        plan = self.evidence.plan
        if plan is None:
            return {}
        free = plan.is_zero
        groups: dict[str, Devices] = {name: plan[(plan.kind == kind) & ~free] for kind, name in enumerate(KINDS)}
        groups["zero_injection"] = plan[free]
        totals = {name: (len(group), group.total_cost()) for name, group in groups.items()}
        if self.evidence.problem.substation_prices is not None:
            prices = [one.cost for one in self.substations or ()]
            totals["substation"] = len(prices), decimal_sum(prices)
        return {name: {"count": number, "cost": plain_number(cost)} for name, (number, cost) in totals.items()}

    def to_frame(self) -> "pandas.DataFrame":
        """The devices, as a table that `audit` takes."""
        from mpsgen.views import plan_frame

        return plan_frame(self)

    def to_networkx(self) -> "networkx.MultiGraph":
        """The network, with the plan in the attributes of its nodes and edges."""
        from mpsgen.views import plan_graph

        return plan_graph(self)

    def save_figure(self, path: StrPath) -> Path:
        """Draw the network and the plan into an .svg file. Returns `path`."""
        from mpsgen.views import save_figure

        return save_figure(self, path)

    def _repr_html_(self) -> str:
        from mpsgen.views import notebook_html

        return notebook_html(self)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        problem, completion = self.evidence.problem, self.completion
        with_ends = any(one.evidence.problem.uses_substations for one in (self, completion) if one)
        listed = partial(entries.devices, with_ends=with_ends)
        return {
            "status": self.status,
            "protected": self.protected,
            "cost": plain_number(self.cost),
            "bound": plain_number(self.bound),
            "gap": self.gap,
            "certified_bound": plain_number(self.certified_bound),
            "certified_optimal": self.certified_optimal,
            "errors": list(self.errors),
            "warnings": list(self.warnings),
            "network": problem.network.summary(),
            "cost_source": problem.origin,
            "requirement": problem.requirement.describe(problem.network),
            "model": self.model,
            "solver": self.solver and asdict(self.solver),
            "by_kind": self.by_kind(),
            "devices": listed(self.devices),
            "substations": None if self.substations is None else list(map(entries.substation, self.substations)),
            "substation_rule": problem.network.substations.rule,
            "zero_injections": list(self.zero_injections),
            "reference_buses": problem.network.labels(problem.reference),
            "unobservable_buses": list(self.unobservable_buses),
            "observable_islands": [list(island) for island in self.observable_islands],
            "singular_buses": list(self.singular_buses),
            "attack": self.attack and entries.attack(self.attack),
            "failed_contingencies": entries.contingencies(self.failed_contingencies, problem.uses_substations),
            "false_flow": self.false_flow and entries.false_flow(self.false_flow),
            "leverage": self.leverage and entries.leverage(self.leverage),
            "protected_weight": plain_number(self.protected_weight),
            "uncounted_buses": None if self.uncounted_buses is None else list(self.uncounted_buses),
            "critical": listed(self.critical),
            "redundant": listed(self.redundant),
            "substation_reach": self.substation_reach and entries.substation_reach(self.substation_reach),
            "additions": listed(self.additions),
            "completion": completion and completion.to_dict(),
            "certificate": self._certificate(),
        }

    def _certificate(self) -> list[tuple[str, str | None, int | None]] | None:
        """The tree over the protected buses: a bus, another or None for the root, and the index of its device."""
        forest = self.evidence.forest
        if forest is None or not (self.protected or self.found_plan):
            return None
        nodes = [*self.evidence.problem.network.buses, None]
        rooted = forest.edges[forest.island[forest.edges[:, 0]] == forest.island[-1]]
        return [(nodes[one] or "", nodes[other], None if by < 0 else by) for one, other, by in rooted.tolist()]
