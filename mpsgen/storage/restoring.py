"""Open a result folder, trusting only the solver's claims, and correct what earlier releases judged wrongly."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mpsgen.base.errors import InputError
from mpsgen.grid.devices import Device
from mpsgen.grid.problem import Problem
from mpsgen.readers import read_plan
from mpsgen.results.explain import examine, with_audit_findings
from mpsgen.results.infeasibility import infeasibility
from mpsgen.results.result import Evidence, Result, SolverInfo
from mpsgen.storage.documents import open_document
from mpsgen.storage.folder import MANIFEST, PROBLEM, RESULT, is_audit_folder
from mpsgen.storage.problems import mark_zero_injections, problem_of


def load_result(folder: Path) -> Result:
    """A saved result, with its plan verified again. Only the solver's claims are taken from the file."""
    kind, name = ("problem", PROBLEM) if is_audit_folder(folder) else ("manifest", MANIFEST)
    if not (folder / RESULT).is_file():
        raise InputError(f"{folder}: has no {RESULT}; `mpsgen solve -o` and `mpsgen audit -o` write result folders")
    with open_document(folder / name, kind) as document:
        problem = problem_of(document)
        offer = problem_of(document["completion"], problem.network) if document.get("completion") else problem
    with open_document(folder / RESULT, "result") as document:
        try:
            result = _restore(problem, document, document["version"])
            if document["completion"]:
                result = replace(result, completion=_restore(offer, document["completion"], document["version"]))
        except InputError as error:
            raise InputError(f"{folder / RESULT}: {error}") from error
    return result


def _restore(problem: Problem, saved: dict[str, Any], version: int) -> Result:
    problem, network = replace(problem, origin=str(saved["cost_source"])), problem.network
    if saved["status"] in ("infeasible", "no_solution") and not saved["devices"]:
        result = infeasibility(problem) or Result(Evidence(problem))
    else:
        plan = read_plan([Device(**row) for row in saved["devices"]], network, warnings=[])
        if version == 1:
            mark_zero_injections(plan, network, np.isin(network.buses, saved["zero_injections"]))
        result = examine(problem, plan)
    result = replace(
        result if saved["status"] is not None else with_audit_findings(result),
        status=saved["status"],
        bound=None if saved["bound"] is None else float(saved["bound"]),
        solver=saved["solver"] and SolverInfo(**saved["solver"]),
        model=saved["model"] and dict(saved["model"]),
        errors=tuple(map(str, saved["errors"])),
        warnings=tuple(map(str, saved["warnings"])),
    )
    if result.cost == saved["cost"] and _had_wrong_leverage(result, saved):
        note = "release 1.1 misjudged this plan's leverage, by leaving out the readings at exposed buses"
        return _with_new_verdict(result, note)
    had_singular_buses = len(result.evidence.singular) > 0 or bool(saved.get("singular_buses"))
    is_outdated = version == 1 and (had_singular_buses or network.nodes.fused is not network)
    verdict_differs = (result.protected, result.protected_weight) != (saved["protected"], saved.get("protected_weight"))
    if result.cost != saved["cost"] or (verdict_differs and not is_outdated):
        raise InputError("its verdict or cost does not follow from its devices; it was changed")
    return _corrected(result, saved["protected"]) if is_outdated else result


def _corrected(result: Result, was_protected: bool) -> Result:
    """Withdraw the claims of a result of release 1.0, which took switches for lines and missed singular plans."""
    if result.protected != was_protected:
        verdict = "protected" if was_protected else "not protected"
        note = f"release 1.0 saved this plan as {verdict}, which is wrong at this network's switches and reactances"
    elif result.status is not None:
        note = "release 1.0 took closed switches for lines, so what it said of other plans does not hold: solve again"
    else:
        return result
    return _with_new_verdict(result, note)


def _had_wrong_leverage(result: Result, saved: dict[str, Any]) -> bool:
    """Whether release 1.1, which stored no false flow, gave the other verdict where its leverage could be wrong."""
    verdict, limit = result.evidence.verdict, result.evidence.problem.requirement.max_leverage
    if verdict is None or limit is None or "false_flow" in saved or result.protected == saved["protected"]:
        return False
    return verdict.holds_intact and not verdict.failed and len(verdict.intact.nodes) > 0


def _with_new_verdict(result: Result, note: str) -> Result:
    """Give a stored result the status that follows from today's verdict, without its old bound."""
    status = result.status and ("feasible" if result.protected else "no_solution")
    return replace(result, status=status, bound=None, warnings=(*result.warnings, note))
