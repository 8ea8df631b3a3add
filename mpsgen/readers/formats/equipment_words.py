"""What the names of tables, columns and kinds say about equipment that a format itself does not define."""

import re
from functools import lru_cache

from mpsgen.readers.tables.words import is_placeholder, truth, word

_WORDS = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])")
_ELECTRICAL = re.compile(
    r"[pq](d|g|s|l|f|t|min|max|set|nom)?|[rxz]|[km]?(w|var?)|[km]wh|pu|ohms?|status|service|closed|active"
    r"|(hv|mt)?dc\w*|\w+dc|pv|der|ev|ess|bess|vsc|lcc|facts|upfc|statcom|lines?|branch(es)?|(bus)?links?|cables?"
    r"|\w*(power|load|demand|inject|reactance|impedance|resistance|susceptance|wind|solar|batter|storage)\w*"
    r"|(s?gen|conv|motor|pump|charg|plant|consum|switch|breaker|trafo|transformer)\w*"
)
_DIRECT_CURRENT = re.compile(r"(hv|mv|lv)?dc(line|link|cable|branch)?")


@lru_cache
def suggests_equipment(*names: str) -> bool:
    """Whether any name speaks of power, of impedance, of being in service, or of a thing that has these."""
    words = {part.lower() for name in names for part in _WORDS.findall(name)}
    return any(map(_ELECTRICAL.fullmatch, words - {"x"} if "y" in words else words))


def marks_transformer(cell: str) -> bool:
    """Whether a cell of a column `transformer` holds a yes, or the name of one."""
    return not is_placeholder(cell.strip()) and truth(cell) is not False


def means_direct_current(kind: object) -> bool:
    return bool(_DIRECT_CURRENT.fullmatch(word(str(kind))))
