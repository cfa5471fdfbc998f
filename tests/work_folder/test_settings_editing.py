import tomllib

import pytest

from pipeline.messages.problems import Ask, HeadlossError
from pipeline.work_folder.settings_editing import add_entries, as_settings, saved_in


def test_a_file_that_is_not_toml_is_left_for_its_user_to_mend(tmp_path):
    path = tmp_path / "a.toml"
    path.write_text(broken := 'length = "2 m')
    assert saved_in(path) == {}
    with pytest.raises(HeadlossError, match=r"^a\.toml: "):
        add_entries(path, {"diameter": "12 mm"})
    assert path.read_text() == broken


def test_a_header_with_several_rules_stays_one_entry(tmp_path):
    rules = {"columns": {"h": [{"quantity": "head_1"}, {"quantity": "head_2"}], "t": "time"}}
    add_entries(path := tmp_path / "a.toml", rules)
    assert tomllib.loads(path.read_text()) == rules
    assert "[[" not in path.read_text()


def test_a_columns_zero_is_saved_as_a_number_whichever_decimal_mark_was_typed():
    ask = Ask("setting", "zero", section=("columns", "h"))
    assert as_settings([(ask, "2,5", "")]) == {"columns": {"h": {"zero": 2.5}}}
