"""Write Word's and OpenDocument's equations on one line, as they would be typed."""

import re
import unicodedata
from collections import defaultdict
from xml.etree.ElementTree import Element

_SYMBOL_FONT = str.maketrans("abdefghlmnpqrstuDFSW´×¸Ö»°", "αβδεφγηλμνπθρστυΔΦΣΩ×·÷√≈°")
_BARS = "\u0304\u0305¯‾"


def tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def attribute(element: Element | None, name: str, default: str = "") -> str:
    """Return an attribute's value, whatever its namespace."""
    found = element.attrib.items() if element is not None else ()
    return next((value for key, value in found if key.rpartition("}")[2] == name), default)


def from_symbol_font(typed: str) -> str:
    """Return the Greek letters that the Symbol font draws for Latin or private codes."""
    latin = (chr(ord(c) - 0xF000) if "\uf020" <= c <= "\uf0ff" else c for c in typed)
    return "".join(latin).translate(_SYMBOL_FONT)


def upright(typed: str) -> str:
    """Replace mathematical italics by plain letters, and LibreOffice's ℜ by Re."""
    typed = typed.replace("ℜ", "Re")
    return re.sub("[\U0001d400-\U0001d7ffℎ]", lambda c: unicodedata.normalize("NFKC", c[0]), typed)


def fraction(above: str, below: str) -> str:
    return f" {_enclosed(above)}/{_enclosed(below)} "


def _enclosed(term: str) -> str:
    term = term.strip()
    return term if re.fullmatch(r"[\d.,]+|[^\W\d]+(?:\^?\d)?|\([^()]*\)", term) else f"({term})"


def _power(base: str, exponent: str) -> str:
    exponent = exponent.strip()
    if exponent in ("o", "°", "∘"):
        return f"{base}°"
    base = f"({base.strip()})" if base.endswith(" ") and "/" in base else base
    return f"{base}^{exponent} " if re.fullmatch(r"[-−]?\d+", exponent) else f"{base}^({exponent})"


def _root(term: str, degree: str) -> str:
    return f"({term})^(1/{_enclosed(degree)})" if degree.strip() else f"√({term})"


def from_word(node: Element) -> str:
    kind = tag(node)
    if kind in ("t", "del", "moveFrom"):
        return upright(node.text or "") if kind == "t" else ""
    written = [(tag(child), from_word(child)) for child in node]
    part = defaultdict(str, written)

    def setting(name: str, default: str) -> str:
        return attribute(node.find(f"{{*}}{kind}Pr/{{*}}{name}"), "val", default)

    match kind:
        case "f":
            return fraction(part["num"], part["den"])
        case "sSup" | "sSubSup":
            return _power(part["e"] + part["sub"].strip(), part["sup"])
        case "rad":
            return _root(part["e"], part["deg"])
        case "d":
            return setting("begChr", "(") + part["e"].strip() + setting("endChr", ")")
        case "func" | "nary":
            return f" {part['fName'] or setting('chr', '∫')}({part['e']})"
        case "bar" | "acc":
            return part["e"] + "\u0304" * (kind == "bar" or setting("chr", "^") in _BARS)
    between = "\n" if kind in ("eqArr", "oMathPara", "m") else ""
    return between.join(words for _, words in written if words).replace("&", "")


def from_mathml(node: Element) -> str:
    parts = [from_mathml(child) for child in node]
    match tag(node), parts:
        case "annotation", _:
            return ""
        case "mfrac", [above, below]:
            return fraction(above, below)
        case ("msup", [*base, exponent]) | ("msubsup", [*base, exponent]):
            return _power("".join(base), exponent)
        case "msqrt", _:
            return _root("".join(parts), "")
        case "mroot", [term, degree]:
            return _root(term, degree)
        case "mover", [base, accent]:
            return base + "\u0304" * (accent in _BARS)
        case "mfenced", _:
            return f"({''.join(parts)})"
        case "mtable", _:
            return "\n".join(parts)
        case "mspace", _:
            return " "
    return "".join(parts) if parts else upright(node.text or "")
