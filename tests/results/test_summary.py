import json
from dataclasses import replace

import meshio
import numpy as np
import pandas as pd
import pytest
import shapely
from pytest import approx

from twoscale.estimate.results import Gap
from twoscale.optimize.results import Convergence, Extrapolation
from twoscale.output.data import write_data
from twoscale.part.results import PartRequest
from twoscale.problem.scaled import Hole
from twoscale.results.summary import headline, summarise

UNIT = 37.5
STOPPED = Convergence(False, "iteration limit", 600)


@pytest.fixture(scope="module")
def folder(made_up_run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("bracket")
    write_data(made_up_run, folder)
    return folder


def with_best(run, **changes):
    """The run up to its best step, with that step changed."""
    return replace(run, steps=(run.steps[0], replace(run.steps[1], **changes)))


def with_check(run, **changes):
    return replace(run, part=replace(run.part, check=replace(run.part.check, **changes)))


def test_the_summary_is_of_the_best_verified_step_in_user_units(folder):
    summary = json.loads((folder / "summary.json").read_text())
    expected = {
        "format_version": 2,
        "delivered_step": 1,
        "cells": 20,
        "volume_fraction": 0.5,
        "compliance": 2.18 * UNIT,
        "compliance_verified": 2.2 * UNIT,
        "compliance_optimal": 2 * UNIT,
        "lower_bound": 1.6 * UNIT,
        "gap_discretisation": 0.15 * UNIT,
        "gap_model": 0.05 * UNIT,
        "gap_relative": 0.1,
        "stop_reason": "steps",
    }
    assert {key: summary[key] for key in expected} == approx(expected)
    assert summary["extrapolation"]["uncertainty"] == approx(0.004 * UNIT)
    assert summary["cases"][1] == approx(
        {
            "name": "along",
            "weight": 2,
            "compliance": 0.55 * UNIT,
            "mean_displacement": 0.55 * UNIT / 1500,
            "peak_von_mises": 20,
        }
    )
    part = summary["part"]
    assert (part["compliance"], part["volume_fraction"]) == approx((2.31 * UNIT, 0.501))
    assert (part["above_design"], part["thinnest_bar"]) == approx((0.05, 2.2))
    assert summary["warnings"] == []
    assert "compliance 82.5 (verified, step 1, 20 cells), about 10.0 %" in headline(summary)


def test_steps_and_reference_are_in_user_units(folder):
    steps = pd.read_csv(folder / "steps.csv")
    assert list(steps.compliance_verified / UNIT) == approx([2.8, 2.2, 2.3])
    # The indicators are signed, and the columns are sums of absolute values.
    eta = steps[["eta_edge", "eta_volume", "eta_model", "eta_total"]]
    assert list(eta.iloc[0] / UNIT) == approx([0.1, 0.2, 0.4, 0.7])
    assert list(steps.gap_estimate / UNIT) == approx([0.8, 0.2, 0.3])
    reference = pd.read_csv(folder / "reference.csv")
    assert list(reference.cells) == [8, 32, 128]
    assert list(reference.compliance / UNIT) == approx([2.4, 2.1, 2.025])


def test_the_design_tiles_the_domain_in_user_coordinates(folder):
    design = pd.read_csv(folder / "design.csv")
    squares = shapely.box(design.x0, design.y0, *(design[["x0", "y0"]].T + design["size"]).values)
    assert len(design) == 20
    assert shapely.union_all(squares).equals(shapely.box(-50, 10, 150, 110))
    x = (design.x0 + design["size"] / 2 + 50) / 200
    np.testing.assert_allclose(design.alpha, x - 0.5)
    np.testing.assert_allclose(design.delta1, 0.1 + 0.5 * x)
    assert design.area.sum() == approx(200 * 100 - np.pi * 20**2, rel=1e-3)
    assert design.solid_area.sum() == approx(20 * 20)


def test_the_vtu_has_the_same_cells_counter_clockwise(folder):
    design, mesh = pd.read_csv(folder / "design.csv"), meshio.read(folder / "design.vtu")
    corners = mesh.points[mesh.cells_dict["quad"]][..., :2]
    np.testing.assert_allclose(corners[:, 0], design[["x0", "y0"]])
    np.testing.assert_allclose(shapely.area(shapely.polygons(corners)), design["size"] ** 2)
    assert shapely.is_ccw(shapely.linearrings(corners)).all()
    assert len(np.unique(mesh.points, axis=0)) == len(mesh.points)
    data = {name: values[0] for name, values in mesh.cell_data.items()}
    np.testing.assert_allclose(data["delta2"], design.delta2)
    np.testing.assert_allclose(np.arctan2(*data["truss2"].T[1::-1]), design.alpha)
    np.testing.assert_allclose(
        np.cross(data["truss2"], data["truss1"])[:, 2], design.delta1 * design.delta2
    )
    scaled_middle = (corners.mean(axis=1) - [-50, 10]) / 200
    np.testing.assert_allclose(data["displacement_2"][:, :2], -scaled_middle / 80)


def test_the_json_is_strict(made_up_run, tmp_path):
    limit = Extrapolation(2.0, np.nan, np.inf, np.False_, "only two grids")
    write_data(
        with_check(replace(made_up_run, extrapolation=limit), smallest_hole=np.inf), tmp_path
    )
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert summary["extrapolation"]["rate"] is summary["part"]["smallest_hole"] is None


def test_a_forced_mirror_is_named_as_a_cause_of_a_soft_part(measured_run):
    check = measured_run.part.check
    soft = replace(check, proof=replace(check.proof, compliance=9.0), symmetry="x")
    for asked in ("auto", "x"):
        part = replace(measured_run.part, check=soft, request=PartRequest(0.01, symmetry=asked))
        summary = summarise(replace(measured_run, part=part))
        assert ("part.symmetry" in summary["advice"]["reason"]) == (asked == "x")
        assert (summary["part"]["symmetry"], summary["part"]["segments"]) == ("x", None)


def test_a_part_that_failed_leaves_its_message_and_the_design(made_up_run):
    summary = summarise(replace(made_up_run, part=None, part_error="min_width is too large"))
    assert summary["part"]["error"] == "min_width is too large"
    assert summary["compliance_verified"] == approx(2.2 * UNIT)
    assert "could not be made: min_width is too large" in headline(summary)
    assert "part" not in summarise(replace(made_up_run, part=None))


def test_a_lost_hole_and_the_scenarios_own_warnings_reach_the_summary(made_up_run):
    hole = Hole(shapely.Point(0.7, 0.25).buffer(0.1), (0.7, 0.25), 0.2, "round", True)
    run = replace(with_check(made_up_run, lost_holes=(hole,)), warnings=("The unit is a guess.",))
    summary = summarise(run)
    (lost,) = summary["part"]["lost_holes"]
    assert (lost["centre"], lost["diameter"]) == ([90, 60], 40)
    assert summary["warnings"][0] == "The unit is a guess."
    assert "does not keep the Ø40 hole at (90, 60)" in summary["warnings"][1]


TROUBLES = {
    "did not converge at step 1 (iteration limit)": lambda run: with_best(run, convergence=STOPPED),
    "volume fraction 0.50100": lambda run: with_best(run, volume_fraction=0.501),
    "10.0 % more compliant on a finer mesh": lambda run: with_best(run, compliance=2.0),
    "below the lower bound": lambda run: replace(run, lower_bound=2.25),
    "grid of level 0": lambda run: replace(
        run, grids=(replace(run.grids[0], convergence=STOPPED),)
    ),
    "not yet asymptotic: it rises": lambda run: replace(
        run, extrapolation=Extrapolation(2.0, 1.0, 0.1, False, "it rises")
    ),
    "stiffer than the extrapolated optimum": lambda run: replace(
        run, extrapolation=replace(run.extrapolation, compliance=2.25)
    ),
    "factor of two": lambda run: replace(
        run, extrapolation=replace(run.extrapolation, compliance=1.7)
    ),
    "refined laminate did not converge": lambda run: replace(
        run, laminate=replace(run.laminate, converged=False)
    ),
    "no laminate nearby at 7 points of step 1": lambda run: with_best(
        replace(run, plan=replace(run.plan, method="paper")),
        indicators=replace(run.steps[1].indicators, newton_failures=7),
    ),
    "before it was too low": lambda run: with_best(run, corrects_earlier=True),
    "misses a demand: a bar is thin": lambda run: with_check(run, remarks=("a bar is thin",)),
    "still changed by 2.0 %": lambda run: with_check(
        run, proof=replace(run.part.check.proof, mesh_change=0.02)
    ),
}


@pytest.mark.parametrize("words", TROUBLES)
def test_each_trouble_gets_its_own_warning(made_up_run, words):
    (warning,) = summarise(TROUBLES[words](made_up_run))["warnings"]
    assert words in warning


@pytest.mark.parametrize(
    ("mesh", "model", "stop_reason", "action", "words"),
    [
        (0.15, 0.05, "steps", "refine", "7.5 %: raise refinement.steps"),
        (0.15, 0.05, "max_cells", "refine", "raise refinement.max_cells"),
        (0.05, 0.15, "steps", "refine", "7.5 % is what two crossed trusses lose"),
        (0.15, 0.05, "no_gain", "nothing", "no longer paid"),
        (0.15, 0.05, "turning_point", "refine", "turn off refinement.stop_at_turning_point"),
        (0.001, 0.1, "steps", "nothing", "next to nothing"),
        (0.01, 0.005, "steps", "nothing", "more material"),
    ],
)
def test_the_advice_follows_the_gap(made_up_run, mesh, model, stop_reason, action, words):
    gap = Gap(np.full(20, mesh / 20), np.full(20, model / 20))
    advice = summarise(replace(with_best(made_up_run, gap=gap), stop_reason=stop_reason))["advice"]
    assert advice["action"] == action
    assert words in advice["reason"]
