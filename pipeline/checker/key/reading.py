"""Reading the key, once for a class, and the warnings about it."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

import numpy as np

from pipeline.checker.key.items import Item
from pipeline.checker.key.parts import Part
from pipeline.checker.key.quantities import parts_of
from pipeline.checker.key.workbook import Workbook
from pipeline.glossary import quantity
from pipeline.ingest.cells.files import read_bytes
from pipeline.messages.problems import Notice, Place, refusal
from pipeline.messages.text import text

_MOST_ALIKE = 2  # two pipes may each have their "V", but more of them are runs


@dataclass(frozen=True, eq=False)
class Key:
    file: str
    parts: list[Part]
    has_repeats: bool
    """Whether a run's repeats have rows of their own."""

    @property
    def names(self) -> dict[str, str]:
        """The name under which each result is marked, looked up by that name or by its header."""
        results = [(item, part.called(item)) for part in self.parts for item in part.results]
        return {each: name for item, name in results for each in (item.entry.header, name)}

    @property
    def headers(self) -> list[str]:
        """The headers that the instructor can point a student's column at."""
        used = (item for part in self.parts for item in part.items if item not in part.idle)
        return list(dict.fromkeys(item.entry.header for item in used if item.entry.header))

    @property
    def disputed(self) -> list[str]:
        return list(
            dict.fromkeys(item.entry.header for part in self.parts for item in part.disputed)
        )

    def warnings(self, accepted: Collection[str]) -> list[Notice]:
        """List the key's faults. ``accepted`` are headers that count whatever the physics says."""
        found = []
        for part in self.parts:
            found += [
                text("key.awaits", header=i.entry.header, reason=i.lacking) for i in part.lacking
            ]
            found += (
                text("key.holds_marks", what=what, header=i.entry.header)
                for i, what in part.disputed.items()
                if i.entry.header not in accepted
            )
            unused = (i for i in part.items if i in part.idle and _looks_worked_out(part, i))
            if headers := [item.entry.header for item in unused]:
                found.append(text("key.not_counted", headers=headers))
        return [Notice(what, Place(self.file)) for what in dict.fromkeys(found)]


def _looks_worked_out(part: Part, item: Item) -> bool:
    """Tell whether a typed column seems to be a result whose formula was lost."""
    meaning = part.meaning(item)
    is_result = any(quantity(name).role == "result" for name in meaning.names[:1])
    is_worked = is_result or meaning.is_working or "=" in item.entry.header
    return is_worked and not item.is_uniform and not item.entry.is_words


def read_key(path: Path) -> Key:
    return _read(read_bytes(path, path.name), path.name)


@lru_cache(maxsize=2)
@np.errstate(all="ignore")
def _read(content: bytes, name: str) -> Key:
    book = Workbook(content, name)
    parts = parts_of(book.items, book.titles, has_formulas=book.has_formulas)
    if not any(not item.lacking for part in parts for item in part.results):
        reasons = [item.lacking for item in book.items if item.lacking and book.has_formulas]
        what = text("key.all_lacking", reason=reasons[0]) if reasons else text("key.no_results")
        raise refusal(what, Place(name))
    labels = Counter(i.entry.header for i in book.items if i.formulas and i.entry.header)
    for label, count in () if book.titles else labels.most_common(1):
        if count > _MOST_ALIKE:
            raise refusal(text("key.runs_without_table", label=label, count=count), Place(name))
    return Key(name, parts, book.has_repeats)
