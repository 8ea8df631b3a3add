"""Gurobi's .sol and .json files."""

import json
import re
from collections.abc import Iterator
from itertools import chain, repeat

from mpsgen.solutions.solution import Claim, Solution
from mpsgen.solutions.source import Entry, Source, finite

_STATUSES = {
    "2": "OPTIMAL",
    "3": "INFEASIBLE",
    "4": "INFEASIBLE OR UNBOUNDED",
    "5": "UNBOUNDED",
    "8": "NODE_LIMIT",
    "9": "TIME_LIMIT",
    "10": "SOLUTION_LIMIT",
    "11": "INTERRUPTED",
}


def read_sol(source: Source) -> Solution | None:
    if not source.starts(r"# (?:Solution for model|Objective value =)"):
        return None
    source.need_last_line_end()
    values = source.paired_values(complete=True)
    objective = source.objective(source.find(r"# Objective value = (\S+)", 0, 2**12))
    return Solution("Gurobi .sol", "feasible", values=values, objective=objective, solver="gurobi")


def read_json(source: Source) -> Solution | None:
    if not source.starts(r"\{"):
        return None
    try:
        document = json.loads(source.text, parse_int=str, parse_float=str, parse_constant=str)
    except json.JSONDecodeError as error:
        raise source.error(error.lineno, f"the JSON is damaged or cut short ({error.msg})") from None
    except RecursionError:
        raise source.error(1, "the JSON is nested too deeply") from None
    info, columns = document.get("SolutionInfo"), document.get("Vars", [])
    if not isinstance(info, dict) or not isinstance(columns, list):
        raise source.error(1, "this JSON is not Gurobi's solution, which has SolutionInfo and Vars")
    status = str(info.get("Status")).removesuffix(".0")
    wording = _STATUSES.get(status, f"status {status[:20]}")
    objective, bound = finite(info.get("ObjVal"), 1e100), finite(info.get("ObjBound"))
    if status in ("3", "4", "5") or info.get("SolCount") == "0" or (objective is None and not columns):
        return source.without_values("Gurobi .json", wording, "gurobi", bound)
    if objective is None:
        raise source.error(1, "ObjVal is missing or not a finite number")
    values = source.values(_json_entries(source, columns), complete=False)
    claim: Claim = "optimal" if status == "2" else "feasible"
    return Solution("Gurobi .json", claim, wording, values, objective, bound, solver="gurobi")


def _json_entries(source: Source, columns: list[object]) -> Iterator[Entry]:
    lines = (line for line, text in enumerate(source.text.split("\n"), 1) for _ in re.finditer('"VarName"', text))
    for line, column in zip(chain(lines, repeat(1)), columns, strict=False):
        match column:
            case {"VarName": str(name), "X": str(value)}:
                yield line, name, value
            case _:
                raise source.error(line, "each of Vars needs a VarName and a number X")
