from pipeline.workbench.views.saved_settings import in_words


def test_a_map_is_removed_with_its_results_and_other_sheets_layouts_are_not_listed():
    saved = {"tables": [{}], "results": {}, "rigs": [{}], "layouts": [{}]}
    assert [each.settings for each in in_words(saved)] == [{"tables": None, "results": None}]


def test_a_switch_is_shown_as_a_word():
    (shown,) = in_words({"synthetic": True})
    assert shown.words.en.lower().endswith(": yes")
