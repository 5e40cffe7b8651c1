"""A progress bar on a terminal's standard error, for work that lasts over a second."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from bnkl_cli.progress import Task, listener
from bnkl_cli.wording import printable, shortened

DELAY_SECONDS = 1.0


@contextmanager
def progress_bar(*, wanted: bool = True) -> Iterator[None]:
    if not (wanted and sys.stderr.isatty()):
        yield
        return
    current = [Task("Working")]
    finished = threading.Event()

    def listen(task: Task) -> None:
        if not current[0].outer:
            current[0] = task

    # A thread of its own keeps the bar alive through one long call into NumPy or a parser.
    thread = threading.Thread(target=_draw, args=(current, finished), daemon=True)
    token = listener.set(listen)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        listener.reset(token)


def _draw(current: list[Task], finished: threading.Event) -> None:
    if finished.wait(DELAY_SECONDS):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    # Short of 80 columns: on a full line, the echo of Ctrl-C would wrap and leave the bar behind.
    columns = (TextColumn("{task.description}", markup=False), BarColumn(20), TaskProgressColumn(), TimeElapsedColumn())
    with Progress(
        *columns,
        console=Console(stderr=True),
        auto_refresh=False,
        transient=True,
        redirect_stdout=False,
        redirect_stderr=False,
    ) as bar:
        bar.add_task("")
        while not finished.is_set():
            task = current[0]
            shown = bar.tasks[0]
            shown.description = shortened(printable(task.label), 40)
            shown.total = task.total
            shown.completed = task.done
            bar.refresh()
            finished.wait(0.1)
