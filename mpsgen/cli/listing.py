"""The commands that list what is there."""

from mpsgen.cli import options as opt
from mpsgen.cli.console import DONE, conclude, table


def cases(as_json: opt.Json = False) -> int:
    """List the bundled networks."""
    from mpsgen.readers import bundled_cases, read_network

    found = []
    for name, description in bundled_cases().items():
        network = read_network(name)
        found.append(
            {**network.summary(), "zero_injections": int(network.zero_injection.sum()), "description": description}
        )
    header = {
        "name": "Case",
        "buses": "Buses",
        "branches": "Branches",
        "zero_injections": "Zero injections",
        "description": "Source",
    }
    rows = [[str(case[key]) for key in header] for case in found]
    conclude(
        as_json,
        lambda: {"cases": found},
        lambda: table([*header.values()], rows, ["Buses", "Branches", "Zero injections"]),
    )
    return DONE


def solvers(as_json: opt.Json = False) -> int:
    """List the solvers that are found, and how to install the rest."""
    from concurrent.futures import ThreadPoolExecutor
    from dataclasses import asdict

    from mpsgen.solvers import SOLVERS, installations

    with ThreadPoolExecutor() as pool:
        installed = list(pool.map(lambda solver: list(installations(solver)), SOLVERS.values()))
    found, rows = [], []
    for solver, routes in zip(SOLVERS.values(), installed, strict=True):
        first = next((one for one in routes if one.fault is None), None)
        found.append(
            {
                "name": solver.name,
                "found": first is not None,
                "version": first and first.version,
                "route": first and first.route,
                "install": None if first else solver.install_hint,
                "routes": [asdict(one) for one in routes],
            }
        )
        for one in routes:
            remark = f"cannot be used: {one.fault}" if one.fault else one.path
            rows.append([solver.name, one.version or "-", one.route, remark or "-"])
        if first is None:
            rows.append([solver.name, "-", "-", solver.install_hint])
    conclude(as_json, lambda: {"solvers": found}, lambda: table(["Solver", "Version", "Found as", "Remark"], rows))
    return DONE
