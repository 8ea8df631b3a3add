"""The search over attack rows, step by step: its cuts against every plan, and its use of time."""

import itertools
import signal
import time
from collections import Counter

import numpy as np
import pytest
from dense_risk import DenseRisk
from real_grid import random_task
from test_requirements_by_brute_force import BUDGETS, REQUIREMENTS

import mpsgen
from mpsgen.grid.sensors import SUBSTATION
from mpsgen.results.explain import examine
from mpsgen.results.infeasibility import infeasibility
from mpsgen.search.attacks.crossover import crossover
from mpsgen.search.attacks.pool import Cut
from mpsgen.search.attacks.redundancy import ProtectedArea, RedundancySearch
from mpsgen.search.attacks.screening import Screen, Suspects
from mpsgen.search.attacks.search import AttackSearch
from mpsgen.search.schedule import NEVER, Deadline, Phase, Schedule
from mpsgen.search.state import SearchState
from mpsgen.verifier.verdict import judge
from mpsgen.workflows.first_plans import new_state

PRICES = {"pmu": 40000, "flow": 4500, "injection": 6000}


def search_of(problem, schedule=None):
    return AttackSearch(problem, new_state(problem), schedule or Schedule())


def choices_that_hold(problem):
    """Every choice within the limits that meets the requirement, by exact rank, with the nodes that it exposes."""
    truth, sensors = DenseRisk(problem), problem.sensors
    for chosen, plan in truth.choices():
        if problem.requirement.budget is not None:
            exposed = problem.nodes.holding(np.array(sorted(truth.uncounted(plan)), dtype=int))
            yield from [np.append(chosen | sensors.zero, exposed)] * truth.holds(plan)
        elif truth.holds(plan):
            yield chosen | sensors.zero


@pytest.mark.parametrize("count", [3, pytest.param(8, marks=pytest.mark.slow)])
def test_no_cut_removes_a_plan_that_meets_the_requirement(count):
    seen = Counter()
    for (name, asked), seed in itertools.product((REQUIREMENTS | BUDGETS).items(), range(count)):
        problem, rng = random_task(seed, **asked | {"most_devices": 6}), np.random.default_rng(seed)
        if len(problem.sensors) == 0 or infeasibility(problem):
            continue
        search = search_of(problem)
        separation, always = search.separation, search.graph.always
        for density in (0.1, 0.3, 0.6, 0.9):
            levels = rng.uniform(0, density, len(problem.objective.cost))
            levels[: len(always)][always] = 1.0
            separation.by_growth(levels, 24, NEVER)
            separation.by_minimum_cuts(levels, NEVER)
            separation.by_rounding(levels, NEVER)
            search.separate(np.append(search.graph.rounded(1.5 * levels), levels[len(always) :] > 0.5))
        rows = search.master.pool.rows
        for choice in choices_that_hold(problem):
            assert (rows.matrix @ choice >= rows.least).all(), (name, seed)
            seen.update(checked=len(rows), counting=int((rows.least > 2).sum()))
    assert seen["checked"] > 400 * count and seen["counting"] > 10 * count


def test_improving_lowers_the_cost_and_stops_with_the_clock():
    problem, ticks = mpsgen.make_problem("case57", price=PRICES, survive="device"), itertools.count()
    search = search_of(problem, Schedule(10**6, now=lambda: next(ticks)))
    search.find_first_plan(NEVER, np.ones(len(problem.sensors), dtype=bool))
    first = search.state.value
    search.improve(2)
    assert search.state.value < first
    assert examine(problem, problem.wiring.plan(search.state.incumbent)).protected

    improved, ticks = search.state.incumbent, itertools.count(10**6)
    search.improve(50)
    assert search.state.incumbent is improved


def test_without_a_time_limit_the_plan_does_not_depend_on_the_speed_of_the_machine(monkeypatch):
    problem = mpsgen.make_problem("case30", preset="paper-full", seed=1, survive="line")
    usual = mpsgen.solve(problem)
    real = time.monotonic
    monkeypatch.setattr(Schedule.__init__, "__defaults__", (float("inf"), None, lambda: 1e4 * real()))
    assert mpsgen.solve(problem).devices == usual.devices
    assert all(Schedule().begin(phase).seconds_left == float("inf") for phase in Phase)


def test_each_phase_gets_a_share_of_the_whole_time_that_is_left():
    clock = [0.0]
    schedule = Schedule(100, now=lambda: clock[0])
    early = schedule.begin(Phase.ROOT_CUTS)
    clock[0] = 50.0
    assert schedule.begin(Phase.ROOT_CUTS).seconds_left == pytest.approx(early.at / 2)
    schedule.interrupt()
    assert schedule.end.passed and not Deadline().passed


def test_a_bound_never_falls_and_is_rounded_up_to_a_possible_value():
    state = SearchState(np.array([4.0, 6.0]), offset=1.0, step=2.0)
    for bound in (3.5, 2.0, 5.0 + 1e-9, -np.inf):
        state.raise_bound(bound, "rows")
    assert state.bound == 5.0 and [claim.bound for claim in state.claims] == [3.5]
    state.offer(np.array([False, True]))
    assert not state.is_close_enough
    state.offer(np.array([True, False]))
    state.offer(np.array([True, True]))
    assert state.value == 5.0 and state.is_close_enough


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs POSIX signals")
def test_a_second_ctrl_c_keeps_the_bound_of_the_root(monkeypatch):
    def press_twice(*_):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr("mpsgen.search.attacks.relaxation.MasterRelaxation.dive", press_twice)
    result = mpsgen.solve(mpsgen.make_problem("case57", preset="pmu", survive="device"))
    assert (result.protected, result.solver.outcome) == (True, "interrupted")
    assert 20 <= result.bound <= 22 <= result.cost


def test_a_bus_that_only_a_coincidence_of_reactances_fixes_is_not_taken_as_protected(write):
    """With equal reactances the injections at a and b differ by the flow to s alone. With any others they do not."""
    lines = [f"{one},{other},0.1" for one, other in ("pa", "pb", "as", "ax", "ay", "bx", "by")]
    network, costs = (
        write("net.csv", "from_bus,to_bus,reactance", *lines),
        write("costs.csv", "kind,bus,cost", "pmu,p,1", "pmu,s,10"),
    )
    problem = mpsgen.make_problem(network, costs=costs, zero_injection="a,b", protect="s")
    search = search_of(problem)
    assert not search.separate(problem.sensors.cost <= 1)
    result = mpsgen.solve(problem)
    assert (result.status, result.cost) == ("optimal", 10)


@pytest.mark.parametrize(
    "asked",
    [
        {"survive": "device,line"},
        {"survive": "substation"},
        {"survive": "line", "max_false_flow": 30},
        {"survive": "device,line", "protect": "1-25"},
    ],
)
def test_the_search_judges_plans_of_a_real_grid_as_the_verifier_does(asked):
    problem, seen = mpsgen.make_problem("case57", price=PRICES, **asked), Counter()
    search, rng = search_of(problem), np.random.default_rng(0)
    search.find_first_plan(NEVER, rng.random(len(problem.sensors)) < np.where(problem.sensors.is_meter, 0.6, 0.1))
    lean = search.state.incumbent
    for _ in range(12):
        chosen = search.graph.rounded(lean | (rng.random(len(lean)) < 0.15))
        chosen[rng.choice(np.flatnonzero(chosen & ~search.graph.always), rng.integers(1, 12))] = False
        holds = search_of(problem).separation.of_choice(chosen, NEVER) == []
        assert holds == judge(problem, problem.wiring.plan(chosen), figures=False).holds
        seen[holds] += 1
    assert min(seen[True], seen[False]) >= 2


def test_with_no_time_to_search_every_pmu_is_the_plan_and_the_papers_problem_the_bound():
    result = mpsgen.solve(mpsgen.make_problem("case57", preset="pmu", survive="line", pmu_channels=3), time_limit=1e-3)
    assert (result.protected, result.cost) == (True, 57)
    assert 9 <= result.bound <= 11


def test_with_no_time_to_search_chosen_buses_get_only_the_pmus_around_them():
    problem = mpsgen.make_problem("case57", preset="pmu", survive="device", protect="1")
    result = mpsgen.solve(problem, time_limit=1e-3)
    assert result.protected and {one.bus for one in result.devices if one.kind == "pmu"} == {"1", "2", "15", "16", "17"}


def test_a_budget_buys_meters_where_they_protect_more_than_pmus():
    problem = mpsgen.make_problem("case57", price=PRICES, budget=100_000)
    search = search_of(problem)
    search.find_first_plan(NEVER)
    result = examine(problem, problem.wiring.plan(search.state.incumbent[: len(problem.sensors)]))
    assert result.cost <= 100_000 and result.protected_weight >= 20  # Two PMUs protect 15 at best.


@pytest.mark.parametrize(
    "asked",
    [
        {"survive": "device"},
        {"survive": "device,line", "islanding": "ignore", "protect": "9"},
        {"survive": "substation", "price": {**PRICES, "substation": 3000}},
        {"survive": "device", "pmu_channels": 2},
    ],
)
def test_the_search_for_redundancy_protects_what_it_claims_and_more_than_spending_by_node(asked):
    problem = mpsgen.make_problem("case57", **{"price": PRICES, "budget": 250_000, **asked})
    search = search_of(problem)
    search.find_first_plan(NEVER)
    by_node, redundancy = search.state.incumbent, RedundancySearch(search.graph, np.random.default_rng(0))
    chosen, exposed = np.split(by_node, [len(problem.sensors)])
    redundancy.consider(ProtectedArea(~exposed, chosen), NEVER)
    areas = [area for _ in range(3) for area in redundancy.better_areas(NEVER)]
    for area in areas:
        result = examine(problem, problem.wiring.plan(area.chosen))
        assert result.cost <= 250_000 and result.protected_weight >= area.nodes.sum()
    assert areas[-1].nodes.sum() > (~exposed).sum()


@pytest.mark.usefixtures("quick_solver")
@pytest.mark.parametrize("name", ["either", "a lost substation, priced"])
def test_a_screening_that_misses_attacks_costs_only_time(monkeypatch, name):
    usual, calls = Screen.suspects, itertools.count()
    monkeypatch.setattr(Screen, "suspects", lambda *given: usual(*given) if next(calls) % 3 else Suspects(set(), []))
    for problem in (random_task(seed, **REQUIREMENTS[name]) for seed in range(10)):
        expected = DenseRisk(problem).least_cost()
        assert mpsgen.solve(problem).cost == (expected and pytest.approx(expected))
    assert next(calls) > 20


def test_crossover_ends_when_a_plan_pays_for_substations_that_it_does_not_use():
    problem = mpsgen.make_problem("case14", price={"pmu": 10, "substation": 1})
    search, sensors = search_of(problem), problem.sensors
    search.find_first_plan(NEVER)
    wasteful = search.state.incumbent | (sensors.kind == SUBSTATION)
    search.master.pool.add([Cut.of(sensors.where(SUBSTATION).tolist())])
    ticks = itertools.count()
    deadline = Deadline(10_000, now=lambda: next(ticks))
    crossed = crossover(search.separation, wasteful, search.graph.always, deadline)
    assert not deadline.passed
    assert examine(problem, problem.wiring.plan(crossed)).protected
