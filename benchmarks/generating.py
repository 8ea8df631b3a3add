"""Writing and verifying the MTZ model of 70,000 buses: python benchmarks/generating.py [TOOL ...]"""

import sys
import tempfile
from pathlib import Path
from statistics import median

import numpy as np
from harness import HERE, case, heading, mpsgen, paper_full, row, timed

from mpsgen import make_problem
from mpsgen.grid.devices import KINDS
from mpsgen.milp.files import read_model

TOOLS = sys.argv[1:] or ("linopy", "pulp", "pyomo")
LARGE, REPEATS = "case_ACTIVSg70k", 5


def save_data(name: str, path: Path) -> None:
    problem = make_problem(case(name), preset="paper-full", seed=1)
    network, devices = problem.network, problem.devices
    costs = {label: devices.cost[devices.where(kind)] for kind, label in enumerate(KINDS)}
    np.savez(path, edges=np.sort(network.ends[np.sort(network.first_branch)]), **costs)


def check_same_model(folder: Path) -> None:
    """On a small case, each tool's file has the size and the optimum of ours."""
    save_data("case57", folder / "small.npz")
    ours = mpsgen("solve", *paper_full("case57", 1), "--formulation", "mtz").answer
    for tool in TOOLS:
        timed(HERE / "modellers.py", tool, folder / "small.npz", folder / "small.lp")
        optimum = timed(HERE / "highs_alone.py", "solve", folder / "small.lp", 60).answer["cost"]
        size = read_model(folder / "small.lp").statistics()
        if round(optimum) != ours["cost"] or not size.items() <= ours["model"].items():
            raise SystemExit(f"{tool} builds another model: {size}, optimum {optimum}")


def main(folder: Path) -> None:
    check_same_model(folder)
    save_data(LARGE, folder / "large.npz")
    build = ["build", *paper_full(LARGE, 1), "--formulation", "mtz", "-o"]
    start = mpsgen(*build, folder / "model.mps", "--for", "highs", "--start").answer["files"][-1]
    heading("Format", "Program", "Seconds", "Ratio to build", "Peak MB")
    for suffix in ("mps", "lp"):
        model, copy = folder / f"model.{suffix}", folder / f"copy.{suffix}"
        builds, checks = zip(
            *((mpsgen(*build, model), mpsgen("verify", model, start)) for _ in range(REPEATS)), strict=True
        )
        ours = median(run.seconds for run in builds)
        for name, runs in (("mpsgen build", builds), ("mpsgen verify", checks)):
            seconds = median(run.seconds for run in runs)
            row(suffix, name, seconds, seconds / ours, round(max(run.megabytes for run in runs)))
        writing = timed(HERE / "highs_alone.py", "write", model, copy).answer
        row(suffix, "highspy writeModel alone", writing, writing / ours, "")
        for tool in TOOLS:
            run = timed(HERE / "modellers.py", tool, folder / "large.npz", copy)
            row(suffix, tool, run.seconds, run.seconds / ours, round(run.megabytes))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
