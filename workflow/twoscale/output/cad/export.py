"""The folder part/: the files of a proved outline, or why there is none."""

from pathlib import Path

from twoscale.output.cad.outline import write_part
from twoscale.output.cad.placing import slabs, user_rings
from twoscale.part.results import PartOutcome
from twoscale.problem.overlay import Overlay, Rings, overlay_of
from twoscale.problem.profile import Profile
from twoscale.problem.quantities import MILLIMETRES
from twoscale.problem.scaled import Problem
from twoscale.results.files import write_bytes, write_text


def export_part(problem: Problem, part: PartOutcome, folder: Path, units: str) -> list[str]:
    """Returns what the user should be told."""
    if part.outline is not None:
        # Older results hold a polygon alone.
        profile = part.profile or Profile.of_polygon(part.outline)
        overlay = overlay_of(profile)
        write_part(profile, part.outline, problem, folder / "part", units, part.dxf, overlay)
        return _export_step(profile, overlay, problem, folder / "part", units)
    if part.error:
        from twoscale.output.figures.drawing import render  # slow to import
        from twoscale.output.figures.faults import no_part_figure

        write_text(folder / "part/not_made.txt", part.error + "\n")
        picture = render(no_part_figure(problem, units, part.fault, part.error))
        write_bytes(folder / "part/not_made.png", picture)
    return []


def _export_step(
    profile: Profile, overlay: Overlay | None, problem: Problem, folder: Path, units: str
) -> list[str]:
    try:
        from twoscale.output.cad.step import SewingError, write_step, write_stepped
    except ImportError as error:
        advice = "Run `pip install cadquery-ocp-novtk`, which is twoscale's extra `step`."
        if not isinstance(error, ModuleNotFoundError):
            advice = f"It does not load ({error}). On Debian it needs the package libgl1."
        return _no_step(folder, f"part.step needs OpenCASCADE. {advice}")
    factor, path = MILLIMETRES[units or "mm"], folder / "part.step"

    def in_millimetres(rings: Rings) -> Rings:
        return tuple(r * [factor, factor, 1] for r in user_rings(Profile(rings), problem.scale))

    if not overlay:
        write_step(in_millimetres(profile.rings), factor * problem.scale.thickness, path)
        return []
    areas, walls = (
        [(in_millimetres(rings), factor * bottom, factor * top) for rings, bottom, top in group]
        for group in slabs(overlay, problem)
    )
    try:
        write_stepped(areas, walls, path)
    except SewingError:
        advice = "Pocket the part from its DXF, or use part.stl."
        return _no_step(folder, f"OpenCASCADE made no closed solid for part.step. {advice}")
    return []


def _no_step(folder: Path, note: str) -> list[str]:
    write_text(folder / "no_step.txt", note + "\n")
    return [note]
