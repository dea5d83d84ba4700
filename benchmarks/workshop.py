"""Our parts beside those of pyMOTO's robust SIMP, at equal volume and least width.

    .venv/bin/pip install "pymoto[fast]"
    .venv/bin/python benchmarks/workshop.py FOLDER [NAME ...]

The problems are in benchmarks/problems. The part's own proof scores all outlines, and SIMP gets
the better of its two filters. It takes minutes a problem, so its outlines stay in FOLDER,
beside a picture of each pair.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import shapely
from matplotlib.figure import Figure
from robust_simp import tuned_outline
from shapely.geometry.base import BaseGeometry
from shapely.plotting import plot_polygon

import twoscale
from twoscale.part.check import check_part
from twoscale.part.demands import Demands
from twoscale.pipeline.preflight import part_request
from twoscale.problem.profile import Profile
from twoscale.problem.reading import read_scenario

PROBLEMS = Path(__file__).parent / "problems"


def simp_outline(file: Path, demands: Demands, folder: Path, padded: bool) -> BaseGeometry:
    if not (kept := folder / f"{file.stem}_{'padded' if padded else 'inside'}.wkb").exists():
        kept.write_bytes(tuned_outline(demands, padded).wkb)
    return shapely.from_wkb(kept.read_bytes())


def compare(file: Path, folder: Path) -> dict[str, object]:
    scenario, result = read_scenario(file), twoscale.optimise(file)
    problem, request, part = scenario.problem, part_request(scenario), result.summary["part"]
    ours = result._run.part
    assert request and ours and ours.profile
    rivals = []
    for padded in (True, False):
        outline = simp_outline(file, Demands(problem, request), folder, padded)
        rivals.append((check_part(problem, Profile.of_polygon(outline), request), outline, padded))
    simp, theirs, is_padded = min(rivals, key=lambda rival: rival[0].compliance)

    figure = Figure(figsize=(16, 8), layout="constrained")
    pair = (("twoscale", ours.outline, ours.check), ("SIMP", theirs, simp))
    for axes, (name, outline, check) in zip(figure.subplots(1, 2), pair, strict=True):
        plot_polygon(problem.region, axes, add_points=False, facecolor="0.93", linewidth=0)
        plot_polygon(outline, axes, add_points=False, facecolor="#22272e", linewidth=0)
        axes.set(aspect="equal", title=f"{name}: {check.compliance * problem.scale.compliance:.4g}")
        axes.axis("off")
    figure.savefig(folder / f"{file.stem}.png", bbox_inches="tight")
    return {
        "problem": file.stem,
        "width %": 100 * request.min_width,
        "volume": problem.volume_fraction,
        "J": part["compliance"],
        "gap %": 100 * part["gap"],
        "SIMP": simp.compliance * problem.scale.compliance,
        "stiffer %": 100 * (simp.compliance / ours.check.compliance - 1),
        "SIMP's width": simp.thinnest_bar / request.min_width,
        "our width": ours.check.thinnest_bar / request.min_width,
        "padded": is_padded,
        "segments a ring": ours.profile.segments / len(ours.profile.rings),
        "mirrors": part["symmetry"],
    }


def main(folder: Path, names: list[str]) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    files = [PROBLEMS / f"{name}.yaml" for name in names] or sorted(PROBLEMS.glob("*.yaml"))
    table = pd.DataFrame([compare(file, folder) for file in files])
    print(table.to_string(index=False, float_format=lambda value: f"{value:.4g}"))
    gains = table["stiffer %"]
    print(
        f"Stiffer than SIMP by {np.mean(gains):.1f} % on average, and {min(gains):.1f} % at least."
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
