import multiprocessing
import os
import signal
import subprocess
import sys

import pytest

from pipeline.work_folder.parallel import parallel_map

# Its workers inherit the output pipes, so these close only once every worker has ended.
SLEEPER = """
import sys, time
from pipeline.work_folder.parallel import parallel_map
try:
    with parallel_map(time.sleep, [0.05] * 2000, 2) as results:
        for _ in range(int(sys.argv[1])):
            next(results)
        print("ready", flush=True)
        list(results)
except KeyboardInterrupt:
    sys.exit(130)
"""


class FatalToWorkers:
    """Unpickling this ends the process that does so."""

    def __reduce__(self):
        return os._exit, (1,)

    def __str__(self):
        return "survived"


def test_results_come_in_order_from_other_processes():
    with parallel_map(abs, [-3, 1, -2], 2) as results:
        assert len(multiprocessing.active_children()) == 2
        assert list(results) == [3, 1, 2]
    assert not multiprocessing.active_children()


@pytest.mark.parametrize(("items", "jobs"), [([-3, 1], 1), ([-3], 4)])
def test_one_job_or_one_item_starts_no_process(items, jobs):
    with parallel_map(abs, items, jobs) as results:
        assert not multiprocessing.active_children()
        assert next(results) == 3


def test_what_a_dead_worker_left_is_done_here():
    with parallel_map(str, [1, 2, FatalToWorkers(), 4], 2) as results:
        assert list(results) == ["1", "2", "survived", "4"]


def test_a_computer_that_starts_no_process_still_gets_results(monkeypatch):
    def refuse(self):
        raise PermissionError

    monkeypatch.setattr("multiprocessing.context.SpawnProcess.start", refuse)
    with parallel_map(abs, [-3, 1], 2) as results:
        assert list(results) == [3, 1]


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize(("how", "done"), [("ctrl_c", 0), ("ctrl_c", 2), ("killed", 2)])
def test_an_interrupted_run_leaves_no_traceback_and_no_worker(how, done):
    command = [sys.executable, "-c", SLEEPER, str(done)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, text=True, start_new_session=True, **pipes) as main:
        assert main.stdout.readline() == "ready\n"
        if how == "ctrl_c":
            os.killpg(main.pid, signal.SIGINT)
        else:
            main.kill()
        _, errors = main.communicate(timeout=30)
    assert "Traceback" not in errors
    assert main.returncode == (130 if how == "ctrl_c" else -signal.SIGKILL)
