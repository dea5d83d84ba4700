"""A hash of the package's code that a script uses, since Snakemake does not follow imports."""

import hashlib
import re
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^\s*from twoscale([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


def code_hash(script: Path) -> str:
    """Covers the script, all that it imports from the package at any depth, and templates."""
    files, pending = set(), [script]
    while pending:
        file = pending.pop()
        if file not in files:
            files.add(file)
            pending += _imports(file)
    if PACKAGE / "output" / "report.py" in files:
        files |= set((PACKAGE / "output" / "templates").iterdir())
    # Sorting the contents keeps the hash the same wherever the package is installed.
    return hashlib.sha256(b"".join(sorted(file.read_bytes() for file in files))).hexdigest()[:16]


@cache
def _imports(file: Path) -> tuple[Path, ...]:
    candidates = []
    for module, names in _IMPORT.findall(file.read_text(encoding="utf-8")):
        base = PACKAGE.joinpath(*module.split("."))
        candidates += [base, *(base / name for name in re.findall(r"\w+", names))]
    return tuple(filter(Path.is_file, (path.with_suffix(".py") for path in candidates)))
