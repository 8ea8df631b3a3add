"""PSS/E's contingency description files. powerio parses them, and the actions are bound to our network here."""

import re
from collections.abc import Mapping
from typing import Any

from mpsgen.base.text import quote
from mpsgen.readers.contingencies.draft import INJECTION_CHANGE, LIMIT_CHANGE, Event, ListDraft, NotModelled
from mpsgen.readers.contingencies.psse_rules import SubsystemRule, expand
from mpsgen.readers.contingencies.psse_syntax import parse
from mpsgen.readers.faults import Faults
from mpsgen.readers.labels import NotFound


def _statement(pattern: str) -> re.Pattern[str]:
    """Compile a pattern in which a space is any white space, `<>` a value, and `<ckt>` an optional circuit id."""
    pattern = pattern.replace("<ckt>", "(?: (?:CKT|CIRCUITS?|CIRCUT) <>)?").replace(" ", r"\s+")
    return re.compile(pattern.replace("<>", r"""('[^']*'|"[^"]*"|[^\s'"]+)""") + r"(?:\s+/.*)?", re.IGNORECASE)


_OPEN = "(?:OPEN|TRIP|DISCONNECT)"
_BUS, _POWER = "(?:BUS )?<>", r"(?:LOAD|GEN|GENERATION)[PQ]?"

# powerio takes this statement for the whole transformer. Spelt otherwise, it is kept as text.
_ONE_WINDING = re.compile(rf"^([ \t]*{_OPEN}[ \t]+)THREE(WINDING\b)", re.IGNORECASE | re.MULTILINE)

_OPEN_WINDING = _statement(f"{_OPEN} WINDING (?:AT|FROM) {_BUS} TO {_BUS} TO {_BUS}<ckt>")
_OPEN_TRANSFORMER = _statement(f"{_OPEN} (?:BRANCH|LINE) FROM {_BUS} TO {_BUS} TO {_BUS}<ckt>")
_OPEN_BRANCH = _statement(f"{_OPEN} (?:BRANCH|LINE) FROM {_BUS} TO {_BUS}<ckt>")
_CLOSE_BRANCH = _statement(f"CLOSE (?:BRANCH|LINE) FROM {_BUS} TO {_BUS}<ckt>")
_OPEN_BUS = _statement(f"{_OPEN} BUS <>")
_TAKES_POWER = (
    _statement(rf"MOVE .*\b{_POWER} FROM {_BUS} TO BUS <>"),
    _statement(f"(?:SET|CHANGE|ALTER|MODIFY|INCREASE|RAISE|DECREASE|REDUCE) BUS <> {_POWER} (?:TO|BY) .*"),
    _statement("ADD (?:MACHINE|UNIT|LOAD) <> TO BUS <>"),
    _statement(r"BUS <>(?: [-+\d.]+)?"),
)
"""Statements, the last of them from a dispatch block, whose last value is a bus at which power may appear."""
_CHANGES_INJECTION = _statement(
    rf"(?:REMOVE|{_OPEN}) (?:MACHINE|UNIT|LOAD|(?:SW)?SHUNT) .*|ADD (?:SW)?SHUNT .*|MOVE .*\bSHUNT FROM .*"
    r"|\w+ BUS <> (?:SW)?SHUNT .*|BLOCK (?:TWOTERMDC|MULTITERMDC|VSCDC|DC|FACTS)\b.*"
    rf"|(?:SET|CHANGE|INCREASE|RAISE|DECREASE|REDUCE) BUS <> {_POWER} (?:TO|BY) [-+\d.]+\s*(?:%|PERCENT)"
    r"|(?:SINGLE|DOUBLE) (?:UNIT|MACHINE|GENERATOR|LOAD|(?:SW)?SHUNT) .*"
)
_SETS_RATING = _statement(r"SET \w*RATING .*")
_SAYS_NOTHING = _statement(
    "END|BUSNUMBERS|BUSNAMES|BRANCHNAMES|DEFAULT(?: DISPATCH .*)?|(?:SUB)?SYSTEM .*|PARTICIPATING .*"
)
_BUS_RULE = _statement("SINGLE BUS(?: OUTAGES?)? IN (?:SUB)?SYSTEM <>")


_COMMENT_LINE = re.compile(r"\s*([/!#]|COM\b|$)", re.IGNORECASE)
_QUOTED_OR_REMARK = re.compile(r"""('.*?'(?!\S)|"[^"]*")|\s/.*""")
_SECOND_ACTION = re.compile(rf"\S\s+\S+\s+((?:{_OPEN}|CLOSE|MOVE|ADD)\s.*\bBUS\s+\S+)", re.IGNORECASE)
_NAMELESS = re.compile(r"""\s*CONTINGENCY\s*('\s*'|"\s*")?\s*(/.*)?""", re.IGNORECASE)


def read(text: str, draft: ListDraft) -> None:
    _check_lines(text, draft.faults)
    content = parse(_ONE_WINDING.sub(r"\1\2", text), "psse-con", draft.faults.source)
    rules = [
        SubsystemRule(one["order"] == "double", one["target"], one["subsystem"]) for one in content.get("automatic", ())
    ]
    for kept in content.get("retained", ()):
        _read_outside_contingencies(draft, kept, rules)
    draft.faults.check()
    draft.faults.unit = "contingency"  # powerio keeps no line numbers for the rest.
    for case in content.get("cases", ()):
        event = draft.begin(case["name"])
        for action in case.get("actions", ()):
            if action["kind"] == "unrecognized":
                _apply_text(draft, event, action["text"])
            else:
                with draft.action(quote(event.name)):
                    _apply(draft, event, action)
    expand(rules, content.get("skips", ()), draft)


def _check_lines(text: str, faults: Faults) -> None:
    """Refuse a contingency without a name, and an action behind another statement, which would be passed over."""
    for number, line in enumerate(text.split("\n"), 1):
        if _NAMELESS.fullmatch(line):
            faults.add(number, "this CONTINGENCY has no name")
        elif not _COMMENT_LINE.match(line):
            bare = _QUOTED_OR_REMARK.sub(lambda found: "''" if found[1] else "", line)
            if second := _SECOND_ACTION.search(bare):
                faults.add(number, f"{quote(second[1])} follows another statement; give it a line of its own")
    faults.check()


def _read_outside_contingencies(draft: ListDraft, kept: Mapping[str, Any], rules: list[SubsystemRule]) -> None:
    """Add a rule over buses to `rules`, skip what changes no reading, and refuse any other statement."""
    for line, statement in enumerate(_lines(kept["text"]), kept["line"]):
        with draft.action(line, statement):
            if _SAYS_NOTHING.fullmatch(statement):
                continue
            if kept["after_end"]:
                raise NotFound("follows the END of the file, where PSS/E stops reading; delete the one or the other")
            if values := _values(_BUS_RULE, statement):
                rules.append(SubsystemRule(False, "bus", values[0]))
            elif not _change_injection(draft, statement):
                raise NotFound("is not read; the rules that are read have the form SINGLE BRANCH IN SUBSYSTEM 'name'")


def _apply(draft: ListDraft, event: Event, action: Mapping[str, Any]) -> None:
    """Apply an action that powerio knows."""
    kind, finder, change = action["kind"], draft.finder, action.get("change")
    if kind == "open_branch":
        draft.open(event, finder.circuit(str(action["from"]), str(action["to"]), action["circuit"] or "1"))
    elif kind == "open_three_winding":
        draft.take_out(event, [finder.star_point(list(map(str, action["buses"])), action["circuit"] or "1")])
    elif kind == "disconnect_bus":
        draft.take_out(event, finder.whole_bus(str(action["bus"])))
    elif kind == "add_machine" or (change and change["amount"] and change["unit"] != "percent"):
        draft.add_power(finder.whole_bus(str(action["bus"])))
    elif change or kind in ("remove_machine", "remove_load", "remove_shunt", "remove_switched_shunt"):
        draft.skip(INJECTION_CHANGE)
    else:
        raise NotModelled(f"has the action {kind}")


def _apply_text(draft: ListDraft, event: Event, text: str) -> None:
    """Apply an action that powerio kept as text, with its dispatch block if it has one."""
    finder = draft.finder
    for statement in _lines(text):
        with draft.action(quote(event.name), statement):
            if values := _values(_OPEN_WINDING, statement):
                draft.open(event, finder.winding(values[:3], values[3] or "1"))
            elif values := _values(_OPEN_TRANSFORMER, statement):
                draft.take_out(event, [finder.star_point(values[:3], values[3] or "1")])
            elif values := _values(_OPEN_BRANCH, statement):
                draft.open(event, finder.circuit(values[0], values[1], values[2] or "1"))
            elif values := _values(_CLOSE_BRANCH, statement):
                draft.close(event, finder.circuit_if_closed(values[0], values[1], values[2] or "1"))
            elif values := _values(_OPEN_BUS, statement):
                draft.take_out(event, finder.whole_bus(values[0]))
            elif _SETS_RATING.fullmatch(statement):
                draft.skip(LIMIT_CHANGE)
            elif not _change_injection(draft, statement) and not _SAYS_NOTHING.fullmatch(statement):
                raise NotFound("is not an action that mpsgen models, and may change the network")


def _change_injection(draft: ListDraft, statement: str) -> bool:
    """Apply the statement if it changes only load, generation or shunts, and say whether it does."""
    if _CHANGES_INJECTION.fullmatch(statement):
        draft.skip(INJECTION_CHANGE)
        return True
    if values := next(filter(None, (_values(pattern, statement) for pattern in _TAKES_POWER)), None):
        draft.add_power(draft.finder.whole_bus(values[-1]))
    return bool(values)


def _lines(text: str) -> list[str]:
    """The statements of a block, without comments and without the word that opens it."""
    lines = [line.strip() for line in text.split("\n") if not _COMMENT_LINE.match(line)]
    return [re.sub(r"(?i)\s+DISPATCH(\s+/.*)?$", "", line) for line in lines]


def _values(pattern: re.Pattern[str], statement: str) -> list[str]:
    found = pattern.fullmatch(statement)
    return [value.strip("'\" ") for value in found.groups("")] if found else []
