"""What a part is measured against, in scaled variables."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Yardstick:
    """The `least` that a laminate reaches: the weighted compliance at the part's volume, or for the
    lightest part the volume fraction. It is extrapolated from meshes, give or take `uncertainty`.

    The volume fraction `kept` is the same in both. Of the part's other material, the share
    `slender` is in bars of about the least width. It also ties in so many `idle_holes`.
    """

    least: float
    uncertainty: float
    converged: bool
    kept: float
    slender: float
    idle_holes: int = 0


@dataclass(frozen=True)
class Measured:
    """A part may have no yardstick."""

    yardstick: Yardstick | None = None
