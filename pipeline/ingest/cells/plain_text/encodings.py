"""Decode a text file, whichever code page it was saved in."""

import codecs
import re
from contextlib import suppress

from pipeline import vocabulary
from pipeline.messages.problems import Place, refusal
from pipeline.messages.text import text

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp850", "mac_roman", "cp437", "gb18030", "cp1251", "cp1253", "cp932")
_DECODED_TWICE = ("Â°", "Â²", "Â³", "Âµ", "Ã˜", "Î”", "ï»¿")
"""What UTF-8 becomes when it is opened as a code page, and saved again."""
_BINARY_CONTROLS = "\0\1\2\3\4\5\6\7\b"
_LAB_SIGNS = re.compile(
    r"[°º] ?[CF]\b|\d ?°|\(°\)|℃|[ms][²³]|\b[µμ]m?\b|\b[Δ∆] ?[hHpP]|Ø ?[=\d]|\b[ρνε] ?[=(]"
)
_SAMPLE_BYTES = 20_000


def decode(content: bytes, name: str) -> str:
    """Return a file's text, with Unix line ends."""
    try:
        decoded = content.decode(_unicode_encoding(content))
    except UnicodeDecodeError:
        decoded = content.decode(_code_page(content[:_SAMPLE_BYTES]), errors="replace")
    if any(sign in decoded for sign in _DECODED_TWICE):
        with suppress(UnicodeError):
            decoded = decoded.encode("cp1252").decode("utf-8")
    decoded = decoded.lstrip("\ufeff").rstrip("\x1a\x00")
    if any(control in decoded for control in _BINARY_CONTROLS):
        raise refusal(text("file.damaged"), Place(name))
    return decoded.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:400]
    if start.count(0) > len(start) / 4:  # in UTF-16, every other byte of Latin text is zero
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    return "utf-8"


def _code_page(sample: bytes) -> str:
    """Guess the code page by lab signs and known words. A sheet is too short for statistics."""
    as_utf_8 = sample.decode("utf-8", errors="replace")
    beyond_ascii = len(re.findall(r"[^\x00-\x7f]", as_utf_8))
    if 2 * as_utf_8.count("\ufffd") <= beyond_ascii and _plausibility(as_utf_8):
        return "utf-8"  # with a stray byte
    scores = {page: _plausibility(sample.decode(page, errors="replace")) for page in _CODE_PAGES}
    best = max(scores, key=scores.__getitem__)
    if scores[best] > scores["cp1252"] or not re.search(rb"[\x80-\xff]{4}", sample):
        return best
    from charset_normalizer import from_bytes

    found = from_bytes(sample).best()  # four such bytes in a row are not a Western language
    return found.encoding if found and _plausibility(str(found)) >= scores[best] else best


def _plausibility(decoded: str) -> int:
    """Count the lab signs, and the known words beyond ASCII, that a decoding gives."""
    words = {word for word in re.findall(r"[^\W\d]{2,}", decoded) if not word.isascii()}
    known = {word for word in words if vocabulary.plain(word) in vocabulary.known_words()}
    return len(_LAB_SIGNS.findall(decoded)) + len(known)
