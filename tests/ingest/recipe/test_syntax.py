import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.ingest.recipe.printing import printed
from pipeline.ingest.recipe.syntax import (
    MOST_CHARACTERS,
    MOST_LEVELS,
    PRECEDENCE,
    Binary,
    Call,
    FormulaError,
    InUnit,
    Number,
    Range,
    String,
    Unary,
    parse,
)

A1 = Range(0, 0, 0, 0)


@pytest.mark.parametrize(
    ("formula", "tree"),
    [
        ("=$B$5:b12 [L]", InUnit(Range(4, 1, 11, 1), "L")),
        ("=C9:A1", Range(0, 0, 8, 2)),
        ("='Bob''s pipe'!A1", Range(0, 0, 0, 0, "Bob's pipe")),
        ("=Лист1!A1", Range(0, 0, 0, 0, "Лист1")),
        ("=log10(A1)", Call("LOG10", (A1,))),
        ("=_xlfn._xlws.FILTER(A1; A1)", Call("FILTER", (A1, A1))),
        ("=DROP(A1,,1)", Call("DROP", (A1, String(""), Number(1)))),
        ("=A1 − 2 × 1e-3", Binary("-", A1, Binary("*", Number(2), Number(0.001)))),
        ("=-2^2", Binary("^", Unary(Number(2), "-"), Number(2))),
        ("=2^3^2", Binary("^", Binary("^", Number(2), Number(3)), Number(2))),
    ],
)
def test_a_formula_is_parsed_as_excel_would(formula, tree):
    assert parse(formula) == tree


@pytest.mark.parametrize(
    ("formula", "at", "says"),
    [
        ("=A1 +", 5, "ends where a cell or a number should follow"),
        ("=SQRT(A1", 1, "never closed"),
        ("=A1 [mm", 4, "unit is never closed"),
        ("=A1 mm", 4, "unit in square brackets"),
        ("=0,8 * A1", 2, "decimal point"),
        ("=MAX(A1; 0,5)", 1, "decimal point"),
        ("=(0,8) * A1", 1, "decimal point"),
        ("=SQRT(A1 B1)", 9, "cannot stand here"),
        ("=B:B", 2, "first cell and its last"),
        ("=A0", 1, "not a range"),
        ("=Pipa 2!A1", 6, "cannot stand here"),
        ("=__import__('os').getcwd()", 12, "cannot stand here"),
        ("=" + "1" * MOST_CHARACTERS, MOST_CHARACTERS, "at most 8192 characters"),
        ("=" + "(" * 70 + "1" + ")" * 70, MOST_LEVELS + 1, "at most 64 deep"),
        ("=1" + "+1" * 3000, 5598, "at most 200 operations"),
    ],
    ids=lambda each: str(each)[:24],
)
def test_a_bad_formula_has_its_place_and_its_fix(formula, at, says):
    with pytest.raises(FormulaError) as caught:
        parse(formula)
    assert (caught.value.at, says in caught.value.reason.en) == (at, True)


LEAVES = st.one_of(
    st.builds(Number, st.floats(0, 1e30).map(abs)),
    st.builds(String, st.text('a "[', max_size=4)),
    st.builds(Range, *(st.just(n) for n in (1, 2, 30, 40)), st.sampled_from(["", "A1", "it's 2"])),
)
TREES = st.recursive(
    LEAVES,
    lambda inner: st.one_of(
        st.builds(Binary, st.sampled_from(sorted(PRECEDENCE)), inner, inner),
        st.builds(Unary, inner, st.sampled_from("-%")),
        st.builds(InUnit, st.builds(Call, st.just("SUM"), st.tuples(inner, inner)), st.just("mm")),
    ),
    max_leaves=8,
)


@settings(max_examples=60)
@given(TREES)
def test_a_printed_tree_parses_back(tree):
    assert parse(printed(tree)) == tree
