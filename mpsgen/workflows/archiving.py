"""Keep an instance and its solutions in one file, and check such a file again."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mpsgen.base.arrays import Floats
from mpsgen.base.errors import FailedCertificate, FailedSolution, InputError
from mpsgen.base.files import atomic_open, read_chunks, scratch_folder, write_text
from mpsgen.base.limits import MAX_MODEL_BYTES
from mpsgen.base.resources import render
from mpsgen.base.text import plain_number
from mpsgen.grid.devices import ASSUMED_ZERO
from mpsgen.grid.problem import Problem
from mpsgen.milp.check import check_solution
from mpsgen.milp.files import model_format
from mpsgen.proofs import checker
from mpsgen.proofs.checker import Proved
from mpsgen.readers import cost_rows, csv_text, edge_table
from mpsgen.results.claims import AUTHORS, CERTIFICATE, Claim, exceeds
from mpsgen.results.infeasibility import infeasibility
from mpsgen.results.result import Evidence, Result, SolverInfo
from mpsgen.solutions import miplib_text, read_solution, read_solutions
from mpsgen.storage.container import pack, unpack
from mpsgen.storage.documents import VERSION, document_text, open_document
from mpsgen.storage.fingerprints import file_sha256
from mpsgen.storage.folder import MODEL, PROOF, saved_solver
from mpsgen.storage.instance import Instance, find_manifest, manifest_path, read_instance
from mpsgen.workflows.assessing import assess, chosen_sensors
from mpsgen.workflows.claiming import about_problem, objective_of, with_claims
from mpsgen.workflows.proof_checking import check_certificate, with_certificate
from mpsgen.workflows.verifying import assess_file, best_of_file

_INDEX, _PROOF, _CHECKER = "archive.json", "proof.vipr", "checker.py"


@dataclass(frozen=True)
class CheckedArchive:
    """An archive's solutions, and the one that stands for it: the first that fails, or else the cheapest."""

    result: Result
    solutions: dict[str, Result]
    certificate: dict[str, str] | None = None
    """Its entry in the index, once it is checked."""

    def to_dict(self) -> dict[str, Any]:
        return {**self.result.to_dict(), "solutions": [_record(name, one) for name, one in self.solutions.items()]}


def write_archive(
    model: Path,
    solutions: Sequence[Path],
    solved_by: Sequence[str],
    output: Path,
    manifest: Path | None = None,
    certificate: Path | None = None,
) -> dict[str, Any]:
    """Zip a model with its verified solutions, and return the archive's index.

    `solved_by` has "NAME VERSION" for each solution; else they come from a result folder or the file's format.
    The model of a result folder brings that folder's certificate, unless another is named.
    """
    if solved_by and len(solved_by) != len(solutions):
        raise InputError(f"--solved-by must be given once for each solution: {len(solutions)}, not {len(solved_by)}")
    instance = read_instance(model, manifest)
    model_name = f"model.{model_format(model)}"
    copies = {model_name: model, manifest_path(Path(model_name)).name: manifest or find_manifest(model) or model}
    if certificate is None and model.name == MODEL and model.with_name(PROOF).is_file():
        certificate = model.with_name(PROOF)
    proved = None if certificate is None else check_certificate(model, certificate)
    copies |= {} if certificate is None else {_PROOF: certificate, _CHECKER: Path(checker.__file__)}
    texts, records = _tables(instance.problem, VERSION), []
    for number, path in enumerate(solutions, 1):
        result, values, text = _converted(instance, path, solved_by[number - 1] if solved_by else None)
        solver = re.sub(r"[^a-z0-9]+", "_", ((result.solver and result.solver.name) or "unknown").lower())[:40]
        texts[name := f"solutions/{number}-{solver}.sol"] = text
        records.append(_record(name, result if proved is None else with_certificate(result, instance, values, proved)))
    index = {
        "model_file": model_name,
        "model_sha256": file_sha256(model),
        "network": instance.problem.network.summary(),
        "requirement": instance.problem.requirement.describe(instance.problem.network),
        "model": instance.summary(),
        "solutions": records,
        **({} if proved is None else {"certificate": _certificate_entry(proved)}),
    }
    texts[_INDEX] = document_text("archive", index)
    texts["README.txt"] = render("archive-readme.txt.j2", index=index, problem=instance.problem, authors=AUTHORS)
    with scratch_folder() as folder:
        for name, source in copies.items():
            with atomic_open(folder / name) as file:
                file.writelines(read_chunks(source, MAX_MODEL_BYTES))
        for name, text in texts.items():
            write_text(folder / name, text)
        pack(output, {name: folder / name for name in sorted([*copies, *texts])})
    return {"files": [str(output)], **index}


def check_archive(path: Path) -> CheckedArchive:
    """Check the checksums, the model against its manifest, the tables, the certificate and every solution."""
    with scratch_folder() as folder:
        members = unpack(path, folder)
        try:
            with open_document(folder / _INDEX, "archive") as index:
                return _check(folder, members, index)
        except InputError as error:
            kind = FailedCertificate if isinstance(error, FailedCertificate) else InputError
            raise kind(f"{path}: member {str(error).replace(f'{folder}{os.sep}', '')}") from error


def _check(folder: Path, members: set[str], index: dict[str, Any]) -> CheckedArchive:
    def member(name: str) -> Path:
        if name not in members:
            raise InputError(f"{name!r} is missing")
        return folder / name

    instance = read_instance(member(index["model_file"]))
    problem = instance.problem
    for name, text in _tables(problem, index["version"]).items():
        if member(name).read_bytes() != text.encode("utf-8", "backslashreplace"):
            raise InputError(f"{name}: differs from the problem in the manifest")
    if instance.changed and index.get("model_sha256") != file_sha256(member(index["model_file"])):
        raise InputError(f"{index['model_file']}: was changed after it was archived")
    if ({"changed": False, **index["model"]}, index["network"]) != (instance.summary(), problem.network.summary()):
        raise InputError(f"{_INDEX}: its statistics are not the model's")
    certificate, proved = index.get("certificate"), None
    if certificate is not None or _PROOF in members:  # Always with our own checker: nothing in an archive is ever run.
        proved = check_certificate(member(index["model_file"]), member(_PROOF))
        if certificate != _certificate_entry(proved):
            raise InputError(f"{_INDEX}: does not say what {_PROOF} proves, which is that {proved}")
    results = {one["file"]: _rechecked(instance, member(one["file"]), one, proved) for one in index["solutions"]}
    if stray := sorted(name for name in members - results.keys() if name.startswith("solutions/")):
        raise InputError(f"{stray[0]}: is not listed in {_INDEX}")
    if not results:
        return CheckedArchive(
            replace(infeasibility(problem) or Result(Evidence(problem)), model=instance.summary()), {}, certificate
        )

    def standing(name: str) -> tuple[bool, float, bool]:
        return results[name].found_plan, objective_of(results[name]), results[name].status != "optimal"

    best = results[name := min(results, key=standing)]
    refuted = [
        f"{other} is recorded as optimal, but {name} is better"
        for other, result in results.items()
        if best.found_plan and result.status == "optimal" and exceeds(objective_of(result), objective_of(best))
    ]
    errors = tuple(f"{name}: {error}" for error in best.errors)
    return CheckedArchive(replace(best, errors=errors, warnings=(*best.warnings, *refuted)), results, certificate)


def _rechecked(instance: Instance, path: Path, record: dict[str, Any], proved: Proved | None) -> Result:
    """Verify an archived solution again. Only the solver's claims are taken from its record."""
    solution, method = read_solution(path, instance.model), record.get("method") or "direct"
    solver = SolverInfo(record["solver"], record["version"], record["status"], f"Archived as {record['file']}.")
    result = assess(instance, solution, solver, [])
    if not result.found_plan:
        return result
    if (result.cost, result.protected_weight) != (record["cost"], record.get("protected_weight")):
        raise InputError(f"{record['file']}: costs {result.cost:.12g}, and {_INDEX} says {record['cost']}")
    problem, bound = instance.problem, None if record["bound"] is None else float(record["bound"])
    if bound is not None and result.protected_weight is not None:
        bound = problem.objective.value(0.0, bound)
    claim = Claim(objective_of(result) if record["status"] == "optimal" else bound, method=method)
    result = with_claims(result, [] if method == CERTIFICATE else [about_problem(claim, instance)])
    return result if proved is None else with_certificate(result, instance, solution.values, proved)


def _converted(instance: Instance, path: Path, solved_by: str | None) -> tuple[Result, Floats | None, str]:
    """A solution's verdict, its values, and its text in MIPLIB's format."""
    model = instance.model
    members = read_solutions(path, model)
    solution = members[0] if len(members) == 1 else best_of_file(instance, path)[0]
    solver = saved_solver(path)
    if solver is None or solution.solver not in (None, solver.name):
        solver = SolverInfo(solution.solver, solution.version, solution.claim, "")
    if solved_by is not None:
        name, _, version = solved_by.strip().partition(" ")
        solver = replace(solver, name=name, version=version.strip() or None)
    result = assess_file(instance, solution, solver)
    if result.status == "no_solution":
        raise FailedSolution(f"{path}: was not archived: {'; '.join(result.errors)}")
    if solution.values is None:
        return result, None, "=infeas=\n"
    values = np.where(model.integer, np.round(solution.values), solution.values)
    if check_solution(model, values):  # They hold only to the few digits that their file prints.
        if instance.encoding is None:
            raise FailedSolution(f"{path}: was not archived: it has too few digits to satisfy the model exactly")
        values = instance.encoding.fill(chosen_sensors(instance, solution.values)[0])
        result = assess_file(instance, replace(solution, values=values, objective=None), solver)
    return result, values, miplib_text(model, values, float(model.cost @ values))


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
        "method": solver.method,
        "protected_weight": plain_number(result.protected_weight),
        **_certified(result),
    }


def _certified(result: Result) -> dict[str, Any]:
    """What a certificate adds to a solution's record. It is never read back, but worked out again."""
    if result.certified_bound is None:
        return {}
    return {"certified_bound": plain_number(result.certified_bound), "certified_optimal": result.certified_optimal}


def _certificate_entry(proved: Proved) -> dict[str, str]:
    """The index's entry for a certificate. Its bounds are text, since they are fractions."""
    return {"file": _PROOF, "checker": _CHECKER, "lower": str(proved.lower), "upper": str(proved.upper)}


def _tables(problem: Problem, version: int) -> dict[str, str]:
    network = problem.network
    reference = np.isin(np.arange(network.size), problem.reference)
    marks = np.column_stack([problem.zero_injection, network.star_point, reference]).astype(int).tolist()
    header = ["bus", "zero_injection", "star_point", "reference"]
    buses = [[bus, *row] for bus, row in zip(network.buses, marks, strict=True)]
    if network.stated_transformers is not None or network.membership:  # Releases up to 1.1 stored neither.
        header.append("substation")
        for row, substation in zip(buses, network.substations.of_bus.tolist(), strict=True):
            row.append(network.substations.names[substation])
    return {
        "buses.csv": csv_text(header, buses),
        "network.csv": edge_table(network),
        "costs.csv": _cost_table(problem, version),
    }


def _cost_table(problem: Problem, version: int) -> str:
    """The text of costs.csv. Beside an edge list all zero injections are assumed, and version 1 has no roles."""
    devices = problem.devices + problem.excluded
    if version == 1:
        header = ["kind", "bus", "to_bus", "cost", "circuit", "status"]
        return csv_text(header, ([getattr(one, name) for name in header] for one in devices.describe(problem.network)))
    devices.role[devices.is_zero] = ASSUMED_ZERO
    return csv_text(*cost_rows(replace(problem, devices=devices, excluded=devices[np.arange(0)])))
