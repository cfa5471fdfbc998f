"""Write quantities.md from the glossary: ``python -m docs.quantities``."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.experiments import FORMS
from pipeline.glossary import Quantity, quantities
from pipeline.vocabulary import spellings

_LISTED = ("symbols", "en", "id")
PAGE = Path(__file__).with_suffix(".md")
_TEXT = """# Quantities

This page lists the words that headloss knows. For example, the headers `Diameter (mm)`, `bore (mm)`
and `Diameter dalam (mm)` all mean the input `diameter`. Capitals and spaces do not matter.

In a [settings file](settings.md) or a [recipe](recipes.md), use the name from the first column. A
name that ends in `_1` may have any number, so `head_2` is the head at the second tap.

The words in Spanish, Portuguese, French, Chinese, German and Russian are in the folder
`pipeline/vocabulary`. The command `python -m docs.quantities` writes this page.

## Inputs

| Name | English | Indonesian | Usual unit | Other spellings | Experiments |
|---|---|---|---|---|---|
{inputs}

## Results

These are the results that `headloss check` knows by their headers.

| Name | English | Indonesian | Usual unit | Other spellings |
|---|---|---|---|---|
{results}
"""


def _row(entry: Quantity, *more: str) -> str:
    name = f"`{entry.name}{'_1' if entry.numbered else ''}`"
    cells = (
        name,
        entry.label.en,
        entry.label.id,
        entry.shown,
        ", ".join(dict.fromkeys(spellings(entry.name, _LISTED))),
        *more,
    )
    return "| " + " | ".join(cell.replace("|", r"\|").replace("*", r"\*") for cell in cells) + " |"


def _users(entry: Quantity) -> str:
    names = (entry.name, f"{entry.name}_1")
    users = [form.name for form in FORMS.values() if any(map(form.accepts, names))]
    return "all" if len(users) in (0, len(FORMS)) else ", ".join(users)


def _typed(*, results: bool) -> Iterable[Quantity]:
    return (q for q in quantities().values() if q.typed and (q.role == "result") == results)


def page() -> str:
    return _TEXT.format(
        inputs="\n".join(_row(entry, _users(entry)) for entry in _typed(results=False)),
        results="\n".join(map(_row, _typed(results=True))),
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
