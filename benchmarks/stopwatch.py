"""Whole commands, timed as a user sees them: in a terminal, on so many cores."""

import os
import pty
import select
import subprocess
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Timed:
    """In seconds: the whole command, and its longest `silence`. `dates` are those
    that the watched files first had."""

    start: float
    whole: float
    silence: float
    dates: Mapping[Path, float]

    def until(self, file: Path) -> float:
        return self.dates.get(file, file.stat().st_mtime) - self.start


def timed(
    command: Sequence[str | Path],
    folder: Path,
    cores: int,
    environment: Mapping[str, str],
    watched: Sequence[Path] = (),
) -> Timed:
    """Its output goes to the folder's `terminal.txt`."""
    screen, terminal = pty.openpty()
    start = last = time.time()
    process = subprocess.Popen(
        command,
        cwd=folder,
        env={**os.environ, "TERM": "xterm", **environment},
        stdin=subprocess.DEVNULL,
        stdout=terminal,
        stderr=terminal,
        preexec_fn=lambda: os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores]),
    )
    os.close(terminal)
    silence, dates = 0.0, dict[Path, float]()
    with (folder / "terminal.txt").open("wb") as file, suppress(OSError):
        while process.poll() is None:
            for path in watched:
                with suppress(FileNotFoundError):
                    if (date := path.stat().st_mtime) > start:
                        dates.setdefault(path, date)
            if select.select([screen], [], [], 0.1)[0]:
                file.write(os.read(screen, 65536))
                silence, last = max(silence, time.time() - last), time.time()
    os.close(screen)
    if process.wait():
        raise RuntimeError(f"{command} failed; see {folder / 'terminal.txt'}")
    return Timed(start, time.time() - start, max(silence, time.time() - last), dates)
