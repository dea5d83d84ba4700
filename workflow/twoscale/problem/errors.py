"""Refusals of bad input, and the wording that they share with warnings."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

    from twoscale.problem.scaled import Problem


class ScenarioError(ValueError):
    """Input that cannot be used: the file, the key, the cause and the remedy.

    For a picture, it may know the `place` of the fault in the scenario's coordinates, and the
    `problem` as far as it was read, or else the `lines` of a drawing that has no area.
    """

    place: "BaseGeometry | None" = None
    lines: "BaseGeometry | None" = None
    problem: "Problem | None" = None

    def __init__(self, key: str, cause: str, remedy: str, file: str = "") -> None:
        super().__init__(key, cause, remedy, file)
        self.key, self.cause, self.remedy, self.file = key, cause, remedy, file

    def in_file(self, file: object) -> "ScenarioError":
        self.file = self.file or str(file)
        return self

    def at(self, place: "BaseGeometry") -> "ScenarioError":
        self.place = place
        return self

    def __str__(self) -> str:
        place = "".join(f"{part}: " for part in (self.file, self.key) if part)
        return f"{place}{self.cause}. {self.remedy}."


@contextmanager
def under(key: str, place: "BaseGeometry | None" = None) -> Iterator[None]:
    """Refusals within the block concern this key and, unless they know better, this place."""
    try:
        yield
    except ScenarioError as error:
        error.key = ".".join(filter(None, (key, error.key)))
        error.place = place if error.place is None else error.place
        raise


def significant(value: float, digits: int) -> str:
    """Rounded to so many digits, and with an exponent only if very large or small."""
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.0f}" if 10**digits <= abs(rounded) < 1e9 else f"{rounded:.{digits}g}"


def some(items: Sequence[str], most: int = 4) -> str:
    """The first few of a list that may be long."""
    more = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + more
