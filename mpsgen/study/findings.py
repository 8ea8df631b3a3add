"""What the runs of a study show together."""

from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from mpsgen.results.claims import exceeds
from mpsgen.study.tasks import Record

Key = TypeVar("Key")


def instance_of(record: Record) -> tuple[Any, ...]:
    return record["network"], record["topology"], record["preset"], -1 if record["seed"] is None else record["seed"]


def timed_out(record: Record) -> bool:
    return record["status"] == "feasible" and record["outcome"] in ("time_limit", "hung")


def group(records: Iterable[Record], key: Callable[[Record], Key]) -> dict[Key, list[Record]]:
    groups: dict[Key, list[Record]] = {}
    for record in records:
        groups.setdefault(key(record), []).append(record)
    return groups


def disagreements(records: list[Record]) -> list[dict[str, Any]]:
    """The instances on which one run's optimum or bound is above another run's verified plan."""
    found = []
    for runs in group((record for record in records if record["protected"]), instance_of).values():
        cheapest = min(run["cost"] for run in runs)
        claims = {run["cost"] if run["status"] == "optimal" else run["bound"] for run in runs}
        refuted = any(run["outcome"] == "optimal" and exceeds(run["cost"], cheapest) for run in runs)
        if refuted or any(claim is not None and exceeds(claim, cheapest) for claim in claims):
            answers = [{key: run[key] for key in ("formulation", "solver", "status", "cost", "bound")} for run in runs]
            found.append({key: runs[0][key] for key in ("network", "preset", "seed")} | {"runs": answers})
    return found
