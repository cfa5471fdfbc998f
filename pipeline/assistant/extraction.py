"""Extract the recipe from an assistant's answer, as it arrives when it is copied from a chat."""

import json
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from textwrap import dedent
from typing import Any, NamedTuple

from pipeline.assistant.prompt import EXAMPLE
from pipeline.ingest.settings.parsing import line_at_fault
from pipeline.messages.problems import refusal
from pipeline.messages.text import Text, text

_LONGEST_ANSWER = 1_000_000
_LONGEST_QUOTE = 100
_INVISIBLE = str.maketrans({"\xa0": " ", "\u202f": " ", "\u200b": None, "\ufeff": None})
_STRAIGHT_QUOTES = str.maketrans("“”„‘’", '"""\'\'')
_FENCE = re.compile(r"\s*(?:```|~~~)")
_BLOCK = re.compile(r"^[ \t]*\[\[ *runs *]]", re.MULTILINE)
_EXPERIMENT = re.compile(r"^[ \t]*experiment *=", re.MULTILINE)
_TOML_LINE = re.compile(r"""\s*(?:\[\[?[\w."' /-]+]]?\s*(?:#|$)|["']?[a-z]\w+["']?\s*=|#|$)""")
_STRING_ENTRY = re.compile(r'^([ \t]*(?:\w+ *= *)?)"(.*)"(,?[ \t]*(?:#[^"\n]*)?)$', re.MULTILINE)


class Extracted(NamedTuple):
    table: dict[str, Any]
    doubts: list[Text]


def recipe_in(answer: str) -> Extracted:
    """Return the last whole recipe, since an assistant that corrects itself ends with the best."""
    answer = "\n".join(answer[-_LONGEST_ANSWER:].translate(_INVISIBLE).splitlines())
    answer = re.sub(r"(?m)^> ?", "", answer).replace(EXAMPLE, "")
    if not _BLOCK.search(answer):
        answer = re.sub(r"\\([][_*#=<>!-])", r"\1", answer)  # copied as Markdown
    parts, is_cut_off = _fenced(answer)
    if not any(map(_BLOCK.search, parts)):
        parts, is_cut_off = list(_unfenced(answer)), False
    whole = [part for part in parts if _BLOCK.search(part) and _EXPERIMENT.search(part)]
    pieces = [part for part in parts if _BLOCK.search(part) or _EXPERIMENT.search(part)]
    if not any(map(_BLOCK.search, pieces)):
        raise refusal(text("trust.no_recipe"))
    chosen = whole[-1] if whole else "\n".join(pieces)
    doubts = [text("trust.cut_off")] * (is_cut_off and parts[-1] in chosen)
    if whole and len({part.strip() for part in pieces}) > 1:
        doubts.append(text("trust.several_recipes"))
    return Extracted(_parsed(chosen), doubts)


def _fenced(answer: str) -> tuple[list[str], bool]:
    """Return the code blocks, and whether the last one is never closed."""
    blocks: list[list[str]] = []
    is_open = False
    for line in answer.split("\n"):
        if _FENCE.match(line):
            is_open = not is_open
            blocks += [[]] * is_open
        elif is_open:
            blocks[-1].append(line)
    return [dedent("\n".join(lines)) for lines in blocks], is_open


def _unfenced(answer: str) -> Iterator[str]:
    """Yield the stretches that look like TOML. Selecting text with the mouse loses the fences."""
    lines: list[str] = []
    is_in_list = False
    for line in answer.split("\n"):
        if _EXPERIMENT.match(line) and _BLOCK.search(so_far := "\n".join(lines)):
            yield so_far
            lines = []
        if is_in_list or _TOML_LINE.match(line):
            lines.append(line)
            opens = is_in_list or re.match(r"\s*\w+\s*=\s*\[", line)
            is_in_list = bool(opens) and not re.search(r"]\s*(?:#.*)?$", line)
    yield "\n".join(lines)


def _parsed(source: str) -> dict[str, Any]:
    straight = source.translate(_STRAIGHT_QUOTES)
    for attempt in (source, straight):
        with suppress(tomllib.TOMLDecodeError):
            return tomllib.loads(attempt)
    try:
        return tomllib.loads(_STRING_ENTRY.sub(_with_inner_quotes_escaped, straight))
    except tomllib.TOMLDecodeError as error:
        _, line = line_at_fault(source, error)
        raise refusal(text("trust.not_toml", line=line.strip()[:_LONGEST_QUOTE])) from None


def _with_inner_quotes_escaped(entry: re.Match[str]) -> str:
    """Escape the quotes inside a value, as in ``pipe = "1" PVC"``."""
    return entry[1] + json.dumps(entry[2].replace('\\"', '"'), ensure_ascii=False) + entry[3]
