"""Making a folder show exactly one run's files, beside whatever else the user keeps there.

These files cannot be a rule's outputs. Snakemake deletes outputs before their job and after a
failure, judges them by their dates, and leaves those that a config no longer asks for.
"""

import json
import re
from collections import Counter
from collections.abc import Iterable
from contextlib import ExitStack, suppress
from pathlib import Path

from twoscale.pipeline.bundles import Files, unpacked
from twoscale.results.files import FilePath, StoreError, atomic, flush, scratch_files, write_text
from twoscale.results.store import refuse_newer

COMPARISONS, DXF, REPORT, EARLIER = "comparisons", "part/part.dxf", "report.html", "earlier/"
# The names of the files that were written into this folder. No others are replaced or deleted.
LIST = ".twoscale-files.json"
# Without that list, a folder that has one of the marks is taken to hold results by their names.
_MARKS = re.compile(
    rf"({EARLIER})?(result\.npz|design\.vtu|overview\.tex)|.*\.snakemake_timestamp|{LIST}"
)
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


def publish_ahead(files: Files, folder: Path, draft: Files | None = None) -> bool:
    """A few of a run's files, before the others. They replace its `draft`, which is no earlier
    run's. Returns whether any file was new."""
    shown, earlier = contents(folder)
    if is_new := not files.items() <= shown.items():
        _publish_beside_earlier(files, folder, dict(shown.items() - (draft or {}).items()), earlier)
    return is_new


def draft_in(bundles: Iterable[FilePath]) -> Files:
    """The report as far as it is about the part."""
    return {name: content for name, content in unpacked(bundles).items() if name == REPORT}


def publish_draft(draft: Files, folder: Path) -> bool:
    """Beside what the folder shows, unless that has a report. Returns whether it was put there."""
    shown, earlier = contents(folder)
    if is_new := REPORT not in shown:
        _publish_beside_earlier(shown | draft, folder, shown, earlier)
    return is_new


def set_aside(known: Files, folder: Path) -> bool:
    """Leave in place only what is `known` to be this run's too. Returns whether anything went."""
    shown, earlier = contents(folder)
    right = dict(shown.items() & known.items())
    if is_stale := right != shown:
        _publish_beside_earlier(right, folder, shown, earlier)
    return is_stale


def _publish_beside_earlier(files: Files, folder: Path, shown: Files, earlier: Files) -> None:
    """No older result may stand beside these files, or be lost if the run then fails. So those wait
    in a folder of their own, until the whole run is published."""
    # An unfinished run does not displace the one that waits, unless a kill cut its move short.
    if earlier.items() <= shown.items() and not shown.items() <= files.items():
        earlier = shown
    publish(files | {EARLIER + name: content for name, content in earlier.items()}, folder)


def contents(folder: Path) -> tuple[Files, Files]:
    """The results that a folder shows, and those that wait in its `EARLIER`."""
    shown: Files = {}
    earlier: Files = {}
    for name in sorted(written(folder)):
        if (path := folder / name).is_file():
            place = earlier if name.startswith(EARLIER) else shown
            place[name.removeprefix(EARLIER)] = path.read_bytes()
    return shown, earlier


def is_published(files: Files, folder: Path) -> bool:
    wanted = files | {LIST: _listing(set(files)).encode()}
    whole = all(_holds(folder / name, content) for name, content in wanted.items())
    return whole and not any(scratch_files(folder / name) for name in wanted)


def written(folder: Path) -> set[str]:
    """The names of the files that an earlier run has put here."""
    with suppress(OSError, ValueError, TypeError):
        listed = json.loads((folder / LIST).read_bytes())
        return set(filter(_OWN_NAMES.fullmatch, listed))
    paths = (path for depth in ("*", "*/*", f"{EARLIER}*/*") for path in folder.glob(depth))
    names = [path.relative_to(folder).as_posix() for path in paths]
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
