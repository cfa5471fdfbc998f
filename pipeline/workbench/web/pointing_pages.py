"""The routes that change how a sheet is read: by pointing, by an assistant, or by confirming."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import flask
from flask import abort, redirect, request, url_for
from werkzeug.wrappers import Response

from pipeline.assistant.prompt import prompt_for
from pipeline.assistant.reply import take_reply
from pipeline.glossary import quantity
from pipeline.ingest.recipe.syntax import Range
from pipeline.messages.problems import HeadlossError, Notice, fault
from pipeline.messages.text import for_the_page, text
from pipeline.work_folder.confirming import understand_with_cells
from pipeline.work_folder.notices import listening, tell
from pipeline.workbench.views.cell_card import correction
from pipeline.workbench.views.pointing import needs
from pipeline.workbench.views.pointing.another import add_like
from pipeline.workbench.views.pointing.draft import Block
from pipeline.workbench.views.pointing.edits import Editor, range_of
from pipeline.workbench.views.pointing.formulas import ARRANGEMENTS
from pipeline.workbench.views.pointing.progress import is_for_the_user
from pipeline.workbench.views.sheet import Sheet
from pipeline.workbench.web import forms
from pipeline.workbench.web.sheet_pages import VIEW, refuse_if_stale, sheet, sheet_named
from pipeline.workbench.web.site import language, site, view

pages = flask.Blueprint("pointing", __name__)
_View = dict[str, Any]
"""The parts of the page's address that are to change. None takes one away."""


def _changing(name: str, change: Callable[[Sheet], _View]) -> Response:
    own = sheet_named(name)
    if stale := refuse_if_stale(own, name):
        return stale
    try:
        with for_the_page(), listening(site().tasks.hear):
            here = view(*VIEW) | change(own)
    except HeadlossError as error:
        return sheet(name, error.problems)
    return redirect(url_for("sheets.sheet", name=name, **here), 303)


@pages.post("/point/<path:name>")
def point(name: str) -> Response:
    return _changing(name, _point)


def _point(own: Sheet) -> _View:
    draft = own.draft.copy() if own.draft else abort(400)
    number, form = request.args.get("block", 0, int), request.form
    if not 0 <= number < len(draft.blocks):
        abort(400)
    editor = Editor(draft, number, ARRANGEMENTS.get(request.args.get("runs", "")))
    if "name" in form:
        here = _edit_input(editor, _input_named(form["name"]))
    else:
        here = _edit_block(editor)
    own.save_draft(draft, site().history, language(), is_forced="keep" in form)
    return {"block": number, "at": None} | here


def _input_named(name: str) -> str:
    try:
        return quantity(name).name
    except KeyError:
        abort(400)


def _edit_input(editor: Editor, name: str) -> _View:
    form = request.form
    if "cells" in form:
        editor.point(name, _cells(editor), goes_on="goes_on" in form, unit=form.get("unit", ""))
        return {"add": None, "at": form["cells"].partition(":")[0]}
    if "share" in form or "borrow" in form:
        (editor.share if "share" in form else editor.borrow)(name)
        return {}
    typed = "" if "clear" in form else form.get("value", "").strip()
    for part in typed.split(";"):
        forms.refuse_ambiguous(part.strip())
    editor.enter(name, typed, form.get("unit", ""), form.get("combination", ""))
    if (name, typed) == (needs.LIQUID[0], "other"):
        return {"add": needs.LIQUID[1]}
    return {"add": None} if name == request.args.get("add") else {}


def _cells(editor: Editor) -> Range:
    sheet = request.form.get("sheet", "")
    if not (cells := range_of(request.form["cells"])) or sheet not in editor.draft.book.grids:
        abort(400)
    return replace(cells, sheet=sheet)


def _edit_block(editor: Editor) -> _View:
    form, draft = request.form, editor.draft
    afresh = dict.fromkeys(("ways", "runs", "add"))
    if "way" in form:
        question = next(
            (q for q in needs.questions_of(draft.form) if q.topic == form["topic"]), None
        )
        way = form.get("way", -1, int)
        if not question or not 0 <= way < len(question.ways):
            abort(400)
        editor.use(question, way)
        chosen = forms.chosen_ways() | {question.topic: way}
        return {"ways": " ".join(f"{topic}.{number}" for topic, number in chosen.items())}
    if "runs" in form:
        editor.arrange(ARRANGEMENTS.get(form["runs"]) or abort(400))
        return {"runs": form["runs"]}
    if "add" in form:
        return {"add": form["add"] or None}
    if "remove" in form:
        editor.remove()
        return afresh | {"block": max(editor.number - 1, 0)}
    if "cells" in form:
        add_like(draft, editor.number, _cells(editor))
        return afresh | {"block": len(draft.blocks) - 1, "at": form["cells"].partition(":")[0]}
    if "blank" in form:
        draft.blocks.append(Block(editor.block.sheet, {}))
        return afresh | {"block": len(draft.blocks) - 1}
    return {}


@pages.post("/confirm/<path:name>")
def confirm(name: str) -> Response:
    def change(own: Sheet) -> _View:
        own.confirm(site().history)
        return {"panel": "results"}

    return _changing(name, change)


@pages.post("/forget-layout/<path:name>")
def forget_layout(name: str) -> Response:
    def change(own: Sheet) -> _View:
        own.forget_layout(site().history)
        return {"block": None, "panel": "reading"}

    return _changing(name, change)


@pages.post("/correct/<path:name>")
def correct(name: str) -> Response:
    def change(own: Sheet) -> _View:
        form = request.form
        typed = "" if "restore" in form else form["value"].strip()
        own.correct(correction(own, form["sheet"], form["cell"], typed, language()), site().history)
        return {}

    return _changing(name, change)


@pages.get("/prompt/<path:name>")
def prompt(name: str) -> Response:
    own = sheet_named(name)
    found = understand_with_cells(own.path, own.overrides | {"lang": language()})
    return flask.Response(prompt_for(found), mimetype="text/plain")


@pages.post("/reply/<path:name>")
def reply(name: str) -> Response:
    """Save an assistant's recipe for the proof, or else give the message to paste back."""
    own, lang = sheet_named(name), language()
    taken = take_reply(own.path, request.form["answer"], own.overrides | {"lang": lang})
    if not all(map(is_for_the_user, taken.faults)):
        refused = [fault(text("pointing.answer_fails"))]
        return sheet(name, refused, paste_back=taken.paste_back)

    def change(own: Sheet) -> _View:
        own.save_recipe(taken.recipe, taken.recipe["unsure"], site().history, lang)
        for remark in taken.remarks:
            tell(Notice(remark))
        return {"panel": "reading"}

    return _changing(name, change)
