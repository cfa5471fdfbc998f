"""What pointing makes of cells. All the sheets here are synthetic, but for the examples."""

from dataclasses import replace

import numpy as np
import pytest

from pipeline.experiments import FORMS
from pipeline.ingest.recipe.syntax import parse
from pipeline.messages.problems import HeadlossError
from pipeline.reduction.from_sheet import understand
from pipeline.work_folder.confirming import try_recipe
from pipeline.workbench.views.pointing import needs
from pipeline.workbench.views.pointing.draft import Block, Draft
from pipeline.workbench.views.pointing.edits import Editor
from pipeline.workbench.views.pointing.formulas import ARRANGEMENTS, Pointed, recognised
from pipeline.workbench.views.pointing.next_block import add_block_like
from pipeline.workbench.views.pointing.slots import BlockView
from tests.support import EXPERIMENTS, example, write_sheet


def empty_draft(path, experiment):
    book = understand(path, {}).book
    return Draft(book, FORMS[experiment], {}, [Block(next(iter(book.grids)), {})], {})


def pointed(folder, rows, experiment="fittings", **ranges):
    editor = Editor(empty_draft(write_sheet(folder / "a.csv", rows), experiment), 0)
    for name, cells in ranges.items():
        editor.point(name, parse(cells))
    return editor


def read(folder, draft):
    return try_recipe(folder / "a.csv", draft.as_settings(), {}).readings


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_each_example_can_be_pointed_at_from_nothing(tmp_path, name):
    path = tmp_path / "a.csv"
    path.write_bytes(example(name).read_bytes())
    found = understand(path, {})
    guess, draft = Draft.of(found, found.book, FORMS[name]), empty_draft(path, name)
    assert BlockView(found, draft, 0, {}).next
    draft.blocks = [Block("", {}) for _ in guess.blocks]
    for number in range(len(guess.blocks)):
        shown, editor = BlockView(found, guess, number, {}), Editor(draft, number)
        assert shown.is_whole
        for slot in (slot for slot in shown.slots if slot.typed):
            assert slot.name in needs.all_inputs(draft.form)
            if slot.pointed:
                editor.point(slot.name, slot.pointed.cells)
            else:
                editor.enter(slot.name, slot.typed, slot.unit)
    readings = read(tmp_path, draft)
    for each, reading in found.readings.inputs.items():
        np.testing.assert_equal(readings[each], reading.values, each)


@pytest.mark.parametrize("arrangement", ARRANGEMENTS.values())
def test_every_formula_that_pointing_makes_is_recognised(arrangement):
    for name, cells in (("time", "B2:C25"), ("volume", "B2:B25"), ("pipe", "B2:B25")):
        plain = Pointed(name, parse(cells), arrangement, unit="s")
        for each in (replace(plain, combination=c) for c in plain.combinations or [""]):
            assert recognised(name, each.formula) == each


def test_a_header_stands_for_its_numbers_and_gives_their_unit(tmp_path):
    rows = [["V", "t"], ["(mL)", "(menit)"], [500, 1], ["5O0", 2], [500, 3], ["mean", 2]]
    values = pointed(tmp_path, rows, volume="A1", time="B1:B5").block.values
    assert values == {"volume": "=A3:A5 [mL]", "time": "=B3:B5 [min]"}


def test_a_unit_that_the_sheet_does_not_give_is_left_open(tmp_path):
    editor = pointed(tmp_path, [["beda"], [12], [30]], head_difference="A2:A3")
    assert editor.block.values == {"head_difference": "=A2:A3"}


@pytest.mark.parametrize("header", ["h /cm", "xyq, cm", "Δh [cm]"])
def test_a_unit_is_found_however_its_header_sets_it_off(tmp_path, header):
    editor = pointed(tmp_path, [[header], [12], [30]], head_difference="A2:A3")
    assert editor.block.values == {"head_difference": "=A2:A3 [cm]"}


def test_a_header_that_is_spelt_as_a_unit_gives_none(tmp_path):
    editor = pointed(tmp_path, [["Meter"], [0.75], [3]], head_difference="A2:A3")
    assert editor.block.values == {"head_difference": "=A2:A3"}


def test_a_label_stands_for_the_number_beside_it_and_a_sentence_for_itself(tmp_path):
    rows = [["Bore (mm)", 20], ["Water at T = 18 in 2 tanks"], ["V (L)", "t (s)"], [5, 9], [5, 8]]
    values = pointed(tmp_path, rows, diameter="A1", temperature="A2").block.values
    assert (values["diameter"], values["temperature"][:3]) == ("=B1 [mm]", "=A2")


@pytest.mark.parametrize("typed", ["49; 15,5", "49, 15.5", "={49;15.5}"])
def test_a_value_for_each_run_can_be_typed_as_a_list(tmp_path, typed):
    editor = pointed(tmp_path, [["Q (L/s)"], [1], [2]], "reynolds", discharge="A2:A3")
    editor.enter("diameter", typed, "mm")
    assert list(read(tmp_path, editor.draft)["diameter"]) == pytest.approx([0.049, 0.0155])


def test_a_size_goes_to_another_block_only_when_it_is_asked_for(tmp_path):
    first = pointed(tmp_path, [["D (mm)", 20]], diameter="B1")
    first.draft.blocks += [Block("", {}), Block("", {})]
    Editor(first.draft, 1).borrow("diameter")
    assert ["diameter" in block.values for block in first.draft.blocks] == [True, True, False]
    first.share("diameter")
    assert first.draft.blocks[2].values == {"diameter": "=B1 [mm]"}


def test_a_shared_size_still_names_its_own_worksheet_in_a_block_on_another(tmp_path):
    path = write_sheet(tmp_path / "a.xlsx", {"One": [["D (mm)", 20]], "Two": [["L (m)", 3]]})
    first = Editor(empty_draft(path, "friction"), 0)
    first.point("diameter", parse("B1"))
    first.draft.blocks.append(Block("Two", {}))
    first.share("diameter")
    assert first.draft.blocks[1].values == {"diameter": "=One!B1 [mm]"}


def test_two_rows_of_legs_are_subtracted_where_each_run_is_a_column():
    legs = Pointed("head_difference", parse("B2:D3"), ARRANGEMENTS["columns-1"], "reversed", "mm")
    assert legs.formula == "=TRANSPOSE(B3:D3) - TRANSPOSE(B2:D2) [mm]"


def test_the_unit_that_is_chosen_for_one_tap_serves_the_other(tmp_path):
    editor = pointed(tmp_path, [[40, 22], [55, 21]], head_1="A1:A2", head_2="B1:B2")
    editor.enter("head_1", "A1:A2", "cm")
    assert editor.block.values == {"head_1": "=A1:A2 [cm]", "head_2": "=B1:B2 [cm]"}


def test_rows_are_repeats_where_a_reading_stands_in_every_third(tmp_path):
    rows = [["t (s)", "V (L)"], [10, 1], [11], [12], [20, 3], [21], [25]]
    readings = read(
        tmp_path, pointed(tmp_path, rows, "reynolds", time="A2:A7", volume="B2:B5").draft
    )
    assert (list(readings["time"]), list(readings["volume"])) == ([11, 22], [0.001, 0.003])


def test_a_row_of_cells_is_a_run_in_each_column(tmp_path):
    rows = [["V (L)", 1, 2], ["t (s)", 10, 30], [None, 12, 32]]
    readings = read(
        tmp_path, pointed(tmp_path, rows, "reynolds", volume="A1:C1", time="B2:C3").draft
    )
    assert (list(readings["time"]), list(readings["volume"])) == ([11, 31], [0.001, 0.002])


def test_every_second_row_is_one_choice_for_the_whole_block(tmp_path):
    rows = [["V (L)", "t (s)"], [1, 10], [0.02, 0.5], [2, 30], [0.02, 0.5]]
    editor = pointed(tmp_path, rows, "reynolds", volume="A2:A5")
    editor.arrange(ARRANGEMENTS["every-2"])
    editor.point("time", parse("B2:B4"))
    assert list(read(tmp_path, editor.draft)["time"]) == [10, 30]


def test_a_running_total_counts_from_the_reading_before(tmp_path):
    editor = pointed(tmp_path, [["meter (L)"], [100], [106], [115]], volume="A3:A4")
    editor.enter("volume", "A3:A4", "L", "running")
    assert editor.block.values["volume"] == "=A3:A4 - A2:A3 [L]"


def test_a_column_keeps_its_chosen_unit_when_more_of_it_is_pointed_at(tmp_path):
    editor = pointed(tmp_path, [["V (mL)", "V (L)"], [1, 1], [2, 2], [3, 3]], volume="A2:A3")
    editor.enter("volume", "A2:A3", "m³")
    editor.point("volume", parse("A2:A4"))
    assert editor.block.values["volume"] == "=A2:A4 [m³]"
    with pytest.warns(UserWarning, match="now read in L"):
        editor.point("volume", parse("B2:B4"))
    assert editor.block.values["volume"] == "=B2:B4 [L]"


def test_another_instrument_takes_the_first_ones_readings_away(tmp_path):
    editor = pointed(tmp_path, [["V (L)", "t (s)"], [1, 10], [2, 30]], volume="A2:A3", time="B2:B3")
    flow = needs.questions_of(editor.draft.form)[0]
    editor.choose_instrument(flow, flow.ways.index(("mass", "time")))
    assert list(editor.block.values) == ["time"]


def test_a_chosen_liquid_replaces_the_one_in_a_unit(tmp_path):
    editor = pointed(tmp_path, [["Δh (mmHg)"], [12], [30]], head_difference="A2:A3")
    editor.enter("manometer_fluid", "water", "")
    assert editor.block.values == {"head_difference": "=A2:A3 [mm]", "manometer_fluid": "water"}


def test_the_next_fitting_beside_the_first_shares_its_flow(tmp_path):
    rows = [
        ["D (mm)", 20, "Elbow", None, "Tee"],
        ["Q (L/s)", None, "h1 (mm)", "h2 (mm)", "h3 (mm)", "h4 (mm)"],
        [0.2, None, 300, 280, 270, 230],
        [0.4, None, 400, 320, 310, 150],
    ]
    first = {"discharge": "A3:A4", "head_1": "C3:C4", "head_2": "D3:D4"}
    draft = pointed(tmp_path, rows, **first, fitting="C1", diameter="B1").draft
    with pytest.raises(HeadlossError, match="own cells"):
        add_block_like(draft, 0, parse("C3"))
    add_block_like(draft, 0, parse("E3"))
    readings = read(tmp_path, draft)
    assert list(readings["fitting"]) == ["Elbow", "Elbow", "Tee", "Tee"]
    assert list(readings["head_2"]) == pytest.approx([0.28, 0.32, 0.23, 0.15])
    assert list(readings["discharge"]) == pytest.approx([2e-4, 4e-4] * 2)
    assert list(readings["diameter"]) == [0.02] * 4


def test_the_next_table_has_its_own_runs_and_its_own_bore(tmp_path):
    header = ["Q (L/s)", "Δh (mm)"]
    rows = [["L (m)", 2], ["D (mm)", 20], header, [0.2, 30], [0.4, 110], [], ["D (mm)", 10], header]
    rows += [[0.05, 60], [0.1, 200], [0.15, 420]]
    first = {"discharge": "A4:A5", "head_difference": "B4:B5", "diameter": "B2", "length": "B1"}
    draft = pointed(tmp_path, rows, "friction", **first).draft
    add_block_like(draft, 0, parse("B9"))
    readings = read(tmp_path, draft)
    assert list(readings["discharge"] * 1000) == pytest.approx([0.2, 0.4, 0.05, 0.1, 0.15])
    assert list(readings["diameter"]) == [0.02, 0.02, 0.01, 0.01, 0.01]
    assert list(readings["length"]) == [2] * 5


def test_a_typed_formula_moves_to_the_next_block_and_the_authors_result_does_not(tmp_path):
    rows = [["Q (L/s)", "h (mm)", "V", "h (mm)"], [0.2, 30, 0.64, 50], [0.4, 110, 1.27, 190]]
    editor = pointed(tmp_path, rows, discharge="A2:A3", velocity="C2:C3")
    with pytest.raises(HeadlossError, match="readings first"):
        add_block_like(empty_draft(tmp_path / "a.csv", "fittings"), 0, parse("D2"))
    editor.enter("head_difference", "=2 * B2:B3", "mm")
    editor.enter("fitting", "Elbow", "")
    editor.enter("diameter", "20", "mm")
    add_block_like(editor.draft, 0, parse("D2"))
    assert editor.draft.blocks[1].values == {
        "discharge": "=A2:A3 [L/s]",
        "head_difference": "=2 * D2:D3 [mm]",
    }


def test_a_range_that_is_typed_follows_the_arrangement_that_was_chosen_first(tmp_path):
    path = write_sheet(tmp_path / "a.csv", [["Q (L/s)"], [1], [3], [10], [30]])
    editor = Editor(empty_draft(path, "reynolds"), 0, ARRANGEMENTS["repeats-2"])
    editor.enter("discharge", "A2:A5", "")
    assert list(read(tmp_path, editor.draft)["discharge"]) == pytest.approx([0.002, 0.02])


@pytest.mark.parametrize(
    ("known", "asked"),
    [({"nominal_size"}, "diameter"), ({"nominal_size", "schedule"}, "nominal_size")],
)
def test_a_nominal_size_alone_does_not_hide_the_field_for_the_diameter(known, asked):
    (bore,) = (each for each in needs.questions_of(FORMS["friction"]) if each.topic == "diameter")
    assert bore.ways[bore.way_used(known)][0] == asked


def test_a_row_of_taps_gives_its_own_length(tmp_path):
    editor = pointed(tmp_path, [["L (m)", 3]], "friction", length="B1")
    question = next(q for q in needs.questions_of(editor.draft.form) if "tap_position" in q.names)
    way = next(at for at, names in enumerate(question.ways) if "tap_position" in names)
    editor.choose_instrument(question, way)
    assert editor.block.values == {}
