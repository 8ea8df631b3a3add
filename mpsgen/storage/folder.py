"""The folder that `-o` keeps for a solve or an audit."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mpsgen.base.backups import NO_PLAN, Backup, is_ours, report_backup
from mpsgen.base.errors import InputError
from mpsgen.base.files import staged
from mpsgen.base.outputs import carrying, check_folder, save_or_rescue
from mpsgen.readers import csv_text, plan_rows
from mpsgen.results import attack_table
from mpsgen.results.result import Result, SolverInfo
from mpsgen.storage.documents import document_text, open_document
from mpsgen.storage.instance import manifest_path
from mpsgen.storage.problems import entries_but_network, problem_entries

MODEL, SOLUTION, PROOF, LOG = "model.mps", "solution.sol", "proof.vipr.gz", "solver.log"
RESULT, REPORT, _ATTACK = "result.json", "report.html", "attack.csv"
MANIFEST = manifest_path(Path(MODEL)).name
PLAN, _COMPLETED_PLAN, PROBLEM = "plan.csv", "completed-plan.csv", "problem.json"

SOLVE_FILES = (MODEL, MANIFEST, SOLUTION, PROOF, LOG, PLAN, RESULT, REPORT, _ATTACK)
AUDIT_FILES = (PROBLEM, _COMPLETED_PLAN, RESULT, REPORT, _ATTACK)
LAST_GOOD = "last-good"
"""Within a folder whose result has no plan: the result folder of the last run that had one."""


def prepare_folder(folder: Path, *, audit: bool) -> None:
    """Fail now, rather than after a long solve, if the results cannot go there."""
    advice = f"name one, and the plan will be its {_COMPLETED_PLAN if audit else PLAN}"
    workbook = "" if audit else ". `mpsgen verify FOLDER --plan plan.xlsx` makes a workbook of that"
    check_folder(folder, AUDIT_FILES if audit else SOLVE_FILES, advice + workbook)
    if (folder / (MANIFEST if audit else PROBLEM)).is_file():
        raise InputError(f"{folder}: holds the results of {'a solve' if audit else 'an audit'}; choose another folder")


def save_result(result: Result, folder: Path, report: str, workspace: Path | None = None) -> None:
    """Replace an earlier run's files as a set. A solve passes the `workspace` with its model, solution and log.

    If that fails the files go to another folder, and the OutputError names it and carries the result.
    """
    contents = _contents(result, report, workspace)
    names, plan = (AUDIT_FILES, _COMPLETED_PLAN) if workspace is None else (SOLVE_FILES, PLAN)
    keeps_last_good = plan not in contents and _holds_plan(folder)

    def save(place: Path) -> None:
        if keeps_last_good and place == folder:
            _write_set(folder / LAST_GOOD, names, {name: folder / name for name in names if (folder / name).is_file()})
        _write_set(place, names, contents)

    with carrying(result):
        save_or_rescue(folder, save)
    if keeps_last_good:
        report_backup(Backup(str(folder), str(folder / LAST_GOOD), NO_PLAN))
    if plan in contents:
        _retire(folder / LAST_GOOD, names)


def _contents(result: Result, report: str, workspace: Path | None) -> dict[str, str | Path]:
    """By name, each file of a result folder: its text, or the file to copy."""
    problem, audit = result.evidence.problem, workspace is None
    contents: dict[str, str | Path] = {RESULT: document_text("result", result.to_dict()), REPORT: report}
    if workspace is None:
        contents[PROBLEM] = document_text("problem", problem_entries(problem) | _offer_entries(result))
    else:
        contents |= {name: workspace / name for name in SOLVE_FILES if (workspace / name).is_file()}
    if attack := attack_table.principal_attack(result):
        contents[_ATTACK] = csv_text(attack_table.HEADER, attack_table.attack_rows(attack))
    planned = result.completion if audit else result
    if planned is not None and planned.found_plan and planned.evidence.plan is not None:
        contents[_COMPLETED_PLAN if audit else PLAN] = csv_text(
            *plan_rows(planned.evidence.problem, planned.evidence.plan)
        )
    return contents


def _write_set(folder: Path, names: Sequence[str], contents: Mapping[str, str | Path]) -> None:
    """Write the contents and remove the other `names`, since an earlier plan would pass for this result's."""
    obsolete = [folder / name for name in names if name not in contents]
    with staged(*(folder / name for name in contents), obsolete=obsolete) as drafts:
        for draft, content in zip(drafts, contents.values(), strict=True):
            if isinstance(content, Path):
                shutil.copyfile(content, draft)
            else:
                draft.write_bytes(content.encode("utf-8", "backslashreplace"))


def _holds_plan(folder: Path) -> bool:
    with suppress(InputError), open_document(folder / RESULT, "result") as document:
        return (document["completion"] or document)["status"] in ("optimal", "feasible")
    return False


def _retire(last_good: Path, names: Sequence[str]) -> None:
    """Remove the last good result, now that there is a newer one. What the user has changed or added stays."""
    with suppress(OSError):
        for name in names:
            if is_ours(last_good / name):
                (last_good / name).unlink()
        last_good.rmdir()


def is_audit_folder(folder: Path) -> bool:
    return (folder / PROBLEM).is_file()


def plan_file(path: Path) -> Path:
    """The path itself, or for a result folder its plan, which for an audit is the completed one."""
    if not path.is_dir():
        return path
    name = _COMPLETED_PLAN if is_audit_folder(path) else PLAN
    if not (path / name).is_file():
        earlier = f"; that of an earlier run is in {path / LAST_GOOD}" if (path / LAST_GOOD).is_dir() else ""
        raise InputError(f"{path}: is a folder with no {name}{earlier}")
    return path / name


def saved_requirement(folder: Path) -> dict[str, Any] | None:
    """The requirement of a folder's result, as `Requirement.describe` gives it, if the folder states one."""
    with suppress(InputError), open_document(folder / RESULT, "result") as document:
        return document["requirement"]
    return None


def _offer_entries(audit: Result) -> dict[str, Any]:
    return {"completion": audit.completion and entries_but_network(audit.completion.evidence.problem)}


def saved_solver(solution: Path) -> SolverInfo | None:
    """The solver that wrote this solution, if it lies in a result folder."""
    if solution.name != SOLUTION or not solution.with_name(RESULT).is_file():
        return None
    with open_document(solution.with_name(RESULT), "result") as document:
        return document["solver"] and SolverInfo(**document["solver"])
