"""The buses of a format whose records refer to them by a key."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from math import nan

from mpsgen.base.text import quote
from mpsgen.readers.draft import Draft
from mpsgen.readers.formats.equipment_words import suggests_equipment
from mpsgen.readers.formats.records import BadRecord, SourceRecord


class KeyedBuses:
    """Adds buses to a draft, and finds them by key: a whole number however written if `numbered`, or else a text."""

    def __init__(self, draft: Draft, *, numbered: bool) -> None:
        self._draft = draft
        self._numbered = numbered
        self._position: dict[str, int] = {}

    def _key(self, record: SourceRecord, field: str) -> str:
        if self._numbered:
            return str(record.whole(field))
        value = record.values.get(field)
        if value is None or value == "":
            raise BadRecord(f"{field} is missing")
        return str(value).strip()

    def add(
        self,
        record: SourceRecord,
        field: str,
        *,
        zero_injection: bool,
        in_service: bool = True,
        name: str = "",
        voltage: float = nan,
    ) -> int:
        key = self._key(record, field)
        if key in self._position:
            raise BadRecord(f"bus {key} is defined twice")
        bus = self._draft.add_bus(key, zero_injection=zero_injection, in_service=in_service, name=name, voltage=voltage)
        self._position[key] = bus
        return bus

    def set_coordinates(self, bus: int, record: SourceRecord, east: str, north: str) -> None:
        """Keep a bus's coordinates, unless they are the zeros that programs write for none."""
        with suppress(BadRecord):
            if any(coordinates := (record.number(east), record.number(north))):
                self._draft.coordinates[bus] = coordinates

    def set_groups(self, bus: int, record: SourceRecord) -> None:
        """Keep the record's `area`, `zone` and `owner`, by which contingency rules select buses."""
        for kind in ("area", "zone", "owner"):
            with suppress(BadRecord):
                number = record.number(kind)
                self._draft.groups.setdefault(kind, {})[bus] = number

    def find(self, record: SourceRecord, field: str) -> int:
        key = self._key(record, field)
        if key not in self._position:
            raise BadRecord(f"bus {key if self._numbered else quote(key)} is not defined")
        return self._position[key]

    def voltage(self, bus: int) -> float:
        return self._draft.voltages.get(bus, nan)

    def inject(self, record: SourceRecord, fields: Iterable[str]) -> None:
        """Withdraw the zero injection at each bus that these fields name."""
        for field in fields:
            self._draft.zero_injection[self.find(record, field)] = False

    def add_unknown(self, table: str, record: SourceRecord, fields: Iterable[str]) -> None:
        """Take a record that is not understood to inject power at its bus. One that names two buses is refused."""
        none = ("",) if "0" in self._position else ("", "0")
        fields = [field for field in fields if record.text(field) not in none]
        if len({self.find(record, field) for field in fields}) > 1:
            raise BadRecord(f"the table {quote(table)} may join buses, and is not understood")
        if fields:
            self.inject(record, fields)
            self._draft.notes.append(
                f"the table {quote(table)} is not understood, so the buses that it names are not zero injections"
            )

    def add_custom(self, table: str, record: SourceRecord, fields: Sequence[str]) -> None:
        """Add an unknown record of a format in which users keep tables of their own, unless it only describes buses."""
        details = [name for name in record.values if name not in (*fields, "index", "key")]
        if details and not suggests_equipment(table, *details):
            if fields:
                self._draft.notes.append(f"the table {quote(table)} shows no power or impedance, and was passed over")
        else:
            self.add_unknown(table, record, fields)
