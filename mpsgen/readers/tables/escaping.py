"""Keep a spreadsheet from running a label as a formula: an apostrophe goes in front, and reading takes it off."""

import re

_SPECIAL = ("=", "+", "-", "@", "\t", "\r", "'", "#")
"""The apostrophe is here so that escaping can be undone, and # because it would start a comment."""
_ESCAPED = tuple("'" + character for character in _SPECIAL)
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_CODED = re.compile(r"_x([0-9A-Fa-f]{4})_")


def escape(text: str) -> str:
    return "'" + text if text.startswith(_SPECIAL) else text


def escape_controls(text: str) -> str:
    """Write control characters as spreadsheets do, as in `_x0007_`, since a workbook's XML cannot hold them."""
    return _NOT_IN_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)


def unescape_controls(text: str) -> str:
    return _CODED.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text


def unescape(text: str) -> str:
    if text.startswith('="') and text.endswith('"') and text.count('"') == 2:  # how other programs force text
        return text[2:-1]
    return text[1:] if text.startswith(_ESCAPED) else text
