"""Keep an instance and its solutions in one file, and check such a file again."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mpsgen.base.errors import FailedSolution, InputError
from mpsgen.base.files import atomic_open, read_chunks, scratch_folder, write_text
from mpsgen.base.limits import MAX_MODEL_BYTES
from mpsgen.base.resources import render
from mpsgen.base.text import plain_number
from mpsgen.grid.problem import Problem
from mpsgen.milp.check import check_solution
from mpsgen.milp.files import model_format
from mpsgen.readers import csv_text, device_table, edge_table
from mpsgen.results.claims import Claim, exceeds
from mpsgen.results.explain import infeasibility
from mpsgen.results.result import Evidence, Result, SolverInfo
from mpsgen.solutions import miplib_text, read_solution
from mpsgen.storage.container import pack, unpack
from mpsgen.storage.documents import document_text, open_document
from mpsgen.storage.folder import saved_solver
from mpsgen.storage.instance import Instance, find_manifest, manifest_path, read_instance
from mpsgen.workflows.verifying import assess, chosen_devices, claim_of_file, with_claims

_INDEX = "archive.json"


@dataclass(frozen=True)
class Checked:
    """An archive's solutions, and the one that stands for it: the first that fails, or else the cheapest."""

    result: Result
    solutions: dict[str, Result]

    def to_dict(self) -> dict[str, Any]:
        return {**self.result.to_dict(), "solutions": [_record(name, one) for name, one in self.solutions.items()]}


def write_archive(model: Path, solutions: Sequence[Path], solved_by: Sequence[str], output: Path) -> dict[str, Any]:
    """`solved_by` has "NAME VERSION" for each solution; else they come from a result folder or the file's format."""
    if solved_by and len(solved_by) != len(solutions):
        raise InputError(f"--solved-by must be given once for each solution: {len(solutions)}, not {len(solved_by)}")
    instance = read_instance(model)
    model_name = f"model.{model_format(model)}"
    copies = {model_name: model, manifest_path(Path(model_name)).name: find_manifest(model) or model}
    texts, records = _tables(instance.problem), []
    for number, path in enumerate(solutions, 1):
        result, text = _converted(instance, path, solved_by[number - 1] if solved_by else None)
        solver = re.sub(r"[^a-z0-9]+", "_", ((result.solver and result.solver.name) or "unknown").lower())[:40]
        texts[name := f"solutions/{number}-{solver}.sol"] = text
        records.append(_record(name, result))
    index = {
        "model_file": model_name,
        "network": instance.problem.network.summary(),
        "model": instance.summary(),
        "solutions": records,
    }
    texts[_INDEX] = document_text("archive", index)
    texts["README.txt"] = render("archive-readme.txt.j2", index=index, origin=instance.problem.origin)
    with scratch_folder() as folder:
        for name, source in copies.items():
            with atomic_open(folder / name) as file:
                file.writelines(read_chunks(source, MAX_MODEL_BYTES))
        for name, text in texts.items():
            write_text(folder / name, text)
        pack(output, {name: folder / name for name in sorted([*copies, *texts])})
    return {"files": [str(output)], **index}


def check_archive(path: Path) -> Checked:
    """Check the checksums, the model against its manifest, the tables against the problem, and every solution."""
    with scratch_folder() as folder:
        members = unpack(path, folder)
        try:
            with open_document(folder / _INDEX, "archive") as index:
                return _check(folder, members, index)
        except InputError as error:
            raise InputError(f"{path}: member {str(error).replace(f'{folder}{os.sep}', '')}") from error


def _check(folder: Path, members: set[str], index: dict[str, Any]) -> Checked:
    def member(name: str) -> Path:
        if name not in members:
            raise InputError(f"{name!r} is missing")
        return folder / name

    instance = read_instance(member(index["model_file"]))
    problem = instance.problem
    for name, text in _tables(problem).items():
        if member(name).read_bytes() != text.encode("utf-8", "backslashreplace"):
            raise InputError(f"{name}: differs from the problem in the manifest")
    if (index["model"], index["network"]) != (instance.summary(), problem.network.summary()):
        raise InputError(f"{_INDEX}: its statistics are not the model's")
    results = {}
    for record in index["solutions"]:
        name, bound = record["file"], record["bound"]
        solver = SolverInfo(record["solver"], record["version"], record["status"], f"Archived as {name}.")
        results[name] = result = assess(instance, read_solution(member(name), instance.model), solver, [])
        if result.protected and result.cost != record["cost"]:
            raise InputError(f"{name}: costs {result.cost:.12g}, and {_INDEX} says {record['cost']}")
        if result.protected:
            optimum = result.cost if record["status"] == "optimal" else None
            claim = Claim(None if bound is None else float(bound), optimum, method=record.get("method") or "direct")
            results[name] = with_claims(result, [claim])
    if stray := sorted(name for name in members - results.keys() if name.startswith("solutions/")):
        raise InputError(f"{stray[0]}: is not listed in {_INDEX}")
    if not results:
        return Checked(replace(infeasibility(problem) or Result(Evidence(problem)), model=instance.summary()), {})
    name = min(
        results, key=lambda name: (results[name].protected, results[name].cost or 0, results[name].status != "optimal")
    )
    best = results[name]
    refuted = [
        f"{other} is recorded as optimal, but {name} costs less"
        for other, result in results.items()
        if best.protected and result.status == "optimal" and exceeds(result.cost or 0, best.cost or 0)
    ]
    errors = tuple(f"{name}: {error}" for error in best.errors)
    return Checked(replace(best, errors=errors, warnings=(*best.warnings, *refuted)), results)


def _converted(instance: Instance, path: Path, solved_by: str | None) -> tuple[Result, str]:
    """A solution's verdict and its text in MIPLIB's format."""
    model = instance.model
    solution = read_solution(path, model)
    solver = saved_solver(path)
    if solver is None or solution.solver not in (None, solver.name):
        solver = SolverInfo(solution.solver, None, solution.claim, "")
    if solved_by is not None:
        name, _, version = solved_by.strip().partition(" ")
        solver = replace(solver, name=name, version=version.strip() or None)
    claims = [claim_of_file(solution)]
    result = assess(instance, solution, solver, claims)
    if result.status == "no_solution":
        raise FailedSolution(f"{path}: was not archived: {'; '.join(result.errors)}")
    if solution.values is None:
        return result, "=infeas=\n"
    values = np.where(model.integer, np.round(solution.values), solution.values)
    if check_solution(model, values):  # They hold only to the few digits that their file prints.
        values = instance.encoding.fill(chosen_devices(instance, solution.values)[0])
    result = assess(instance, replace(solution, values=values, objective=None), solver, claims)
    return result, miplib_text(model, values, float(model.cost @ values))


def _record(name: str, result: Result) -> dict[str, Any]:
    solver = result.solver or SolverInfo(None, None, "", "")
    return {
        "file": name,
        "solver": solver.name,
        "version": solver.version,
        "status": result.status,
        "protected": result.protected,
        "cost": plain_number(result.cost),
        "bound": plain_number(result.bound),
    }


def _tables(problem: Problem) -> dict[str, str]:
    network = problem.network
    reference = np.isin(np.arange(network.size), problem.reference)
    marks = np.column_stack([problem.zero_injection, network.star_point, reference]).astype(int).tolist()
    buses = ([bus, *row] for bus, row in zip(network.buses, marks, strict=True))
    return {
        "buses.csv": csv_text(["bus", "zero_injection", "star_point", "reference"], buses),
        "network.csv": edge_table(network),
        "costs.csv": device_table(network, problem.devices + problem.excluded, status=True),
    }
