"""The search in HiGHS's child, run in this process and held against brute force and against HiGHS alone."""

import dataclasses
import io
import itertools

import numpy as np
import pytest
from in_process import optimise
from model_files import write_model
from oracle import brute_force, network_of, random_problem
from search_models import context_of, grid_model

import mpsgen
from mpsgen.formulations.registry import formulate
from mpsgen.grid.devices import FLOW, PMU, Devices
from mpsgen.grid.problem import assemble
from mpsgen.milp.check import check_solution
from mpsgen.search import child
from mpsgen.search.first_plan import quick_plan
from mpsgen.search.program import Program
from mpsgen.search.regional import driver
from mpsgen.search.regional.cuts import HallSeparator
from mpsgen.search.regional.patches import Patches
from mpsgen.search.regional.regions import Regions
from mpsgen.search.regional.root import solve_root
from mpsgen.search.subsolver import PartSolution, Subsolver
from mpsgen.solutions import miplib_text, read_solution
from mpsgen.solvers.job import Files, Job, Report


@pytest.fixture
def solve(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(model, regions, start=None, **options):
        write_model(model, tmp_path / "m.mps")
        (tmp_path / "s.sol").unlink(missing_ok=True)
        job = Job(
            Files("m.mps", "s.sol", "", start), {"mip_rel_gap": "0", "regions": regions, **options}, None, io.StringIO()
        )
        report = child.solve(job)
        if report.outcome == "infeasible":
            return None
        solution = read_solution(tmp_path / "s.sol", model)
        assert (report.outcome, solution.claim) == ("optimal", "optimal")
        assert check_solution(model, solution.values, solution.objective) == []
        return solution.objective

    return run


def hard_cover(seed):
    """PMUs alone on a few tangled rings, whose relaxation is fractional, and the least cost of all sets of them."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(7, 14))
    ends = [(bus, (bus + 1) % size) for bus in range(size)] + [rng.choice(size, 2, replace=False) for _ in range(3)]
    network = network_of(size, [tuple(map(int, pair)) for pair in ends])
    pmus = Devices.of(PMU, range(size), rng.integers(100, 130, size))
    sets = np.array(list(itertools.product([0, 1], repeat=size)))
    dominating = sets[(sets @ network.neighbourhoods.toarray()).all(axis=1)]
    problem = assemble(network, pmus, network.zero_injection, np.arange(0), "test", [])
    return formulate(problem, "reduced", False).model, (dominating @ pmus.cost).min()


@pytest.fixture
def regions_solved(monkeypatch):
    calls, usual = [], Regions._solve
    monkeypatch.setattr(Regions, "_solve", lambda *given, **named: calls.append(1) or usual(*given, **named))
    return calls


def test_small_problems_equal_brute_force(solve, regions_solved):
    for seed in range(100):
        problem = random_problem(seed, largest=8, most_devices=12)
        expected = brute_force(problem)
        assert solve(formulate(problem, "reduced", seed % 2).model, "on") == (expected and pytest.approx(expected))
    for seed in range(60):
        model, expected = hard_cover(seed)
        assert solve(model, "on") == expected
    assert len(regions_solved) > 25


def test_a_search_stopped_at_any_step_has_a_true_bound_and_a_feasible_solution(monkeypatch, solve):
    monkeypatch.setattr(driver, "EASY_REGION", 0)
    monkeypatch.setattr(driver, "TINY_REGION", 0)
    monkeypatch.setattr(driver, "FIRST_PATCH", 20)
    monkeypatch.setattr("mpsgen.search.regional.root._ROUNDS", 0)  # Without cuts there are regions to solve.
    model = grid_model(1, size=80, chords=70, meters=False)
    model = dataclasses.replace(model, cost=model.cost * np.random.default_rng(0).uniform(1, 1.2, len(model.cost)))
    optimum, usual, unproved = solve(model, "off"), Subsolver.solve, 0
    for steps in (1, 2, 3, 5, 8, 13):
        context = context_of(model)
        calls = itertools.count(1)

        def stopping(*given, calls=calls, schedule=context.schedule, steps=steps):
            if next(calls) == steps:
                schedule.interrupt()
            return usual(*given)

        monkeypatch.setattr(Subsolver, "solve", stopping)
        driver.search(context)
        assert context.bound <= optimum + 1e-6
        assert check_solution(model, context.solution) == []
        unproved += context.schedule.interrupted and not context.state.is_within(0)
    assert unproved >= 3


@pytest.mark.parametrize("in_patches", [False, True])
def test_a_part_that_is_cut_short_counts_by_its_bound_and_not_by_its_solution(monkeypatch, in_patches):
    """Every part here ends with the dearest solution that there is, and a true bound."""
    usual, parts = Subsolver.solve, []

    def cut_short(subsolver, part, start, *limit):
        parts.append(part)
        return PartSolution(
            usual(subsolver, dataclasses.replace(part, cost=-part.cost)).values, usual(subsolver, part).bound
        )

    monkeypatch.setattr(Subsolver, "solve", cut_short)
    monkeypatch.setattr("mpsgen.search.regional.root._ROUNDS", 0)
    for seed in range(8):
        model = grid_model(seed, size=80, chords=30)
        context, optimum = context_of(model), model.cost @ optimise(model)
        if context.finished:
            continue
        relaxation, _ = solve_root(context)
        if in_patches:
            Patches(context, relaxation).tighten(100)
        else:
            Regions(context, relaxation).solve(10**6)
        assert context.bound <= optimum + 1e-6
    assert len(parts) > 6
    assert in_patches or any((part.lower == part.upper).any() for part in parts)  # Some region had a border.


@pytest.mark.slow
@pytest.mark.parametrize("in_patches", [False, True])
def test_grids_equal_highs_alone(solve, monkeypatch, capfd, in_patches):
    if in_patches:
        monkeypatch.setattr(driver, "EASY_REGION", 0)
        monkeypatch.setattr(driver, "TINY_REGION", 0)
        monkeypatch.setattr(driver, "FIRST_PATCH", 10)
    stages = ""
    for seed in range(12):
        preset = ["paper-full", "paper-no-flow", "pmu"][seed % 3]
        model = formulate(mpsgen.make_problem("case300", preset=preset, seed=seed), "reduced", False).model
        if seed % 2 or preset == "pmu":  # Costs on no decimal grid, so that no bound can be rounded up.
            model = dataclasses.replace(
                model, cost=model.cost * np.random.default_rng(seed).uniform(1, 1.2, len(model.cost))
            )
        expected = solve(model, "off")
        capfd.readouterr()
        assert solve(model, "on") == pytest.approx(expected, rel=1e-9)
        stages += capfd.readouterr().out
    assert ("cells of" in stages) == in_patches
    assert "Solving report" not in stages  # It never had to leave the rest to HiGHS.


def test_cents_count_among_billions(solve):
    for seed in range(3):
        model = formulate(mpsgen.make_problem("case300", preset="pmu"), "reduced", False).model
        cents = np.random.default_rng(seed).integers(100, size=len(model.cost)) * model.cost
        exact = solve(dataclasses.replace(model, cost=1e5 * model.cost + cents), "off")
        found = solve(dataclasses.replace(model, cost=1e9 * model.cost + cents / 100), "on")
        assert round(100 * (found - 68e9)) == round(exact - 68e5)


def test_no_cut_removes_a_solution():
    rng, cuts = np.random.default_rng(0), 0
    for seed in range(300):
        model = formulate(random_problem(seed, most_devices=7), "reduced", False).model
        if len(model.cost) > 14:
            continue
        program = Program(model.cost, model.lower, model.upper, model.matrix.tocsr(), model.row_lower, model.row_upper)
        found = HallSeparator(program).violated(rng.uniform(0, 0.4, len(model.cost)))
        points = np.array(list(itertools.product([0, 1], repeat=len(model.cost))))
        activity = points @ model.matrix.T
        feasible = points[((model.row_lower <= activity) & (activity <= model.row_upper)).all(axis=1)]
        assert (feasible @ found.T >= 1).all()
        cuts += found.shape[0] * bool(len(feasible))
    assert cuts > 100


@pytest.mark.parametrize("seed", [3, pytest.param(1, marks=pytest.mark.slow)])
def test_leaving_out_ordering_rows_proves_only_an_optimal_start(solve, tmp_path, capfd, seed):
    problem = mpsgen.make_problem("case118", preset="paper-full", seed=seed)
    problem.devices.cost[problem.devices.kind == FLOW] //= 3  # Cheap enough for cycles of flow meters to tempt.
    optimal, encoding = mpsgen.solve(problem), formulate(problem, "mtz", False)
    for chosen in np.isin(problem.devices.key, optimal.evidence.plan.key), quick_plan(problem.sensors)[0]:
        start = encoding.fill(chosen)
        text = miplib_text(encoding.model, start, float(encoding.model.cost @ start))
        (tmp_path / "start.sol").write_text(text, encoding="ascii")
        assert solve(encoding.model, "off", "start.sol", lazy_rows="on") == pytest.approx(optimal.cost)
        assert capfd.readouterr().out.count("ordering rows") > 1


def test_other_models_are_left_to_highs(solve, capfd):
    assert solve(formulate(mpsgen.make_problem("case9"), "mtz", False).model, "on") == pytest.approx(2)
    assert "Regional search" not in capfd.readouterr().out


def test_the_bound_of_the_regions_stands_when_highs_takes_over_and_proves_less(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    model, optimum = hard_cover(3)
    write_model(model, tmp_path / "m.mps")

    def root_only(context, _nodes):
        solve_root(context)
        return False

    monkeypatch.setattr(driver, "search", root_only)
    monkeypatch.setattr(child, "solve_whole", lambda *_: Report("time_limit", "Time limit reached", 1.0))
    report = child.solve(Job(Files("m.mps", "s.sol", "", None), {"regions": "on"}, None, io.StringIO()))
    assert report.method == "regions" and 0.8 * optimum < report.bound <= optimum


def test_pruning_tolerances_do_not_add_up_over_many_regions(monkeypatch):
    """Rings of five buses need two PMUs that are not neighbours. Their prices differ by less than the tolerance."""
    monkeypatch.setattr("mpsgen.search.regional.root._ROUNDS", 0)
    rings = 150
    network = network_of(5 * rings, [(bus, bus - bus % 5 + (bus + 1) % 5) for bus in range(5 * rings)])
    price = 1 + np.random.default_rng(0).uniform(0, 9e-7, (rings, 5))
    pmus = Devices.of(PMU, range(5 * rings), price.ravel())
    problem = assemble(network, pmus, network.zero_injection, np.arange(0), "test", [])
    optimum = (price + np.roll(price, 2, axis=1)).min(axis=1).sum()
    driver.search(context := context_of(formulate(problem, "reduced", False).model))
    assert optimum - 1e-5 < context.bound <= optimum + 1e-11
