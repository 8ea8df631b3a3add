"""The answer of `solve`, `verify` and `audit`."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from mpsgen.base.text import plain_number
from mpsgen.grid.devices import KINDS, Device, Devices
from mpsgen.grid.problem import Problem
from mpsgen.verifier.forest import BY_REFERENCE
from mpsgen.verifier.verdict import Verdict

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


@dataclass(frozen=True)
class Attack:
    """Angle shifts in radians, and the changes per unit to unprotected readings that hide them."""

    angle_shifts: dict[str, float]
    readings: tuple[tuple[Device, float], ...]
    """A flow's change is from `bus` to `to_bus`."""
    assumption: str | None
    """Any reactances that had to be assumed."""


@dataclass(frozen=True, eq=False)
class Evidence:
    """The arrays behind a result, for the report. Not part of the public API."""

    problem: Problem
    plan: Devices | None = None
    """In the order of `Result.devices`."""
    verdict: Verdict | None = None


@dataclass(frozen=True, eq=False)
class Result:
    """`protected` and `cost` are proved by mpsgen. The status `optimal` and the `bound` are the solver's claims."""

    evidence: Evidence = field(repr=False)
    status: Status | None = None
    """None for an audit."""
    protected: bool = False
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

    @property
    def unobservable_buses(self) -> tuple[str, ...]:
        buses = [bus for island in self.observable_islands for bus in island]
        return tuple(sorted(buses, key=self.evidence.problem.network.position.__getitem__)) if buses else ()

    @property
    def singular_buses(self) -> tuple[str, ...]:
        """Buses that a plan which is sound for almost all reactances leaves exposed at the network's own."""
        verdict = self.evidence.verdict
        return () if verdict is None else tuple(self.evidence.problem.network.labels(verdict.singular))

    @property
    def additions(self) -> tuple[Device, ...] | None:
        """The devices that the completion adds to an audited plan."""
        if self.completion is None or not self.completion.protected:
            return None
        present = {(device.kind, device.bus, device.to_bus, device.circuit) for device in self.devices}
        return tuple(
            new for new in self.completion.devices if (new.kind, new.bus, new.to_bus, new.circuit) not in present
        )

    @property
    def gap(self) -> float | None:
        if self.cost is None or self.bound is None:
            return None
        return max(0.0, 1 - self.bound / self.cost) if self.cost else 0.0

    def by_kind(self) -> dict[str, dict[str, float | None]]:
        """The count and cost of each kind of device, with zero injections apart from injection meters."""
        plan = self.evidence.plan
        if plan is None:
            return {}
        free = self.evidence.problem.is_zero_injection(plan)
        groups: dict[str, Devices] = {name: plan[(plan.kind == kind) & ~free] for kind, name in enumerate(KINDS)}
        groups["zero_injection"] = plan[free]
        return {name: {"count": len(group), "cost": plain_number(group.total_cost())} for name, group in groups.items()}

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        problem, completion = self.evidence.problem, self.completion
        return {
            "status": self.status,
            "protected": self.protected,
            "cost": plain_number(self.cost),
            "bound": plain_number(self.bound),
            "gap": self.gap,
            "errors": list(self.errors),
            "warnings": list(self.warnings),
            "network": problem.network.summary(),
            "cost_source": problem.origin,
            "model": self.model,
            "solver": self.solver and asdict(self.solver),
            "by_kind": self.by_kind(),
            "devices": _devices(self.devices),
            "zero_injections": list(self.zero_injections),
            "reference_buses": problem.network.labels(problem.reference),
            "unobservable_buses": list(self.unobservable_buses),
            "observable_islands": [list(island) for island in self.observable_islands],
            "singular_buses": list(self.singular_buses),
            "attack": self.attack and _attack(self.attack),
            "critical": _devices(self.critical),
            "redundant": _devices(self.redundant),
            "additions": _devices(self.additions),
            "completion": completion and completion.to_dict(),
            "certificate": self._certificate(),
        }

    def _certificate(self) -> list[tuple[str, str | None, int | None]] | None:
        """The spanning tree: a bus, another bus or None for the root, and the index of the device that enables it."""
        if not self.protected or self.evidence.verdict is None:
            return None
        nodes = [*self.evidence.problem.network.buses, None]
        return [
            (nodes[one] or "", nodes[other], None if device == BY_REFERENCE else device)
            for one, other, device in self.evidence.verdict.forest.edges.tolist()
        ]


def _site(device: Device) -> dict[str, object]:
    circuit = {"circuit": device.circuit} if device.kind == "flow" else {}
    return {"kind": device.kind, "bus": device.bus, "to_bus": device.to_bus, **circuit}


def _devices(devices: tuple[Device, ...] | None) -> list[dict[str, object]] | None:
    return None if devices is None else [{**_site(device), "cost": plain_number(device.cost)} for device in devices]


def _attack(attack: Attack) -> dict[str, object]:
    return {
        "angle_shifts": attack.angle_shifts,
        "readings": [{**_site(meter), "change": change} for meter, change in attack.readings],
        "assumption": attack.assumption,
    }
