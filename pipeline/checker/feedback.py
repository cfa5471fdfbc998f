"""The page of feedback that goes back to a student."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache

from markupsafe import Markup

from pipeline.checker.course.cohort import Cohort
from pipeline.checker.judging.column import VERDICTS
from pipeline.checker.outcome import Checked, Finding, quantity_of
from pipeline.messages.text import text
from pipeline.reporting.formats import html

MOST_URGENT_FIRST = ("wrong", "missing", "carried", "correct")
_MOST_LISTED = 500  # findings on one page, which would otherwise be slow to open
_FIGURES = 5  # more than students keep


def files(checked: Cohort) -> Iterator[tuple[str, bytes]]:
    """Yield the names and contents of the new feedback, with each student's mark on their page."""
    marked = zip(checked.results, checked.marks, checked.earned, checked.reviews, strict=True)
    for result, mark, earned, review in marked:
        for suffix, made in result.feedback.items():
            if suffix == ".html":
                fields = {"mark": mark, "remarks": earned.remarks, "review": review}
                body = Markup(made.decode())  # ``details`` escaped it
                made = html.page(
                    "feedback.html", result.lang, checked=result.checked, details=body, **fields
                )
            yield result.page + suffix, made


def details(checked: Checked, lang: str, *, hints: bool) -> bytes:
    """Return the part of a student's page that does not depend on the rest of the class."""
    listed = [finding for finding in checked.findings if needs_comment(finding)]
    listed.sort(key=lambda finding: MOST_URGENT_FIRST.index(finding.verdict))
    unchecked = defaultdict(list)
    for each in checked.unchecked:
        unchecked[each.place.sheet, each.header, each.reason].append(each.place.cell)
    return html.page(
        "feedback-details.html",
        lang,
        checked=checked,
        verdicts=VERDICTS,
        labels={f.quantity: quantity_of(f.quantity).label.say(lang) for f in checked.findings},
        counts=Counter((finding.quantity, finding.verdict) for finding in checked.findings),
        lessons=[
            (finding, finding_in_words(finding, lang)) for finding in _first_of_each_kind(listed)
        ],
        listed=[(finding, finding_in_words(finding, lang)) for finding in listed[:_MOST_LISTED]],
        unlisted=len(listed[_MOST_LISTED:]),
        unchecked=unchecked,
        hints=hints,
        mathml=html.mathml,
        several_sheets=len({f.place.sheet for f in checked.findings if f.place.cell}) > 1,
    )


def _first_of_each_kind(listed: list[Finding]) -> list[Finding]:
    first: dict[object, Finding] = {}
    for finding in (finding for finding in listed if finding.verdict == "wrong"):
        first.setdefault((finding.quantity, finding.mistake, bool(finding.line)), finding)
    return list(first.values())


def needs_comment(finding: Finding) -> bool:
    return finding.verdict != "correct" or finding.remark is not None


@cache
def in_words(key: str, lang: str) -> str:
    return text(key).say(lang)


@lru_cache(maxsize=4096)  # the page and the marked copy show the same values
def _amount(name: str, value: float, lang: str) -> str:
    return quantity_of(name).show(value, figures=_FIGURES, trim=True).say(lang)


@cache
def _range_pattern(lang: str) -> str:
    return text("report.range", low="{low}", high="{high}").say(lang)


def finding_in_words(finding: Finding, lang: str) -> dict[str, str]:
    """Return a finding's verdict, values and explanation as text."""

    def amount(value: float | str | None) -> str:
        if isinstance(value, float):
            return _amount(finding.quantity, value, lang)
        is_regime = value and finding.quantity == "regime"
        return in_words(f"choice.{value}", lang) if is_regime else value or "–"

    why = [words.say(lang) for words in (finding.explanation, finding.remark) if words]
    low, high = map(amount, finding.accepted or (None, None))
    if not finding.explanation and finding.verdict in ("carried", "wrong"):
        why.insert(0, in_words(f"check.why_{finding.verdict}", lang))
    return {
        "verdict": in_words(f"check.{finding.verdict}", lang),
        "submitted": amount(finding.submitted),
        "expected": amount(finding.expected) if finding.expected is not None else "",
        "accepted": _range_pattern(lang).format(low=low, high=high) if finding.accepted else "",
        "why": " ".join(why),
    }
