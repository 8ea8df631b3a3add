"""Small models for the tests of solvers and solution files."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from mpsgen.milp.model import Model


def only(*names):
    """Run a test that takes `solver_name` with these solvers alone."""
    return pytest.mark.parametrize("solver_name", names, indirect=True)


def make_model(names, cost, upper, integer, matrix, row_lower, row_upper):
    return Model(
        columns=np.array(names, dtype="S"),
        cost=np.array(cost, dtype=float),
        lower=np.zeros(len(names)),
        upper=np.array(upper, dtype=float),
        integer=np.array(integer, dtype=bool),
        rows=np.array([f"r{row}" for row in range(len(row_lower))], dtype="S"),
        row_lower=np.array(row_lower, dtype=float),
        row_upper=np.array(row_upper, dtype=float),
        matrix=sparse.csc_array(matrix, dtype=float),
    )


def tiny(cover=1):
    """Cover the sides of a triangle, with a long name and a fraction. With `cover` 3 it is infeasible."""
    names = ["y0", "y1_with_a_rather_long_name", "y2", "x3", "x4"]
    matrix = [[1, 1, 0, 0, 0], [0, 1, 1, 0, 0], [1, 0, 1, 0, 0], [0, -1, 0, 3, 1]]
    return make_model(names, [2, 3, 4, 1, 5], [1, 1, 1, 9, 9], [1, 1, 1, 0, 0], matrix, [cover, 1, 1, 0], [np.inf] * 4)


TINY_VALUES = np.array([1, 1, 0, 1 / 3, 0])
TINY_OPTIMUM = 5 + 1 / 3


def market_split(rows=6, slack=True):
    """Cornuejols and Dawande's problem, which no solver finishes. With slacks, solutions are easy to find."""
    count = 10 * (rows - 1)
    weights = np.random.RandomState(1).randint(0, 100, (rows, count))
    half = weights.sum(axis=1) // 2
    names = [f"y{column}" for column in range(count)]
    if not slack:
        return make_model(names, [1] * count, [1] * count, [1] * count, weights, half, half)
    names += [f"s{column}" for column in range(2 * rows)]
    matrix = np.hstack([weights, np.eye(rows), -np.eye(rows)])
    cost, upper = [1] * count + [10] * 2 * rows, [1] * count + [9999] * 2 * rows
    return make_model(names, cost, upper, [1] * count + [0] * 2 * rows, matrix, half, half)


def planted():
    """A market split and a solution of it, which a solver will have only if it takes it as its start."""
    model = market_split(slack=False)
    values = (np.arange(len(model.columns)) % 2).astype(float)
    return replace(model, row_lower=model.matrix @ values, row_upper=model.matrix @ values), values


def ring(count):
    """Cover the edges of a ring with its nodes: trivial at any size."""
    matrix = sparse.eye_array(count) + sparse.eye_array(count, k=1) + sparse.eye_array(count, k=1 - count)
    ones = np.ones(count)
    return make_model([f"y{column}" for column in range(count)], ones, ones, ones, matrix, ones, ones * np.inf)


def covering(unit=1.0, surcharge=0.0, seed=1):
    """Cover the edges of a random graph with nodes, which takes some branching. Many covers cost nearly the same."""
    random = np.random.RandomState(seed)
    ends = np.unique(np.sort([random.choice(16, 2, replace=False) for _ in range(50)]), axis=0)
    matrix = np.eye(16)[ends].sum(axis=1)
    cost, ones = (random.randint(60, 100, 16) + surcharge) * unit, np.ones(len(ends))
    return make_model([f"y{node}" for node in range(16)], cost, [1] * 16, [1] * 16, matrix, ones, ones * np.inf)


def cheapest_two(model):
    """By brute force, the best choice of a small binary model and the best of those that cost more."""
    choices = (np.arange(2 ** len(model.cost))[:, None] >> np.arange(len(model.cost)) & 1).astype(float)
    choices = choices[(choices @ model.matrix.T >= model.row_lower).all(axis=1)]
    costs = choices @ model.cost
    return choices[costs.argmin()], choices[np.where(costs > costs.min() * (1 + 1e-12), costs, np.inf).argmin()]


RECORDED = {
    "optimal": tiny(),
    "relaxed": replace(tiny(), integer=np.zeros(5, dtype=bool)),
    "infeasible": tiny(cover=3),
    "stopped": market_split(),
    "unsolved": market_split(slack=False),
}
"""The models whose solution files are kept in tests/data/solutions."""
