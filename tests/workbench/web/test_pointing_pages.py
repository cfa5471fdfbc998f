"""Pointing, confirming, correcting and the assistant, through the page's routes."""

import html
import json
import re

import pytest

from tests.support import contents, reduction, write_sheet
from tests.workbench.web.client import classes, words

RUNS = [[5, 50, 400, 240], [5, 40, 500, 260], [5, 25, 800, 250]]
HEADER = ["Volume (L)", "Time (s)", "H1 (mm)", "H2 (mm)"]
TIDY = [["Diameter (mm)", 12], ["Length (m)", 1.5], [], HEADER, *RUNS]
RECIPE = """experiment = "friction"
diameter = "=B1 [mm]"
length = "=B2 [m]"
[[runs]]
volume = "=A5:A7 [L]"
time = "=B5:B7 [s]"
head_difference = "=C5:C7 - D5:D7 [mm]"
"""
POINTED = """experiment = "friction"
unsure = ["Is it so?"]
diameter = "=B1 [mm]"
length = "=B2 [m]"
[[runs]]
volume = "=A5:A7 [L]"
time = "=B5:B7 [s]"
head_1 = "=C5:C7 [mm]"
head_2 = "=D5:D7 [mm]"
"""


class Page:
    """One tab on a sheet, which posts its forms to the addresses that it was given."""

    def __init__(self, client, folder, rows, settings="", name="a.csv"):
        self.client, self.path = client, write_sheet(folder / "work/data/raw" / name, rows)
        if settings:
            self.path.with_suffix(".toml").write_text(settings, encoding="utf-8")
        self.text = client.get(f"/sheets/{name}").text

    def post(self, route, **form):
        address = html.unescape(re.search(rf'action="(/{route}/[^"]*)"', self.text)[1])
        return self.send(address, **form)

    def send(self, address, **form):
        form["seen"] = re.search(r'data-seen="(\w+)"', self.text)[1]
        response = self.client.post(address, data=form, follow_redirects=True)
        self.text = response.text
        return response.status_code

    def drag(self, cells, **form):
        """For the field that waits, unless another is named."""
        waiting = re.search(r'data-point="(\w+)"[^>]* data-next', self.text)
        assert self.post("point", cells=cells, name=form.get("name") or waiting[1]) == 200

    def save(self, settings):
        return self.send("/settings/a.csv", scope="alike", **{"answer-1": json.dumps(settings)})

    @property
    def readings(self):
        return reduction(self.path).readings


@pytest.fixture
def opened(client, tmp_path):
    return lambda *sheet: Page(client, tmp_path, *sheet)


def test_a_sheet_with_no_table_is_pointed_at_and_stays_a_guess_until_it_is_confirmed(opened):
    page = opened([["a", "x", 6, "y", 9], ["b", "x", 160, "y", 330], ["pipa D = 12 mm"]])
    page.save({"experiment": "friction"})
    page.post("point", topic="volume", way=5)
    page.drag("C1")
    page.post("point", name="discharge", value="=VSTACK(C1, E1)", unit="L/min")
    page.post("point", topic="head_1", way=2)
    page.post("point", name="head_difference", value="=VSTACK(C2, E2)", unit="")
    page.drag("A3")
    assert "Still needed: Length. Without a unit: Manometer difference." in words(page.text)
    assert 'id="make"' not in page.text and 'id="results"' not in page.text
    page.post("point", name="head_difference", value="=VSTACK(C2, E2)", unit="mm")
    page.post("point", name="length", value="1,5", unit="m")
    assert "Make the report" not in page.text and "may be wrong" in page.text
    assert page.readings.trust.level == "guessed"
    page.post("confirm")
    readings = page.readings
    assert "Make the report" in page.text and readings.trust.level == "confirmed"
    assert list(readings["discharge"]) == pytest.approx([1e-4, 1.5e-4])
    assert (readings["diameter"][0], readings["length"][0]) == pytest.approx((0.012, 1.5))


def test_a_block_that_gives_no_runs_is_told_of_beside_the_proof(opened):
    stray = '[[runs]]\nvolume = "5 L"\ntime = "=B4 [s]"\nhead_difference = "=C5 [mm]"\n'
    shown = words(opened(TIDY, POINTED + stray).text)
    assert "Is it so? Block 2 gives no runs" in shown and "no results for run 4" in shown


def test_a_size_typed_for_a_tidy_sheet_needs_no_recipe(opened):
    page = opened([TIDY[0], *TIDY[2:]])
    page.post("point", name="length", value="2", unit="m")
    assert page.path.with_suffix(".toml").read_text() == 'length = "2 m"\n'
    assert "Make the report" in page.text


@pytest.mark.parametrize(
    ("value", "told"), [("=B5:B7 +", "ends where a cell"), ("fast", "is not a number")]
)
def test_a_bad_entry_is_refused_and_nothing_is_saved(opened, value, told):
    page = opened(TIDY)
    assert page.post("point", name="time", value=value, unit="s") == 400
    assert told in words(page.text) and set(contents(page.path.parent)) == {"a.csv"}


def test_a_recipe_shows_on_the_grid_with_its_runs_and_its_proof(opened):
    page = opened(TIDY, RECIPE + '[exclude]\n2 = "bubble"')
    kinds = classes(page.text)
    assert [kinds[at] for at in ("B1", "A4", "D5", "D6")] == [
        {"setting"},
        {"reading", "header"},
        {"reading"},
        {"reading", "left-out"},
    ]
    assert re.search(r'data-at="D7"[^>]* data-runs="3"', page.text)
    assert 'data-proves="["C5", "D5"]"' in html.unescape(page.text)


def test_the_same_row_stays_left_out_when_other_rows_are_pointed_at(opened):
    page = opened(TIDY, RECIPE.replace("5:", "6:") + '[exclude]\n1 = "bubble"')
    page.post("point", runs="rows-1")
    page.drag("A5:A7", name="volume")
    assert "no longer left out" in page.text  # for now, the ranges give no runs at all
    page.send("/settings/a.csv", undo=1)
    assert list(page.readings["time"]) == [25]


@pytest.mark.parametrize("route", ["settings", "point", "confirm", "correct"])
def test_a_change_from_a_stale_tab_is_refused(opened, route):
    page = opened(TIDY)
    write_sheet(page.path, [*TIDY[:4], [5, 60, 300, 200], *RUNS])
    form = {"answer-1": json.dumps({"exclude": {"2": "bubble"}}), "sheet": "", "cell": "B6"}
    assert page.send(f"/{route}/a.csv", name="time", value="41", **form) == 409
    assert "nothing was saved" in page.text and "A8" in classes(page.text)
    assert set(contents(page.path.parent)) == {"a.csv"}


def test_a_mistyped_reading_is_corrected_and_restored(opened):
    page = opened([*TIDY[:5], [5, "4O", 500, 260], RUNS[2]])
    page.send("/correct/a.csv", sheet="", cell="B6", value="40,5")
    assert list(page.readings["time"]) == [50, 40.5, 25]
    assert "corrected" in classes(page.text)["B6"]
    assert "Use the original" in page.client.get("/cells/a.csv?at=B6").text
    page.send("/correct/a.csv", sheet="", cell="B6", value="", restore=1)
    assert set(contents(page.path.parent)) == {"a.csv"}


def test_an_assistants_answer_is_shown_with_its_doubts_or_sent_back(opened):
    page = opened(TIDY)
    assert page.text.index("they leave this computer") < page.text.index("Copy the prompt")
    assert "Volume (L)" in page.client.get("/prompt/a.csv").text
    assert page.post("reply", answer=f"```toml\n{RECIPE.replace('B5:B7', 'B5:B6')}```") == 400
    assert re.search(r'(?s)id="paste-back".*=B5:B6.*</textarea>', page.text)
    assert set(contents(page.path.parent)) == {"a.csv"}
    answer = RECIPE.replace("=B2 [m]", "7.77 m")
    page.post("reply", answer=f"Here it is:\n```toml\n{answer}```")
    assert "7.77, which is not in the sheet" in words(page.text)
    assert page.readings.trust.level == "guessed"


def test_the_next_sheet_is_asked_only_for_what_did_not_fit(opened):
    first = opened([*TIDY[:3], ["Tampung", "Jam", "Kiri", "Kanan"], *RUNS], POINTED)
    first.post("confirm")
    rows = [["week 2"], *TIDY[:3], ["Tampung", "Lama", "Kiri", "Kanan"], *RUNS, [5, 20, 990, 200]]
    page = opened(rows, "", "b.csv")
    assert 'had the header "Jam"' in words(page.text)
    assert "Still needed: Time." in words(page.text)
    page.drag("B5")
    page.post("point", name="time", value="B6:B9", unit="s")
    assert "had the header" not in page.text
    assert list(page.readings["time"]) == [50, 40, 25, 20]


def test_a_layout_follows_its_sheets_changes_and_goes_when_confirming_is_undone(opened):
    page = opened(TIDY, POINTED)
    page.post("confirm")
    page.save({"length": "2 m"})
    later = opened(TIDY, "", "b.csv")
    assert later.readings["length"][0] == 2 and "confirmed on a.csv" in words(later.text)
    page.text = page.client.get("/sheets/a.csv").text
    for _ in range(2):
        page.send("/settings/a.csv", undo=1)
    assert not page.path.with_name("rig.toml").exists()


def test_a_layout_is_forgotten_from_a_later_sheet(opened):
    opened(TIDY, POINTED).post("confirm")
    page = opened(TIDY, "", "b.csv")
    page.post("forget-layout")
    assert not page.path.with_name("rig.toml").exists()


def test_blocks_are_added_and_removed_and_the_last_one_is_only_emptied(opened):
    page = opened(TIDY, RECIPE)
    page.post("point", blank=1)
    assert "Still needed: Volume" in words(page.text)
    page.post("point", remove=1)
    assert list(page.readings["time"]) == [50, 40, 25]
    page.post("point", remove=1)
    assert "B5:B7" not in page.path.with_suffix(".toml").read_text(encoding="utf-8")
    assert "data-next" in page.text


def test_a_cleared_field_waits_for_its_cells_again(opened):
    page = opened(TIDY, RECIPE)
    page.post("point", name="time", clear=1)
    assert "Still needed: Time." in words(page.text)


@pytest.mark.parametrize(
    "form",
    [
        {"name": "nonsense", "value": "1"},
        {"name": "time", "cells": "B5:", "sheet": ""},
        {"name": "time", "cells": "B5:B7", "sheet": "Elsewhere"},
        {"topic": "volume", "way": 99},
    ],
)
def test_a_form_that_the_page_could_not_have_sent_saves_nothing(opened, form):
    page = opened(TIDY)
    assert page.post("point", **form) == 400
    assert set(contents(page.path.parent)) == {"a.csv"}


@pytest.mark.parametrize(
    ("cell", "value", "told"), [("B6", "40,500", "thousands mark"), ("", "40", "no such cell")]
)
def test_a_correction_that_is_unclear_is_refused(opened, cell, value, told):
    page = opened(TIDY)
    assert page.send("/correct/a.csv", sheet="", cell=cell, value=value) == 400
    assert told in words(page.text) and set(contents(page.path.parent)) == {"a.csv"}


def test_a_unit_in_a_settings_key_survives_pointing(opened):
    recipe = RECIPE.replace('length = "=B2 [m]"', '"length (cm)" = 150')
    page = opened(TIDY, recipe.replace('diameter = "=B1 [mm]"', '"diameter (mm)" = "=B1"'))
    page.drag("B5:B7", name="time")
    page.post("point", name="volume", value="A5:A7", unit="mL")
    assert (page.readings["diameter"][0], page.readings["length"][0]) == pytest.approx((0.012, 1.5))


def test_a_unit_that_was_only_guessed_is_asked_for(opened):
    page = opened([*TIDY[:3], ["Volume (L)", "Time (s)", "Δh"], [5, 50, 160], [5, 25, 550]])
    assert "Without a unit: Manometer difference." in words(page.text)


def test_another_fitting_is_added_by_pointing_at_its_loss(opened):
    rows = [TIDY[0], [], ["Q (L/s)", "a (mm)", "b (mm)"], [0.1, 30, 50], [0.2, 110, 190]]
    recipe = (
        'experiment = "fittings"\ndiameter = "12 mm"\n[[runs]]\nfitting = "Elbow"\n'
        'discharge = "=A4:A5 [L/s]"\nhead_difference = "=B4:B5 [mm]"\n'
    )
    page = opened(rows, recipe)
    page.post("point", cells="C4", sheet="")
    page.post("point", name="fitting", value="Tee")
    assert list(page.readings["fitting"]) == ["Elbow", "Elbow", "Tee", "Tee"]
    assert list(page.readings["head_difference"]) == pytest.approx([0.03, 0.11, 0.05, 0.19])


def test_a_recipe_for_a_missing_worksheet_can_still_be_opened(opened):
    page = opened({"One": TIDY, "Two": TIDY}, RECIPE + 'sheet = "Gone"\n', "a.xlsx")
    assert "Gone" in words(page.text) and 'data-at="A5"' in page.text


def test_a_request_that_names_no_change_or_no_block_leaves_the_runs_alone(client, tmp_path):
    page = Page(client, tmp_path, TIDY, POINTED)
    assert page.send("/point/a.csv?block=3", remove="1") == 400
    page.text = client.get("/sheets/a.csv").text
    assert page.send("/point/a.csv", add="temperature") == 200
    assert page.send("/point/a.csv") == 200
    losses = reduction(page.path).runs["head_loss_measured"]
    assert list(losses) == pytest.approx([0.16, 0.24, 0.55])


@pytest.mark.parametrize(("action", "block"), [("share", 0), ("borrow", 1)])
def test_a_block_without_a_diameter_is_given_that_of_another(client, tmp_path, action, block):
    head = 'experiment = "friction"\nunsure = ["Is it so?"]\nlength = "=B2 [m]"\n'
    runs = '[[runs]]\nvolume = "=A{0}:A{1} [L]"\ntime = "=B{0}:B{1} [s]"\n'
    runs += 'head_1 = "=C{0}:C{1} [mm]"\nhead_2 = "=D{0}:D{1} [mm]"\n'
    settings = head + runs.format(5, 7) + 'diameter = "14 mm"\n' + runs.format(10, 12)
    page = Page(client, tmp_path, [*TIDY, [], HEADER, *RUNS], settings)
    assert page.send(f"/point/a.csv?block={block}", name="diameter", **{action: "1"}) == 200
    assert list(reduction(page.path).runs["diameter"]) == pytest.approx([0.014] * 6)


def test_another_manometer_liquid_opens_the_field_for_its_density(client, tmp_path):
    page = Page(client, tmp_path, TIDY, POINTED)
    assert 'data-point="manometer_density"' not in page.text
    page.send("/point/a.csv", name="manometer_fluid", value="other")
    assert 'data-point="manometer_density"' in page.text
