"""The routes of a sheet: its grid, its cells, and the changing of its settings."""

from collections.abc import Callable, Sequence
from http import HTTPStatus
from typing import Any

import flask
from flask import abort, redirect, request, url_for
from werkzeug.wrappers import Response

from pipeline.experiments import FORMS
from pipeline.files.paths import RAW, SHEET_SUFFIXES, suffix_of
from pipeline.ingest.cells.grid import position_of
from pipeline.inputs.options import METHODS
from pipeline.messages.problems import HeadlossError, Notice, fault
from pipeline.messages.text import for_the_page, text
from pipeline.physics.friction import CORRELATIONS
from pipeline.reporting.formats import html, tables
from pipeline.trust.proof import prove
from pipeline.work_folder import settings_editing
from pipeline.work_folder.notices import listening
from pipeline.workbench.views import grid, preview, questions, rig, settled
from pipeline.workbench.views.cell_card import cell_card
from pipeline.workbench.views.pointing import progress
from pipeline.workbench.views.pointing.another import anchors
from pipeline.workbench.views.pointing.formulas import ARRANGEMENTS
from pipeline.workbench.views.pointing.slots import BlockView
from pipeline.workbench.views.run_cells import place_of_run
from pipeline.workbench.views.sheet import Sheet
from pipeline.workbench.web import forms, guard
from pipeline.workbench.web.site import language, piece, show, site, view

VIEW = ("experiment", "sheet", "at", "block", "ways", "runs", "add")
"""The parts of the page's address that a change keeps."""
_MOST_NOTICES = 60
_Settings = dict[str, Any]
pages = flask.Blueprint("sheets", __name__)


def sheet_named(name: str) -> Sheet:
    out, further = site().out, request.args.get("experiment", "")
    path = guard.file_within(out / RAW, name, out)
    if suffix_of(path) not in SHEET_SUFFIXES or further not in ("", *FORMS):
        abort(404)
    return Sheet(out, path, further)


@pages.get("/sheets/<path:name>")
@for_the_page()
def sheet(name: str, rejected: Sequence[Notice] = (), status: int = 400, **more: Any) -> Response:
    own, lang, here = sheet_named(name), language(), view(*VIEW)
    found, seen, saved = own.found, own.seen, settings_editing.saved_in(own.settings_file)
    run = request.args.get("run", 0, int)
    if found.readings and run and (place := place_of_run(found.readings, run)):
        here |= {"sheet": place.sheet, "at": place.cell}
    blocks = _blocks(own)
    block = _current(blocks)
    if block:
        here = {"sheet": block.draft.blocks[block.number].sheet} | here | {"block": block.number}
    window = own.book and grid.window(
        found, own.book, here.get("sheet"), here.get("at", ""), seen.problems
    )
    proofs = prove(found, seen.reduction) if seen.reduction else []
    doubts = progress.doubts(found, seen)
    return show(
        "sheet.html",
        status if rejected else 200,
        name=name,
        here=here,
        own=own,
        rejected=rejected,
        can_undo=site().history.has_steps(own.settings_file),
        window=window,
        kinds=grid.KINDS,
        picked_run=run,
        blocks=blocks,
        block=block,
        anchors=anchors(block.draft, block.number) if block else [],
        arrangements=ARRANGEMENTS,
        doubts=doubts,
        faults=progress.faults(seen, doubts),
        wording=questions.wording,
        proofs=proofs,
        level=seen.trust.level if seen.reduction else "",
        reasons=progress.beside_the_proof(found, seen, proofs),
        notices=[n for n in seen.notices if n.level != "error"][:_MOST_NOTICES],
        settled=list(settled.in_words(saved)),
        **_results(own, lang),
        **_forms(own, saved),
        **more,
    )


def _blocks(own: Sheet) -> list[BlockView]:
    """What the address says of instruments is about the block that it names."""
    if not (draft := own.draft):
        return []
    named, added = request.args.get("block", 0, int), request.args.get("add", "")
    chosen = forms.chosen_ways(), added
    return [
        BlockView(own.found, draft, number, *chosen if number == named else ({}, ""))
        for number in range(len(draft.blocks))
    ]


def _current(blocks: list[BlockView]) -> BlockView | None:
    """The one that is asked for, or else the first that lacks something."""
    number = request.args.get("block", -1, int)
    if 0 <= number < len(blocks):
        return blocks[number]
    return min(blocks, key=lambda block: block.is_whole, default=None)


def _results(own: Sheet, lang: str) -> dict[str, Any]:
    if not (reduction := own.seen.reduction):
        return {}
    plot = preview.plot(reduction, lang)
    image = plot and html.embedded(plot.svg)
    return {
        "plot": plot,
        "image": image,
        "results": preview.results(reduction, lang),
        "tables": tables,
    }


def _forms(own: Sheet, saved: dict[str, Any]) -> dict[str, Any]:
    found, form = own.found, own.form
    fields: dict[str, Any] = {"experiments": FORMS, "methods": METHODS, "field": rig.field}
    if form:
        fields["usual"], fields["unusual"] = rig.rig_fields(found, form, saved)
        fields["owners"] = list(rig.own_fields(found, form, saved))
    instruments = rig.instrument_fields(found, saved)
    return fields | {"instruments": instruments, "correlations": CORRELATIONS}


@pages.get("/cells/<path:name>")
@for_the_page()
def cells(name: str) -> str:
    """The card that opens over a cell or a range."""
    own, sheet, at = sheet_named(name), request.args.get("sheet", ""), request.args.get("at", "")
    position = position_of(at.partition(":")[0])
    if not (own.book and sheet in own.book.grids and position):
        abort(404)
    card, block = cell_card(own, own.book, sheet, at), _current(_blocks(own))
    here = view(*VIEW) | {"at": at.partition(":")[0]}
    has_anchor = bool(block and anchors(block.draft, block.number))
    return piece("card.html", name=name, here=here, card=card, block=block, has_anchor=has_anchor)


@pages.post("/settings/<path:name>")
def save_settings(name: str) -> Response:
    own = sheet_named(name)
    if stale := refuse_if_stale(own, name):
        return stale
    if rejected := change(own):
        return sheet(name, rejected)
    return redirect(url_for(".sheet", name=name, **view(*VIEW)), 303)


def refuse_if_stale(own: Sheet, name: str) -> Response | None:
    """A page that shows an older state may number its runs and its blocks otherwise."""
    if request.form.get("seen", own.version) == own.version:
        return None
    return sheet(name, [fault(text("pointing.stale"))], HTTPStatus.CONFLICT)


@for_the_page()
def change(own: Sheet, completed: Callable[[_Settings], _Settings] = dict) -> Sequence[Notice]:
    """Do as the submitted form says, or give the reasons why that cannot be."""
    try:
        with listening(site().tasks.hear):
            if "undo" in request.form:
                own.undo(site().history)
            elif settings := completed(forms.stated()):
                own.change(settings, site().history, request.form.get("scope", "sheet"))
    except HeadlossError as error:
        return error.problems
    return ()
