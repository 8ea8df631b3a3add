"""The Python API as a researcher meets it."""

import base64
import inspect
import pickle
import re
import subprocess
import sys
from importlib.util import find_spec
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
from oracle import brute_force, random_problem
from scipy.optimize import Bounds, LinearConstraint, milp

import mpsgen

pytestmark = pytest.mark.usefixtures("highs_in_process")


@pytest.fixture
def pd(need):
    need(find_spec("pandas"), "pandas")
    import pandas

    return pandas


@pytest.fixture(scope="module")
def solved():
    return mpsgen.solve(mpsgen.make_problem("case14", preset="paper-full", seed=1))


def by_scipy(model):
    rows = LinearConstraint(model.matrix, model.row_lower, model.row_upper)
    return milp(model.cost, constraints=rows, bounds=Bounds(model.lower, model.upper), integrality=model.integer)


@pytest.mark.parametrize(("formulation", "relax"), [(None, False), ("mtz", False), ("mtz", True)])
def test_scipy_finds_the_brute_force_optimum_in_the_matrices(formulation, relax):
    problems = [problem for problem in map(random_problem, range(25)) if brute_force(problem)]
    found = [by_scipy(mpsgen.formulate(problem, formulation=formulation, relax=relax)).fun for problem in problems]
    assert len(found) > 8
    assert found == pytest.approx(list(map(brute_force, problems)))


def test_the_column_names_give_a_plan_that_meets_the_requirement():
    problem = mpsgen.make_problem("case14", preset="pmu", zero_injection="none", survive="device")
    model = mpsgen.formulate(problem)
    used = [name for name, value in zip(model.column_names, by_scipy(model).x, strict=True) if value > 0.5]
    plan = [mpsgen.Device("pmu", re.fullmatch(r"z(\d+)_pmu", name)[1]) for name in used]
    assert len(plan) == 9  # The published count for reading each of the 14 buses twice.
    assert mpsgen.audit("case14", plan, survive="device").protected
    assert model.matrix.shape == (len(model.row_names), len(model.column_names))


@pytest.mark.parametrize("keywords", [{"preset": "paper-full", "seed": 3}, {"price": {"pmu": 0.125, "flow": 1e-3}}])
def test_a_cost_table_reads_back_as_the_same_problem(pd, keywords):
    table = mpsgen.make_problem("case57", **keywords).cost_table()
    pd.testing.assert_frame_equal(mpsgen.make_problem("case57", costs=table).cost_table(), table)


def test_awkward_labels_survive_a_frame(pd):
    grid = nx.path_graph(["'=a", "#2", "=1+1", "007", "-x"])
    table = mpsgen.make_problem(grid).cost_table()
    assert set(table.bus) == set(grid)
    pd.testing.assert_frame_equal(mpsgen.make_problem(grid, costs=table).cost_table(), table)


@pytest.mark.parametrize(
    ("argument", "others", "lines"),
    [
        (
            "costs",
            {},
            ["Type,Bus,to bus,Cost (USD),status", "pmu,4,,1.125,", "flow,4,5,2,required", "pmu,7,,,excluded"],
        ),
        ("contingencies", {}, ["name,kind,bus,to_bus", "storm,outage,4,5", "storm,pmu,7,"]),
        ("weights", {"budget": 1}, ["bus,weight", "4,2.5", "7,0"]),
        ("protect", {}, ["bus", "4", "7"]),
    ],
)
def test_a_frame_means_what_its_file_means(pd, write, argument, others, lines):
    file = write("table.csv", *lines)
    expected = mpsgen.make_problem("case9", **{argument: file}, **others)
    frame = pd.read_csv(file)
    for given in (frame, frame.convert_dtypes(), frame.set_index(frame.columns[0])):
        problem = mpsgen.make_problem("case9", **{argument: given}, **others)
        assert problem.requirement == expected.requirement
        pd.testing.assert_frame_equal(problem.cost_table(), expected.cost_table())


def test_edges_buses_and_weights_may_come_from_pandas(pd):
    edges = pd.DataFrame({"from_bus": [1, 2], "to_bus": [2, 3], "reactance": [0.125, 2.0]})
    weights, zeros = pd.Series({3: 5.0}), pd.DataFrame({"bus": [2]})
    problem = mpsgen.make_problem(edges, budget=1, weights=weights, zero_injection=zeros)
    assert (problem.network.reactance.tolist(), problem.requirement.weights) == ([0.125, 2], (1, 1, 5))
    assert problem.zero_injection.tolist() == [False, True, False]


def test_a_frame_is_checked_as_strictly_as_a_file(pd):
    plan = pd.DataFrame({"kind": "pmu", "bus": [4, 6, 8]})
    with pytest.raises(mpsgen.InputError, match=r"'installed'.*which rows count"):
        mpsgen.audit("case9", plan.assign(installed=[True, False, True]))
    with pytest.raises(mpsgen.InputError, match=r"row 2: .*99"):
        mpsgen.audit("case9", plan.replace(8, 99))
    with pytest.raises(mpsgen.InputError, match="no cost column"):
        mpsgen.make_problem("case9", costs=plan)
    assert mpsgen.audit("case9", plan).protected
    assert not mpsgen.audit("case9", plan.assign(status=["required", "candidate", "required"], role="new")).protected


def test_a_plan_as_a_frame_passes_its_audit_and_needs_every_row(pd):
    result = mpsgen.solve(mpsgen.make_problem("case14", preset="pmu", pmu_channels=2))
    plan = result.to_frame()
    assert (plan.cost.sum(), len(plan)) == (result.cost, len(result.devices))
    assert mpsgen.audit("case14", plan, pmu_channels=2).protected
    assert not mpsgen.audit("case14", plan.iloc[:-1], pmu_channels=2).protected


def test_the_graph_carries_the_network_and_the_plan(solved, tmp_path):
    graph = solved.to_networkx()
    assert [bus for bus, role in graph.nodes(data="pmu") if role] == [d.bus for d in solved.devices if d.kind == "pmu"]
    flows = {frozenset(ends) for *ends, role in graph.edges(data="flow") if role}
    assert flows == {frozenset([d.bus, d.to_bus]) for d in solved.devices if d.kind == "flow"}
    assert (graph.number_of_edges(), any(dict(graph.nodes(data="exposed")).values())) == (20, False)
    nx.write_graphml(graph, tmp_path / "plan.graphml")
    again = mpsgen.audit(tmp_path / "plan.graphml", solved.devices)
    assert again.leverage.worst == pytest.approx(solved.leverage.worst)


def test_the_graph_shows_no_bus_as_safe_without_a_plan(fake_solver):
    partial = mpsgen.audit("case9", [mpsgen.Device("pmu", "1")]).to_networkx()
    assert [bus for bus, exposed in partial.nodes(data="exposed") if not exposed] == ["1", "4"]
    failed = mpsgen.solve(mpsgen.make_problem("case9"), solver_command=fake_solver("pass")).to_networkx()
    assert all(exposed for _, exposed in failed.nodes(data="exposed"))


def test_a_result_saves_and_shows_its_figure(solved, tmp_path):
    figure = solved.save_figure(tmp_path / "plan.svg").read_bytes()
    assert ElementTree.fromstring(figure.lstrip()).tag.endswith("svg")
    assert base64.b64encode(figure).decode() in solved._repr_html_()
    for wrong in (tmp_path / "plan.png", None):
        with pytest.raises(mpsgen.InputError, match=r"\.svg|path"):
            solved.save_figure(wrong)


def test_a_notebook_shows_labels_as_text():
    html = mpsgen.solve(mpsgen.make_problem(nx.path_graph(["<b>", "c"]), costs=[]))._repr_html_()
    assert ("<b>" in html, "&lt;b&gt;" in html) == (False, True)


def test_pandas_stays_optional():
    script = """
import sys
sys.modules["pandas"] = None
import mpsgen
result = mpsgen.audit("case9", [mpsgen.Device("pmu", "1")], protect=[1])
result.to_networkx()
try:
    result.to_frame()
except mpsgen.MpsgenError as error:
    print(error)
"""
    assert b"pip install pandas" in subprocess.check_output([sys.executable, "-c", script])


@pytest.mark.parametrize("name", [name for name in mpsgen.__all__ if inspect.isfunction(getattr(mpsgen, name))])
def test_every_wrong_argument_is_an_input_error(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = pickle.loads(pickle.dumps(getattr(mpsgen, name)))
    parameters = inspect.signature(function).parameters
    problem = mpsgen.make_problem("case9")
    right = {"source": "case9", "network": "case9", "problem": problem, "path": "m.lp", "plan": []}
    right |= {"model": mpsgen.build(problem, "m.lp"), "solution": tmp_path / "m.sol"}
    right["solution"].write_bytes(b"=infeas=\n")
    right = {key: value for key, value in right.items() if key in parameters}
    for parameter in parameters:
        for wrong in (object(), [object()], 1j, np.ones((2, 2)) * 0.5, b"x"):
            with pytest.raises(mpsgen.InputError):
                function(**right | {parameter: wrong})
                pytest.fail(f"{parameter}={wrong!r} was taken")


@pytest.mark.parametrize(
    ("call", "advice"),
    [
        (lambda _: mpsgen.solve("case14"), "pass make_problem('case14')"),
        (lambda _: mpsgen.formulate("case14"), "pass make_problem('case14')"),
        (lambda problem: mpsgen.solve(problem, survive="line"), "pass it to make_problem"),
        (lambda problem: mpsgen.solve(problem, timelimit=5), "Did you mean time_limit"),
        (lambda problem: mpsgen.solve(problem, time_limit="60"), "must be a number, not the str '60'"),
        (lambda problem: mpsgen.solve(problem, relax="no"), "True or False"),
        (lambda problem: mpsgen.solve(problem, "mtz"), "by name"),
        (lambda problem: mpsgen.audit(problem, []), "not Problem"),
        (lambda _: mpsgen.make_problem("case9", zero_injection=True), "'auto', 'none' or a list"),
    ],
)
def test_the_error_says_what_to_pass(call, advice):
    with pytest.raises(mpsgen.InputError, match=re.escape(advice)):
        call(mpsgen.make_problem("case9"))
