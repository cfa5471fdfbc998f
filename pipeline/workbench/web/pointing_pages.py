"""The routes that change how a sheet is read: by pointing, by an assistant, or by confirming."""

from dataclasses import replace

import flask
from flask import abort, request
from werkzeug.wrappers import Response

from pipeline.assistant.prompt import prompt_for
from pipeline.assistant.reply import take_reply
from pipeline.glossary import quantity
from pipeline.ingest.recipe.syntax import Range
from pipeline.messages.problems import Notice, fault
from pipeline.messages.text import text
from pipeline.work_folder.confirming import understand_with_cells
from pipeline.work_folder.notices import tell
from pipeline.workbench.views.cell_card import correction
from pipeline.workbench.views.pointing import needs
from pipeline.workbench.views.pointing.draft import Block
from pipeline.workbench.views.pointing.edits import Editor, parse_range
from pipeline.workbench.views.pointing.formulas import ARRANGEMENTS
from pipeline.workbench.views.pointing.next_block import add_block_like
from pipeline.workbench.views.pointing.open_points import asks_for_a_setting
from pipeline.workbench.views.sheet import Sheet
from pipeline.workbench.web import forms
from pipeline.workbench.web.sheet_pages import AddressChange, change_sheet, open_sheet, sheet
from pipeline.workbench.web.site import language, site

pages = flask.Blueprint("pointing", __name__)


@pages.post("/point/<path:name>")
def point(name: str) -> Response:
    return change_sheet(name, _point)


def _point(opened: Sheet) -> AddressChange:
    draft = opened.draft.copy() if opened.draft else abort(400)
    number, form = request.args.get("block", 0, int), request.form
    if not 0 <= number < len(draft.blocks):
        abort(400)
    editor = Editor(draft, number, ARRANGEMENTS.get(request.args.get("runs", "")))
    if "name" in form:
        here = _edit_input(editor, _input_named(form["name"]))
    else:
        here = _edit_block(editor)
    opened.save_draft(draft, site().history, language(), is_forced="keep" in form)
    return {"block": number, "at": None} | here


def _input_named(name: str) -> str:
    try:
        return quantity(name).name
    except KeyError:
        abort(400)


def _edit_input(editor: Editor, name: str) -> AddressChange:
    form = request.form
    if "cells" in form:
        editor.point(name, _cells(editor), goes_on="goes_on" in form, unit=form.get("unit", ""))
        return {"add": None, "at": form["cells"].partition(":")[0]}
    if "share" in form or "borrow" in form:
        (editor.share if "share" in form else editor.borrow)(name)
        return {}
    typed = "" if "clear" in form else form.get("value", "").strip()
    forms.refuse_ambiguous(typed)
    editor.enter(name, typed, form.get("unit", ""), form.get("combination", ""))
    if (name, typed) == (needs.LIQUID[0], "other"):
        return {"add": needs.LIQUID[1]}
    return {"add": None} if name == request.args.get("add") else {}


def _cells(editor: Editor) -> Range:
    sheet = request.form.get("sheet", "")
    if not (cells := parse_range(request.form["cells"])) or sheet not in editor.draft.book.grids:
        abort(400)
    return replace(cells, sheet=sheet)


def _edit_block(editor: Editor) -> AddressChange:
    form, draft = request.form, editor.draft
    reset = dict.fromkeys(("ways", "runs", "add"))
    if "way" in form:
        question = next(
            (q for q in needs.questions_of(draft.form) if q.topic == form["topic"]), None
        )
        way = form.get("way", -1, int)
        if not question or not 0 <= way < len(question.ways):
            abort(400)
        editor.choose_instrument(question, way)
        chosen = forms.chosen_ways() | {question.topic: way}
        return {"ways": " ".join(f"{topic}.{number}" for topic, number in chosen.items())}
    if "runs" in form:
        editor.arrange(ARRANGEMENTS.get(form["runs"]) or abort(400))
        return {"runs": form["runs"]}
    if "add" in form:
        return {"add": form["add"] or None}
    if "remove" in form:
        editor.remove()
        return reset | {"block": max(editor.number - 1, 0)}
    if "cells" in form:
        add_block_like(draft, editor.number, _cells(editor))
        return reset | {"block": len(draft.blocks) - 1, "at": form["cells"].partition(":")[0]}
    if "blank" in form:
        draft.blocks.append(Block(editor.block.sheet, {}))
        return reset | {"block": len(draft.blocks) - 1}
    return {}


@pages.post("/confirm/<path:name>")
def confirm(name: str) -> Response:
    def change(opened: Sheet) -> AddressChange:
        opened.confirm(site().history)
        return {"panel": "results"}

    return change_sheet(name, change)


@pages.post("/forget-layout/<path:name>")
def forget_layout(name: str) -> Response:
    def change(opened: Sheet) -> AddressChange:
        opened.forget_layout(site().history)
        return {"block": None, "panel": "reading"}

    return change_sheet(name, change)


@pages.post("/correct/<path:name>")
def correct(name: str) -> Response:
    def change(opened: Sheet) -> None:
        form = request.form
        typed = "" if "restore" in form else form["value"].strip()
        opened.correct(
            correction(opened, form["sheet"], form["cell"], typed, language()), site().history
        )

    return change_sheet(name, change)


@pages.get("/prompt/<path:name>")
def prompt(name: str) -> Response:
    opened = open_sheet(name)
    found = understand_with_cells(opened.path, opened.overrides | {"lang": language()})
    return flask.Response(prompt_for(found), mimetype="text/plain")


@pages.post("/reply/<path:name>")
def reply(name: str) -> Response:
    """Save an assistant's recipe for the proof, or else give the message to paste back."""
    opened, lang = open_sheet(name), language()
    taken = take_reply(opened.path, request.form["answer"], opened.overrides | {"lang": lang})
    if not all(map(asks_for_a_setting, taken.faults)):
        refused = [fault(text("pointing.answer_fails"))]
        return sheet(name, refused, paste_back=taken.paste_back)

    def change(opened: Sheet) -> AddressChange:
        opened.save_recipe(taken.recipe, taken.recipe["unsure"], site().history, lang)
        for remark in taken.remarks:
            tell(Notice(remark))
        return {"panel": "reading"}

    return change_sheet(name, change)
