"""Make a layout of a confirmed sheet, and choose among the rig's layouts for a later one."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from pipeline.glossary import quantities, quantity, split_number
from pipeline.ingest.cells.book import Book
from pipeline.ingest.cells.grid import as_typed
from pipeline.ingest.guess.finding.labels import Label
from pipeline.ingest.guess.finding.scan import Scan
from pipeline.ingest.guess.naming.experiment import form_named
from pipeline.ingest.layouts.describing import describe
from pipeline.ingest.layouts.formulas import formulas_in, setting_tables
from pipeline.ingest.layouts.model import Layout
from pipeline.ingest.layouts.moving import Gap, Move
from pipeline.ingest.layouts.rows import word_of
from pipeline.ingest.notation.headers import fits, interpret
from pipeline.ingest.notation.names import OWN_SECTIONS
from pipeline.ingest.notation.titles import liquid_in, opening_in
from pipeline.ingest.recipe.printing import printed
from pipeline.ingest.recipe.runs.precedence import is_input_of
from pipeline.ingest.recipe.syntax import Binary, FormulaError, InUnit, Range, walk
from pipeline.ingest.settings.layers import Layers
from pipeline.ingest.settings.parsing import Settings, from_table
from pipeline.ingest.settings.stated import is_formula
from pipeline.ingest.settings.writing import FOR_THE_GUESSER
from pipeline.inputs.readings import Form, Origin, address
from pipeline.messages.problems import Answer, Ask, Notice, Place, fault, refusal
from pipeline.messages.text import Text, joined, text

_KEPT_BESIDES_INPUTS = ("uncertainty", "resolution", "friction_convention", *OWN_SECTIONS.values())
_WEATHER = ("temperature", "atmospheric_pressure")
"""Two sheets of one rig may differ in these, and still have the same layout."""
_ONLY_NAMES = ("run", "group")
_MOST_VALUES_LISTED = 8


@dataclass(frozen=True)
class Fit:
    """A layout as it applies to one sheet."""

    confirmed_on: str
    settings: Settings
    """The layout's recipe, moved to this sheet. Each doubt is a line of ``unsure``."""
    questions: list[Notice]
    """There is one question for each header or label that this sheet lacks."""
    notices: list[Notice]
    option_labels: list[Label]
    """What the sheet says of its source, title and authors."""
    further: tuple[str, ...]
    is_plain: bool
    """Whether it only points at cells, and neither adds legs nor names a manometer's liquid."""


def layout_of(own: Settings, book: Book, form: Form, further: Collection[str]) -> Layout | None:
    """Return a confirmed sheet's layout, if it can have one. It keeps only what is of the rig."""
    recipe: dict[str, Any] = {"experiment": form.name}
    recipe |= {
        each.key: own.typed[each.key] for name, each in own.values.items() if name != "group"
    }
    recipe |= {
        name: own.typed[name] for name in (*_KEPT_BESIDES_INPUTS, "sheet") if name in own.typed
    }
    recipe["runs"] = own.typed["runs"]
    if not (layout := describe(recipe, book)):
        return None
    move = Move(layout, book, ())
    if not move.recipe or move.gaps:
        return None
    scan = Scan(book, Layers([], []))
    notes, unread = sorted(_notes(scan, move, form)), len(_unread_tables(scan, move))
    return replace(layout, notes=notes, unread_tables=unread, further=list(further))


def fitting_layout(book: Book, layers: Layers, forms: Mapping[str, Form], lang: str) -> Fit | None:
    """Return the layout that fits best, unless the sheet's own settings say how to read it."""
    rig = next((layer for layer in layers.below if layer.layouts), None)
    says_its_own = any(name in x.typed for x in layers.above for name in (*FOR_THE_GUESSER, "runs"))
    if not rig or says_its_own or not layers.is_same_rig:
        return None
    with _refusing_damage(rig):
        moves = [move for move in _moves(rig, book, layers, forms) if move.recipe]
    if not moves:
        return None
    scan = Scan(book, Layers([], []))
    named = (form_named(as_typed(x.value), forms) for x in scan.labels if x.option == "experiment")
    if form := next(filter(None, named), None):
        moves = [move for move in moves if move.recipe["experiment"] == form.name]
    if not moves:
        return None
    for move in moves:
        move.doubts += _doubts_about_additions(scan, move, forms[move.recipe["experiment"]])
    best = min(reversed(moves), key=lambda move: (len(move.gaps), len(move.doubts)))
    for rival in (move for move in moves if not move.gaps and _differ(move, best)):
        if len(rival.doubts) == len(best.doubts):
            best.doubts.append(text("layouts.rival", sheet=rival.layout.confirmed_on))
    return _fit(best, rig, scan, lang)


def has_outgrown_its_recipe(book: Book, layers: Layers) -> bool:
    """Whether rows or columns were added to a sheet after its own recipe was confirmed."""
    for rig in layers.below:
        own = [entry for entry in rig.layouts if entry.get("confirmed_on") == book.file]
        with _refusing_damage(rig):
            if own and Move(Layout.of_entry(own[0]), book, ()).has_moved:
                return True
    return False


@contextmanager
def _refusing_damage(rig: Settings) -> Iterator[None]:
    """Turn the errors that an edited ``[[layouts]]`` entry can cause into one clear refusal."""
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, AssertionError, FormulaError):
        raise refusal(text("layouts.damaged"), rig.place) from None


def _moves(rig: Settings, book: Book, layers: Layers, forms: Mapping[str, Form]) -> Iterator[Move]:
    named = (x.options["experiment"] for x in layers.above if "experiment" in x.options)
    called = form_named(str(next(named, "")), forms)
    stated = {
        key for x in layers.above for name, each in x.values.items() for key in (name, each.key)
    }
    for layout in map(Layout.of_entry, rig.layouts):
        form, move = forms[layout.recipe["experiment"]], Move(layout, book, stated)
        if called in (None, form) and move.bodies and not _is_other_experiment(move, form):
            yield move


def _is_other_experiment(move: Move, form: Form) -> bool:
    """Whether a new column is another experiment's, as a column of fittings is for a pipe."""
    added = (names for _, names in _added_columns(move) if names)
    return not all(any(_is_of_use(form, name) for name in names) for names in added)


def _is_of_use(form: Form, name: str) -> bool:
    return is_input_of(form, name) or form.accepts(f"{name}_1")


def _differ(first: Move, second: Move) -> bool:
    ours, theirs = (
        {key: value for key, value in move.recipe.items() if key not in _WEATHER}
        for move in (first, second)
    )
    return ours != theirs


def _added_columns(move: Move) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Yield each header that the confirmed sheet lacked, with the inputs that it may mean."""
    for found in (body.found for body in move.bodies.values()):
        for header in (found.headers[column] for column in found.added):
            meaning = interpret(header)
            is_worked = meaning.mean or any(quantity(n).role == "result" for n in meaning.names[:1])
            yield header, () if is_worked else meaning.names


def _keys(move: Move) -> set[str]:
    return {
        split_number(key)[0] for _, holder in setting_tables(move.layout.recipe) for key in holder
    }


def _notes(scan: Scan, move: Move, form: Form) -> dict[str, str]:
    """Return the sheet's remarks on the rig that the recipe ignores, as {"input: value": cell}."""
    notes = {}
    for label in scan.labels:
        names = [n for n in label.meaning.names if is_input_of(form, n) and n not in _ONLY_NAMES]
        if names and not (label.position and move.reads(label.grid.sheet, label.position)):
            notes[f"{names[0]}: {as_typed(label.value)}"] = label.place.cell or label.grid.sheet
    for found in (body.found for body in move.bodies.values()):
        for at, title in found.texts_above.items():
            said = {"manometer_fluid": liquid_in(title), "valve_angle": opening_in(title)}
            notes |= {
                f"{name}: {value}": address(at[0] + 1, at[1] + 1)
                for name, value in said.items()
                if value
            }
    return notes


def _unread_tables(scan: Scan, move: Move) -> list[Place]:
    """Return the tables that the recipe does not read, though they have some of its readings."""
    keys = {key for key in _keys(move) if key in quantities() and quantity(key).role == "reading"}
    return [
        table.place()
        for table in scan.tables
        if len(keys & {name for heading in table.headings for name in heading.meaning.names}) > 1
        and not any(move.reads(table.grid.sheet, table.positions(h, 1)[0]) for h in table.headings)
    ]


def _doubts_about_additions(scan: Scan, move: Move, form: Form) -> Iterator[Text]:
    """Yield a doubt for each new remark, table or column that the recipe would ignore.

    A label that the confirmed recipe ignored, such as a density, may change without a doubt. A size
    that was typed into the recipe may have been copied from its label, so that may not.
    """
    keys, before = _keys(move), {note.partition(":")[0] for note in move.layout.notes}
    for note, where in _notes(scan, move, form).items():
        name, _, value = note.partition(": ")
        may_matter = name in keys or name not in before or name == "manometer_fluid"
        if note not in move.layout.notes and name not in move.stated and may_matter:
            yield text("layouts.new_note", cell=where, name=quantity(name).label, value=value)
    if len(unread := _unread_tables(scan, move)) > move.layout.unread_tables:
        yield text("layouts.unread_table", cells=[place.cell for place in unread])
    has_lost_one = any(gap.is_header for gap in move.gaps)
    for header, names in _added_columns(move) if not has_lost_one else ():
        inputs = [name for name in names if _is_of_use(form, name) and name not in _ONLY_NAMES]
        is_input = any(name in keys or quantity(name).role == "rig" for name in inputs)
        if is_input or _may_be_a_repeat(header, move):
            yield text("layouts.new_column", header=header)


def _may_be_a_repeat(header: str, move: Move) -> bool:
    """Whether a header may be another repeat: "Jam 3" after "Jam 2", or a new word in its unit."""
    read = [table.header(column) for table in move.layout.tables for column in table.read]
    new = interpret(header)
    has_their_unit = (
        new.unit and not new.names and new.unit in {interpret(old).unit for old in read}
    )
    return bool(has_their_unit) or word_of(header) in map(word_of, read)


def _fit(move: Move, rig: Settings, scan: Scan, lang: str) -> Fit:
    sheet, place = move.layout.confirmed_on, Place(move.book.file)
    origin = Origin("rig", text("layouts.origin", sheet=sheet))
    doubts = [doubt.say(lang) for doubt in move.doubts]
    recipe = move.recipe | ({"unsure": doubts} if doubts else {})
    settings = from_table(recipe, rig.place.file, origin)
    typed = list(dict.fromkeys(_typed_values(settings)))
    said = Notice(text("layouts.used", sheet=sheet), place, level="note")
    if typed:  # the same headers do not prove the same rig
        said = Notice(
            text("layouts.carried", sheet=sheet, values=typed[:_MOST_VALUES_LISTED]), place
        )
    questions = {(gap.words, gap.formula.key): _question(gap, move) for gap in move.gaps}
    labels = [label for label in scan.labels if label.option and label.option != "experiment"]
    further, is_plain = tuple(move.layout.further), _is_plain(move.layout)
    return Fit(sheet, settings, list(questions.values()), [said], labels, further, is_plain)


def _is_plain(layout: Layout) -> bool:
    nodes = (node for formula in formulas_in(layout.recipe) for node in walk(formula.tree))
    calculates = any(isinstance(node, Binary) and node.sign != "-" for node in nodes)
    keys = (key for _, holder in setting_tables(layout.recipe) for key in holder)
    return not calculates and not any(key.startswith("manometer") for key in keys)


def _typed_values(settings: Settings) -> Iterator[Text]:
    for name, each in settings.all_values():
        if not is_formula(each.value) and not quantity(name).is_text:
            yield joined([quantity(name).label, as_typed(each.value)], " ")


def _question(gap: Gap, move: Move) -> Notice:
    key, file = gap.formula.key, move.book.file
    name = key if split_number(key)[0] in quantities() else ""
    what = text(
        "layouts.no_header" if gap.is_header else "layouts.no_label",
        sheet=move.layout.confirmed_on,
        words=gap.words,
        key=key,
        file=file,
    )
    # A setting for the whole sheet can answer only for a formula that held for the whole sheet.
    holder = gap.formula.path[:-1]
    if not name or not (holder == () or (holder == ("runs", 0) and len(move.recipe["runs"]) == 1)):
        return fault(what, Place(file))
    return fault(
        what,
        Place(file),
        Ask("setting", name, answers=tuple(_replacement_columns(gap, move, name))),
    )


def _replacement_columns(gap: Gap, move: Move, name: str) -> Iterator[Answer]:
    """Offer a new column that means what the lost one did, such as "H2 (cm)" for "H2 (mm)"."""
    tree = gap.formula.tree
    cells = tree.operand if isinstance(tree, InUnit) else tree
    if not (gap.is_header and isinstance(cells, Range) and cells.shape[1] == 1):
        return
    old = interpret(gap.words)
    for body in (body for body in move.bodies.values() if body.parts and len(body.parts) == 1):
        found, (rows,) = body.found, (body.parts or {}).values()
        if gap.words not in found.table.headers or found.table.rhythm:
            continue
        for column in found.added:
            new = interpret(header := found.headers[column])
            is_same = old.names and (new.names, new.number) == (old.names, old.number)
            if is_same and new.unit and fits(new.unit, name) and new.liquid == old.liquid:
                own = Range(rows[0], column, rows[-1], column, found.view.sheet)
                formula = f"={printed(InUnit(found.view.turned(own), new.unit))}"
                words = text("layouts.use_column", header=header, name=quantity(name).label)
                yield Answer(words, {name: formula})
