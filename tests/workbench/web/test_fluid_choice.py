import pytest

from tests.support import example, reduction
from tests.workbench.web.client import final, upload


@pytest.mark.parametrize("saved", ["udara", "air (gas)"])
def test_the_gas_is_air_on_the_english_page_however_it_was_saved(client, tmp_path, saved):
    response = upload(client, "a.csv", example("reynolds").read_bytes())
    settings = tmp_path / "work" / "data" / "raw" / "a.toml"
    settings.write_text(f'fluid = "{saved}"', encoding="utf-8")
    page = final(client, response).text
    assert '<option value="air (gas)" selected>air<' in page
    assert "Fluid: air<" in page
    assert "udara" not in page


@pytest.mark.parametrize(("fluid", "is_doubted"), [("air", 1), ("air (gas)", 0), ("udara", 0)])
def test_only_a_bare_air_may_have_meant_water(fluid, is_doubted):
    found = reduction(example("reynolds"), fluid=fluid)
    assert found.runs.first("fluid") == "air"
    assert sum("as the gas" in each.sentence.en for each in found.warnings) == is_doubted
