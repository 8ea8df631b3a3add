"""Words in cells and headers, whatever their case, spacing and punctuation."""

import re
import unicodedata

_YES = "1 1.0 1,0 true t yes y on x closed inservice in active wahr ja vrai oui verdadero si \u2713 \u2714"
_NO = "0 0.0 0,0 false f no n off open outofservice out inactive falsch nein faux non falso"
_TRUTH = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)
_MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "\\n"}
_TOTAL = re.compile(r"((sub|grand)?totals?|sum)(cost|\d*contingencies\d*)?")
_ERROR = re.compile(r"#(?:N/[ABDU]|NV|[\u00a1\u00bf]?[^\sa-z!?]+[!?])(?:$|,)")


def word(text: str) -> str:
    """The letters and digits in lower case: `To-Bus`, `to bus` and `TO_BUS` all give `tobus`."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text).casefold()))


def is_missing(cell: str) -> bool:
    """Whether it is empty, or what a data tool writes for empty."""
    return cell.casefold() in _MISSING


def is_error(cell: str) -> bool:
    """Whether it is a spreadsheet's error such as #N/A or #DIV/0!, in any of its languages."""
    return bool(_ERROR.match(cell))


def is_placeholder(cell: str) -> bool:
    """Whether it stands where a name is lacking: a mark for no value, or a spreadsheet's error."""
    return is_missing(cell) or is_error(cell) or not cell.strip("?-\u2013\u2014")


def is_comment(text: str) -> bool:
    """Whether it begins with #, and is no spreadsheet's error."""
    return text[:1] == "#" and not is_error(text)


def is_total(text: str) -> bool:
    """Whether it is the title of a sum under a table."""
    return bool(_TOTAL.fullmatch(word(text)))


def truth(text: str) -> bool | None:
    """A yes or a no in any usual spelling, else None."""
    return _TRUTH.get(re.sub(r"[\s_]|(?<=[a-z])-", "", text.casefold()))
