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

    from mpsgen.solvers import SOLVERS

    with ThreadPoolExecutor() as pool:
        installations = list(pool.map(lambda solver: solver.find(), SOLVERS.values()))
    found = [
        {
            "name": solver.name,
            "found": there is not None,
            "version": there and there.version,
            "route": there and there.route,
            "install": None if there else solver.install_hint,
        }
        for solver, there in zip(SOLVERS.values(), installations, strict=True)
    ]
    rows = [[str(solver[key] or "-") for key in ("name", "version", "route", "install")] for solver in found]
    conclude(as_json, lambda: {"solvers": found}, lambda: table(["Solver", "Version", "Found as", "To install"], rows))
    return DONE
