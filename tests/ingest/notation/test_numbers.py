import pytest

from pipeline.ingest.notation.numbers import is_gap, parse


@pytest.mark.parametrize(
    ("typed", "value", "unit"),
    [
        ("91,26", 91.26, ""),
        ("−4.5", -4.5, ""),
        (" 439\xa0", 439, ""),
        ("1.234,5", 1234.5, ""),
        ("1,234,567", 1234567, ""),
        ("1 234,5", 1234.5, ""),
        ("8,01 x 10^-7", 8.01e-7, ""),
        ("0.801 × 10⁻⁶ m²/s", 8.01e-7, "m^2/s"),
        ("12mm", 12, "mm"),
        ('¾"', 0.75, '"'),
        ("1 1/2 in", 1.5, "in"),
        ("3 m3", 3, "m3"),
        ("1 m2", 1, "m2"),
        ("1m3", 63, "s"),
        ("01:00.26", 60.26, "s"),
        ("1'33.55\"", 93.55, "s"),
        ("1:02:03.5", 3723.5, "s"),
        ('="12.5"', 12.5, ""),
    ],
)
def test_a_number_is_read_as_typed(typed, value, unit):
    number = parse(typed)
    assert (number.value, number.unit, number.ambiguous) == (pytest.approx(value), unit, False)


@pytest.mark.parametrize(
    "typed", ["9l,26", "93..55", "530-532", "1:75", "01:33:55", "1e999", "1.2.3"]
)
def test_a_slip_is_not_a_number(typed):
    assert parse(typed) is None


def test_three_digits_after_a_mark_may_be_thousands_unless_a_zero_leads():
    assert parse("1,234").ambiguous
    assert not parse("0,234").ambiguous


@pytest.mark.parametrize("typed", ["-", "—", "N/A", "n.a.", "#DIV/0!", "#N/A", "Err:502"])
def test_dashes_and_errors_are_gaps(typed):
    assert is_gap(typed)
