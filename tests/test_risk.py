"""Leverage and false flow against dense algebra, on grids where reactances coincide and limits are tight."""

import random
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from dense_risk import DenseRisk
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import network_of, random_devices
from real_grid import random_task

import mpsgen
from mpsgen import Device
from mpsgen.base import least_squares
from mpsgen.base.errors import InputError
from mpsgen.base.least_squares import LeastSquares
from mpsgen.grid.contingency import Contingency
from mpsgen.grid.devices import FLOW, INJECTION, PMU, Devices
from mpsgen.grid.problem import assemble
from mpsgen.grid.requirement import Requirement
from mpsgen.grid.wired_contingencies import WiredContingencies, WiredContingency
from mpsgen.results.explain import examine
from mpsgen.verifier import equations, false_flow
from mpsgen.verifier.measurements import Measurements, megawatt_flows
from mpsgen.verifier.screening import Screening
from mpsgen.verifier.verdict import judge

pytestmark = pytest.mark.usefixtures("highs_in_process")

TIGHT = (1 - 1e-6, 1 + 1e-6)


def asking(problem, **changes):
    return replace(problem, requirement=replace(problem.requirement, **changes))


def as_set(plan):
    details = [at if at >= 0 else reads for at, reads in zip(plan.at.tolist(), plan.reads, strict=True)]
    return frozenset(zip(plan.kind.tolist(), plan.site.tolist(), details, strict=True))


def check_false_flow(problem, plan):
    """Compare the figure, the weak lines and the verdict at tight limits. Returns whether there was a figure."""
    truth, verdict = DenseRisk(problem), judge(problem, plan)
    expected = truth.worst_false_flows(as_set(plan)) if verdict.holds else {}
    assert (verdict.false_flow is not None) == bool(expected)
    if not expected:
        return False
    found, worst, branch_of_line = verdict.false_flow, max(expected.values()), problem.nodes.branch_of_line
    assert (found.worst, found.estimated) == (pytest.approx(worst, rel=1e-7), False)

    # The attack makes that flow, in that contingency, and moves the readings by three standard deviations.
    named = WiredContingencies(verdict.readings, problem.requirement).describe(found.contingency or WiredContingency())
    raided = {problem.network.substations.of_bus[bus] for bus in named.substations}
    lost = [*named.lost, *(device[:2] for device in as_set(plan) if raided & truth.substations_of(*device))]
    rows = truth.weighted_rows(as_set(plan), lost, named.opened)
    assert truth.flow(branch_of_line[found.site]) @ found.attack == pytest.approx(worst, rel=1e-6)
    assert np.linalg.norm(rows @ found.attack) == pytest.approx(3, rel=1e-6)

    if problem.requirement.budget is None:
        for limit in (min(1e6, share * value) for share in TIGHT for value in (worst, np.median([*expected.values()]))):
            limited = asking(problem, max_false_flow=limit)
            weak = branch_of_line[judge(limited, plan).false_flow.weak]
            assert set(weak) == {branch for branch, value in expected.items() if value > limit}
            measures = [excess.measure for excess in judge(limited, plan, figures=False).excesses]
            assert measures == ["false_flow"] * int(worst > limit)
    return True


def some_buses(rng, network, _devices):
    return tuple(sorted(rng.sample(range(network.size), rng.randint(2, max(2, network.size - 2)))))


def a_storm(rng, network, devices):
    lines = np.flatnonzero(network.nodes.line_of_branch >= 0).tolist()
    places = list(zip(devices.kind.tolist(), devices.site.tolist(), strict=True))
    lost, opened = rng.sample(places, min(2, len(places))), rng.sample(lines, min(2, len(lines)))
    return (Contingency("storm", tuple(lost), tuple(opened)),)


def a_bus_outage(rng, network, _devices):
    return (Contingency("fire", buses=(rng.randrange(network.size),)),)


RICH = {"most_devices": 14, "pmus": (0.8, 1)}
REQUIREMENTS = {
    "intact": {"meter_accuracy": 2.5, "pmu_accuracy": 0.1},
    "chosen buses": {"protect": some_buses, "twins": 0.6, "pmus": (0.3,)},
    "budget": {"budget": 1000, "twins": 0.6, "pmus": (0.3,)},
    "channels": {"pmu_channels": 1, "survive": ("line",), **RICH},
    "losses": {"survive": ("device",), **RICH},
    "outages": {"survive": ("line",), "islanding": "ignore", "pmus": (0.4, 0.8)},
    "two failures": {"survive": ("device", "line"), "failures": 2, "islanding": "ignore", **RICH, "largest": 4},
    "chosen buses and failures": {"protect": some_buses, "survive": ("device", "line"), "most_devices": 12},
    "substations": {"survive": ("substation",), "substations": (0,), "most_devices": 12},
    "a bus outage": {"contingencies": a_bus_outage, **RICH},
    "a list": {"contingencies": a_storm, "islanding": "ignore", **RICH},
}


@pytest.mark.parametrize("name", REQUIREMENTS)
def test_the_false_flow_is_that_of_a_dense_pseudo_inverse(name):
    compared = 0
    for seed in range(400):
        problem = random_task(seed, **{"largest": 7, **REQUIREMENTS[name]})
        problem = replace(problem, network=replace(problem.network, base_mva=(100, 30)[seed % 2]))
        plan = problem.wiring.with_reads(problem.sensors.kind <= PMU) if name == "channels" else problem.devices
        compared += check_false_flow(problem, plan[~plan.is_zero] if seed % 5 == 0 else plan)
        if compared == 8:
            break
    assert compared == 8


@st.composite
def grids_with_twins(draw):
    """A PMU reads some hubs. Twin buses on all of them stay exposed, but what sees them may fix other buses."""
    hubs, twins, others = draw(st.integers(2, 4)), draw(st.integers(2, 3)), draw(st.integers(1, 2))
    size, hub = 1 + hubs + twins + others, st.integers(1, hubs)
    equal, any_reactance = draw(st.sampled_from([0.1, 0.3])), st.sampled_from([0.1, 0.1, 0.3, -0.2, 0.6, 50.0])
    lines = [(0, one, draw(any_reactance)) for one in range(1, hubs + 1)]
    lines += [(one, hubs + 1 + twin, equal) for one in range(1, hubs + 1) for twin in range(twins)]
    chosen = range(size - others, size)
    lines += [(one, bus, draw(any_reactance)) for bus in chosen for one in draw(st.lists(hub, min_size=1, max_size=2))]
    network = network_of(size, [line[:2] for line in lines], [line[2] for line in lines])
    zeros = np.isin(np.arange(size), range(1, hubs + 1))
    meters = draw(st.sets(st.integers(0, len(lines) - 1), max_size=1))
    devices = Devices.of(PMU, [0], 1) + Devices.of(FLOW, sorted(meters), 1)
    spare = tuple(draw(st.sets(st.integers(hubs, len(lines) - 1), max_size=2)))
    outages = tuple(Contingency(f"outage {line}", (), (line,)) for line in spare)
    return assemble(network, devices, zeros, np.arange(0), "twins", [], Requirement(contingencies=outages))


@settings(max_examples=40, derandomize=True, deadline=None, database=None)
@given(grids_with_twins())
def test_readings_at_exposed_buses_count_for_both_measures(problem):
    plan, truth = problem.devices, DenseRisk(problem)
    outages = [(), *(one.opened for one in problem.requirement.contingencies)]
    exposed = set().union(*(truth.exposed(as_set(plan), opened) for opened in outages))
    fixed = [bus for bus in range(problem.network.size) if bus not in exposed]
    problem = asking(problem, protect=tuple(fixed))
    worst = truth.leverages(as_set(plan))[fixed].max()
    assert judge(problem, plan).leverage.worst == pytest.approx(worst, rel=1e-7)
    for limit in (max(1, share * worst) for share in TIGHT):
        assert judge(asking(problem, max_leverage=limit), plan, figures=False).holds == (worst <= limit + 1e-12)
    assert check_false_flow(problem, plan)


def hubs_with_twins(reactance):
    """Zero injections at b and c say the same of x and y, which leaves the one at a to fix s."""
    graph = nx.Graph([(hub, bus, {"reactance": 0.1}) for hub in "abc" for bus in "pxy"])
    graph.add_edge("a", "s", reactance=reactance)
    return graph


def test_a_chosen_bus_that_only_readings_at_exposed_buses_fix():
    asked = {"plan": [Device("pmu", "p")], "zero_injection": "a,b,c", "protect": "s,p"}
    weak = mpsgen.audit(hubs_with_twins(1000), max_leverage=2, **asked)
    assert (weak.protected, weak.leverage.bus, round(weak.leverage.worst)) == (False, "s", 56_126)
    assert mpsgen.audit(hubs_with_twins(0.1), **asked | {"protect": "s"}).protected


def test_a_coincidence_that_the_digits_do_not_hold_exactly_leaves_the_figures_right():
    ends = [(hub, bus) for hub in (1, 2, 3) for bus in (0, 4, 5)]
    reactances = [km * ohms / 132**2 * 100 for ohms in (0.4123, 0.117, 0.29) for km in (20, 12.345, 7.77)]
    network = network_of(7, [*ends, (1, 6)], [*reactances, 0.5])
    zeros, asked = np.isin(np.arange(7), (1, 2, 3)), Requirement(protect=(0, 1, 2, 3, 6))
    problem = assemble(network, Devices.of(PMU, [0]), zeros, np.arange(0), "", [], asked)
    verdict, expected = judge(problem, problem.devices), DenseRisk(problem).false_flows(as_set(problem.devices))
    assert (verdict.intact.nodes.tolist(), verdict.false_flow.worst) == ([4, 5], pytest.approx(max(expected.values())))


def test_susceptances_that_cancel_but_for_rounding_make_no_reading():
    graph = nx.MultiGraph([("a", "b", {"reactance": x}) for x in (0.03, 0.07, -0.021)])
    plans = [Device("pmu", "a")], [Device("pmu", "a"), Device("injection", "b")]
    assert [mpsgen.audit(graph, plan).leverage.worst for plan in plans] == pytest.approx([1, 1])


def meshed_problem(seed, size=40, spurs=0, chances=(0.75, 0.3, 0.3), **asked):
    """A grid with reactances over three decades, and a plan with little to spare."""
    rng = random.Random(seed)
    ends = [(bus, (bus + 1) % size) for bus in range(size)]
    ends += [(bus, (bus + rng.randint(2, 6)) % size) for bus in rng.choices(range(size), k=size // 2)]
    ends += [(rng.randrange(size + spur), size + spur) for spur in range(spurs)]
    network = network_of(size + spurs, ends, [round(10 ** rng.uniform(-3, 0), 5) for _ in ends])
    devices = random_devices(rng, network, *chances)
    return assemble(network, devices, network.zero_injection, np.arange(0), "mesh", [], Requirement(**asked))


def sound_meshes(count, **asked):
    problems = (meshed_problem(seed, **asked) for seed in range(200))
    sound = (problem for problem in problems if judge(problem, problem.devices, figures=False).holds)
    return [next(sound) for _ in range(count)]


@pytest.fixture(scope="module")
def meshes():
    return sound_meshes(2, survive=("device", "line"))


@pytest.mark.parametrize("asked", [{"survive": ("line",), "islanding": "ignore"}, {"survive": ("substation",)}])
def test_screening_misses_no_failure_that_excuses_buses(asked):
    assert all(check_false_flow(problem, problem.devices) for problem in sound_meshes(1, spurs=12, **asked))


def test_screening_misses_no_failure_on_a_larger_grid(meshes):
    assert all(check_false_flow(problem, problem.devices) for problem in meshes)


@pytest.mark.parametrize(
    "asked",
    [
        {"survive": ("device", "line")},
        {"survive": ("line",), "islanding": "ignore", "size": 14, "spurs": 2, "chances": (0.9, 0, 0.15)},
    ],
    ids=["with slack", "with critical meters"],
)
def test_screening_keeps_each_failure_that_takes_up_the_slack_and_rules_out_others(asked):
    (problem,) = sound_meshes(1, **asked)
    truth, plan, contingencies = (
        DenseRisk(problem),
        as_set(problem.devices),
        WiredContingencies(problem.wiring, problem.requirement),
    )
    measurements, flows = Measurements.of(problem.sensors, problem.requirement), megawatt_flows(problem.network)
    screening = Screening(measurements, flows, LeastSquares(measurements.rows, np.arange(0)), contingencies)
    intact, everything = truth.false_flows(plan), list(contingencies)
    for contingency in everything[:: 1 + len(everything) // 50]:
        named = contingencies.describe(contingency)
        after = truth.false_flows(plan, named.lost, named.opened)
        line = max(after, key=lambda line: after[line] ** 2 - intact[line] ** 2)
        slack = np.full(len(intact), np.inf)
        slack[line] = 0.999 * (after[line] ** 2 - intact[line] ** 2)
        assert slack[line] < 1e-9 or screening.suspects([contingency], 3 * flows, slack) == [contingency]
    assert len(screening.suspects(everything, 3 * flows, np.full(len(intact), 1e12))) < len(everything)


def test_a_limit_is_decided_in_full_when_the_effort_for_the_figure_runs_out(meshes, monkeypatch):
    problem = meshes[0]
    worst = judge(problem, problem.devices).false_flow.worst
    for name in ("_EFFORT_WITH_LIMIT", "_EFFORT_WITH_CONTINGENCIES"):
        monkeypatch.setattr(false_flow, name, 1)
    monkeypatch.setattr(false_flow, "_SCREENED_AT_ONCE", 7)
    assert [judge(asking(problem, max_false_flow=share * worst), problem.devices).holds for share in TIGHT] == [0, 1]
    rough = examine(problem, problem.devices).false_flow
    assert (rough.estimated, rough.worst < worst) == (True, True)


@pytest.mark.parametrize(
    ("lines", "meter", "contingency"),
    [
        pytest.param(
            [(0, 1, 0.1), (0, 2, 0.1), (1, 2, 0.001), (0, 3, 0.1), (3, 1, 3.0)],
            (FLOW, 4),
            Contingency("loss", lost=((FLOW, 4),)),
            id="it adds little to a line near the limit",
        ),
        pytest.param(
            [(0, 1, 0.1), (0, 3, 0.1), (1, 2, 0.01), (1, 2, 1.0), (2, 3, 0.01)],
            (INJECTION, 1),
            Contingency("outage", opened=(2,)),
            id="it weakens a critical meter",
        ),
    ],
)
def test_screening_keeps_a_failure_that_breaks_the_limit_although(lines, meter, contingency):
    network = network_of(4, [line[:2] for line in lines], [line[2] for line in lines])
    devices, asked = Devices.of([PMU, meter[0]], [0, meter[1]]), Requirement(contingencies=(contingency,))
    problem = assemble(network, devices, network.zero_injection, np.arange(0), "", [], asked)
    assert judge(problem, problem.devices).false_flow.contingency.name == contingency.name
    assert check_false_flow(problem, problem.devices)


def test_a_limit_that_would_take_too_long_to_check_gets_no_verdict(meshes, monkeypatch):
    problem = meshes[0]
    limit = 1.01 * judge(problem, problem.devices).false_flow.worst
    monkeypatch.setattr(false_flow, "_MOST_WORK", 10_000)
    with pytest.raises(InputError, match="no verdict"):
        judge(asking(problem, max_false_flow=limit), problem.devices)


def test_a_new_factorisation_gives_what_an_update_does(meshes, monkeypatch):
    problem = meshes[1]
    updated = judge(problem, problem.devices).false_flow
    monkeypatch.setattr(least_squares, "_NEARLY_SINGULAR", np.inf)
    anew = judge(problem, problem.devices).false_flow
    assert (anew.worst, anew.weak.tolist()) == (pytest.approx(updated.worst, rel=1e-8), updated.weak.tolist())


def test_a_loss_that_leaves_a_nearly_singular_plan_keeps_its_digits():
    """Without its own meter, the flow on the very short line follows only from those on two very long ones."""
    network = network_of(4, [(0, 1), (1, 2), (1, 3), (2, 3)], [0.1, 1e3, 1e3, 1e-7])
    devices = Devices.of(PMU, [0]) + Devices.of(FLOW, [1, 2, 3])
    storm = (Contingency("storm", ((FLOW, 3),)),)
    problem = assemble(network, devices, network.zero_injection, np.arange(0), "", [], Requirement(contingencies=storm))
    assert judge(problem, problem.devices).false_flow.worst == pytest.approx(3 * 2**0.5 * 1e10, rel=1e-4)


def test_a_mesh_too_dense_to_eliminate_gets_the_same_figures(monkeypatch):
    """Every block is made to look too dense. Away from coincidences, readings at exposed buses fix nothing."""
    monkeypatch.setattr(equations.Equations, "_solve_block", lambda _, solved, nodes, *__: solved.dense.update(nodes))
    ends = [(0, 1), (0, 2), (1, 3), (1, 4), (2, 3), (2, 4), (0, 5), (5, 6), (5, 7), (6, 7), (0, 1)]
    network = network_of(8, ends, np.linspace(0.1, 1.1, 11) ** 2)
    devices = Devices.of(PMU, [0]) + Devices.of(INJECTION, [1, 2, 5])
    outages = tuple(Contingency(str(line), (), (line,)) for line in (0, 3, 8))
    asked = Requirement(protect=(0, 1, 2, 3, 4, 5), contingencies=outages)
    problem = assemble(network, devices, network.zero_injection, np.arange(0), "", [], asked)
    assert check_false_flow(problem, problem.devices)
