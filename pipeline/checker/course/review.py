"""The instructor's own verdicts, marks and comments, from review.toml."""

import tomllib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pipeline.checker.course.marking import amount
from pipeline.checker.judging.column import VERDICTS, Verdict
from pipeline.checker.outcome import Checked, Finding
from pipeline.glossary import quantities
from pipeline.ingest.cells.files import read_bytes
from pipeline.ingest.cells.plain_text.encodings import decode
from pipeline.messages.problems import HeadlossError, Place, refusal
from pipeline.messages.text import text

_BY_INSTRUCTOR = "reviewed_value"


@dataclass(frozen=True)
class Review:
    """What the instructor has decided about one submission."""

    mark: float | None = None
    comment: str = ""
    is_done: bool = False
    verdicts: Mapping[str, Verdict] = field(default_factory=dict)
    """The verdicts by cell, with or without its sheet, or by quantity."""
    accepted: float | None = None
    """The mark that was accepted. If the mark changes, it awaits review again."""
    version: str = ""
    """The version of the files that were reviewed."""
    is_of_one_file: bool = False
    """Whether its key is one submission's whole path, and so applies to no other."""

    def apply(self, checked: Checked, version: str) -> None:
        checked.own_mark, checked.comment = self.mark, self.comment
        checked.is_reviewed = self.is_done or self.mark is not None
        checked.accepted_mark = self.accepted
        if self.version not in ("", version):
            checked.is_reviewed = False
            checked.doubts.append(text("course.doubt_new_version"))
        for key, verdict in self.verdicts.items():
            listed = [each for each in checked.unchecked if _is_address_of(key, each.place)]
            checked.unchecked = [each for each in checked.unchecked if each not in listed]
            checked.findings += (
                Finding(0, _BY_INSTRUCTOR, u.place, None, None, verdict) for u in listed
            )
            own = [f for f in checked.findings if key == f.quantity or _is_address_of(key, f.place)]
            for finding in own:
                if verdict != "wrong":
                    finding.mistake, finding.explanation, finding.working = None, None, tuple
                finding.verdict, finding.remark = verdict, text("course.by_instructor")
            if not own:
                checked.doubts.append(text("course.no_such_cell", key=key))


def _is_address_of(key: str, place: Place) -> bool:
    return key.casefold() in (place.cell.casefold(), f"{place.sheet}!{place.cell}".casefold())


def keys_of(checked: Checked) -> Iterator[str]:
    """Yield what a submission may be called in review.toml, the surest name first."""
    file = Path(checked.file)
    names = (checked.file, checked.student.id, checked.student.name, file.name, file.stem)
    return (name.casefold() for name in names if name)


def review_for(checked: Checked, reviews: Mapping[str, Review]) -> Review | None:
    named = ((key, reviews[key]) for key in keys_of(checked) if key in reviews)
    own = checked.file.casefold()
    return next((review for key, review in named if key == own or not review.is_of_one_file), None)


def read_reviews(path: Path, files: Collection[str]) -> dict[str, Review]:
    try:
        table = tomllib.loads(decode(read_bytes(path, path.name), path.name))
    except ValueError as error:
        raise _unusable(error, path.name) from None
    whole = {file.casefold() for file in files}
    reviews = reviews_in(table, path.name).items()
    return {key: replace(review, is_of_one_file=key in whole) for key, review in reviews}


def reviews_in(table: Mapping[str, Any], file: str) -> dict[str, Review]:
    try:
        return {key.casefold(): _review(key, entry) for key, entry in table.items()}
    except ValueError as error:
        raise _unusable(error, file) from None


def _unusable(error: ValueError, file: str) -> HeadlossError:
    return refusal(text("course.bad_review", what=str(error)), Place(file))


def _review(key: str, entry: Any) -> Review:
    if not isinstance(entry, dict):
        raise ValueError(f"{key} = {entry}")
    kinds = {"mark": object, "comment": str, "reviewed": bool, "verdicts": dict}
    kinds |= {"accepted": object, "version": str}
    for name, value in entry.items():
        if not isinstance(value, kinds.get(name, ())):
            raise ValueError(f"[{key}] {name}")
    for cell, verdict in entry.get("verdicts", {}).items():
        if verdict not in VERDICTS or not (cell in quantities() or cell[-1:].isdigit()):
            raise ValueError(f"{cell} = {verdict}")
    mark, accepted = (
        amount(name, str(entry[name]).rstrip(" %"), 100) if name in entry else None
        for name in ("mark", "accepted")
    )
    done, verdicts = entry.get("reviewed", False), entry.get("verdicts", {})
    return Review(
        mark, entry.get("comment", ""), done, verdicts, accepted, entry.get("version", "")
    )
