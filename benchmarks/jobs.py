"""Run seeded engineering jobs through `twoscale run`, and judge the DXF files that come out.

    .venv/bin/python benchmarks/jobs.py FOLDER [FIRST_SEED [COUNT]]

The parts are measured here against the drawings, by other means than the product's own. The
pictures FOLDER/parts_*.png are for looking at all of them.
"""

import json
import subprocess
import sys
from pathlib import Path

import ezdxf
import numpy as np
import shapely
from matplotlib.figure import Figure
from random_jobs import Job, area_of, write_job
from shapely.geometry.base import BaseGeometry
from shapely.plotting import plot_polygon

_PER_PICTURE = 6


def read_part(path: Path) -> BaseGeometry:
    part = shapely.Polygon()
    for line in ezdxf.readfile(path).modelspace():
        part ^= area_of(line)
    return part


def faults(job: Job, part: BaseGeometry) -> list[str]:
    width = job.settings["part"]["min_width"]
    slack = width / 50
    rims = shapely.union_all(shapely.buffer(job.holes, 0.98 * width)) & job.plate.buffer(-slack)
    # Where the plate itself is too thin for a disc of the least width, the part may be so too.
    cramped = job.plate - job.plate.buffer(-0.55 * width).buffer(0.56 * width)
    core = part.buffer(-0.49 * width) | (cramped.buffer(0.7 * width) & part)
    checks = {
        "several pieces": part.geom_type == "Polygon",
        "a hole is not whole": part.buffer(slack).covers(rims),
        "outside the plate, or in a hole": job.plate.buffer(slack).covers(part),
        "wrong volume": abs(part.area / job.plate.area / job.settings["volume_fraction"] - 1)
        < 0.005,
        "a thin bar": max(shapely.get_parts(core), key=lambda piece: piece.area)
        .buffer(2 * width)
        .covers(part),
    }
    return [fault for fault, passed in checks.items() if not passed]


def draw(jobs: list[Job], parts: list[BaseGeometry | None], path: Path) -> None:
    figure = Figure(figsize=(18, 9.5), layout="constrained")
    for number, (job, part) in enumerate(zip(jobs, parts, strict=True), 1):
        axes = figure.add_subplot(2, 3, number, aspect="equal")
        plot_polygon(job.plate, axes, add_points=False, facecolor="0.93", edgecolor="0.6")
        if part:
            plot_polygon(part, axes, add_points=False, facecolor="#22272e", linewidth=0)
        for key, marker in (("supports", "c^"), ("loads", "ro")):
            axes.plot(*np.transpose([item["hole"] for item in job.settings[key]]), marker, ms=4)
        axes.set_title(f"{job.file.stem}, min_width {job.settings['part']['min_width']}")
    figure.savefig(path)


def main(folder: Path, first: int = 0, count: int = 30) -> None:
    jobs = [write_job(seed, folder) for seed in range(first, first + count)]
    command = [sys.executable, "-m", "twoscale", "run", *(str(job.file) for job in jobs)]
    # Of the reference only the lower bound counts here, and the figures play no part.
    settings = ["--config", "reference_cells=2000", "figures={dpi: 30}"]
    subprocess.run([*command, "--out", str(folder / "results"), *settings])
    parts, gaps, segments, hanging = [], [], [], 0
    for job in jobs:
        results = folder / "results" / job.file.stem
        summary = json.loads((results / "summary.json").read_bytes())
        part = None if summary["part"]["error"] else read_part(results / "part" / "part.dxf")
        found = faults(job, part) if part else [summary["part"]["error"]]
        if part and summary["part"]["compliance"] < summary["lower_bound"]:
            found.append("under its lower bound")
        parts.append(part)
        gaps += [] if found else [summary["part"]["gap"]]
        segments += [] if found else [summary["part"]["segments"] / (summary["part"]["holes"] + 1)]
        hanging += any("single bar" in warning for warning in summary["warnings"])
        print(f"{job.file.stem}: {'; '.join(found) or f'sound, with a gap of {gaps[-1]:.1%}'}")
    print(f"{len(gaps)} of {count} are sound; in {hanging} a hole hangs on a single thin bar.")
    print(f"part.gap: median {np.median(gaps):.1%}, from {min(gaps):.1%} to {max(gaps):.1%}.")
    print(f"Segments to a ring: median {np.median(segments):.1f}, most {max(segments):.1f}.")
    for start in range(0, count, _PER_PICTURE):
        chosen = slice(start, start + _PER_PICTURE)
        draw(jobs[chosen], parts[chosen], folder / f"parts_{first + start}.png")


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
