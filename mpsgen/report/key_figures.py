"""The page's first screen: the questions that a manager asks, each with a short answer."""

from typing import NamedTuple

from mpsgen.base.text import abridge, amount, count, sentence
from mpsgen.results import wording
from mpsgen.results.result import Result
from mpsgen.results.work_order import purchases, tally, work_order


class KeyFigure(NamedTuple):
    question: str
    answer: str
    remark: str
    tone: str = ""
    """A class in base.css."""


def key_figures(result: Result) -> list[KeyFigure]:
    """Those that apply to this result."""
    asked = (_cost, _audited, _exposure, _survival, _risk, _reach, _optimality, _additions)
    return [] if result.evidence.plan is None else [figure for ask in asked if (figure := ask(result))]


def _cost(result: Result) -> KeyFigure | None:
    if not result.found_plan:
        return None
    budget = result.evidence.problem.requirement.budget
    within = "" if budget is None else f", from a budget of {amount(budget)}"
    return KeyFigure("Cost", amount(result.cost), sentence(f"for {purchases(work_order(result))}{within}"))


def _audited(result: Result) -> KeyFigure | None:
    if result.status is not None:
        return None
    parts = wording.shopping_list(result.devices)
    devices = parts["new"] + parts["existing"]
    return KeyFigure("The plan", count(len(devices), "device"), f"{tally(devices)}." if devices else "")


def _exposure(result: Result) -> KeyFigure | None:
    if not (exposed := wording.unprotected_buses(result)):
        return None
    tone = "caution" if result.protected or result.found_plan else "bad"
    share = f"{len(exposed):,} of {result.evidence.problem.network.size:,}"
    return KeyFigure("Buses exposed", share, f"{abridge(exposed, 6)}.", tone)


def _survival(result: Result) -> KeyFigure | None:
    question, asked = "Does it survive failures?", wording.survival(result.evidence.problem.requirement)[0]
    if failed := result.failed_contingencies:
        remark = f"Buses are exposed by {count(len(failed), 'contingency', 'contingencies')}."
        if cutting := sum(one.only_cuts_off for one in failed):
            remark += f" Of those, {cutting:,} only cut{'s' if cutting == 1 else ''} a part off."
        return KeyFigure(question, "No", remark, "bad")
    if not (result.protected or result.found_plan):
        return None
    if not asked:
        return KeyFigure(question, "Not asked", sentence(wording.UNTESTED), "caution")
    answer = "Yes" if not wording.unprotected_buses(result) else "Where protected"
    return KeyFigure(question, answer, sentence("; ".join(asked)))


def _risk(result: Result) -> KeyFigure | None:
    if (flow := result.false_flow) is None:
        return None
    during = "" if flow.contingency is None else f" during {flow.contingency}"
    remark = f"The largest false flow that hides in the meters' noise, on line {wording.line_name(flow.line)}{during}."
    return KeyFigure("Risk left", wording.megawatts(flow), remark, "caution" if flow.weak_lines else "")


def _reach(result: Result) -> KeyFigure | None:
    question, reach = "If a substation is taken over", result.substation_reach
    if contained := wording.contained(result):
        return KeyFigure(question, "None found" if reach and reach.estimated else "Contained", sentence(contained))
    if reach is None or not reach.furthest:
        return None
    worst = reach.furthest[0]
    remark = f"Exposed beyond substation {worst.name}, which reaches furthest"
    remark += " of those examined." if reach.estimated else "."
    return KeyFigure(question, wording.reach_of(result, worst), remark, "caution")


def _optimality(result: Result) -> KeyFigure | None:
    if not result.found_plan:
        return None
    has_budget, author = result.protected_weight is not None, wording.author(result)
    question = "Is it the best?" if has_budget else "Is it the cheapest?"
    if result.status == "optimal":
        claim = "No plan within the budget protects more" if has_budget else "No plan costs less"
        source = "as a certificate proves" if result.certified_optimal else f"says {author}"
        return KeyFigure(question, "Yes", f"{claim}, {source}.")
    known = " ".join(map(sentence, wording.bounds(result))) or "Nothing is known of other plans."
    return KeyFigure(question, "Not proved", known, "caution")


def _additions(result: Result) -> KeyFigure | None:
    if result.completion is None or not result.additions:
        return None
    question = "Cost to complete it" if result.completion.protected else "Cost to improve it"
    return KeyFigure(question, amount(result.completion.cost), sentence(f"for {purchases(work_order(result))}"))
