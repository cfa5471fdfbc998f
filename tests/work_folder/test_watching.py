import queue
import threading
import time

import pytest

from pipeline.work_folder import watching


@pytest.fixture
def seen(work, monkeypatch):
    """What main.csv held at each moment when the watcher said to run."""
    found, stop = queue.Queue(), threading.Event()

    def watch():
        for _ in watching.changes(work / "data/raw", stop, lambda: [work / "kampus.docx"]):
            found.put((work / "data/raw/main.csv").read_bytes())

    thread = threading.Thread(target=watch)
    monkeypatch.setattr(watching, "_POLL_MS", 50)
    with monkeypatch.context() as patch:
        patch.setattr(watching, "_QUIET", 0)  # nothing is being saved yet
        thread.start()
        found.get(timeout=20)
    yield found
    stop.set()
    thread.join()


def test_excels_way_of_saving_gives_one_run_on_the_whole_file(work, seen):
    raw = work / "data/raw"
    (raw / "~$main.csv").write_text("lock")
    (raw / "main.csv").rename(raw / "4F2A.tmp")
    with (raw / "main.csv").open("wb", buffering=0) as file:
        for part in (b"half", b" and", b" half"):
            file.write(part)
            time.sleep(0.05)
    (raw / "4F2A.tmp").unlink()
    assert seen.get(timeout=20) == b"half and half"


@pytest.mark.parametrize("file", ["data/raw/main.toml", "kampus.docx"])
def test_a_changed_settings_file_or_template_counts(work, seen, file):
    (work / file).write_text("tee_k = 1")
    assert seen.get(timeout=20).startswith(b"Experiment")


def test_a_folder_that_is_as_it_was_or_loses_a_file_in_mid_save_gives_no_run(work, monkeypatch):
    def events(*_, **__):
        yield from ("start", "nothing changed")
        monkeypatch.setattr(watching, "sheets_in", lambda *_: [work / "vanished.csv"])
        yield "saving"

    monkeypatch.setattr(watching, "watch", events)
    monkeypatch.setattr(watching, "_QUIET", 0)
    assert len(list(watching.changes(work / "data/raw"))) == 1
