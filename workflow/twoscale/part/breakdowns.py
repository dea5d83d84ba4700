"""An outline that degenerates ends one attempt, and not the search."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from twoscale.proof.plate.plane import BREAKDOWNS

_log = logging.getLogger(__name__)


@contextmanager
def surviving(what: str, causes: list[str] | None = None) -> Iterator[None]:
    """A breakdown ends the block. Its cause is logged, and added to the `causes`."""
    try:
        yield
    except BREAKDOWNS as error:
        _log.info("%s broke down: %s", what, error)
        if causes is not None:
            causes.append(str(error))
