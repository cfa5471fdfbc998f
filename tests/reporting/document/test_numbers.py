from pipeline.reporting.document.numbers import plus_minus


def test_a_missing_value_is_left_blank_whatever_its_uncertainty():
    assert plus_minus(float("nan"), 0.1, "en") == ""
