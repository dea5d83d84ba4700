"""Making a folder show exactly one run's files, beside whatever else the user keeps there.

These files cannot be a rule's outputs. Snakemake deletes outputs before their job and after a
failure, judges them by their dates, and leaves those that a config no longer asks for.
"""

import json
import re
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

from twoscale.pipeline.bundles import Files
from twoscale.results.files import StoreError, atomic, flush, scratch_files, write_text
from twoscale.results.store import RESULT_FILE, refuse_newer

COMPARISONS, DXF, EARLIER = "comparisons", "part/part.dxf", "earlier/"
# The names of the files that were written into this folder. No others are replaced or deleted.
LIST = ".twoscale-files.json"
# Without that list, a folder that has one of the marks is taken to hold results by their names.
_MARKS = re.compile(rf"result\.npz|design\.vtu|overview\.tex|.*\.snakemake_timestamp|{LIST}")
_OWN_NAMES = re.compile(
    rf"({EARLIER})?(result\.npz|summary\.json|(reference|design)\.csv|design\.vtu|report\.html"
    r"|part/(part\.(dxf|svg|stl|step)|no_step\.txt|not_made\.(txt|png))"
    r"|((part|tables|figures)/)?\.snakemake_timestamp"
    r"|(overview|steps|volumes|tables/(gap|reference|indicators|signed))\.(csv|md|tex)"
    r"|(convergence|volumes|figures/(problem|convergence|reference|sweeps|laminate|"
    r"part(_von_mises|_buckling)?|"
    r"(microstructure|density|mesh|von_mises(_\d+)?|gap_(discretisation|model)|"
    r"indicator(_discretisation)?)"
    r"(_by_step)?))\.(?P<format>png|pdf|svg))"
)


def publish(files: Files, folder: Path) -> None:
    """Nothing is replaced until all is written. Files that are right already stay as they are."""
    refuse_newer(folder)
    own = written(folder)
    changed = [name for name in files if not _holds(folder / name, files[name])]
    for name in changed:
        if name not in own and (folder / name).exists():
            raise StoreError(
                f"{(folder / name).absolute()} was not written by twoscale, and is in the way of "
                "a result. Move it and run again; finished work is kept"
            )
    # Listed first, so that the next run knows what a killed one may have left.
    write_text(folder / LIST, _listing(own | files.keys()))
    for name in (*own, *files, LIST):
        for scratch in scratch_files(folder / name):
            scratch.unlink()
    with ExitStack() as renames:
        for name in changed:
            scratch = renames.enter_context(atomic(folder / name, flushed=True))
            scratch.write_bytes(files[name])
            flush(scratch)
    for name in own - files.keys():
        (folder / name).unlink(missing_ok=True)
        with suppress(OSError):
            for parent in Path(name).parents[:-1]:
                (folder / parent).rmdir()
    if files:
        write_text(folder / LIST, _listing(set(files)))
    else:
        (folder / LIST).unlink()
        with suppress(OSError):
            folder.rmdir()
            if folder.parent.name == COMPARISONS:
                folder.parent.rmdir()


def publish_ahead(files: Files, folder: Path) -> bool:
    """A few of a run's files. No older result may stand beside them, or be lost if the run then
    fails. So those wait in a folder of their own, until the whole run is published.

    Returns whether any file was new."""
    own = {name for name in written(folder) if (folder / name).is_file()}
    if files.keys() <= own and all(_holds(folder / name, files[name]) for name in files):
        return False
    earlier = {name for name in own if name.startswith(EARLIER)}
    kept = {
        EARLIER + name.removeprefix(EARLIER): (folder / name).read_bytes()
        for name in earlier or (own if RESULT_FILE in own else ())
    }
    publish(files | kept, folder)
    return True


def is_published(files: Files, folder: Path) -> bool:
    wanted = files | {LIST: _listing(set(files)).encode()}
    whole = all(_holds(folder / name, content) for name, content in wanted.items())
    return whole and not any(scratch_files(folder / name) for name in wanted)


def written(folder: Path) -> set[str]:
    """The names of the files that an earlier run has put here."""
    with suppress(OSError, ValueError, TypeError):
        listed = json.loads((folder / LIST).read_bytes())
        return set(filter(_OWN_NAMES.fullmatch, listed))
    names = [p.relative_to(folder).as_posix() for p in (*folder.glob("*"), *folder.glob("*/*"))]
    if not any(map(_MARKS.fullmatch, names)):
        return set()
    found = [match for name in sorted(names) if (match := _OWN_NAMES.fullmatch(name))]
    # A run draws in one format, so a figure in a rarer one is the user's.
    formats = Counter(match["format"] for match in found if match["format"])
    drawn = max(formats, key=lambda kind: (formats[kind], kind == "png"), default=None)
    return {match[0] for match in found if match["format"] in (None, drawn)}


def _listing(names: set[str]) -> str:
    return json.dumps(sorted(names), indent=0) + "\n"


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content
