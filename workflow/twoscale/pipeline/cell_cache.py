"""The user's copy of the solved cells. It serves every material and every results' folder."""

import logging
import os
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from twoscale.pipeline.bundles import is_whole
from twoscale.pipeline.code_hash import PACKAGE, code_hash, library_versions
from twoscale.results import store
from twoscale.results.files import write_bytes

if TYPE_CHECKING:
    from twoscale.micro.table import CellSamples


def copy_path(nodes: int) -> Path:
    """Other code or libraries give another name."""
    source = PACKAGE / "micro" / "sampling.py"
    home = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    key = store.digest(code_hash(source), library_versions(source))
    return home / "twoscale" / f"cells-{nodes}-{key}.zip"


def cell_samples() -> "CellSamples":
    """At the usual widths: the copy, which is made first if there is none."""
    from twoscale.micro.sampling import sample_cell  # planning the jobs needs neither
    from twoscale.micro.table import NODES, CellSamples

    with suppress(OSError):
        return store.load(copy_path(NODES), CellSamples)
    logging.getLogger(__name__).info("tabulating the cell")
    samples = sample_cell(NODES, os.cpu_count() or 1)
    with suppress(OSError):
        store.save(copy_path(NODES), samples)
    return samples


def fetch(nodes: int, path: Path) -> None:
    """Put the copy there, if there is a whole one."""
    with suppress(OSError):
        if is_whole(copy := copy_path(nodes)):
            write_bytes(path, copy.read_bytes())


def keep(nodes: int, path: Path) -> None:
    """A home that is closed or full only costs the time."""
    with suppress(OSError):
        write_bytes(copy_path(nodes), path.read_bytes())
