"""Compare the names of pipes, fittings and points, however they are typed."""

import re
from functools import lru_cache

from pipeline import vocabulary
from pipeline.ingest.notation.spellings import key

GROUP_LABELS = ("pipe", "material", "fitting", "tap", "meter_type")
OWN_SECTIONS = {"pipe": "pipes", "fitting": "fittings", "tap": "taps", "meter_type": "meters"}
"""The section of a settings file for each kind of name, as in ``[pipes.B]``."""
PIPE_PROPERTIES = (
    "diameter",
    "pipe_radius",
    "nominal_size",
    "material",
    "roughness",
    "hazen_williams_c",
    "elbow_k",
)
"""The inputs that belong to one pipe, and so never carry over to the next."""


_REACH = re.compile(
    rf"(.+?) ?(?:[–—→]|->| - | {vocabulary.pattern('to')} |(?<=\d)-|-(?!\d+$)(?=\w{{1,3}}$)) ?(.+)"
)


def ends_of_reach(name: str) -> tuple[str, str] | None:
    """Return the two points of a name such as "A – B", or None if it is not of that form."""
    ends = _REACH.fullmatch(name)
    return (ends[1], ends[2]) if ends else None


@lru_cache(maxsize=4096)
def short_label(label: str) -> str:
    """Return a label without its spacing, its case, or the size after it."""
    return key(re.sub(r"[ (]*[Ø∅⌀].*", "", label) or label)


@lru_cache(maxsize=4096)
def same_name(first: str, second: str) -> bool:
    """Whether two labels name one thing, as "Pipa 2 (Ø 7,7 mm)" and "2" do."""
    bare = [vocabulary.words("pipe").sub(" ", vocabulary.plain(label)) for label in (first, second)]
    return bool(first and second) and (
        key(first) == key(second) or (all(map(str.strip, bare)) and _alike(*bare))
    )


def _alike(first: str, second: str) -> bool:
    sizes = [key("".join(re.findall("ø.*", label))) for label in (first, second)]
    names = [key(re.sub(r"[ (]*ø.*", "", label)) for label in (first, second)]
    return names[0] == names[1] and (sizes[0] == sizes[1] or not all(sizes))
