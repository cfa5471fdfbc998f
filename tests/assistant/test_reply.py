import textwrap
import tomllib

import pytest
from typer.testing import CliRunner

import pipeline
from pipeline.assistant.prompt import prompt_for
from pipeline.assistant.reply import take_reply
from pipeline.cli import app
from pipeline.reduction.from_sheet import understand
from tests.support import write_sheet

ROWS = [["bore 13,6 mm"], ["No", "a", "b"], [1, 0.1, 57], [2, 0.2, 190], [3, 0.3, 387], ["L", 0.9]]
RECIPE = """experiment = "friction"
diameter = "13.6 mm"
length = "=B6 [m]"
unsure = [
  "Column C has no unit. I took mm.",
]

[[runs]]
discharge = "=B3:B5 [L/s]"
head_difference = "=C3:C5 [mm]"
"""
FENCED = f"Sure! Here it is:\n\n```toml\n{RECIPE}```\n\nNote that D = 13.6 mm."


@pytest.fixture
def sheet(tmp_path):
    return write_sheet(tmp_path / "lab.csv", ROWS)


def mapped(sheet, answer, *flags, typed=""):
    (file := sheet.with_name("answer.md")).write_text(answer, encoding="utf-16")
    arguments = ["map", str(sheet), "--reply", str(file), *flags]
    return CliRunner().invoke(app, arguments, input=typed, catch_exceptions=False)


@pytest.mark.parametrize(
    "answer",
    [
        RECIPE,
        FENCED,
        FENCED.replace("\n", "\r\n").replace(" = ", "\xa0= "),
        f"Here it is:\ntoml\nCopy code\n{RECIPE}I hope that helps.\nQ = V / t here.",
        "1. Use this:\n" + textwrap.indent(FENCED, "   "),
        textwrap.indent(FENCED, "> "),
        RECIPE.replace("[", r"\[").replace("]", r"\]").replace("_", r"\_"),
        FENCED.replace('= "', "= “").replace('"\n', "”\n"),
        FENCED.replace("[[runs]]", "```\nAnd the block:\n```\n[[runs]]"),
        FENCED.replace("=B3:B5 ", '=FILTER(B3:B5, A3:A5 <> "x") '),
        FENCED.replace("[mm]", "[cm]") + "\nWait, that is wrong.\n" + FENCED,
        RECIPE[RECIPE.index("diameter") :] + 'experiment = "friction"',
    ],
)
def test_an_answer_as_chats_give_it(sheet, answer):
    reply = take_reply(sheet, answer, {})
    assert reply.faults == []
    assert reply.reduction.runs["head_loss_measured"] == pytest.approx([0.057, 0.19, 0.387])
    assert reply.doubts[0].en == "Column C has no unit. I took mm."


def test_the_prompts_own_example_is_no_answer(sheet):
    prompt = prompt_for(understand(sheet, {}))
    assert take_reply(sheet, prompt, {}).reduction is None
    assert take_reply(sheet, prompt + FENCED, {}).reduction


def test_an_answer_that_is_cut_off_is_doubted(sheet):
    assert "cut off" in take_reply(sheet, f"```toml\n{RECIPE}", {}).doubts[-1].en


def test_only_a_recipe_is_taken_and_the_users_values_stay(sheet):
    sheet.with_suffix(".toml").write_text('diameter = "14 mm" # measured\n', encoding="utf-8")
    extras = 'word_template = "../x.docx"\nsource = "me"\nmethod = "thesis"\n'
    done = mapped(sheet, f'{extras}{RECIPE}title = "Mine"\n[corrected]\nC3 = 1\n', "--confirm")
    saved = sheet.with_suffix(".toml").read_text(encoding="utf-8")
    assert tomllib.loads(saved).keys() == {"diameter", "experiment", "length", "runs"}
    assert 'diameter = "14 mm" # measured' in saved
    assert all(each in done.stderr for each in ("word_template", "corrected", "14 mm stays"))
    assert pipeline.reduce(sheet).reading == "confirmed"


@pytest.mark.parametrize(
    ("old", "new", "number"),
    [
        ('"=B6 [m]"', '"0.9 m"', None),
        ("=C3:C5 [mm]", "=TAKE(C3:C5, 3) / 1000 [m]", None),
        ("=C3:C5 [mm]", "=IF(C3:C5 > 999, B3:B5, C3:C5) * 10^-3 [m]", None),
        ("=C3:C5 [mm]", "=C3:C5 + (C3:C5 > 999) [mm]", None),
        ("=C3:C5 [mm]", '=C3:C5 - \\"7 mm\\" [mm]', "7"),
        ('"=B6 [m]"', '"1 m"', "1"),
        ("=C3:C5 [mm]", "=C3:C5 * 12.6 [mm]", "12.6"),
        ("=C3:C5 [mm]", "=VSTACK(57, 191, 387) [mm]", "191"),
    ],
)
def test_a_number_that_the_sheet_lacks_is_pointed_out(sheet, old, new, number):
    doubts = [doubt.en for doubt in take_reply(sheet, RECIPE.replace(old, new), {}).doubts[1:]]
    assert len(doubts) == bool(number)
    assert all(f"typed the number {number}," in doubt for doubt in doubts)


@pytest.mark.parametrize(
    ("answer", "fault"),
    [
        ("I cannot see the sheet.", "has no recipe"),
        (FENCED.replace('"13.6 mm"', "13.6 mm"), "diameter = 13.6 mm"),
        (FENCED.replace("C3:C5", "C3:C4"), "C3:C4"),
        (FENCED.replace("discharge", "dischrage"), "discharge"),
        (FENCED.replace('length = "=B6 [m]"', ""), "length"),
    ],
)
def test_a_fault_gives_a_message_to_paste_back_and_saves_nothing(sheet, answer, fault):
    done = mapped(sheet, answer, "--confirm")
    assert done.exit_code == 1
    assert fault in done.stdout.partition("The recipe is not right yet")[2]
    assert not sheet.with_suffix(".toml").exists()


@pytest.mark.parametrize(
    ("typed", "reading"),
    [("y\ny\n", "confirmed"), ("s\ny\n", "guessed"), ("y\nn\n", None), ("", None)],
)
def test_doubts_become_questions(sheet, typed, reading):
    done = mapped(sheet, FENCED, typed=typed)
    assert done.exit_code == 0
    assert "57 mm (C3)" in done.stdout
    assert "Column C has no unit" in done.stdout
    assert sheet.with_suffix(".toml").exists() == bool(reading)
    assert not reading or pipeline.reduce(sheet).reading == reading


def test_a_wrong_assumption_goes_back_to_the_assistant(sheet):
    done = mapped(sheet, FENCED, typed="n\nIt is in cm.\n")
    assert "That is wrong. It is in cm." in done.stdout
    assert not sheet.with_suffix(".toml").exists()


def test_a_size_that_the_sheet_lacks_is_asked_for_and_kept(sheet):
    mapped(sheet, FENCED.replace('length = "=B6 [m]"', ""), typed="2 m\ny\ny\n")
    assert tomllib.loads(sheet.with_suffix(".toml").read_text(encoding="utf-8"))["length"] == "2 m"


def test_an_answer_from_standard_input(sheet):
    done = CliRunner().invoke(app, ["map", str(sheet), "--reply", "-", "--confirm"], input=FENCED)
    assert done.exit_code == 0
    assert pipeline.reduce(sheet).reading == "confirmed"


def test_volts_and_amperes_by_their_letters(sheet):
    answer = """experiment = "pump"\n[[runs]]\ndischarge = "=B3:B5 [L/s]"\nstated_head = "=B6 [m]"
        voltage = "=C4 [V]"\ncurrent = "=B3:B5 [A]"\npower_factor = 1"""
    assert take_reply(sheet, answer, {}).reduction.runs["electric_power"][0] == pytest.approx(19)


def test_doubts_after_the_last_block_join_the_others(sheet):
    doubts = take_reply(sheet, f'{RECIPE}unsure = "Is L in m?"', {}).doubts
    assert [doubt.en for doubt in doubts] == ["Column C has no unit. I took mm.", "Is L in m?"]


def test_a_users_value_for_one_pipe_stays_and_only_a_difference_is_remarked(sheet):
    own = 'fluid = "water"\n[pipes.A]\nlength = "2 m"'
    sheet.with_suffix(".toml").write_text(own, encoding="utf-8")
    answer = f'fluid = "water"\n{RECIPE}pipe = "A"\n[pipes.A]\nlength = "=B6 [m]"'
    reply = take_reply(sheet, answer, {})
    assert [remark.key for remark in reply.remarks] == ["trust.yours_stays"]
    assert list(reply.reduction.runs["length"]) == [2, 2, 2]
