import gzip
import re
from copy import deepcopy

import networkx as nx
import numpy as np
import pytest
from model_files import write_model
from oracle import random_problem

import mpsgen
from mpsgen.formulations.registry import FORMULATIONS, formulate
from mpsgen.milp.check import check_solution
from mpsgen.milp.files import read_model
from mpsgen.milp.readback import pysmps_differences


@pytest.fixture(scope="module")
def models():
    problems = [*map(random_problem, range(20)), mpsgen.make_problem("case30", preset="paper-no-flow", seed=3)]
    found = []
    for number, problem in enumerate(problems):
        fitting = [name for name in FORMULATIONS if FORMULATIONS[name].objection(problem, number % 2) is None]
        found += [formulate(problem, name, number % 2).model for name in fitting]
    return found


def assert_same(theirs, ours):
    for part in ("columns", "cost", "lower", "upper", "integer", "rows", "row_lower", "row_upper"):
        assert getattr(theirs, part).tolist() == getattr(ours, part).tolist(), part
    assert (theirs.matrix != ours.matrix).nnz == 0


@pytest.mark.parametrize(
    "name", ["m.mps", "m.LP.GZ", *(pytest.param(name, marks=pytest.mark.slow) for name in ("m.lp", "m.mps.gz"))]
)
def test_highs_reads_back_every_entry(models, tmp_path, name):
    for model in models:
        write_model(model, tmp_path / name, ["a header"])
        assert_same(read_model(tmp_path / name), model)


@pytest.mark.parametrize("name", ["m.mps", "m.lp"])
def test_a_model_longer_than_one_batch_reads_back(tmp_path, name):
    model = formulate(mpsgen.make_problem("case2383wp", preset="paper-full"), "mtz", True).model
    write_model(model, tmp_path / name)
    assert_same(read_model(tmp_path / name), model)


def test_pysmps_reads_back_every_entry_and_notices_a_change(models, tmp_path):
    for model in models:
        write_model(model, tmp_path / "m.mps")
        assert pysmps_differences(tmp_path / "m.mps", model) == []
    model = deepcopy(model)
    model.matrix.data[5] += 1
    model.upper[0] = 7
    assert pysmps_differences(tmp_path / "m.mps", model) == ["matrix", "column bounds"]


@pytest.mark.parametrize("formulation", ["reduced", "mtz"])
@pytest.mark.parametrize("suffix", [".mps", ".lp"])
def test_names_are_legal_and_distinct_whatever_the_labels(tmp_path, formulation, suffix):
    labels = ["end", "End", "1", "01", "1_2", "2", "e1", "$x y", "Zürich", "北", "x" * 150, "root", "0", "3end"]
    graph = nx.MultiGraph(nx.cycle_graph(labels), name="two\nlines é")
    graph.add_edge("1", "01")
    costs = [mpsgen.Device(kind, bus, cost=2) for bus in labels for kind in ("pmu", "injection")]
    costs += [mpsgen.Device("flow", "1", "01", 1, circuit, "required") for circuit in "12"]
    path = mpsgen.build(mpsgen.make_problem(graph, costs=costs), tmp_path / f"m{suffix}", formulation=formulation)
    model = read_model(path)
    names = [*model.columns.astype(str), *model.rows.astype(str)]
    assert len(set(names)) == len(names)
    assert all(re.fullmatch(r"[a-df-z][0-9][a-z0-9_]{1,98}", name) for name in names)
    assert {"z1_pmu", "z9zrich_pmu", "y1_01_flow", "y1_01_flow2"} <= set(names)
    assert path.read_bytes().isascii()


def test_the_same_input_gives_the_same_bytes_anywhere(run, tmp_path):
    for folder in ("a", "b/deeper"):
        for name in ("m.mps", "m.lp", "m.mps.gz"):
            run("build", "case57", "--preset", "paper-full", "--seed", 4, "-o", tmp_path / folder / name)
    files = {path.name: path.read_bytes() for path in (tmp_path / "a").iterdir()}
    assert len(files) == 6
    assert files == {path.name: path.read_bytes() for path in (tmp_path / "b/deeper").iterdir()}
    assert gzip.decompress(files["m.mps.gz"]) == files["m.mps"]
    assert files["m.mps.gz"][3:8] == bytes(5)  # no name and no date
    assert b"--formulation mtz" in files["m.mps"][:1000]


def test_check_names_each_kind_of_violation():
    encoding = formulate(mpsgen.make_problem("case9"), "reduced", False)
    model, good = encoding.model, encoding.fill(np.ones(27, dtype=bool))
    assert check_solution(model, good, 9.0) == []
    assert check_solution(model, good, 8.0) == ["the stated objective is 8, but the values cost 9"]
    assert check_solution(model, 0 * good) == ["row c1_cover is violated (its value is 0), and so for 8 more"]
    for value, fault in (
        (0.5, "must be a whole number"),
        (2, "is outside its bounds"),
        (np.nan, "is not a finite number"),
    ):
        assert check_solution(model, np.append(value, good[1:])) == [f"column z1_pmu {fault} (its value is {value})"]
