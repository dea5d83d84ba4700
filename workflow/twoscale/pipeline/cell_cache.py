"""The user's copy of the solved cells. It serves every results' folder."""

import logging
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from twoscale.pipeline.bundles import is_whole
from twoscale.pipeline.code_hash import PACKAGE, code_hash, library_versions
from twoscale.pipeline.terminal import cache_home
from twoscale.problem.scaled import Problem
from twoscale.results import store
from twoscale.results.files import write_bytes

if TYPE_CHECKING:
    from twoscale.micro.table import CellSamples

TABLE_NODES = 25


@dataclass(frozen=True)
class Cells:
    """Which cells to solve. Only those on a floor depend on the material."""

    nodes: int = TABLE_NODES
    floor: float = 0.0
    lame: float = 0.0

    @classmethod
    def of(cls, problem: Problem, nodes: int = TABLE_NODES) -> "Cells":
        return cls(nodes, problem.floor, problem.lame if problem.floor else 0.0)

    @property
    def path(self) -> Path:
        """Of the copy. Other code or libraries give another name."""
        source = PACKAGE / "micro" / "sampling.py"
        key = store.digest(code_hash(source), library_versions(source), self)
        return cache_home() / "twoscale" / f"cells-{self.nodes}-{key}.zip"

    def samples(self) -> "CellSamples":
        """The copy, which is made first if there is none."""
        from twoscale.micro.table import CellSamples  # planning the jobs needs no scipy

        with suppress(OSError):
            return store.load(self.path, CellSamples)
        logging.getLogger(__name__).info("tabulating the cell")
        return self.solve(os.cpu_count() or 1)

    def solve(self, threads: int) -> "CellSamples":
        """And keep a copy. A home that is closed or full only costs the time."""
        from twoscale.micro.sampling import sample_cell

        samples = sample_cell(self.nodes, threads, self.floor, self.lame)
        with suppress(OSError):
            store.save(self.path, samples)
        return samples

    def fetch(self, path: Path) -> None:
        """Put the copy there, if there is a whole one."""
        with suppress(OSError):
            if is_whole(self.path):
                write_bytes(path, self.path.read_bytes())
