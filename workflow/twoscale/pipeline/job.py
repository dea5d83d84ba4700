"""The frame of every job: its log, its threads, and a plain message if it fails."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path


def say(message: str) -> None:
    """One line for the person watching, in one write, since jobs share the terminal."""
    os.write(2, f"{message}\n".encode(errors="replace"))


@contextmanager
def job(log: str, threads: int, name: str = "") -> Iterator[None]:
    # Snakemake limits the threads of BLAS and OpenMP, but not numba's.
    if numba := sys.modules.get("numba"):
        numba.set_num_threads(min(threads, numba.config.NUMBA_NUM_THREADS))
    else:
        os.environ["NUMBA_NUM_THREADS"] = str(threads)
    try:
        with open(log, "w", encoding="utf-8") as file, redirect_stdout(file), redirect_stderr(file):
            yield
    except Exception as error:
        with suppress(OSError), open(log, "a", encoding="utf-8") as file:
            traceback.print_exc(file=file)
        cause = "out of memory: lower refinement.max_cells" if type(error) is MemoryError else error
        say(f"error: {name + ': ' if name else ''}{cause} (details in {Path(log).resolve()})")
        sys.exit(1)
