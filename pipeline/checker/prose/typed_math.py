"""Turn mathematics as people type it, LaTeX included, into one plain spelling."""

import re
import unicodedata

from pipeline.ingest.cells.reports.equations import upright
from pipeline.units import tidy

_COMMANDS = {
    **dict.fromkeys(("times", "cdot", "ast"), "×"),
    **dict.fromkeys(("Rightarrow", "rightarrow", "implies", "to", "quad", "qquad"), ";"),
    **dict.fromkeys(("varepsilon", "epsilon"), "ε"),
    "approx": "=",
    "div": "/",
    "sqrt": "√",
    "circ": "°",
    "pi": "π",
    "Delta": "Δ",
    "nu": "ν",
    "mu": "μ",
    "rho": "ρ",
    "theta": "θ",
    "lambda": "λ",
    "sum": "Σ",
    "left": "",
    "right": "",
    "displaystyle": "",
}
_WRAPPERS = re.compile(
    r"\\(?:text\w*|math\w+|tilde|bar|overline|dot|hat|operatorname) ?\{([^{}]*)}"
)
_INNERMOST = re.compile(r"\\[dt]?frac ?\{([^{}]*)} ?\{([^{}]*)}")
_GROUP = re.compile(r"(\^|_|\\sqrt ?)\{([^{}]*)}")
_LETTERS = re.compile(r" *[^\W\d]+(?:\^\(?\d\)?)? *")
_SIGNS = str.maketrans(
    dict.fromkeys("*·∙⋅∗•✕", "×")
    | dict.fromkeys("[{", "(")
    | dict.fromkeys("]}", ")")
    | dict.fromkeys("⇒→⟹⟶", ";")
    | dict.fromkeys("≈≅≃", "=")
    | {"÷": "/", "$": " ", "&": " "}
)
# A fraction sign as a power or a factor. The ½ of "½ in = 15,8 mm" is a pipe's name.
_FRACTION_SIGN = re.compile(r"\^[ ({−-]*[¼-¾⅐-⅞]|(?<![\d])[¼-¾⅐-⅞](?= ?[×x*·(])")
_DEEPEST = 12  # levels of nested LaTeX braces


def plain_math(typed: str) -> str:
    """Return a line with ×, / and ^ as its only signs for products, quotients and powers."""
    if "\\" in typed or "$" in typed:
        typed = _without_latex(typed)
    typed = _FRACTION_SIGN.sub(_spelt_fraction, typed.replace("¹⁄²", "^½").replace("¹/²", "^½"))
    typed = tidy(upright(typed)).replace("**", "^").replace("=>", ";").replace("->", ";")
    typed = re.sub(
        r"(?<=[\d)]) ?[xX] ?(?=[\d(π√])| [xX.] (?=[\d(π√])", "×", typed.translate(_SIGNS)
    )
    return re.sub(r"(?<![\d.,])2\.(?=9,8)", "2×", typed)


def _without_latex(typed: str) -> str:
    typed = re.sub(r"\\\\(?!\s*&?\s*[-+=]|\s*&?\s*\\(?:times|approx))", ";", typed)
    typed = re.sub(r"\\(?:begin|end)\{\w+\*?}|\\\\|\\[,;! ]", " ", typed.replace("{,}", ","))
    for _ in range(_DEEPEST):
        typed = _INNERMOST.sub(_fraction, _GROUP.sub(_group, _WRAPPERS.sub(r"\1", typed)))
    typed = re.sub(r"\\([A-Za-z]+)", lambda name: _COMMANDS.get(name[1], f" {name[1]}"), typed)
    return typed.replace("^°", "°").replace("^(°)", "°").replace("\\%", "%")


def _spelt_fraction(match: re.Match[str]) -> str:
    return match[0][:-1] + f"({unicodedata.normalize('NFKD', match[0][-1]).replace('⁄', '/')})"


def _group(match: re.Match[str]) -> str:
    return re.sub(r"[^\w\\]", "", match[2]) if match[1] == "_" else f"{match[1]}({match[2]})"


def _fraction(match: re.Match[str]) -> str:
    above, below = match.groups()
    if _LETTERS.fullmatch(above) and _LETTERS.fullmatch(below):  # it may be a unit
        return f" {above.strip()}/{below.strip()} "
    return f"(({above})/({below}))"
