"""When a class is worth more processes. It loads little, so that they can be started first."""

from collections.abc import Iterable

from pipeline.work_folder.processes import Processes

_WORTH_A_PROCESS = 60  # workbooks
_WORKBOOKS_IN_A_PDF = 10


def checking_processes(jobs: int | None) -> Processes:
    return Processes(jobs, "pipeline.checker.batch")


def start_if_worth_it(processes: Processes, files: Iterable[str]) -> None:
    work = sum(_WORKBOOKS_IN_A_PDF if name.endswith(".pdf") else 1 for name in files)
    if work > _WORTH_A_PROCESS:
        processes.start()
