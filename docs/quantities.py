"""Write quantities.md from the glossary: ``python -m docs.quantities``."""

from collections.abc import Iterable
from pathlib import Path

from pipeline.experiments import FORMS
from pipeline.glossary import Quantity, quantities
from pipeline.vocabulary import spellings

_LISTED = ("symbols", "en", "id")
PAGE = Path(__file__).with_suffix(".md")
_TEXT = """# Quantities

A header or a label may use a quantity's name, either of its labels, or another spelling, in any
case and spacing. Settings files and `--set` use the name. A name with `_1` may have any number.
Spellings in Spanish, Portuguese, French, Chinese, German and Russian are in
`pipeline/vocabulary`. This page is written by `python -m docs.quantities`.

The settings that are not quantities are `experiment`, `method`, `correlation`, `source`,
`decimal_mark` and [those of the report](settings.md).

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
