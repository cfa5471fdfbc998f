"""The part of a discussion that sets each pipe against theory."""

from collections.abc import Sequence

from pipeline.experiments.shared.diagnosis.verdict import FOLLOWS, Diagnosis, diagnose
from pipeline.experiments.shared.naming import Named, names_of
from pipeline.messages.text import Text, Wording, joined, number, rounded, span, texts_of
from pipeline.reporting.document.composer import Composer, Row

_t = texts_of("causes")

_Diagnoses = Sequence[tuple[Wording, Diagnosis]]
# The kinds of cause that share each column. The first names it.
_CAUSE_COLUMNS = (
    ("roughness", "grains"),
    ("bore",),
    ("viscosity",),
    ("unit", "mercury"),
    ("offset",),
    ("transition",),
    ("run",),
    ("length",),
    ("inlet",),
)


def discuss_departures(pipes: Sequence[Named], page: Composer, figure: Text) -> list[Wording]:
    """Discuss each pipe's departure from theory. Return the sentences for the summary."""
    found = [
        (name, each) for name, pipe in pipes if len((each := page.cached(diagnose, pipe)).runs)
    ]
    if not found:
        return []
    far = [(name, each) for name, each in found if each.departs]
    near = [name for name, each in found if not each.departs and each.misfit <= FOLLOWS]
    excused = [name for name, each in found if not each.departs and each.misfit > FOLLOWS]
    ratios = page.summary_table(
        "departures", _t("departures"), [_departure_row(*each) for each in found]
    )
    weighing = _tabulate_causes([pair for pair in found if pair[0] not in near], page)
    page.heading(_t("heading"), 2)
    page.say(
        _t("departures_intro", figure=figure, table=ratios),
        _t("follows", pipes=near, percent=100 * FOLLOWS) if near else "",
        _t("excused", pipes=excused) if excused else "",
        *(each.transition for _, each in found if not each.departs),
    )
    page.say(*weighing)
    for name, each in far:
        said = _t("departs", pipe=name, span=span(each.ratios, number(".2f")))
        page.say(said, each.explanation, each.transition, tone="item")
    _conclude(near, excused, far, page)
    if not far:
        return [_t("gist_none_departs" if excused else "gist_all_follow")]
    names = names_of(far)
    if len(far) == len(found):
        ratio = span((r for _, each in far for r in each.ratios), number(".2f"))
        return [_t("gist_all_depart", span=ratio)]
    return [_t("gist_some_depart", count=len(far), total=len(found), pipes=names)]


def _conclude(near: list[Wording], excused: list[Wording], far: _Diagnoses, page: Composer) -> None:
    """Add the conclusions, which name a cause only if it clearly wins."""
    page.conclude(
        _t("found_follows", pipes=near) if near else "",
        _t("found_excused", pipes=excused) if excused else "",
    )
    settled = (_t("found_likely", pipe=name, cause=f.likely.words) for name, f in far if f.likely)
    unsettled = [name for name, each in far if not each.likely]
    page.conclude(*settled, _t("found_unsettled", pipes=unsettled) if unsettled else "")


def _departure_row(name: Wording, found: Diagnosis) -> Row:
    return {
        "pipe": name,
        ("plain_ratio", _t("ratio_least")): found.ratios.min(),
        ("plain_ratio", _t("ratio_most")): found.ratios.max(),
        ("share", _t("misfit")): rounded(100 * found.misfit, 2),
        ("cause", _t("likely_causes")): joined((cause.words for cause in found.causes), "; "),
    }


def _tabulate_causes(pipes: _Diagnoses, page: Composer) -> list[Wording]:
    """Make the table of every cause tried. Only those that the prose names are printed."""
    if not (pipes := [(name, found) for name, found in pipes if not found.is_guessed]):
        return []
    columns = {("share", _t(f"weigh_{kinds[0]}")): kinds for kinds in _CAUSE_COLUMNS}
    rows: list[Row] = [
        {
            "pipe": name,
            ("share", _t("as_given")): rounded(100 * found.misfit, 2),
            **{key: rounded(100 * found.misfit_after(own), 2) for key, own in columns.items()},
        }
        for name, found in pipes
    ]
    named = {cause.kind for _, found in pipes for cause in found.causes}
    unnamed = [key for key, kinds in columns.items() if named and named.isdisjoint(kinds)]
    table = page.summary_table("causes", _t("causes"), rows, csv_only=unnamed)
    return [_t("causes_intro", table=table), _t("causes_order") if named else ""]
