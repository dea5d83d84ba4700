"""How a problem is to be solved. It leaves out `steps`, on which no single step depends."""

from dataclasses import dataclass
from typing import Literal

# The default method lets the mesh grow by at most this factor a step.
MOST_GROWTH = 1.8


@dataclass(frozen=True)
class Plan:
    """The settings that one refinement step reads.

    `tolerance` is a relative gap. `marking` is Dörfler's share and `iterations` the optimiser's
    limit for a step; None leaves them to the method. `sweeps` is the paper's k.
    """

    method: Literal["default", "paper"] = "default"
    strategy: Literal["adaptive", "uniform"] = "adaptive"
    max_cells: int = 100_000
    tolerance: float = 0.0
    stop_at_turning_point: bool = False
    marking: float | None = None
    iterations: int | None = None
    sweeps: int = 50
