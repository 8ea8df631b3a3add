"""The sentences at the top of the page."""

from dataclasses import dataclass

import numpy as np

from mpsgen.base.text import abridge, count
from mpsgen.results.result import Result


@dataclass(frozen=True)
class Headline:
    tone: str
    """A class in base.css."""
    title: str
    detail: str
    caption: str
    """The verdict in a few words, for the figure."""


def amount(value: float | None) -> str:
    return "unknown" if value is None else f"{value:,.15g}"


def headline(result: Result) -> Headline:
    network, verdict = result.evidence.problem.network, result.evidence.verdict
    exposed = f"{sum(map(len, result.observable_islands)):,} of {count(network.size, 'bus', 'buses')}"
    if result.status == "infeasible":
        detail = f"Even with every available device protected, an attacker could shift {exposed} unseen."
        return Headline("bad", "Cannot be protected", detail, "cannot be protected")
    if verdict is None:
        detail = "There is no plan to verify, so nothing here is shown to be protected."
        return Headline("caution", "No plan", detail, "no plan, no verdict")
    if not result.protected:
        detail = f"An attacker can shift the estimated angle at {exposed} without changing any protected reading."
        return Headline("bad", "Not protected", detail, f"not protected, {exposed} exposed")
    detail = (
        "The protected readings fix the angle of every bus, so no attack on the others can go unseen. "
        "mpsgen proved this with a spanning tree, and confirmed it by the rank of the measurement matrix."
    )
    cost = "" if result.cost is None else f" at a cost of {amount(result.cost)}"
    return Headline("good", "Protected", detail, f"protected{cost}")


def optimality(result: Result) -> str:
    """Whether a cheaper plan may exist, and on whose word."""
    if result.status is None:
        return "An audit judges the plan as given. It does not ask whether a cheaper one exists."
    if not result.protected:
        return f"No protecting plan {'exists with these devices' if result.status == 'infeasible' else 'was found'}."
    if result.status == "optimal":
        return "The solver claims that no plan is cheaper. mpsgen proves protection and cost, but not this claim."
    if result.bound is None:
        return "A cheaper plan may exist: no lower bound is known."
    return "A cheaper plan may exist. The bound is reported, not proved: mpsgen proves only protection and cost."


def assumptions(result: Result) -> list[str]:
    problem, zeros = result.evidence.problem, result.zero_injections
    network = problem.network
    if result.evidence.plan is None:
        said = [f"{count(int(problem.zero_injection.sum()), 'zero injection')} could be relied on."]
    elif zeros:
        said = [
            f"Relies on {count(len(zeros), 'zero injection')}, where no power may enter or leave: {abridge(zeros)}."
        ]
    else:
        said = ["Relies on no zero injection."]
    if doubtful := set(zeros) - set(network.labels(np.flatnonzero(network.zero_injection | network.star_point))):
        said[0] += f" The network's own data does not show {len(doubtful):,} of them to be zero."
    if len(problem.reference):
        said.append(f"The angle is taken as known at reference bus {abridge(network.labels(problem.reference))}.")
    if result.status is not None:
        said.append(f"Costs: {problem.origin}.")
    said.append("The DC measurement model, and protected readings that cannot be altered.")
    said.append("No contingencies: losing a line or a device may expose buses.")
    for name, left_out in (("isolated bus", network.isolated_buses), ("open branch", network.open_branches)):
        if left_out:
            said.append(f"Leaves out {count(len(left_out), name, name + 'es')}.")
    return said


def remedy(result: Result) -> list[str]:
    """What the completion of an audited plan found."""
    completion = result.completion
    if completion is None or (result.protected and not result.additions):
        return []
    if not completion.protected:
        return ["No additions were found that would protect the network.", *completion.errors]
    outcome = "protect the network"
    added = count(len(result.additions or ()), "device")
    said = [f"Adding {added} at a cost of {amount(completion.cost)} would {outcome}."]
    said += ["The verdict above is on the plan without additions.", optimality(completion)]
    theirs = completion.evidence.problem
    if len(theirs.reference) > len(result.evidence.problem.reference):
        said.append(f"This takes the angle as known at bus {abridge(theirs.network.labels(theirs.reference))}.")
    return [*said, f"Costs: {theirs.origin}.", *(f"Warning: {warning}." for warning in completion.warnings)]
