"""The code and libraries that a script uses, since Snakemake does not follow imports."""

import hashlib
import re
import sys
from functools import cache
from importlib import metadata
from pathlib import Path

PACKAGE = Path(__file__).parents[1]
_OWN = re.compile(r"^\s*from twoscale([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_ANY = re.compile(r"^\s*(?:from (\w+)\S* import|import (\w+))", re.MULTILINE)
_DISTRIBUTIONS = {
    "skfem": "scikit-fem",
    "PIL": "pillow",
    "yaml": "pyyaml",
    "OCP": "cadquery-ocp-proxy",
}


@cache
def code_hash(script: Path) -> str:
    """Covers the script, all that it imports from the package at any depth, and templates."""
    # Sorting the contents keeps the hash the same wherever the package is installed.
    contents = sorted(file.read_bytes() for file in _files(script))
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]


@cache
def library_versions(script: Path) -> list[str]:
    text = "\n".join(file.read_text(encoding="utf-8") for file in _files(script))
    names = set(map("".join, _ANY.findall(text))) - sys.stdlib_module_names - {"twoscale"}
    return [_version(_DISTRIBUTIONS.get(name, name)) for name in sorted(names)]


@cache
def _version(name: str) -> str:
    return next((found.version for found in metadata.distributions(name=name)), "")


def _files(script: Path) -> set[Path]:
    files, pending = set(), [script]
    while pending:
        file = pending.pop()
        if file not in files:
            files.add(file)
            pending += _imports(file)
    return files


@cache
def _imports(file: Path) -> tuple[Path, ...]:
    candidates = []
    for module, names in _OWN.findall(file.read_text(encoding="utf-8")):
        base = PACKAGE.joinpath(*module.split("."))
        candidates += [base, *(base / name for name in re.findall(r"\w+", names))]
    modules = (path.with_suffix(".py") for path in candidates)
    return (*filter(Path.is_file, modules), *file.parent.glob("templates/*"))
