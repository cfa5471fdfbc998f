"""From a survey to a whole map, stage by stage."""

from collections.abc import Collection, Iterator
from dataclasses import replace

from pipeline.glossary import quantity
from pipeline.ingest.guess import candidates, instruments
from pipeline.ingest.guess.arrangement import arranged
from pipeline.ingest.guess.arranging.columns import blocks_of
from pipeline.ingest.guess.arranging.rows import as_runs
from pipeline.ingest.guess.authors_results import with_authors_results
from pipeline.ingest.guess.choices import Choice, taken
from pipeline.ingest.guess.columns import columns_by_words
from pipeline.ingest.guess.deciding import decided
from pipeline.ingest.guess.decimal_marks import marks_in_file
from pipeline.ingest.guess.doubts import doubts_of
from pipeline.ingest.guess.draft import Column, Context, Draft
from pipeline.ingest.guess.label_scope import read_labels, share_out
from pipeline.ingest.guess.labels import Label
from pipeline.ingest.guess.other_experiments import signs, strangers
from pipeline.ingest.guess.own_words import with_stand_ins
from pipeline.ingest.guess.questions import said
from pipeline.ingest.guess.remarks import remarks_on, with_working_recognised
from pipeline.ingest.guess.rows import with_rows
from pipeline.ingest.guess.scratch import set_stray_readings_aside, without_scratch
from pipeline.ingest.guess.survey import Survey
from pipeline.ingest.guess.table_titles import labels_with_title, with_names_from_titles
from pipeline.ingest.guess.ties import find_ties
from pipeline.ingest.recipe.blocks import Block
from pipeline.ingest.sheet_map import SheetMap, TableMap
from pipeline.inputs.readings import Need
from pipeline.messages.problems import Ask, Notice
from pipeline.messages.text import Wording, text
from pipeline.vocabulary import mentions
from pipeline.vocabulary.dialects import dialects

_NOT_CONSTANT = ("time", "head_difference", "pressure_difference")
"""Outside a table, these are more often a worked example's than every run's."""
_PROPERTIES = ("temperature", "kinematic_viscosity", "viscosity")
"""Not needs, yet they change the results, and their units can be nothing else's."""


def propose(survey: Survey, context: Context, official: Block | None = None) -> SheetMap:
    """With ``official`` runs, the file only tells about those."""
    context.marks_seen = marks_in_file(survey)
    values, results = read_labels(survey.labels, context)
    elsewhere = {*context.layers.names, *(official.given_names if official else ())}
    known = elsewhere | {value.name for value in values if value.name not in _NOT_CONSTANT}
    drafts = [Draft(table, columns_by_words(table, context.form, known)) for table in survey.tables]
    values = without_scratch(drafts, values, elsewhere, context)
    drafts = drafts if official else [with_stand_ins(draft, known, context) for draft in drafts]
    is_of_pipes = context.form.name not in dialects()
    spare: dict[Draft, Wording] = dict(strangers(drafts, context) if is_of_pipes else {})
    ours = [draft for draft in drafts if draft not in spare]
    to_fill = {} if official else _to_fill(ours, survey.labels, known, context)
    spare |= {d: text("why.no_readings") for d in ours if d not in to_fill and not _is_of_use(d)}
    ours = share_out([draft for draft in ours if draft not in spare], values, context)
    for draft in ours:
        draft.labels = labels_with_title(draft, context.form)
        set_stray_readings_aside(draft, values, survey.labels, context)
    notes, tables = instruments.notes_of(survey), []
    for draft in ours:
        has = elsewhere | {
            label.name for label in draft.labels if label.name not in _NOT_CONSTANT[1:]
        }
        if not official:
            draft, table = _decided(draft, to_fill.get(draft, []), has, survey, notes, context)
        else:
            table = arranged(draft, context)
        tables.append(with_rows(with_working_recognised(draft, table, context), context))
        context.notices += remarks_on(draft, tables[-1], survey, context)
    if is_of_pipes and len(ours) == 1 and (why := next(signs(ours[0], context), None)):
        context.notices.append(
            Notice(
                text("table.seems_foreign", why=why, experiment=context.form.name), ours[0].place()
            )
        )
    tables = with_names_from_titles(ours, _with_ties(tables, context, official), context)
    for other, whose in survey.set_aside.items():
        columns = [Column(heading, "ignored", why=whose) for heading in other.headings]
        spare[Draft(other, columns)] = whose
    tables += [_unused(draft, why, context) for draft, why in spare.items()]
    return SheetMap(tuple(tables), tuple(results))


def _is_of_use(draft: Draft) -> bool:
    return any(column.names not in ((), ("run",)) for column in draft.columns)


def _to_fill(
    drafts: list[Draft], labels: list[Label], known: Collection[str], context: Context
) -> dict[Draft, list[Need]]:
    """The tables whose other columns are to meet what the whole file lacks, and those needs."""
    named = {*known, *(column.name for draft in drafts for column in draft.inputs)}
    named |= {derived for part, derived in _GIVES.items() if part in named}

    def lacks(draft: Draft) -> list[Need]:
        has = {*known, *(column.name for column in draft.inputs)}
        return [
            need
            for need in context.form.needs
            if not candidates.is_served(
                need, named if _is_of_the_rig(need) or context.form.keys else has
            )
        ]

    def promise(draft: Draft) -> tuple[int, float]:
        found = (candidates.choice_for(n, draft, [], named, context) for n in read[draft])
        weights = [choice.options[0].weight for choice in found if choice]
        served = len(context.form.needs) - len(read[draft])
        title = f"{draft.table.grid.sheet} {draft.table.title}"
        words = 2 * mentions("this_experiment", title) - 3 * any(signs(draft, context))
        return served + len(weights), sum(weights) + candidates.SERVED * served + words

    lacking = {draft: lacks(draft) for draft in drafts}
    read = {d: [need for need in needs if not _is_of_the_rig(need)] for d, needs in lacking.items()}
    is_split = all(candidates.is_served(n, named) for needs in read.values() for n in needs)
    complete = [draft for draft in drafts if not read[draft]]
    if not drafts or (is_split and not complete):
        return {}
    models = complete or [max(drafts, key=promise)]
    # Tables that are laid out alike hold the same things, whatever their words.
    shapes = {_shape(draft) for draft in models}
    return {
        d: lacking[d] for d in drafts if d in models or (_shape(d) in shapes and any(_shape(d)))
    }


_GIVES = {
    "pipe_radius": "diameter",
    "nominal_size": "diameter",
    "tap_position_2": "length",
    "tank_length": "tank_area",
    "tank_diameter": "tank_area",
}


def _is_of_the_rig(need: Need) -> bool:
    return quantity(need[-1][0]).role == "rig"


def _shape(draft: Draft) -> tuple[str | None, ...]:
    return tuple(column.unit or column.heading.typed for column in draft.columns)


def _decided(
    draft: Draft,
    needs: list[Need],
    known: set[str],
    survey: Survey,
    notes: instruments.Notes,
    context: Context,
) -> tuple[Draft, TableMap]:
    known |= {derived for part, derived in _GIVES.items() if part in known}
    unread = [label for label in survey.labels if label.is_unread]
    draft = _with_properties(draft, unread, known, context)
    table = arranged(draft, context)
    choices = [
        *filter(
            None, (candidates.choice_for(need, draft, unread, known, context) for need in needs)
        ),
        *instruments.lever_choice(draft, known, context),
        *doubts_of(draft, table, survey.labels, known, context),
    ]
    before = draft.columns, draft.labels
    draft = decided(draft, choices, context) if choices else draft
    draft = instruments.with_instruments(draft, notes, known, context)
    table = table if before == (draft.columns, draft.labels) else arranged(draft, context)
    asked = with_authors_results(draft, table, known, context)
    return asked, table if asked is draft else arranged(asked, context)


def _with_properties(draft: Draft, unread: list[Label], known: set[str], context: Context) -> Draft:
    has = known | {column.name for column in draft.inputs}
    unused = [c for c in draft.columns if c.role == "unused" and c.unit and not c.heading.meaning]
    for name in _PROPERTIES if unused or unread else ():
        if name in has or (name != "temperature" and not has.isdisjoint(_PROPERTIES[1:])):
            continue
        options = [
            o for c in unused for o in candidates.column_options(name, c, context.typed(draft, c))
        ]
        options += candidates.label_options(name, unread)
        if len(sure := [option for option in options if option.is_sure]) == 1:
            choice = Choice(
                text("ask.input", name=quantity(name).label),
                draft.place(),
                Ask("setting", name),
                sure,
            )
            context.notices.append(said(choice, sure[0], draft))
            draft, has = taken(draft, sure[0], context), has | {name}
    return draft


def _with_ties(tables: list[TableMap], context: Context, official: Block | None) -> list[TableMap]:
    if len(tables) == 1 and not official:
        return tables
    parts = {runs: (table, group) for table, group, runs in _runs(tables, context)}
    ties = find_ties(list(parts), context.form, official) if parts else {}
    return [
        replace(
            table,
            ties={parts[runs][1]: tie for runs, tie in ties.items() if parts[runs][0] is table},
        )
        for table in tables
    ]


def _runs(tables: list[TableMap], context: Context) -> Iterator[tuple[TableMap, str, Block]]:
    for table in (table for table in tables if table.read_columns):
        for group, block in blocks_of(context.book, table):
            if (runs := as_runs(block, table, context.form)[0]).size:
                yield table, group, runs


def _unused(draft: Draft, why: Wording, context: Context) -> TableMap:
    columns = [
        replace(c, role="unused", names=(), why=why) if c.role != "ignored" else c
        for c in draft.columns
    ]
    return arranged(Draft(draft.table, columns), context)
