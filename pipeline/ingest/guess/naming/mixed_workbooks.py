"""Split a workbook's tables among its experiments, so that each experiment is read apart."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace

from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.finding.model import Table
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.guess.naming.columns import LOSS_READINGS
from pipeline.ingest.guess.naming.experiment import form_named
from pipeline.ingest.guess.naming.experiment_vocabulary import meaning_in_experiment, titles_above
from pipeline.ingest.notation.headers import interpret
from pipeline.ingest.notation.spellings import Meaning
from pipeline.ingest.settings.layers import Layers
from pipeline.inputs.readings import Form
from pipeline.messages.text import text
from pipeline.vocabulary import catalogue, mentions, plain
from pipeline.vocabulary.dialects import dialects, found_in

PIPES = ""
"""Stands for any experiment without a vocabulary of its own. ``recognise`` tells them apart."""
_FLOWS = {"discharge", "time", "notch_head"}
_LOSSES = {*LOSS_READINGS, "head_loss_measured"}
_MOST_TABLES = 60  # that are examined; a later table goes with the nearest examined one


@dataclass(frozen=True)
class ExperimentSplit:
    of: Mapping[Hashable, str]
    """The experiment of each table, by ``_location``. Any other goes with the main one."""
    main: str

    @property
    def further(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(n for n in self.of.values() if n not in (self.main, PIPES)))

    def keep_only(self, name: str, scan: Scan) -> None:
        """Set aside the tables and labels of every experiment but one."""
        others = [t for t in scan.tables if self.of.get(_location(t), self.main) != name]
        if not others or len(others) == len(scan.tables):
            return
        theirs = {x for x in scan.labels if _table_of(x, scan.tables) in others}
        # An option that only another experiment's sheet states holds for the whole file.
        own = {"", "experiment", *(x.option for x in scan.labels if x not in theirs)}
        for index, label in enumerate(scan.labels):
            if label in theirs and label.option in own:
                foreign = Meaning(is_foreign=True)
                scan.labels[index] = replace(label, meaning=foreign, option="")
        for table in others:
            experiment = self.of.get(_location(table), self.main)
            why = text("why.own_report", name=experiment) if experiment else text("why.main_report")
            scan.set_aside[table] = why
        scan.tables = [table for table in scan.tables if table not in others]


def split_by_experiment(scan: Scan, layers: Layers, forms: Mapping[str, Form]) -> ExperimentSplit:
    """Find each table's experiment, and choose the main one.

    The main experiment is the one that the settings name, or else a pipe's, or else the first.
    """
    tables = scan.tables[:_MOST_TABLES]
    named = {
        label.grid: form.name
        for label in scan.labels
        if label.option == "experiment" and (form := form_named(as_typed(label.value), forms))
    }
    anywhere = _names(heading.meaning for table in tables for heading in table.headings)
    anywhere |= {*layers.names, *_names(label.meaning for label in scan.labels)}
    shown = {
        table: named.get(table.grid) or _experiment_of(table, scan, layers, anywhere)
        for table in tables
    }
    found = {table: name for table, name in shown.items() if name is not None}
    for table in (table for table in scan.tables if table not in found):
        beside = [
            other for other in tables if other.grid is table.grid and shown[other] is not None
        ]
        if beside:
            found[table] = found[min(beside, key=lambda other: abs(other.top - table.top))]
    usual = [name for name in named.values() if name not in dialects()]
    of = {_location(t): usual[0] if usual and name == PIPES else name for t, name in found.items()}
    ranked = sorted(of.values(), key=lambda name: name in dialects())
    in_files = (layer.options.get("experiment") for layer in layers.above[1:])
    stated = form_named(str(next(filter(None, in_files), "")), forms)
    if stated and stated.name in ranked:
        return ExperimentSplit(of, stated.name)
    return ExperimentSplit(of, ranked[0] if ranked else PIPES)


def _location(table: Table) -> Hashable:
    """Identify a table in a way that holds when its file is scanned again with other settings."""
    return table.grid, table.top, table.columns


def _experiment_of(table: Table, scan: Scan, layers: Layers, anywhere: set[str]) -> str | None:
    """Return the experiment with the most signs for it, less those against it, if any has more.

    Otherwise return PIPES for a table with a flow and a loss, and None for any other.
    """
    labels = [x for x in scan.labels if _table_of(x, scan.tables) in (table, None)]
    labels += [x for x in scan.labels if x.grid is table.grid and "length" in x.meaning.names]
    in_columns = _names(heading.meaning for heading in table.headings)
    stated = {name for layer in layers.above for name in layer.values}
    is_alone = len({each.grid for each in scan.tables}) == 1
    common = in_columns | _names(label.meaning for label in labels)
    common |= stated if is_alone else set()
    titles = [plain(line) for _, line in titles_above(table, scan)]
    is_of_pipes = any(mentions("this_experiment", title) for title in titles)
    typed = [(h.typed, h.meaning.unit) for h in table.headings if not h.rules]
    worded = (x for x in labels if not x.in_title and len(x.typed) > 1)  # η may be a viscosity
    typed += [(x.typed, x.meaning.unit or interpret(x.typed).unit) for x in worded]
    common |= {rule.name for heading in table.headings for rule in heading.rules if rule.name}
    scores = {}
    for name, dialect in dialects().items():
        said = common | _names(meaning_in_experiment(*each, name, symbols=False) for each in typed)
        said |= {f"column of {each}" for each in in_columns}
        points = sum(map(said.issuperset, dialect.signs))
        if anywhere.isdisjoint(dialect.against):
            points += sum(map(said.issuperset, dialect.lone_signs))
        is_titled = any(found_in(dialect.title, title) for title in titles)
        # A length in the settings speaks for a pipe, unless both a title and a sign say otherwise.
        of_the_rig = layers.names if in_columns & _LOSSES and not (points and is_titled) else ()
        against = common.union(of_the_rig).intersection(dialect.against)
        scores[name] = points + is_titled - len(against) - is_of_pipes
    best = max(scores, key=scores.__getitem__)
    if scores[best] > 0:
        return best
    has_rig = is_of_pipes or not {"length", "fitting"}.isdisjoint({*common, *layers.names})
    is_unread = any(not heading.meaning for heading in table.headings)
    may_have_loss = in_columns & _LOSSES or is_unread
    return PIPES if has_rig and in_columns & _FLOWS and may_have_loss else None


def _names(meanings: Iterable[Meaning]) -> set[str]:
    names = set[str]()
    for meaning in meanings:
        names.update(meaning.names, ["fitting"] if catalogue.fitting_kind(meaning.group) else [])
    return names


def _table_of(label: Label, tables: list[Table]) -> Table | None:
    """Return the first table on a label's sheet that it stands above or beside, or the last."""
    here = sorted((table for table in tables if table.grid is label.grid), key=lambda t: t.top)
    last = here[-1] if here else None
    return next((table for table in here if label.row < table.rows.stop), last)
