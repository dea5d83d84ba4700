"""What the jobs are doing, shown while they run.

Each job writes its news into a file of its own, and the main process follows those. So nothing
tears the display, and jobs on other nodes are heard too.
"""

import json
import logging
import os
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Literal

from twoscale.pipeline import terminal

News = Literal["say", "doing", "done"]
NEWS_FOLDER, LOG = "progress", "run.log"
_POLL = 0.1
# A plain line follows so many silent seconds; outside a terminal, this share of a long run.
_QUIET, _QUIET_SHARE = 4.0, 0.01


class Display:
    """A line with the tasks that are under way: spinning in a terminal, else repeated now and then.
    What is said meanwhile goes above it, and all of it into the `log`. It is `plain` in a terminal
    too if others write there."""

    def __init__(
        self, log: Path | None = None, poll: Callable[[], None] | None = None, plain: bool = False
    ) -> None:
        self._log, self._poll = log, poll
        self._tasks: dict[str, tuple[str, float]] = {}
        self._start = self._last = self._ended = time.monotonic()
        self._lock, self._stop = threading.RLock(), threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._live = None
        self._patience = 0.0 if os.isatty(2) else _QUIET_SHARE
        if os.isatty(2) and not plain:
            from rich.console import Console  # slow to import
            from rich.live import Live
            from rich.spinner import Spinner

            if (console := Console(stderr=True)).is_interactive:
                self._spinner = Spinner("dots" if console.encoding == "utf-8" else "line")
                self._live = Live(
                    console=console, auto_refresh=False, transient=True, redirect_stdout=False
                )

    def __enter__(self) -> "Display":
        if self._live:
            self._live.start()
        self._before, terminal.listener = terminal.listener, self.say
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        if not terminal.interrupted.is_set():
            self._thread.join()
        terminal.listener = self._before
        if self._live:
            self._live.stop()

    def say(self, line: str) -> None:
        with self._lock:
            self._write(line)
            self._last = time.monotonic()
            if self._live:
                self._live.console.out(line, highlight=False)
            else:
                terminal.write(line)

    def doing(self, task: str, text: str) -> None:
        with self._lock:
            self._tasks[task] = text, self._tasks.get(task, ("", time.monotonic()))[1]
            self._write(text)

    def done(self, task: str) -> None:
        with self._lock:
            self._tasks.pop(task, None)
            self._ended = time.monotonic()

    def _write(self, line: str) -> None:
        if self._log:
            with suppress(OSError), self._log.open("a", encoding="utf-8", errors="replace") as log:
                log.write(f"{time.monotonic() - self._start:7.1f} s  {line}\n")

    def _watch(self) -> None:
        while True:
            is_last = self._stop.wait(_POLL)
            if self._poll:
                self._poll()
            if is_last or terminal.interrupted.is_set():
                return
            with self._lock:
                self._show()

    def _show(self) -> None:
        now = time.monotonic()
        tasks = self._tasks.values() or [("Starting the next job", self._ended)]
        line = "; ".join(f"{text} ({now - since:.0f} s)" for text, since in tasks)
        if self._live:
            from rich.text import Text

            # One row, since redrawing several would wipe out an error that Snakemake prints.
            row = Text(f"{self._spinner.render(now)} {line}", no_wrap=True, overflow="ellipsis")
            self._live.update(row, refresh=True)
        elif now - self._last > max(_QUIET, self._patience * (now - self._start)):
            self._last = now
            terminal.write(f"… {line}")


class _Handler(logging.Handler):
    def __init__(self, hear: Callable[[str], None]) -> None:
        super().__init__()
        self._hear = hear

    def emit(self, record: logging.LogRecord) -> None:
        self._hear(record.getMessage())


@contextmanager
def hearing(hear: Callable[[str], None]) -> Iterator[None]:
    """The package's own loggers say what it is doing."""
    logger, handler = logging.getLogger("twoscale"), _Handler(hear)
    level = logger.level
    logger.setLevel(logging.INFO)
    logger.addHandler(handler)
    try:
        yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


@contextmanager
def working(name: str, first: str) -> Iterator[None]:
    """Show the work of this process, in a terminal alone."""
    if not os.isatty(2):
        yield
        return
    prefix = f"{name}: " * bool(name)
    with Display() as display, hearing(lambda text: display.doing(name, prefix + text)):
        display.doing(name, prefix + first)
        yield


@contextmanager
def reporting(path: Path, name: str, first: str) -> Iterator[None]:
    """Send a job's news to the main process."""

    def tell(kind: News, text: str) -> None:
        try:
            with path.open("a", encoding="utf-8") as file:
                file.write(json.dumps([kind, text]) + "\n")
        except OSError:
            if kind == "say":
                terminal.write(text)

    tell("doing", f"{name}: {first}")
    before, terminal.listener = terminal.listener, lambda line: tell("say", line)
    try:
        with hearing(lambda text: tell("doing", f"{name}: {text}")):
            yield
    finally:
        terminal.listener = before
        tell("done", "")


def following(work: Path, plain: bool = False) -> Display:
    """The display of a run's jobs."""
    folder, read = work / NEWS_FOLDER, dict[str, int]()
    folder.mkdir(exist_ok=True)
    for old in (*folder.iterdir(), work / LOG):
        old.unlink(missing_ok=True)

    def poll() -> None:
        with suppress(OSError):
            for entry in os.scandir(folder):
                if entry.stat().st_size > read.setdefault(entry.name, 0):
                    content = Path(entry).read_bytes()[read[entry.name] :]
                    whole = content[: content.rfind(b"\n") + 1]
                    read[entry.name] += len(whole)
                    for line in whole.splitlines():
                        with suppress(ValueError):
                            pass_on(entry.name, *json.loads(line))

    def pass_on(task: str, kind: News, text: str) -> None:
        if kind == "say":
            display.say(text)
        elif kind == "doing":
            display.doing(task, text)
        else:
            display.done(task)

    return (display := Display(work / LOG, poll, plain))
