"""The files of a CGMES set, merged into one collection of objects."""

import io
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from xml.etree.ElementTree import Element

from mpsgen.base.errors import InputError
from mpsgen.base.files import read_bytes
from mpsgen.base.limits import MAX_INPUT_BYTES
from mpsgen.base.text import quote
from mpsgen.readers.draft import check_size
from mpsgen.readers.formats.markup import local_name, parse_xml
from mpsgen.readers.formats.records import SourceRecord
from mpsgen.readers.sniffing import ZIP_MARK
from mpsgen.readers.tables.words import truth

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_FILE = re.compile(r"(?!\.).*\.(xml|rdf|zip)(\.gz)?", re.IGNORECASE)
_DEEPEST_ZIP = 3
_OLD_SCHEMA = re.compile(r"CIM-schema-cim(1[0-4])\b")
_NO_TOPOLOGY = re.compile(r"Diagram|Dynamics")
_OPEN_WHEN = {"open": True, "connected": False, "inService": False}
_DEFINING = ("}IdentifiedObject.name", "Container")
_WIRING = {"ConductingEquipment", "ConnectivityNode", "TopologicalNode"}
_WIRED = {"Terminal", "ACDCTerminal", "ConnectivityNode"}
"""The kinds that have one of each. Others, such as a base voltage, may list many under the same names."""


class CimObject(SourceRecord):
    """A CIM object. Its values bear the names of attributes without their class, and a reference is an id."""

    def __init__(self, kind: str, identifier: str) -> None:
        self.attributes: dict[str, str] = {}
        super().__init__(kind, quote(identifier), self.attributes)
        self.id = identifier
        self.file = ""
        """The file that defines it. Empty if the set only adds to an object that is defined elsewhere."""
        self.in_boundary = False

    @property
    def kind(self) -> str:
        return self.unit


class CimModel:
    """The objects of all files in a folder or a zip, by id."""

    def __init__(self, path: Path) -> None:
        self.source = str(path)
        self.objects: dict[str, CimObject] = {}
        self._room = MAX_INPUT_BYTES
        self._referrers: dict[str, dict[str, list[CimObject]]] = {}
        files = sorted(file for file in path.iterdir() if _FILE.fullmatch(file.name)) if path.is_dir() else [path]
        documents = [document for file in files for document in self._documents(file)]
        check_size(self.source, sum(content.count(b":TopologicalNode rdf:ID=") for _, content in documents), 0)
        for name, content in documents:
            self._merge(name, parse_xml(content, name))

    def of_kind(self, kind: str) -> list[CimObject]:
        return [thing for thing in self.objects.values() if thing.kind == kind]

    def follow(self, thing: CimObject | None, *attributes: str) -> CimObject | None:
        """The object at the end of a chain of references, if the set holds all of it."""
        for attribute in attributes:
            thing = self.objects.get(thing.attributes.get(attribute, "")) if thing else None
        return thing

    def referrers(self, thing: CimObject | None, attribute: str) -> list[CimObject]:
        """The objects whose attribute of this name refers to the thing."""
        if attribute not in self._referrers:
            index = self._referrers[attribute] = defaultdict(list)
            for other in self.objects.values():
                if attribute in other.attributes:
                    index[other.attributes[attribute]].append(other)
        return self._referrers[attribute].get(thing.id, []) if thing else []

    def _documents(self, file: Path) -> Iterator[tuple[str, bytes]]:
        data = read_bytes(file)
        self._spend(len(data))
        return self._unpacked(str(file), data)

    def _spend(self, size: int) -> None:
        self._room -= size
        if self._room < 0:
            raise InputError(f"{self.source}: its files are larger than the limit of {MAX_INPUT_BYTES // 2**20} MiB")

    def _unpacked(self, name: str, data: bytes, depth: int = 0) -> Iterator[tuple[str, bytes]]:
        """The name and content of each document in a file, which may be a zip, or a zip of zips."""
        if not data.startswith(ZIP_MARK) or depth == _DEEPEST_ZIP:
            yield name, data
            return
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                members = [member for member in archive.infolist() if _FILE.fullmatch(Path(member.filename).name)]
                self._spend(sum(member.file_size for member in members))
                for member in sorted(members, key=lambda member: member.filename):
                    yield from self._unpacked(f"{name}/{member.filename}", archive.read(member), depth + 1)
        except (zipfile.BadZipFile, zlib.error, RuntimeError, EOFError, ValueError, OSError) as error:
            raise InputError(f"{name}: not a readable zip ({error})") from None

    def _merge(self, name: str, root: Element) -> None:
        if root.tag != f"{_RDF}RDF":
            return
        profiles = [part.text or "" for header in root[:1] for part in header if part.tag.endswith("Model.profile")]
        if profiles and all(map(_NO_TOPOLOGY.search, profiles)):
            return
        in_boundary = any("Boundary" in profile for profile in profiles)
        for tag in {element.tag for element in root}:
            if old := _OLD_SCHEMA.search(tag):
                raise InputError(f"{name}: is CIM {old[1]}, which is not read; export CGMES 2.4 or 3")
            if local_name(tag) == "DifferenceModel":
                raise InputError(f"{name}: is a difference model, which is not applied; export the full model")
        for element in root:
            identifier = _identifier(element.get(f"{_RDF}ID") or element.get(f"{_RDF}about", ""))
            if not identifier:
                continue
            kind = local_name(element.tag)
            thing = self.objects.get(identifier) or self.objects.setdefault(identifier, CimObject(kind, identifier))
            # Other profiles repeat an object under the name of a base class. Only its definition has a name or a place.
            defines = f"{_RDF}ID" in element.attrib or any(part.tag.endswith(_DEFINING) for part in element)
            if defines and not thing.file:
                thing.unit, thing.file = kind, name
            thing.in_boundary |= in_boundary
            for part in element:
                _set(thing, part, name)


def _identifier(reference: str) -> str:
    return reference.rpartition("#")[2].removeprefix("urn:uuid:").removeprefix("_")


def _set(thing: CimObject, part: Element, file: str) -> None:
    """Set one attribute. Where two files give a state, open wins. Different wiring is refused."""
    attribute, reference = part.tag.rpartition(".")[2], part.get(f"{_RDF}resource")
    value = (part.text or "").strip() if reference is None else _identifier(reference)
    earlier = thing.attributes.get(attribute, value)
    if earlier != value and attribute in _WIRING and thing.kind in _WIRED:
        cause = f"is given a second {attribute}; if the set holds several, keep the files of one snapshot only"
        raise InputError(f"{file}: {thing.kind} {thing.place}: {cause}")
    stays_open = attribute in _OPEN_WHEN and truth(earlier) == _OPEN_WHEN[attribute]
    thing.attributes[attribute] = earlier if stays_open else value
