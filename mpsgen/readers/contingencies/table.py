"""mpsgen's own contingency list: a table in which the rows of one name fail together."""

import re

from mpsgen.base.files import StrPath
from mpsgen.base.text import quote
from mpsgen.grid.contingency import Contingency
from mpsgen.grid.devices import KINDS
from mpsgen.grid.network import Network
from mpsgen.readers.contingencies.draft import INJECTION_CHANGE, Event, ListDraft
from mpsgen.readers.labels import NotFound, OutOfService, Spellings
from mpsgen.readers.requirement_tables import requirement_table
from mpsgen.readers.row_kinds import DEVICE_WORDS, SUBSTATION_WORDS
from mpsgen.readers.sites import Place
from mpsgen.readers.tables.layout import BUS, CIRCUIT, FROM_BUS, TO_BUS, Layout
from mpsgen.readers.tables.reading import Records
from mpsgen.readers.tables.words import is_missing, word

LAYOUT = Layout(
    "contingency list",
    {
        "name": "name contingency contingencyname label id",
        "kind": "kind type element",
        "bus": BUS,
        "from_bus": FROM_BUS,
        "to_bus": TO_BUS,
        "circuit": CIRCUIT,
    },
    [["name"], ["kind"], ["bus", "from_bus"]],
    "name,kind,bus,to_bus,circuit",
)

_OUTAGE = ("outage", "lineoutage", "branchoutage", "trip")
_BUS = ("bus", "busoutage", "busbar")
_SUBSTATION = (*SUBSTATION_WORDS, "substationloss")
_INJECTION = ("generator", "gen", "unit", "machine", "load", "shunt")
_AMBIGUOUS = ("line", "lines", "branch")
"""In a cost table these are flow meters, but here they would be taken for outages."""


def has_header(head: str) -> bool:
    """Whether a text begins with this table's header."""
    return not LAYOUT.lacks(re.split(r"[,;\t|]", head.lstrip().partition("\n")[0]))


def read(source: StrPath | Records, network: Network, warnings: list[str]) -> tuple[Contingency, ...]:
    kinds = (*DEVICE_WORDS, *_OUTAGE, *_BUS, *_SUBSTATION, *_INJECTION)
    table = requirement_table(source, LAYOUT, network, warnings, kinds)
    draft, spellings = ListDraft(table.faults, network), Spellings("contingency", table.faults)
    events: dict[str, Event] = {}
    columns = map(table.column, ("name", "kind", *Place._fields))
    for row, name_cell, kind, *place in zip(table.rows, *columns, strict=True):
        with draft.action(row):
            if not (name := spellings.add(name_cell, row)):
                raise NotFound("the name is empty; rows that fail together share one")
            if name not in events:
                events[name] = draft.begin(name)
            _add_row(draft, events[name], kind, Place(*place))
    return draft.finish(warnings)


def _add_row(draft: ListDraft, event: Event, kind_cell: str, place: Place) -> None:
    kind, finder = word(kind_cell), draft.finder
    if kind in _OUTAGE:
        if is_missing(place.to_bus) and not finder.knows(place.to_bus):
            raise NotFound(
                "an outage needs the line's other end in to_bus; for the outage of a bus, write the kind bus"
            )
        draft.open(event, finder.branch_at(place))
    elif kind in _BUS:
        draft.take_out(event, [finder.bus_at(place, "a line")])
    elif kind in _SUBSTATION:
        event.substations[finder.bus_of_substation(place)] = None
    elif kind in _INJECTION:
        finder.bus_at(place._replace(circuit=""), "a line")  # The circuit may hold the unit's id.
        draft.skip(INJECTION_CHANGE)
    elif kind in _AMBIGUOUS:
        raise NotFound(f"kind {quote(kind_cell)} is unclear: write outage for the line, or flow for its meter")
    elif kind in DEVICE_WORDS:
        try:
            event.lost[DEVICE_WORDS[kind], finder.device_at(DEVICE_WORDS[kind], place)] = None
        except OutOfService as error:  # No plan can have this device, so another one was meant.
            raise NotFound(str(error)) from None
    else:
        raise NotFound(f"kind {quote(kind_cell)} is not one of outage, bus, substation, {', '.join(KINDS)}")
