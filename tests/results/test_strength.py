"""What the summary and the terminal say of a part's strength. The run is made up."""

from dataclasses import replace

import pytest

from twoscale.part.results import Limits, PartRequest, Pockets, Spot
from twoscale.results.summary import headline, summarise


def changed(run, limits=None, **strength):
    request = PartRequest(0.01, limits=limits)
    check = replace(run.part.check, strength=replace(run.part.check.strength, **strength))
    part = replace(run.part, request=request, check=check)
    return replace(run, part=part, request=request, volume_lower_bound=limits and 0.4)


def test_the_parts_figures_are_in_user_units(made_up_run):
    summary = summarise(made_up_run)
    part, solid = summary["part"], 8e-6 * 3 * 200**2 * made_up_run.problem.region.area
    assert (part["holds"], summary["volume_lower_bound"], summary["warnings"]) == (None, None, [])
    assert (part["mass"], part["mass_solid"]) == pytest.approx((0.501 * solid, solid))
    assert part["safety_factor"] == 2
    first, second = part["cases"]
    assert (first["peak_von_mises"], first["peak_at"]) == (35, [30, 30])
    assert first["idealised_peaks"] == [{"at": [-50, 10], "von_mises": 150}]
    assert first["max_displacement"] == pytest.approx(0.02)
    assert (first["buckling_in_plane"], first["buckling_out_of_plane"]) == (12, 2.5)
    assert second["buckling_in_plane"] is None


def test_a_floor_counts_in_the_mass_and_its_pockets_are_told(made_up_run):
    run = changed(made_up_run, Limits(stress=10.0))
    part = replace(run.part, check=replace(run.part.check, pockets=Pockets(4, 0.25, 2.0)))
    summary = summarise(replace(run, problem=replace(run.problem, floor=0.2), part=part))
    part = summary["part"]
    assert part["mass"] / part["mass_solid"] == pytest.approx(0.2 + 0.8 * 0.501)
    assert part["above_volume_bound"] == pytest.approx(0.6008 / 0.52 - 1)
    assert part["pockets"]["floor"] == pytest.approx(0.6)
    assert "60.1 % of the solid plate; no design under 52.0 %" in headline(summary)
    assert "From one side, the loads would move 25.0 % more" in headline(summary)


@pytest.mark.parametrize(
    ("limits", "words"),
    [
        (Limits(10.0, 1.32, 2.5), ""),
        (
            Limits(stress=9.9),
            "stress is 49.5 MPa, but in case 'along', the stress reaches 50 MPa at (90, 80)",
        ),
        (
            Limits(deflection=1.3),
            "deflection is 0.01625 mm, but in case 'down', the loads move by 0.01638 mm",
        ),
        (
            Limits(buckling=3.0),
            "buckling is 3, but in case 'down', it buckles sideways at 2.5 times",
        ),
    ],
)
def test_a_part_holds_only_within_every_limit(made_up_run, limits, words):
    summary = summarise(changed(made_up_run, limits))
    assert summary["part"]["holds"] is (not words)
    assert summary["part"]["above_volume_bound"] == pytest.approx(0.501 / 0.4 - 1)
    first, second = headline(summary).splitlines()[:2]
    assert first == f"bracket: The part {'does not hold' if words else 'holds'}."
    assert words in second and len(summary["warnings"]) == bool(words)


def test_a_peak_that_has_not_settled_needs_its_change_to_spare(made_up_run):
    first, second = made_up_run.part.check.strength.peaks
    run = changed(made_up_run, Limits(stress=10.2), peaks=(first, replace(second, change=0.03)))
    summary = summarise(run)
    assert summary["part"]["holds"] is summary["part"]["cases"][1]["peak_converged"] is False
    assert "still changed by 3.0%" in summary["warnings"][1]


def test_a_sharp_corner_has_no_number_and_meets_no_limit(made_up_run):
    first, second = made_up_run.part.check.strength.peaks
    peaks = replace(first, corners=((0.1, 0.1),)), second
    summary = summarise(changed(made_up_run, Limits(stress=1e6), peaks=peaks))
    case = summary["part"]["cases"][0]
    assert case["peak_von_mises"] is summary["part"]["safety_factor"] is None
    assert (case["sharp_corners"], case["peak_away_from_corners"]) == ([[-30, 30]], 35)
    assert summary["part"]["holds"] is False
    assert "Peak stress: sharp corner" in headline(summary)


@pytest.mark.parametrize("limits", [None, Limits(deflection=9.0)])
def test_yielding_and_buckling_come_first_limits_or_not(made_up_run, limits):
    tipping, other = made_up_run.part.check.strength.out_of_plane
    modes = replace(tipping, factor=Spot(0.33, (1, 0))), other
    run = changed(made_up_run, limits, out_of_plane=modes, thickness=0.0217)
    lines = headline(summarise(replace(run, strength=45.0, warnings=("Mind.",)))).splitlines()
    assert lines[0].endswith("fails under its load.")
    assert "yields under its load" in lines[1] and "yield strength is 45 MPa" in lines[1]
    assert "sideways at 0.33 times the load" in lines[2] and "4.34 mm thick" in lines[2]
    assert lines[-1] == "  Warning: Mind."


def test_a_part_that_was_not_made_does_not_hold(made_up_run):
    run = replace(changed(made_up_run, Limits(stress=1.0)), part=None, part_error="too thin")
    assert summarise(run)["part"]["holds"] is False
