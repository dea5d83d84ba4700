"""The user's copy of the solved cells. It serves every material and every results' folder."""

import os
from contextlib import suppress
from pathlib import Path

from twoscale.pipeline.bundles import is_whole
from twoscale.pipeline.code_hash import PACKAGE, code_hash, library_versions
from twoscale.results.files import write_bytes
from twoscale.results.store import digest


def copy_path(nodes: int) -> Path:
    """Other code or libraries give another name."""
    source = PACKAGE / "micro" / "sampling.py"
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    key = digest(code_hash(source), library_versions(source))
    return home / "twoscale" / f"cells-{nodes}-{key}.zip"


def fetch(nodes: int, path: Path) -> None:
    """Put the copy there, if there is a whole one."""
    with suppress(OSError):
        if is_whole(copy := copy_path(nodes)):
            write_bytes(path, copy.read_bytes())


def keep(nodes: int, path: Path) -> None:
    """A home that is closed or full only costs the time."""
    with suppress(OSError):
        write_bytes(copy_path(nodes), path.read_bytes())
