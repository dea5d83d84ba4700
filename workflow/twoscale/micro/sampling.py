"""The cell solved by BEM at all the widths of a table."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from threadpoolctl import threadpool_limits

from twoscale.micro.cell import hole_compliance
from twoscale.micro.table import CellSamples, sample_widths


def sample_cell(nodes: int, threads: int = 1, floor: float = 0.0, lame: float = 0.0) -> CellSamples:
    if nodes < 4 or threads < 1:
        raise ValueError(f"a table needs at least 4 nodes and 1 thread, not {nodes} and {threads}")
    with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        added = pool.map(
            lambda pair: hole_compliance(pair[0], pair[1], lame, floor), sample_widths(nodes, floor)
        )
        return CellSamples(nodes, np.array(list(added)), floor, lame)
