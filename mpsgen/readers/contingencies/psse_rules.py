"""The rules of a `.con` file, such as SINGLE BRANCH IN SUBSYSTEM 'north', over the subsystems of a `.sub` file.

powerio can expand them only on a network that it has read itself, and leaves out most three-winding transformers.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from math import comb
from typing import Any, NamedTuple

import numpy as np

from mpsgen.base.arrays import Bools
from mpsgen.base.text import quote
from mpsgen.grid.network import Network
from mpsgen.readers.contingencies.draft import INJECTION_CHANGE, ListDraft
from mpsgen.readers.contingencies.psse_sub import SubsystemFile


class SubsystemRule(NamedTuple):
    in_pairs: bool
    target: str
    """`branch`, `tie`, `bus` or `unit`."""
    subsystem: str


class _Outage(NamedTuple):
    name: str
    branches: Sequence[int] = ()
    buses: Sequence[int] = ()


def expand(rules: Sequence[SubsystemRule], skips: Iterable[Mapping[str, Any]], draft: ListDraft) -> None:
    """Add a contingency for each element, or pair of elements, that a rule names and no SKIP line does."""
    for _ in (rule for rule in rules if rule.target == "unit"):
        draft.skip(INJECTION_CHANGE)
    if not (rules := [rule for rule in rules if rule.target != "unit"]):
        return
    subsystems, spared = SubsystemFile(draft.faults.source, draft.network), _spared(skips, draft)
    draft.notes.append(f"its rules take their subsystems from {subsystems.path.name}")
    for rule in rules:
        inside = subsystems.buses(rule.subsystem, for_ties=rule.target == "tie")
        if rule.target == "bus":
            outages = _buses(draft.network, inside)
        else:
            outages = _branches(draft.network, inside, spared, ties=rule.target == "tie")
        size = 2 if rule.in_pairs else 1
        draft.check_room(comb(len(outages), size))
        if len(outages) < size:
            draft.notes.append(f"the {rule.target} rule on subsystem {quote(rule.subsystem)} gives no contingency")
        for together in combinations(outages, size):
            event = draft.begin(" and ".join(outage.name for outage in together))
            with draft.action(f"{quote(event.name)} of subsystem {quote(rule.subsystem)}"):
                for outage in together:
                    draft.take_out(event, outage.buses)
                    for branch in outage.branches:
                        draft.open(event, branch)


def _spared(skips: Iterable[Mapping[str, Any]], draft: ListDraft) -> set[int]:
    """The branches that SKIP lines take out of the rules."""
    spared = set()
    for skip in skips:
        with draft.action("rules' SKIP block"):
            spared.add(draft.finder.circuit(str(skip["from"]), str(skip["to"]), skip["circuit"] or "1"))
    return spared


def _buses(network: Network, inside: Bools) -> list[_Outage]:
    chosen = np.flatnonzero(inside & ~network.star_point).tolist()
    return [_Outage(f"bus {network.buses[bus]}", buses=[bus]) for bus in chosen]


def _branches(network: Network, inside: Bools, spared: set[int], *, ties: bool) -> list[_Outage]:
    """The branches with both ends inside, or one for ties, and the three-winding transformers that reach inside."""
    outages = []
    wanted = (inside[network.ends].sum(axis=1) == (1 if ties else 2)) & ~network.star_point[network.ends].any(axis=1)
    for branch in np.flatnonzero(wanted).tolist():
        circuit = network.circuits[branch]
        if branch not in spared and circuit[0] not in "@*":  # These mark switches, which are no branches to PSS/E.
            outages.append(_Outage(f"line {'-'.join(network.labels(network.ends[branch]))} ({circuit})", [branch]))
    for star in np.flatnonzero(network.star_point).tolist():
        sides = [inside[bus] for _, bus in network.lines_at[star]]
        if any(sides) and not (ties and all(sides)):
            outages.append(_Outage(f"transformer {network.buses[star]}", buses=[star]))
    return outages
