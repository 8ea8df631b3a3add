"""The HTML report. The verdict is plain HTML; a script draws the network and the tables from embedded data."""

import json
from dataclasses import asdict

import numpy as np
from scipy import sparse

from mpsgen.base.resources import render
from mpsgen.base.text import count
from mpsgen.grid.network import Network
from mpsgen.report import summary
from mpsgen.report.layers import layers_of, legend_of
from mpsgen.report.layout import located, place_buses
from mpsgen.report.tables import KIND_NAMES, tables_of
from mpsgen.report.text import Lettering, printable
from mpsgen.results.result import Result

_MOST_LAID_OUT = 4_000
_MOST_ON_A_MAP = 15_000
"""Beyond these sizes the page draws one neighbourhood at a time."""


def report_page(result: Result) -> str:
    """One self-contained page. The same result gives the same text."""
    network = result.evidence.problem.network
    layers, tables, lettering = layers_of(result), tables_of(result), Lettering.of(network.buses)
    on_map = int(located(network).sum())
    whole = network.size <= (_MOST_ON_A_MAP if on_map else _MOST_LAID_OUT)
    data = {
        "buses": network.buses,
        "points": _points(network, lettering.line_length) if whole else None,
        "lineLength": lettering.line_length,
        "lettering": vars(lettering) | {"texts": None if tuple(lettering.texts) == network.buses else lettering.texts},
        "layers": [{"name": one.name, **asdict(one.style), "sites": one.sites.ravel().tolist()} for one in layers],
        "tree": _tree(result),
        "kinds": list(KIND_NAMES.values()),
        "infeasible": result.status == "infeasible",
        "tables": {name: table.filled() for name, table in tables.items()},
    }
    page = render(
        "report/page.html.j2",
        result=result,
        network=network,
        islands=int(network.island_of_bus.max()) + 1,
        headline=summary.headline(result),
        optimality=summary.optimality(result),
        assumptions=summary.assumptions(result),
        remedy=summary.remedy(result),
        kinds=KIND_NAMES,
        legend=legend_of(layers),
        tables=tables,
        whole=whole,
        on_map=on_map,
        amount=summary.amount,
        count=count,
        data=json.dumps(data, separators=(",", ":")).replace("<", "\\u003c"),
    )
    return printable(page)


def _points(network: Network, line_length: float) -> list[list[float]]:
    points = place_buses(network) * line_length
    return np.column_stack([points.real, points.imag]).round(1).tolist()


def _tree(result: Result) -> dict[str, list[int]] | None:
    """Per bus: the next node on its way to the root, and the device that gives that step; negative for none."""
    from scipy.sparse.csgraph import breadth_first_order

    forest, root = result.evidence.forest, result.evidence.problem.network.size
    if result.evidence.plan is None or forest is None:
        return None
    one, other, device = forest.edges.T
    graph = sparse.csr_array((np.ones(len(one)), (one.astype(np.int32), other.astype(np.int32))), (root + 1, root + 1))
    parent = breadth_first_order(graph, root, directed=False)[1]
    by = np.full(root + 1, -1)
    for child, above in ((one, other), (other, one)):
        steps = parent[child] == above
        by[child[steps]] = device[steps]
    return {"parent": np.maximum(parent[:root], -1).tolist(), "device": by[:root].tolist()}
