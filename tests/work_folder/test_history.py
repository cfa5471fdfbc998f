from pipeline.work_folder.history import History


def test_an_undo_too_many_leaves_the_file_as_it_first_was(tmp_path):
    history, settings = History(), tmp_path / "a.toml"
    settings.write_text("length = 1")
    with history.step("a", settings):
        settings.write_text("length = 2")
    history.undo("a")
    history.undo("a")
    assert settings.read_text() == "length = 1"
