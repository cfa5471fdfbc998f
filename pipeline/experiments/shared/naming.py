"""The names that a report gives to pipes, fittings and lab groups."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from pipeline.calculation.runs import Runs
from pipeline.experiments.shared.sanity import PIPES
from pipeline.glossary import quantity
from pipeline.messages.text import Text, Wording, joined
from pipeline.reporting.document.composer import MOST_GROUPS, Composer
from pipeline.reporting.document.display import translated

Named = tuple[Wording, Runs]
"""Some runs, such as one pipe's, with the name that the report gives them."""
_LABELS = ("fitting", "pipe", "material")


def names_of(named: Iterable[tuple[Wording, object]]) -> list[Wording]:
    return [name for name, _ in named]


def sheet_label(runs: Runs) -> Text:
    """Return the labels that the sheet gives a pipe or a fitting, if any."""
    labels = dict.fromkeys(filter(None, map(runs.first, _LABELS)))
    return joined(map(translated, labels))


def in_group(name: Wording, runs: Runs) -> Wording:
    """Put the lab group before a name, as in "Group 2, PVC", if the sheet has groups."""
    group = joined([quantity("group").label, runs.first("group")], " ") if runs.has("group") else ""
    return joined([group, name])


def _bore(runs: Runs, page: Composer) -> Wording:
    return joined(["Ø", page.amount_of(runs, "diameter", 4)], " ")


def pipe_name(runs: Runs, page: Composer) -> Wording:
    """Return the sheet's name for a pipe, with its bore unless the name has it."""
    name = sheet_label(runs)
    has_bore = any("mm" in runs.first(label) for label in _LABELS)
    return in_group(joined([name, "" if has_bore else _bore(runs, page)]), runs)


def distinct_names(groups: list[Runs], page: Composer) -> list[Wording]:
    """Return short names, with the bores only if the labels alone do not tell them apart."""
    names = [sheet_label(group) for group in groups]
    if not any(name.is_empty for name in names) and len(set(names)) == len(names):
        return list(names)
    return [pipe_name(group, page) for group in groups]


def named_pipes(
    runs: Runs, page: Composer, most: int = MOST_GROUPS, *, grouped: bool = True
) -> list[Named]:
    """Split runs by pipe or fitting, and give each a name that no other has."""
    pipes = page.limit(runs.by(*PIPES), most)
    names = [_bore(p, page) if (name := sheet_label(p)).is_empty else name for p in pipes]
    names = list(map(in_group, names, pipes)) if grouped else names
    for detail in ("diameter", "roughness", "outlet_diameter"):
        sizes = [page.amount_of(pipe, detail, 4) for pipe in pipes]
        alike = Counter(name for name, _ in set(zip(names, sizes, strict=True)))
        sign = quantity(detail).symbol.replace("_", "")
        names = [
            joined([name, joined([sign, size], " = ")]) if alike[name] > 1 else name
            for name, size in zip(names, sizes, strict=True)
        ]
    return list(zip(names, pipes, strict=True))


def subjects(
    runs: Runs, page: Composer, named: Callable[..., list[Named]] = named_pipes
) -> Iterator[Named]:
    """Yield each pipe without its lab group's name, so that it has one name on every sheet."""
    for group in page.limit(runs.by()):
        yield from named(group, page, grouped=False)
