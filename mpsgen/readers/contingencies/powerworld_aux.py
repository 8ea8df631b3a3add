"""The contingencies of a PowerWorld auxiliary file, which may hold the network too."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from mpsgen.base.errors import InputError
from mpsgen.readers.contingencies.draft import (
    INJECTION_CHANGE,
    LIMIT_CHANGE,
    SWITCHED_OFF,
    Event,
    ListDraft,
    NotModelled,
)
from mpsgen.readers.formats.powerworld import check_script
from mpsgen.readers.formats.powerworld_syntax import Section, Subdata, sections, split_values
from mpsgen.readers.formats.records import SourceRecord
from mpsgen.readers.labels import NotFound, Spellings

_WORD = re.compile(r"""'((?:[^']|'(?=\S))*)'|"([^"]*)"|(\S+)""")
_VERB = re.compile(r"(OPEN|CLOSE)(CBS)?|(SET|CHANGE|MOVE)\w*|BYPASS|INSERVICE")
_INJECTORS = ("GEN", "LOAD")
_HARMLESS_OBJECTS = ("SHUNT", "LINESHUNT", "INJECTIONGROUP", "DCLINE", "VSCDCLINE", "DCCONVERTER", "MTDCCONVERTER")
_ACTS_IN_ALL = re.compile(r"(globalcontingencyactions|postpowerflowactions|remedialaction)(element)?")
"""Sections whose actions may follow any contingency."""
_UNREAD_LIST = re.compile(r"contingencyprimary(element)?|ctgelement")
"""Sections that state contingencies in a way that is not read."""
_LIST_COMMAND = re.compile(r"\bCTG(?:Solve|Clear|Save|Write|Produce)\w*[^;]*", re.IGNORECASE)
_CLEARING = re.compile(r"\bDelete\s*\(\s*(?:Contingency|CTG|RemedialAction|Global)\w*\s*\)", re.IGNORECASE)
_EDITING = re.compile(r"SetData\s*\(\s*Contingency", re.IGNORECASE)


class _Element(NamedTuple):
    line: int
    action: str
    criteria: str = ""
    status: str = ""


@dataclass
class _Definition:
    elements: list[_Element] = field(default_factory=list)
    is_skipped: bool = False


def read(text: str, draft: ListDraft) -> None:
    source = draft.faults.source
    definitions: dict[str, _Definition] = {}
    spellings = Spellings("contingency", draft.faults)
    for position, section in enumerate(sections(text, source)):
        if section.kind == "script":
            _check_script(section, source, is_first=position == 0, has_list=bool(definitions))
        elif section.kind in ("contingency", "contingencyelement"):
            _define(definitions, spellings, section, draft)
        elif _ACTS_IN_ALL.fullmatch(section.kind):
            _check_common_actions(section, draft)
        elif _UNREAD_LIST.fullmatch(section.kind) and section.body.strip():
            draft.faults.add(section.line, f"a {section.kind} section is not read; use Contingency rows")
    for name, definition in definitions.items():
        event = draft.begin(name)
        for element in definition.elements:
            with draft.action(element.line, element.action):
                if definition.is_skipped or element.status.upper() == "NEVER":
                    draft.skip(SWITCHED_OFF)
                elif element.criteria and element.status.upper() != "ALWAYS":
                    _apply_if_harmless(draft, element, "only if a condition holds")
                else:
                    _apply(draft, event, element.action)


def _check_script(script: Section, source: str, *, is_first: bool, has_list: bool) -> None:
    """Refuse commands that may change the network or the list, but not those that run it or clear an earlier one."""
    if _EDITING.search(script.body):
        raise InputError(f"{source}: line {script.line}: this script changes contingencies, and mpsgen runs none")
    body = _LIST_COMMAND.sub("", script.body if has_list else _CLEARING.sub("", script.body))
    check_script(replace(script, body=body), is_first, source)


def _define(definitions: dict[str, _Definition], spellings: Spellings, section: Section, draft: ListDraft) -> None:
    """Add a section's rows. As in Simulator, a CTGElement block replaces the elements that its contingency had."""
    for row, blocks in _rows_with_blocks(section, draft.faults.source):
        if not (name := row.text("ctglabel") or row.text("contingency") or row.text("name")):
            draft.faults.add(row.place, f"this {section.kind} row has no CTGLabel, Contingency or Name")
        definition = definitions.setdefault(spellings.add(name, int(row.place)), _Definition())
        if section.kind == "contingencyelement":
            definition.elements.append(_element_of(row))
        elif skip := row.text("ctgskip") or row.text("skip"):
            definition.is_skipped = skip.upper() == "YES"
        for block in blocks:
            if elements := list(_elements_in(block)):
                definition.elements = (definition.elements if block.kind == "ctgelementappend" else []) + elements


def _check_common_actions(section: Section, draft: ListDraft) -> None:
    """Refuse the actions of a section that may follow any contingency, unless they change no reading."""
    for row, blocks in _rows_with_blocks(section, draft.faults.source):
        if (row.text("ctgskip") or row.text("skip")).upper() == "YES":
            continue
        own = [_element_of(row)] if section.kind.endswith("element") else []
        for element in (*own, *(element for block in blocks for element in _elements_in(block))):
            with draft.action(element.line, element.action):
                if element.status.upper() != "NEVER":
                    _apply_if_harmless(draft, element, "after other contingencies")


def _rows_with_blocks(section: Section, source: str) -> list[tuple[SourceRecord, list[Subdata]]]:
    """Each row, with the blocks of elements under it."""
    rows: list[tuple[SourceRecord, list[Subdata]]] = [(row, []) for row in section.records(source)]
    starts = [int(row.place) for row, _ in rows]
    for block in section.subdata:
        if block.kind.startswith("ctgelement"):
            if not (above := bisect_right(starts, block.line)):
                raise InputError(f"{source}: line {block.line}: this SUBDATA follows no {section.kind} row")
            rows[above - 1][1].append(block)
    return rows


def _element_of(row: SourceRecord) -> _Element:
    action = " ".join(filter(None, (row.values.get("object"), row.values.get("action"))))
    criteria, status = row.text("filtername") or row.text("criteria"), row.text("actionstatus")
    return _Element(
        int(row.place), action or row.values.get("whoami:1", ""), criteria, status or row.text("criteriastatus")
    )


def _elements_in(block: Subdata) -> Iterator[_Element]:
    """An element for each line: the action in quotes with its criteria and their status, or in old files bare."""
    for line, text in enumerate(block.body.split("\n"), block.line):
        if text.lstrip().startswith('"'):
            action, *rest = split_values(text) or [""]
            remark = next((at for at, value in enumerate(rest) if value.startswith("//")), len(rest))
            yield _Element(line, action, *(value.strip() for value in rest[:remark][:2]))
        elif action := text.partition("//")[0].strip():
            yield _Element(line, action)


def _apply_if_harmless(draft: ListDraft, element: _Element, when: str) -> None:
    """Skip an action that happens only `when` so, and refuse it if it would change a reading."""
    trial = Event("")
    _apply(draft, trial, element.action)
    if trial.changes_readings:
        raise NotModelled(f"opens equipment {when}")


def _split_action(action: str) -> tuple[str, list[str], str, list[str]]:
    """The type of object, its keys, the verb and that verb's values. A word in quotes is never the verb."""
    found = _WORD.findall(action)
    words = ["".join(parts).strip() for parts in found]
    bare = [word.upper() for _, _, word in found]
    kind = words[0].upper() if words else ""
    for at in range(2, len(words)):
        if _VERB.fullmatch(bare[at]):
            return kind, words[1:at], bare[at], words[at + 1 :]
    return kind, words[1:], "", []


def _apply(draft: ListDraft, event: Event, action: str) -> None:
    """State one action to the draft, or refuse it."""
    kind, keys, verb, values = _split_action(action)
    finder, shape = draft.finder, (kind, len(keys), verb)
    if shape == ("BRANCH", 3, "OPEN") and not values:
        draft.open(event, finder.circuit(*keys))
    elif shape == ("BRANCH", 3, "CLOSE"):
        draft.close(event, finder.circuit_if_closed(*keys))
    elif shape == ("BRANCH", 4, "OPEN"):
        draft.open(event, finder.winding(keys[:3], keys[3]))
    elif shape == ("3WXFORMER", 4, "OPEN"):
        draft.take_out(event, [finder.star_point(keys[:3], keys[3])])
    elif shape == ("BUS", 1, "OPEN"):
        draft.take_out(event, finder.whole_bus(keys[0]))
    elif verb.endswith("CBS"):
        raise NotModelled("operates whichever breakers surround the object")
    elif kind in _INJECTORS and keys and verb:
        _change_injection(draft, keys[0], verb, values)
    elif kind in _HARMLESS_OBJECTS and verb:
        draft.skip(INJECTION_CHANGE)
    elif kind == "SOLVEPOWERFLOW" or (kind == "BRANCH" and "".join(values[-1:]).upper() == "LIMITMVA"):
        draft.skip(LIMIT_CHANGE)
    else:
        raise NotFound("is not an action that mpsgen models, and may change the network")


def _change_injection(draft: ListDraft, bus: str, verb: str, values: Sequence[str]) -> None:
    if verb.startswith("MOVE") and values:
        draft.add_power(draft.finder.whole_bus(values[0]))
    elif verb == "OPEN" or "".join(values[-1:]).upper() in ("PERCENT", "%"):
        draft.skip(INJECTION_CHANGE)
    else:
        draft.add_power(draft.finder.whole_bus(bus))
