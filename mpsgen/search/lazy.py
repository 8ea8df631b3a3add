"""Prove a start optimal with most ordering rows left out.

An ordering row is `u[i] - u[j] + ... <= b`, for columns u that cost nothing and occur in no other kind of row.
Leaving rows out only lowers the optimum, so once it equals the start's cost, the start is optimal. Until then, rows
are put back around each cycle that the cheaper solution has.
"""

from dataclasses import replace
from typing import Any

import highspy
import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from mpsgen.base.arrays import Floats
from mpsgen.milp.highs import load, set_start
from mpsgen.milp.model import Model
from mpsgen.solvers.job import Job


def raise_bound(model: Model, options: highspy.HighsOptions, start: Floats, job: Job) -> float:
    """A bound on the model: the start's cost if it is optimal, and less if time or the cycles run out."""
    labels = (model.cost == 0) & (model.upper > 1)
    plus, minus = ((model.matrix[:, labels] == sign).tocsr() for sign in (1, -1))
    rows = np.flatnonzero(np.isinf(model.row_lower) & (np.diff(plus.indptr) == 1) & (np.diff(minus.indptr) == 1))
    tail, head = plus[rows].indices, minus[rows].indices
    target, bound, left_out = float(model.cost @ start), -np.inf, np.ones(len(rows), dtype=bool)

    def polled(event: Any) -> None:
        job.progress(target, max(bound, event.data_out.mip_dual_bound))
        event.interrupt(job.stopped)

    while left_out.any() and not job.stopped:
        print(f"mpsgen leaves out {left_out.sum()} of {len(rows)} ordering rows")
        row_upper = model.row_upper.copy()
        row_upper[rows[left_out]] = np.inf
        part = load(replace(model, row_upper=row_upper), model.integer)
        part.passOptions(options)
        part.setOptionValue("time_limit", np.inf if job.deadline is None else job.seconds_left() or 0.0)
        set_start(part, start)
        part.cbMipInterrupt.subscribe(polled)
        part.run()
        bound, values = max(bound, part.getInfo().mip_dual_bound), np.array(part.getSolution().col_value)
        if part.getModelStatus() != highspy.HighsModelStatus.kOptimal or model.cost @ values >= target * (1 - 1e-12):
            break
        strict = (model.matrix @ np.where(labels, 0, values) - model.row_upper)[rows] > 0.5  # These need u[i] < u[j].
        graph = sparse.csr_array((np.ones(strict.sum()), (tail[strict], head[strict])), shape=(labels.sum(),) * 2)
        component = connected_components(graph, connection="strong")[1]
        on_cycle = np.bincount(component)[component] > 1
        needed = left_out & on_cycle[tail] & on_cycle[head]
        if not needed.any():
            break
        left_out &= ~needed
    return bound
