"""Find the one number in a text such as "D = 26,6 mm"."""

import re

from pipeline.ingest.notation.headers import fits
from pipeline.ingest.notation.numbers import kind, parse
from pipeline.ingest.notation.titles import inputs_in_title, size_in
from pipeline.units import tidy

_AMOUNT = re.compile(
    r"(?<![\w.,/^<>~-])(-?\d(?:[\d.,/]*\d)?(?:(?:e| ?[x×] ?10\^?)-?\d+)?)"
    r"( ?(?:° ?[CF]?|[\"%]|[^\W\d][\w/^·]*))?",
    re.IGNORECASE,
)
_LONGEST_TEXT = 300  # longer text is a paragraph, in which a number may be about anything


def number_in(words: str, name: str, *, is_alone: bool) -> str | None:
    """Return the value that a text gives for a quantity, with its unit, as typed.

    Within a column, a bare number needs an equals sign or a colon before it. Otherwise a remark
    such as "bocor 2" would count as a reading. A cell that is named alone needs none.
    """
    words = tidy(words)
    if kind(words) not in "t:" or len(words) > _LONGEST_TEXT:
        return None  # a mistyped number, such as "9l,26", is not a text
    if named := size_in(words).get(name) or inputs_in_title(words).get(name):
        return named
    amounts = list(_AMOUNT.finditer(words))
    with_units = [each[0] for each in amounts if (number := parse(each[0])) and number.unit]
    if len(fitting := [a for a in with_units if (n := parse(a)) and fits(n.unit, name)]) == 1:
        return fitting[0]
    if len(amounts) != 1:
        return None
    is_stated = words[: amounts[0].start()].rstrip().endswith(("=", ":"))
    return (with_units or [amounts[0][1]])[0] if is_alone or is_stated else None
