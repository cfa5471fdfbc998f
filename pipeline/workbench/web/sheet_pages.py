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
from pipeline.workbench.views import grid, preview, questions, rig, saved_settings
from pipeline.workbench.views.cell_card import cell_card
from pipeline.workbench.views.marking import marked_window
from pipeline.workbench.views.pointing import open_points
from pipeline.workbench.views.pointing.formulas import ARRANGEMENTS
from pipeline.workbench.views.pointing.next_block import anchors
from pipeline.workbench.views.pointing.slots import BlockView
from pipeline.workbench.views.run_cells import place_of_run
from pipeline.workbench.views.sheet import Sheet
from pipeline.workbench.web import forms, guard
from pipeline.workbench.web.site import address_parts, language, render_fragment, show, site

KEPT_PARTS = ("experiment", "sheet", "at", "block", "ways", "runs", "add")
"""The parts of the page's address that a change keeps."""
_MOST_NOTICES = 60  # a long sheet may have one for every run
AddressChange = dict[str, Any]
"""The parts of the page's address that are to change. None removes one."""
pages = flask.Blueprint("sheets", __name__)


def open_sheet(name: str) -> Sheet:
    out, further = site().out, request.args.get("experiment", "")
    path = guard.file_within(out / RAW, name, out)
    if suffix_of(path) not in SHEET_SUFFIXES or further not in ("", *FORMS):
        abort(404)
    return Sheet(out, path, further)


@pages.get("/sheets/<path:name>")
@for_the_page()
def sheet(name: str, rejected: Sequence[Notice] = (), status: int = 400, **more: Any) -> Response:
    opened, lang, here = open_sheet(name), language(), address_parts(*KEPT_PARTS)
    found, seen, saved = opened.found, opened.seen, settings_editing.saved_in(opened.settings_file)
    run = request.args.get("run", 0, int)
    if found.readings and run and (place := place_of_run(found.readings, run)):
        here |= {"sheet": place.sheet, "at": place.cell}
    blocks = _blocks(opened)
    block = _current_block(blocks)
    if block:
        here = {"sheet": block.draft.blocks[block.number].sheet} | here | {"block": block.number}
    window = opened.book and marked_window(
        found, opened.book, here.get("sheet"), here.get("at", ""), seen.problems
    )
    proofs = prove(found, seen.reduction) if seen.reduction else []
    doubts = open_points.doubts(found, seen)
    return show(
        "sheet.html",
        status if rejected else 200,
        name=name,
        here=here,
        opened=opened,
        rejected=rejected,
        can_undo=site().history.has_steps(opened.settings_file),
        window=window,
        kinds=grid.KINDS,
        picked_run=run,
        blocks=blocks,
        block=block,
        anchors=anchors(block.draft, block.number) if block else [],
        arrangements=ARRANGEMENTS,
        doubts=doubts,
        faults=open_points.faults(seen, doubts),
        wording=questions.wording,
        proofs=proofs,
        level=seen.trust.level if seen.reduction else "",
        reasons=open_points.warnings_for_proof(found, seen, proofs),
        notices=[n for n in seen.notices if n.level != "error"][:_MOST_NOTICES],
        settled=list(saved_settings.in_words(saved)),
        **_result_fields(opened, lang),
        **_rig_fields(opened, saved),
        **more,
    )


def _blocks(opened: Sheet) -> list[BlockView]:
    """Make each block's view. The instruments in the address apply only to the block it names."""
    if not (draft := opened.draft):
        return []
    named, added = request.args.get("block", 0, int), request.args.get("add", "")
    chosen = forms.chosen_ways(), added
    return [
        BlockView(opened.found, draft, number, *chosen if number == named else ({}, ""))
        for number in range(len(draft.blocks))
    ]


def _current_block(blocks: list[BlockView]) -> BlockView | None:
    """Pick the block that the address names, or else the first that lacks something."""
    number = request.args.get("block", -1, int)
    if 0 <= number < len(blocks):
        return blocks[number]
    return min(blocks, key=lambda block: block.is_whole, default=None)


def _result_fields(opened: Sheet, lang: str) -> dict[str, Any]:
    if not (reduction := opened.seen.reduction):
        return {}
    plot = preview.plot(reduction, lang)
    image = plot and html.embedded(plot.svg)
    return {
        "plot": plot,
        "image": image,
        "results": preview.results(reduction, lang),
        "tables": tables,
    }


def _rig_fields(opened: Sheet, saved: dict[str, Any]) -> dict[str, Any]:
    found, form = opened.found, opened.form
    fields: dict[str, Any] = {"experiments": FORMS, "methods": METHODS, "field": rig.field}
    if form:
        fields["usual"], fields["unusual"] = rig.rig_fields(found, form, saved)
        fields["owners"] = list(rig.fields_by_owner(found, form, saved))
    instruments = rig.instrument_fields(found, saved)
    return fields | {"instruments": instruments, "correlations": CORRELATIONS}


@pages.get("/cells/<path:name>")
@for_the_page()
def cells(name: str) -> str:
    """Render the card that opens over a cell or a range."""
    opened, sheet, at = open_sheet(name), request.args.get("sheet", ""), request.args.get("at", "")
    position = position_of(at.partition(":")[0])
    if not (opened.book and sheet in opened.book.grids and position):
        abort(404)
    card, block = cell_card(opened, opened.book, sheet, at), _current_block(_blocks(opened))
    here = address_parts(*KEPT_PARTS) | {"at": at.partition(":")[0]}
    has_anchor = bool(block and anchors(block.draft, block.number))
    return render_fragment(
        "cell_card.html", name=name, here=here, card=card, block=block, has_anchor=has_anchor
    )


@pages.post("/settings/<path:name>")
def save_settings(name: str) -> Response:
    return change_sheet(name, apply_settings_form)


def change_sheet(name: str, change: Callable[[Sheet], AddressChange | None]) -> Response:
    """Make a change and go back to the sheet's page, or show there why it was refused."""
    opened = open_sheet(name)
    # A page that shows an older state may number its runs and its blocks differently.
    if request.form.get("seen", opened.version) != opened.version:
        return sheet(name, [fault(text("pointing.stale"))], HTTPStatus.CONFLICT)
    try:
        with for_the_page():
            here = address_parts(*KEPT_PARTS) | (change(opened) or {})
    except HeadlossError as error:
        return sheet(name, error.problems)
    return redirect(url_for("sheets.sheet", name=name, **here), 303)


def apply_settings_form(opened: Sheet, complete: Callable[[Any], dict[str, Any]] = dict) -> None:
    """Undo, or save the form's settings after ``complete`` has added to them."""
    if "undo" in request.form:
        opened.undo(site().history)
    elif settings := complete(forms.submitted_settings()):
        opened.change(settings, site().history, request.form.get("scope", "sheet"))
