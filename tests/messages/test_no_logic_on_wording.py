"""Code tells messages apart by their keys. Their wording may change, and differs by language."""

import ast
from pathlib import Path

import pytest

import pipeline

PACKAGE = Path(pipeline.__file__).parent
KINDS = {ast.Assign, ast.Compare, ast.Call}
SEARCHES = {"startswith", "endswith", "find", "index", "count", "replace", "split", "partition"}
SEARCHES |= {"removeprefix", "removesuffix", "search", "match", "fullmatch", "findall", "sub"}


def is_wording(node, names=()):
    """Whether this is a message that is made on the spot, or the words of any message."""
    match node:
        case ast.Attribute(attr="en") | ast.Call(ast.Name("text" | "_t"), [_]):
            return True
        case ast.Call(ast.Attribute(attr="say"), [ast.Name("lang") | ast.Constant()]):
            return True
        case ast.Call(ast.Attribute(inner, "lower" | "casefold")) | ast.Subscript(inner):
            return is_wording(inner)
        case ast.List(items) | ast.Tuple(items) | ast.Set(items):
            return any(map(is_wording, items))
        case ast.ListComp(item) | ast.SetComp(item):
            return is_wording(item)
    return isinstance(node, ast.Name) and node.id in names


def offending_lines(source):
    nodes = [n for n in ast.walk(ast.parse(source)) if type(n) in KINDS]
    lists = (n for n in nodes if isinstance(n, ast.Assign) and not isinstance(n.value, ast.Call))
    names = {getattr(n.targets[0], "id", None) for n in lists if is_wording(n.value)}
    for node in nodes:
        match node:
            case ast.Compare(left, [ast.Eq() | ast.NotEq() | ast.In() | ast.NotIn()], [right]):
                if is_wording(left) or is_wording(right, names):
                    yield node.lineno
            case ast.Call(ast.Attribute(owner, method), arguments) if method in SEARCHES:
                if any(map(is_wording, [owner, *arguments])):
                    yield node.lineno


@pytest.mark.parametrize(
    "source",
    [
        'problem.text != text("table.none")',
        "source.en in notice.text.en",
        'number.en[0] == "-"',
        'notice.text.say(lang).replace("a.toml", own)',
        're.search("rough", notice.message.en.lower())',
        "named = [text(key) for key in keys]\nis_guessed = column.why not in named",
    ],
)
def test_the_search_finds_each_way_to_depend_on_wording(source):
    assert list(offending_lines(source))


def test_no_code_depends_on_a_messages_wording():
    sources = {path: path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")}
    found = [
        f"{path.relative_to(PACKAGE)}:{line}"
        for path, source in sources.items()
        if any(sign in source for sign in (".en", "text(", "_t(", ".say("))
        for line in offending_lines(source)
    ]
    assert found == []
