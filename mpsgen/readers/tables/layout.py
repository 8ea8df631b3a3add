"""Which column of a table is which."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from mpsgen.base.limits import MAX_TABLE_ROWS
from mpsgen.readers.tables.words import word

FROM_BUS = "frombus from fbus busfrom fromnode frombusnumber frombusid fromid bus1 node1 busa"
TO_BUS = "tobus to tbus busto tonode tobusnumber tobusid toid bus2 node2 busb"
BUS = "bus busid busnumber busno busnum node nodeid busname"
CIRCUIT = "circuit ckt circuitid cktid circuitno circuitnumber"

_UNIT = re.compile(r"\([^()]*\)$|\[[^\[\]]*\]$|[ _](in )?(usd|eur|gbp|pu)$", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """The columns of one kind of table."""

    what: str
    synonyms: Mapping[str, str]
    """For each column: its names as `word` gives them, the best first, separated by spaces."""
    needed: Sequence[Sequence[str]]
    """A header has one column of each of these groups."""
    example: str
    most_rows: int = MAX_TABLE_ROWS
    defines_buses: Sequence[str] = ()
    """Columns in which each new label makes a bus, and so counts toward the limit of buses."""

    def claims(self, header: Sequence[str]) -> dict[str, list[int]]:
        """For each column that the header has: the cells that bear its best name."""
        names = [word(_UNIT.sub("", title[:80])) for title in header]
        claims = {}
        for column, synonyms in self.synonyms.items():
            if best := next((name for name in synonyms.split() if name in names), None):
                claims[column] = [index for index, name in enumerate(names) if name == best]
        return claims

    def lacks(self, header: Sequence[str]) -> list[str]:
        """The needed columns that the header does not have."""
        claims = self.claims(header)
        return [group[0] for group in self.needed if not any(column in claims for column in group)]


SUBSTATIONS = Layout(
    "substation table",
    {"bus": f"{BUS} id name", "substation": "substation substationname substationid subname subnum station"},
    [["bus"], ["substation"]],
    "bus,substation",
)
"""A table by itself, or the sheet of buses beside an edge list."""
