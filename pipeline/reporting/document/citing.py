"""Lets sentences cite tables, figures and equations, and then places and numbers those.

Until the numbers are known, a citation is a marker between control characters, which are removed
from users' text. If its target is not shown, a citation in brackets is dropped, and any other is
dropped with its whole sentence.
"""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from pipeline.inputs.options import Options
from pipeline.messages.text import Text, last_joint, text, verbatim
from pipeline.reporting.document import (
    Block,
    Heading,
    Italic,
    Label,
    Numbered,
    Paragraph,
    Reference,
    kind_of,
)

SENTENCE = "\x1e"  # parts the sentences of a paragraph until its citations are resolved
Key = tuple[str, str]
"""A block's kind and name."""
_CITATION = re.compile("\x02(figure|table|equation|symbol|italic)([^\x03]*)\x03")
_TYPESET = ("symbol", "italic")  # these cite nothing
_IN_BRACKETS = re.compile(" \\(((?:\x02[^\x03]*\x03(?:, )?)+)\\)")


def cite(kind: str, *names: str) -> Text:
    """Return a citation of these blocks. With no names, it cites something that is not shown."""
    return verbatim(f"\x02{' '.join((kind, *names))}\x03")


def symbol(printed: str) -> Text:
    """Mark a symbol such as ``h_f`` to be typeset within a sentence."""
    return cite("symbol", printed)


def italic(words: str) -> Text:
    return cite("italic", words)


def together(kind: str, citations: Iterable[Text]) -> Text:
    """Join several citations into one, such as "Figures 2 and 3"."""
    return cite(kind, *(name for each in citations for _, name in _keys(str(each))))


def key_of(block: Block) -> Key | None:
    return (kind_of(block), block.name) if isinstance(block, Numbered) and block.name else None


def cited(blocks: Iterable[Block]) -> list[Key]:
    return [key for block in blocks if isinstance(block, Paragraph) for key in _keys(block.text)]


def placed(blocks: Iterable[Block], pool: dict[Key, Numbered]) -> list[Block]:
    """Return the prose, with each block of the pool moved to where it is first cited."""
    result: list[Block] = []
    for block in (block for block in blocks if not key_of(block)):
        result += [block, *(pool.pop(key) for key in cited([block]) if key in pool)]
    return result


def first_page(prose: Sequence[Block], pool: dict[Key, Numbered]) -> list[Block]:
    """Return the prose, followed by the first figure that it cites."""
    figures = [key for key in cited(prose) if key[0] == "figure" and key in pool]
    return [*prose, *map(pool.pop, figures[:1])]


def pool_of(blocks: Iterable[Block]) -> dict[Key, Numbered]:
    return {key: b for b in blocks if isinstance(b, Numbered) and (key := key_of(b))}


def introduced(parts: Sequence[Sequence[Block]], lang: str) -> list[list[Block]]:
    """Add a sentence to each section that cites its tables and figures, if no other does."""
    known = {key for part in parts for key in cited(part)}
    return [list(_introduced(part, known, lang)) for part in parts]


def _introduced(blocks: Sequence[Block], known: set[Key], lang: str) -> Iterator[Block]:
    starts = [at for at, block in enumerate(blocks) if isinstance(block, Heading) or not at]
    for start, stop in zip(starts, [*starts[1:], len(blocks)], strict=False):
        section = blocks[start:stop]
        keys = [key for key in map(key_of, section) if key and key not in known]
        lists = [
            cite(kind, *names)
            for kind in ("table", "figure")
            if (names := [name for each, name in keys if each == kind])
        ]
        first = next((at for at, block in enumerate(section) if key_of(block)), len(section))
        yield from section[:first]
        if lists:
            yield Paragraph(text("report.section_holds", blocks=lists).say(lang))
        yield from section[first:]


def finished(body: Sequence[Block], appendix: Sequence[Block], options: Options) -> list[Block]:
    """Number the blocks, resolve every citation, and drop the sections that are left empty."""
    prefix = options.chapter + ("." if options.chapter[-1:].isalnum() else "")
    before = Counter(figure=options.first_figure - 1, table=options.first_table - 1)
    letter = text("report.appendix_letter").say(options.lang)
    blocks = [*_numbered(body, prefix, before), *_numbered(appendix, f"{letter}.", Counter())]
    numbers = {key: b.number for b in blocks if (key := key_of(b)) and isinstance(b, Numbered)}
    resolved = (
        _resolved(b, numbers, options.lang) if isinstance(b, Paragraph) else b for b in blocks
    )
    return without_empty_sections(b for b in resolved if not isinstance(b, Paragraph) or b.text)


def without_empty_sections(blocks: Iterable[Block]) -> list[Block]:
    result: list[Block] = []
    for block in (*blocks, Heading("")):
        if isinstance(block, Heading):
            while result and isinstance(last := result[-1], Heading) and last.level >= block.level:
                result.pop()
        result.append(block)
    return result[:-1]


def _keys(words: str) -> list[Key]:
    found = _CITATION.findall(words)
    return [(kind, name) for kind, names in found if kind not in _TYPESET for name in names.split()]


def _numbered(blocks: Iterable[Block], prefix: str, counts: Counter[str]) -> Iterator[Block]:
    for block in blocks:
        if isinstance(block, Numbered) and block.name:
            counts[kind_of(block)] += 1
            yield replace(block, number=f"{prefix}{counts[kind_of(block)]}")
        else:
            yield block


def _resolved(paragraph: Paragraph, numbers: Mapping[Key, str], lang: str) -> Paragraph:
    def is_shown(citation: re.Match[str]) -> bool:
        return citation[1] in _TYPESET or any(key in numbers for key in _keys(citation[0]))

    def bracket(match: re.Match[str]) -> str:
        shown = [each[0] for each in _CITATION.finditer(match[1]) if is_shown(each)]
        return f" ({', '.join(shown)})" if shown else ""

    sentences = _IN_BRACKETS.sub(bracket, paragraph.text).split(SENTENCE)
    words = " ".join(s for s in sentences if all(map(is_shown, _CITATION.finditer(s))))
    first, *rest = _CITATION.split(words)
    parts: list[str | Reference | Label | Italic] = [first]
    for kind, names, after in zip(rest[::3], rest[1::3], rest[2::3], strict=True):
        if kind == "symbol":
            parts += [Label("", names.strip()), after]
        elif kind == "italic":
            parts += [Italic(names.strip()), after]
        else:
            shown = [name for name in names.split() if (kind, name) in numbers]
            parts += [*_listed([Reference(kind, n, numbers[kind, n]) for n in shown], lang), after]
    return replace(paragraph, text="".join(map(_plain, parts)), parts=tuple(filter(None, parts)))


def _plain(part: str | Reference | Label | Italic) -> str:
    match part:
        case Reference(number=words) | Label(symbol=words) | Italic(text=words):
            return words
    return part


def _listed(references: Sequence[Reference], lang: str) -> Iterator[str | Reference]:
    yield text(f"report.{references[0].kind}{'s' * (len(references) > 1)}").say(lang) + "\xa0"
    for at, reference in enumerate(references):
        if at:
            yield ", " if at < len(references) - 1 else last_joint(len(references), lang)
        yield reference
