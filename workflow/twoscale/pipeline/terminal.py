"""The person who started the run: what they are told, their Ctrl-C, and their home folder."""

import logging
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NoReturn

from twoscale.problem.errors import ScenarioError

interrupted = threading.Event()


def write(message: str) -> None:
    os.write(2, f"{message}\n".encode(errors="replace"))


# A display, or a job's line to one, takes its place for a while.
listener: Callable[[str], None] = write


def say(message: str) -> None:
    listener(message)


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except (ScenarioError, OSError) as error:
        say(f"error: {error}")
        sys.exit(2)


def stop_plainly_on_interrupt() -> None:
    """Jobs ignore Ctrl-C, or each would print a traceback. This process ends them."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        stop_plainly_on(signal.SIGINT)


def stop_plainly_on(number: signal.Signals) -> None:
    """Snakemake then cancels a cluster's jobs."""

    def stop(*_: object) -> NoReturn:
        import psutil

        interrupted.set()
        logging.disable()
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.terminate()
        say("Interrupted. Finished work is kept, and the same command goes on from there.")
        sys.exit(130)

    if threading.current_thread() is threading.main_thread():
        signal.signal(number, stop)


def cache_home() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))


@cache
def stand_in_for_home() -> tempfile.TemporaryDirectory[str] | None:
    """numba, Matplotlib and ezdxf keep caches in the home folder. If it is closed, they go here."""
    place = cache_home()
    with suppress(OSError):
        place.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=place).close()
        return None
    folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
    os.environ["XDG_CACHE_HOME"] = folder.name
    os.environ.setdefault("MPLCONFIGDIR", folder.name)
    return folder
