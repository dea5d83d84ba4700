"""Time whole runs with limits, against the same scenarios without them at the volume found.

    .venv/bin/python benchmarks/limits_speed.py FOLDER [SCENARIO ...]

FOLDER must be new. Each run has a results' folder of its own.
"""

import json
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import yaml

_EXAMPLES = Path(__file__).parents[1] / "examples"
_USUAL = ("lightest_bracket.yaml", "motor_mount/motor_mount.yaml", "strut.yaml")


def timed(file: Path, out: Path) -> tuple[float, dict[str, Any]]:
    start = time.perf_counter()
    command = [sys.executable, "-m", "twoscale", "run", str(file), "--out", str(out)]
    subprocess.run(command, check=True, capture_output=True)
    seconds = time.perf_counter() - start
    return seconds, json.loads((out / file.stem / "summary.json").read_bytes())["part"]


def main(folder: Path, files: list[Path]) -> None:
    for file in files:
        own = shutil.copytree(file.parent, folder / file.stem)
        limited, part = timed(own / file.name, own / "with")
        settings = yaml.safe_load(file.read_bytes())
        settings |= {"limits": None, "volume_fraction": round(part["volume_fraction"], 3)}
        (own / file.name).write_text(yaml.safe_dump(settings))
        plain, stiffest = timed(own / file.name, own / "without")
        print(f"{file.stem}: {limited:.0f} s with, {plain:.0f} s without: {limited / plain:.1f}")
        for title, one in (("with", part), ("without", stiffest)):
            print(f"  {title}:", *one["verdict"], sep="\n    ", flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), [*map(Path, sys.argv[2:])] or [_EXAMPLES / name for name in _USUAL])
