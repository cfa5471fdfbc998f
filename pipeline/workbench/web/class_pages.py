"""The routes of a class: checking it, and reviewing each submission."""

import json
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import flask
from flask import abort, redirect, request, url_for
from werkzeug.wrappers import Response

from pipeline.checker import feedback
from pipeline.checker.batch import check_all, publish
from pipeline.checker.class_review import ClassReview
from pipeline.checker.course.cohort import Result
from pipeline.checker.course.platforms import before_uploading
from pipeline.checker.course.request import CheckRequest
from pipeline.checker.course.student_files import SUBMISSION_SUFFIXES
from pipeline.checker.judging.column import VERDICTS
from pipeline.checker.outcome import quantity_of
from pipeline.files.paths import CHECKED, SUBMITTED, suffix_of
from pipeline.ingest.cells.grid import MOST_BYTES, position_of
from pipeline.messages.problems import HeadlossError, Notice, Place, refusal
from pipeline.messages.text import for_the_page, text
from pipeline.reporting.formats import html
from pipeline.reporting.inspection import inspect
from pipeline.work_folder import intake
from pipeline.work_folder.notices import tell
from pipeline.work_folder.outputs import locked, write_whole
from pipeline.work_folder.runner import Progress
from pipeline.workbench.views import questions, rig, saved_settings, verdicts
from pipeline.workbench.views.header_card import header_card
from pipeline.workbench.web import forms, guard
from pipeline.workbench.web.site import (
    address_parts,
    in_background,
    language,
    render_fragment,
    show,
    site,
)

_MOST_NAMED = 12  # students to name in one notice
pages = flask.Blueprint("class", __name__)


@pages.post("/check")
def check() -> Response:
    state, lang = site(), language()
    same_class = {"same": True, "new": False}.get(request.form.get("class", ""))
    wanted = _save_uploads({"lang": lang} | forms.chosen("method"))
    if same_class:
        wanted = ClassReview(state.out).carry_over(wanted)
    state.history.clear(CHECKED)
    after = url_for(".gradebook") if "then" in request.form else "/reports/check/index.html"

    def work(progress: Progress) -> str:
        checked = check_all(wanted, jobs=state.jobs, progress=progress, known=state.out)
        publish(checked, state.out, lang, same_class=same_class)
        return after

    return in_background(text("check.gradebook").say(lang), work)


def _save_uploads(overrides: dict[str, str]) -> CheckRequest:
    sent = request.files.getlist("submissions")
    sent = [file for file in sent if file.filename and not file.filename.startswith("~$")]
    if not sent:
        raise refusal(text("web.nothing_sent"))
    out = site().out
    folder = out / SUBMITTED / f"{time.strftime('%Y-%m-%d-%H%M%S')}-{len(site().tasks) + 1}"

    def save(file: Any, within: Path, suffixes: tuple[str, ...]) -> Path | None:
        if not file:
            return None
        most = guard.MOST_UPLOAD_BYTES if suffixes == (".zip",) else MOST_BYTES
        return intake.save_file(out, within, file.filename, file.read(most + 1), suffixes, most)

    paths = [save(file, folder, (suffix_of(Path(file.filename or "")),)) for file in sent]
    readings = save(request.files.get("readings"), folder / "official", SUBMISSION_SUFFIXES)
    marking = save(request.files.get("marking"), folder, (".toml",))
    roster = save(request.files.get("roster"), folder / "official", SUBMISSION_SUFFIXES)
    key = save(request.files.get("key"), folder / "key", SUBMISSION_SUFFIXES)
    for name, within in (("rig", readings.parent if readings else folder), ("review", folder)):
        if file := request.files.get(name):
            with locked(out):
                write_whole(within / f"{name}.toml", file.read(MOST_BYTES))
    files = tuple(filter(None, paths))
    return CheckRequest(files, overrides, readings, marking, roster, with_feedback=True, key=key)


@pages.get("/class")
@for_the_page()
def gradebook(rejected: Sequence[Notice] = ()) -> Response:
    last = ClassReview(site().out)
    if not last.checked.results:
        return redirect(url_for("pages.home"), 303)
    return show(
        "gradebook.html",
        400 if rejected else 200,
        last=last,
        rejected=rejected,
        **verdicts.key_fields(last.checked),
        mathml=html.mathml,
        settled=list(saved_settings.in_words(last.settings())),
        before_uploading=list(before_uploading(last.checked)),
        can_undo=site().history.has_steps(CHECKED),
    )


def _find_submission(page: str) -> tuple[ClassReview, int, Result]:
    last = ClassReview(site().out)
    results = last.checked.results
    index = next((at for at, result in enumerate(results) if result.page == page), None)
    return abort(404) if index is None else (last, index, results[index])


@pages.get("/class/<path:page>")
@for_the_page()
def submission(page: str, rejected: Sequence[Notice] = ()) -> Response:
    last, index, result = _find_submission(page)
    attempt, here = last.opened(result), address_parts("sheet", "at")
    checked, found = attempt.checked, attempt.found
    items = list(verdicts.to_look_at(checked))
    if items and not here:
        here = {"sheet": items[0].place.sheet, "at": items[0].place.cell}
    place = Place("", here.get("sheet", ""), here.get("at", ""))
    asked = (
        questions.question_for_class(found, inspect(found)) if found and found.problems else None
    )
    return show(
        "submission.html",
        400 if rejected else 200,
        last=last,
        index=index,
        result=result,
        checked=checked,
        review=last.review_of(result)[1],
        is_current=last.is_current(result),
        here=here,
        rejected=rejected,
        can_undo=site().history.has_steps(CHECKED),
        items=items,
        asked=asked,
        field=rig.field,
        window=verdicts.verdict_window(attempt, here.get("sheet"), here.get("at", "")),
        book=found and found.book,
        picked=verdicts.picked(checked, place),
        verdicts=VERDICTS,
        told_of=feedback.finding_in_words,
        described=quantity_of,
        **verdicts.pointing_fields(attempt, result, place),
        mathml=html.mathml,
    )


@pages.get("/class-cells/<path:page>")
@for_the_page()
def cells(page: str) -> str:
    """Render the card that opens over a header."""
    last, _, result = _find_submission(page)
    found, sheet = last.opened(result).found, request.args.get("sheet", "")
    at = request.args.get("at", "")
    if not (found and found.book and sheet in found.book.grids and position_of(at)):
        abort(404)
    card = header_card(found, inspect(found), found.book, sheet, at)
    action = url_for(".change", page=page, **address_parts("sheet", "at"))
    return render_fragment("header_card.html", card=card, action=action)


@pages.post("/class")
@pages.post("/class/<path:page>")
def change(page: str = "") -> Response:
    """Save a review of one submission or settings for the whole class, or undo either."""
    state, review = site(), _submitted_review()
    here = url_for(".submission", page=page, **address_parts("sheet", "at")) if page else None
    last, _, result = _find_submission(page) if page else (ClassReview(state.out), 0, None)
    try:
        with for_the_page():
            if "undo" in request.form:
                last.undo(state.history)
            elif result and review:
                last.save_review(result, review, state.history)
            elif marking := _submitted_marking():
                last.save_marking(marking, state.history)
            elif settings := forms.submitted_settings():
                last.save_settings(settings, state.history)
        if here and result and review:
            last.check_again([result])
            return redirect(here, 303)
    except HeadlossError as error:
        return submission(page, error.problems) if page else gradebook(error.problems)
    after = here or url_for(".gradebook")

    def work(progress: Progress) -> str:
        before = ClassReview(state.out)
        before.check_again(None, state.jobs, progress)
        if moved := ClassReview(state.out).moved_since(before):
            tell(Notice(text("web.marks_moved", count=len(moved), names=moved[:_MOST_NAMED])))
        return after

    return in_background(text("check.gradebook").say(language()), work)


def _submitted_marking() -> dict[str, Any]:
    """Read which of the key's columns a header is, or which columns to mark as in the key."""
    form = request.form
    if "as_in_key" in form:
        return {"as_in_key": form.getlist("as_in_key")}
    return {"columns": {form["column"]: form["meant"] or None}} if "meant" in form else {}


def _submitted_review() -> dict[str, Any]:
    """Read a mark, a comment or verdicts from the form. An empty field removes its entry."""
    form = request.form
    review: dict[str, Any] = {
        name: form[name].strip() or None for name in ("mark", "comment") if name in form
    }
    if "reviewed" in form:
        review["reviewed"] = form["reviewed"] == "yes" or None
    if "verdict" in form:
        try:
            keys = map(str, json.loads(form["cells"]))
        except (ValueError, TypeError):
            abort(400)
        review["verdicts"] = dict.fromkeys(keys, form["verdict"] or None)
    return review
