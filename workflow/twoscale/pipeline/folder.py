"""Claiming a results folder for one run."""

import fcntl
import os
import shutil
from pathlib import Path

from twoscale.output.files import StoreError

WORK = ".work"
_LEAST_FREE_BYTES = 20_000_000


def claim(output: Path) -> None:
    """Lock the folder until this process ends. The system frees the lock even after SIGKILL."""
    try:
        (output / WORK).mkdir(parents=True, exist_ok=True)
        lock = os.open(output / WORK / "lock", os.O_RDWR | os.O_CREAT, 0o666)
    except OSError as error:
        raise StoreError(f"cannot write to {output.resolve()}: {error.strerror}") from None
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        os.close(lock)
        raise StoreError(
            f"{output.resolve()} is in use by another run. Wait for it, or choose another folder"
        ) from None
    if shutil.disk_usage(output).free < _LEAST_FREE_BYTES:
        raise StoreError(
            f"the disk of {output.resolve()} is full. Free some space and run again; "
            "finished results are kept"
        )


def remove_partial_files(output: Path) -> None:
    """What a killed run was writing."""
    for pattern in (f"{WORK}/*", "*", "*/*"):
        for file in output.glob(f"{pattern}/.*.partial*"):
            file.unlink(missing_ok=True)


def choose_compiler_cache(work: Path) -> None:
    """numba caches beside the package or in the home folder, and fails if it can do neither."""
    if not any(os.access(place, os.W_OK) for place in (Path(__file__).parent, Path.home())):
        os.environ.setdefault("NUMBA_CACHE_DIR", str(work.resolve() / "numba"))
