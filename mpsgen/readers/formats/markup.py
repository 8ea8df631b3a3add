"""XML, with errors that name the file."""

from xml.etree.ElementTree import Element, ParseError, XMLParser

from mpsgen.base.errors import InputError
from mpsgen.readers.decoding import decode


def parse_xml(data: bytes, source: str) -> Element:
    """Parse XML in the encoding that it declares, and failing that in whichever an editor saved it."""
    try:
        return _parse(data)
    except (ParseError, ValueError, LookupError):
        text = decode(data, source)[0].lstrip()
    try:
        return _parse(text)
    except ParseError as error:
        raise InputError(f"{source}: not valid XML, or cut short: {error}") from None


def _parse(content: bytes | str) -> Element:
    parser = XMLParser()
    parser.feed(content)
    return parser.close()


def local_name(tag: str) -> str:
    return tag.rpartition("}")[2]
