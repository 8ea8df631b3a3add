"""A problem as plain lists, which is what the searches for attacks walk on."""

from collections.abc import Collection, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mpsgen.base.arrays import Bools, Floats, grouped, row_lists
from mpsgen.grid.devices import FLOW, INJECTION
from mpsgen.grid.problem import Problem
from mpsgen.grid.sensors import CHANNEL, SUBSTATION
from mpsgen.grid.wired_contingencies import WiredContingencies, WiredContingency

_PREFERENCE = 0.02


class ContingencyCase(NamedTuple):
    """The network and the sensors after some failures."""

    lost: frozenset[int] = frozenset()
    """Sensors that give no reading."""
    opened: tuple[int, ...] = ()
    """Lines that are out, in order."""
    substations: tuple[int, ...] = ()
    """Those that are lost, in order."""
    given_up: frozenset[int] = frozenset()
    """Nodes that need no protection, although they may still be connected."""
    spare: int = 0
    """How many devices may be lost besides."""

    def joined(self, other: "ContingencyCase") -> "ContingencyCase":
        """Both cases at once."""
        opened, substations = sorted({*self.opened, *other.opened}), sorted({*self.substations, *other.substations})
        return ContingencyCase(
            self.lost | other.lost, tuple(opened), tuple(substations), self.given_up | other.given_up
        )


INTACT = ContingencyCase()


class SensorGraph:
    """Nodes, lines and sensors, each with its neighbours, and what may fail."""

    def __init__(self, problem: Problem) -> None:
        sensors, requirement = problem.sensors, problem.requirement
        self.problem, self.sensors, self.network = problem, sensors, sensors.network
        self.kind: list[int] = sensors.kind.tolist()
        self.site: list[int] = sensors.site.tolist()
        self.cost: list[float] = sensors.cost.tolist()
        self.zero: list[bool] = sensors.zero.tolist()
        self.substation: list[int] = sensors.substation.tolist()
        self.needs: list[int] = sensors.needs.tolist()
        self.twin: list[int] = sensors.twin.tolist()
        self.is_reference: list[bool] = sensors.is_reference.tolist()
        self.touches = row_lists(sensors.touches)
        self.ends: list[list[int]] = sensors.network.ends.tolist()
        self.lines_at = sensors.network.lines_at
        self.readers: list[list[int]] = [[] for _ in self.lines_at]
        self.meters: list[list[int]] = [[] for _ in self.lines_at]
        for sensor, is_meter in enumerate(sensors.is_meter.tolist()):
            for node in self.touches[sensor]:
                (self.meters if is_meter else self.readers)[node].append(sensor)

        self.contingencies = WiredContingencies(problem.wiring, requirement)
        self.devices_fail, self.lines_fail, self.substations_fail = (
            kind in requirement.survive for kind in ("device", "line", "substation")
        )
        self.depth = requirement.failures if requirement.survive else 0
        self.listed = dict.fromkeys(map(self.case_of, self.contingencies.listed))
        """The listed contingencies, as an ordered set."""
        self.has_budget = requirement.budget is not None
        self.sells_meters = bool((sensors.is_meter & ~sensors.zero & ~sensors.required).any())
        self.targets = np.flatnonzero(problem.needed | self.has_budget)
        """The nodes whose exposure matters."""
        is_unconditional = (sensors.needs < 0) & (sensors.twin < 0)
        self.always = sensors.required | ((sensors.cost == 0) & is_unconditional)
        """Sensors that every plan may as well have."""

    def rounded(self, levels: Floats | Bools, threshold: float = 0.5) -> Bools:
        """The sensors above a level, with one end at most for each meter, and the channels and substations that fit."""
        levels = np.asarray(levels, dtype=np.float64)
        sensors, chosen = self.sensors, (levels[: len(self.sensors)] > threshold) | self.always
        first = np.flatnonzero(sensors.twin > np.arange(len(sensors)))
        second = sensors.twin[first]
        is_taken, is_first = levels[first] + levels[second] > threshold, levels[first] >= levels[second]
        chosen[first], chosen[second] = is_taken & is_first, is_taken & ~is_first
        for pmu, channels in self.channels_of.items():
            ranked = sorted(channels, key=lambda channel: -levels[channel])
            chosen[ranked[self.problem.requirement.pmu_channels if chosen[pmu] else 0 :]] = False
        return sensors.with_substations(chosen)

    def as_choice(self, chosen: Bools) -> Bools:
        """Some sensors as a whole choice, in which under a budget only the nodes that need protection claim it."""
        return np.append(chosen, ~self.problem.needed) if self.has_budget else chosen

    def purchase(self, sensor: int, on: Sequence[bool] | Bools) -> list[int]:
        """A sensor, with its PMU and substation where those are not yet `on`. Nothing if it cannot be added."""
        if (twin := self.twin[sensor]) >= 0 and on[twin]:
            return []
        channels = self.channels_of[self.pmu_of[sensor]] if sensor in self.pmu_of else ()
        if channels and sum(on[channel] for channel in channels) >= (self.problem.requirement.pmu_channels or 0):
            return []
        purchase = [sensor]
        while (needed := self.needs[purchase[-1]]) >= 0 and not on[needed]:
            purchase.append(needed)
        return purchase

    def case_of(self, contingency: WiredContingency) -> ContingencyCase:
        lost, given_up = (
            frozenset(self.contingencies.lost_sensors(contingency)),
            self.contingencies.given_up(contingency),
        )
        return ContingencyCase(lost, contingency.lines, contingency.substations, given_up)

    def excused(self, case: ContingencyCase) -> frozenset[int]:
        """The nodes that need no protection in this case."""
        return case.given_up | self.contingencies.disconnected(case.opened) if case.opened else case.given_up

    def with_spare(self, lines: Collection[int] = (), substations: tuple[int, ...] = ()) -> ContingencyCase:
        """These lines out and these substations lost, with as many devices spare as the requirement then allows."""
        case = ContingencyCase(opened=tuple(sorted(lines)))
        for substation in substations:
            case = case.joined(self.substation_losses[substation])
        return case._replace(spare=self.depth - len(lines) - len(substations)) if self.devices_fail else case

    @cached_property
    def preferences(self) -> Floats:
        """Per sensor: a factor near 1 on its cost, for heuristics. Under a limit, the meters of short lines come first.

        The flow on a line is known poorly if it follows from those on lines of far larger reactance.
        """
        factor, flows = np.ones(len(self.sensors)), self.sensors.where(FLOW)
        if self.problem.requirement.limits:
            rank = np.abs(self.network.susceptance).argsort(kind="stable").argsort()
            factor[flows] -= _PREFERENCE * rank[self.sensors.site[flows]] / max(1, len(rank))
        return factor

    @cached_property
    def flows_at(self) -> list[list[tuple[int, int, int]]]:
        """Per node: each flow meter there, with its line and the node at the other end."""
        flows: list[list[tuple[int, int, int]]] = [[] for _ in self.lines_at]
        for meter in self.sensors.where(FLOW).tolist():
            one, other = self.touches[meter]
            flows[one].append((meter, self.site[meter], other))
            flows[other].append((meter, self.site[meter], one))
        return flows

    @cached_property
    def injections_at(self) -> list[list[int]]:
        """Per node: the injection meters that touch it."""
        return [[meter for meter in meters if self.kind[meter] == INJECTION] for meters in self.meters]

    @cached_property
    def device_loss(self) -> list[ContingencyCase]:
        """Per sensor: the loss of its device. Nothing is lost with a zero injection or a substation's price."""
        units = grouped(np.arange(len(self.kind)), self.sensors.unit)
        losses = [INTACT] * len(self.kind)
        for sensors in (unit.tolist() for unit in units if len(unit)):
            if not self.zero[sensors[0]] and self.kind[sensors[0]] != SUBSTATION:
                loss = ContingencyCase(frozenset(sensors))
                for sensor in sensors:
                    losses[sensor] = loss
        return losses

    @cached_property
    def substation_losses(self) -> list[ContingencyCase]:
        """Per substation, if any may be lost."""
        substations = range(len(self.problem.network.substations) if self.substations_fail else 0)
        return [self.case_of(self.contingencies.with_substations(WiredContingency(), (one,))) for one in substations]

    @cached_property
    def single_failures(self) -> list[ContingencyCase]:
        """Each device, line and substation that may fail by itself."""
        losses = [loss for loss in dict.fromkeys(self.device_loss) if loss.lost] if self.devices_fail else []
        outages = [ContingencyCase(opened=(line,)) for line in range(len(self.ends) if self.lines_fail else 0)]
        return [*losses, *outages, *self.substation_losses]

    @cached_property
    def losses_of(self) -> list[list[ContingencyCase]]:
        """Per sensor: the single failures that lose it."""
        losses = [[loss] if self.devices_fail and loss.lost else [] for loss in self.device_loss]
        for loss in self.substation_losses:
            for sensor in loss.lost:
                losses[sensor].append(loss)
        return losses

    @cached_property
    def dependants(self) -> dict[int, list[int]]:
        """Per sensor that others need: those others."""
        dependants: dict[int, list[int]] = {}
        for sensor, needed in enumerate(self.needs):
            if needed >= 0:
                dependants.setdefault(needed, []).append(sensor)
        return dependants

    @cached_property
    def pmu_of(self) -> dict[int, int]:
        """Per channel."""
        return dict(zip(self.sensors.where(CHANNEL).tolist(), self.sensors.pmu_of_channel.tolist(), strict=True))

    @cached_property
    def channels_of(self) -> dict[int, list[int]]:
        """Per PMU whose channels are to be chosen."""
        channels: dict[int, list[int]] = {}
        for channel, pmu in self.pmu_of.items():
            channels.setdefault(pmu, []).append(channel)
        return channels

    @cached_property
    def node_of(self) -> list[int]:
        """Per sensor: a node at which it stands."""
        nodes, flows = self.sensors.site.copy(), self.sensors.where(FLOW)
        is_second_end = (self.sensors.twin[flows] >= 0) & (self.sensors.twin[flows] < flows)
        nodes[flows] = self.network.ends[nodes[flows], is_second_end.astype(np.int64)]
        return nodes.tolist()

    @cached_property
    def optional_at(self) -> list[list[int]]:
        """Per node: the sensors there that a plan may do without."""
        sensors: list[list[int]] = [[] for _ in self.lines_at]
        for sensor in np.flatnonzero(~self.always).tolist():
            sensors[self.node_of[sensor]].append(sensor)
        return sensors

    def link(self, reader: int, node: int, opened: Collection[int]) -> int | None:
        """A line by which a PMU reads a node: -1 for its own node, and None if all such lines are out."""
        site = self.site[reader]
        if site == node:
            return -1
        return next((line for line, other in self.lines_at[node] if other == site and line not in opened), None)

    def support(self, meter: int, opened: Collection[int]) -> list[int]:
        """The nodes that a meter's reading depends on while these lines are out."""
        site = self.site[meter]
        if self.kind[meter] == INJECTION:
            if not opened or not any(line in opened for line, _ in self.lines_at[site]):
                return self.touches[meter]
            return [site, *{other for line, other in self.lines_at[site] if line not in opened}]
        return [] if site in opened else self.touches[meter]

    def ball(self, centres: Collection[int], size: int) -> list[int]:
        """These nodes, and the nearest others up to this number."""
        nodes = dict.fromkeys(centres)
        queue = list(nodes)
        for node in queue:
            if len(nodes) >= size:
                break
            fresh = [other for _, other in self.lines_at[node] if other not in nodes]
            nodes |= dict.fromkeys(fresh)
            queue += fresh
        return list(nodes)
