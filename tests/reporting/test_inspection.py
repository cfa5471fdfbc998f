import tomllib

from pipeline.messages.problems import Ask
from pipeline.reporting.inspection import settings_to_paste


def test_a_gap_for_one_pipe_is_written_under_that_pipe():
    ask = Ask("setting", "diameter", section=("pipes", "B"))
    pasted = tomllib.loads("\n".join(settings_to_paste([ask])))
    assert list(pasted) == ["pipes"] and list(pasted["pipes"]["B"]) == ["diameter"]
