"""The search in HiGHS's child, run in this process and held against brute force and against HiGHS alone."""

import dataclasses
import io
import itertools

import numpy as np
import pytest
from model_files import write_model
from oracle import brute_force, random_problem

import mpsgen
from mpsgen.formulations import formulate
from mpsgen.grid.devices import FLOW
from mpsgen.milp.check import check_solution
from mpsgen.search import child
from mpsgen.search import regional as search
from mpsgen.search.first_plan import quick_plan
from mpsgen.search.regional.cuts import Separator
from mpsgen.search.regional.program import Program
from mpsgen.solutions import miplib_text, read_solution
from mpsgen.solvers.job import Files, Job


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


def test_small_problems_equal_brute_force(solve):
    for seed in range(300):
        problem = random_problem(seed, largest=8, most_devices=12)
        expected = brute_force(problem)
        assert solve(formulate(problem, "reduced", seed % 2).model, "on") == (expected and pytest.approx(expected))


@pytest.mark.parametrize("in_patches", [False, True])
def test_grids_equal_highs_alone(solve, monkeypatch, capfd, in_patches):
    if in_patches:
        monkeypatch.setattr(search, "EASY_REGION", 0)
        monkeypatch.setattr(search, "FIRST_PATCH", 10)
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
        found = Separator(program).violated(rng.uniform(0, 0.4, len(model.cost)))
        points = np.array(list(itertools.product([0, 1], repeat=len(model.cost))))
        activity = points @ model.matrix.T
        feasible = points[((model.row_lower <= activity) & (activity <= model.row_upper)).all(axis=1)]
        assert (feasible @ found.T >= 1).all()
        cuts += found.shape[0] * bool(len(feasible))
    assert cuts > 100


@pytest.mark.parametrize("seed", range(4))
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
