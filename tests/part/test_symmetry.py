from dataclasses import replace

import numpy as np
import pytest
import shapely
from pytest import approx

from twoscale.macro.elasticity import Elasticity
from twoscale.macro.meshing import first_mesh
from twoscale.optimize.trusses import first_design, optimise_trusses
from twoscale.part import make
from twoscale.part.check import check_part
from twoscale.part.demands import feasible_demands
from twoscale.part.results import PartError, PartOutcome, PartRequest
from twoscale.part.starts.pixels import Pixels
from twoscale.problem.mirrors import Mirrors
from twoscale.problem.symmetry import symmetry_of

pytestmark = pytest.mark.usefixtures("no_buckling")

BOX = (0, 0, 1, 0.5)
CLAMP, TIP = ([(0, 0), (0, 0.5)], "xy"), [(1, 0.2), (1, 0.3)]
PIN, ROLLER = ([(0, 0), (0.05, 0)], "pin xy"), ([(0.95, 0), (1, 0)], "pin y")
LEFT, RIGHT = [(0.2, 0.5), (0.3, 0.5)], [(0.7, 0.5), (0.8, 0.5)]
BOTH_ENDS = [CLAMP, ([(1, 0), (1, 0.5)], "xy")]


@pytest.mark.parametrize(
    ("supports", "loads", "axes"),
    [
        ([CLAMP], [(TIP, (0, -1))], (1,)),
        ([CLAMP], [(TIP, (1, 0))], (1,)),
        ([CLAMP], [(TIP, (1, 1))], ()),
        ([CLAMP], [(TIP, (1, 1), 0), (TIP, (1, -1), 1)], (1,)),
        ([CLAMP], [([(1, 0.1), (1, 0.2)], (0, -1))], ()),
        ([([(0, 0), (0, 0.4)], "xy")], [(TIP, (0, -1))], ()),
        ([PIN, ROLLER], [(LEFT, (0, -1)), (RIGHT, (0, -1))], (0,)),
        ([PIN, ROLLER], [(LEFT, (0, -1), 0), (RIGHT, (0, -1), 1)], (0,)),
        ([PIN, ROLLER], [(LEFT, (0, -1), 0), (RIGHT, (0, -1.3), 1)], ()),
        ([PIN, ROLLER], [(LEFT, (1, 0)), (RIGHT, (1, 0))], ()),
        (BOTH_ENDS, [([(0.45, 0.25), (0.55, 0.25)], (0, -1))], (0, 1)),
    ],
)
def test_which_problems_count_as_symmetric(build_problem, supports, loads, axes):
    found = symmetry_of(build_problem(BOX, supports, loads), 1e-4)
    assert found == ("".join("xy"[axis] for axis in axes) or "none")


def test_a_drawing_that_is_off_by_less_than_the_slack_is_symmetric(cantilever):
    holes = shapely.MultiPoint([(0.5, 0.1), (0.50005, 0.4)]).buffer(0.02)
    problem = replace(cantilever, region=cantilever.region - holes)
    assert [symmetry_of(problem, slack) for slack in (1e-4, 1e-5)] == ["y", "none"]


def test_a_small_hole_on_one_side_breaks_the_symmetry_and_cannot_be_mirrored(cantilever):
    problem = replace(cantilever, region=cantilever.region - shapely.Point(0.9, 0.45).buffer(0.01))
    assert symmetry_of(problem, 1e-4) == "none"
    with pytest.raises(PartError, match=r"no mirror image at \(0.9, 0.05"):
        feasible_demands(problem, PartRequest(0.02, symmetry="y"))


def energy_on(pixels, modulus):
    moved = pixels.solve(modulus)
    return pixels.spread(pixels.mutual(moved * pixels.problem.case_weights, moved))


@pytest.mark.parametrize(("name", "pull", "cells"), [("x", -0.3, 0.5), ("x", 0.3, 1), ("y", 0, 1)])
def test_pixels_on_the_half_give_the_wholes_energy(build_problem, name, pull, cells):
    problem = build_problem(BOX, BOTH_ENDS, [(LEFT, (0.3, -1)), (RIGHT, (pull, -1))])
    half, whole = (Pixels(problem, 0.02, Mirrors.about(problem.region, n)) for n in (name, "none"))
    assert len(half.centres) == cells * len(whole.centres)
    modulus = half.evened(np.random.default_rng(0).uniform(0.1, 1, half.shape))
    found, wanted = energy_on(half, modulus), half.evened(energy_on(whole, modulus))
    assert found / found.sum() == approx(wanted / wanted.sum(), rel=1e-3, abs=1e-8)


def test_pixels_solve_a_bar_and_do_not_bridge_a_slit(bar):
    whole = Pixels(bar, 0.02, Mirrors.about(bar.region, "none"))
    assert energy_on(whole, np.ones(whole.shape)).sum() == approx(0.5 * 3 / 8, rel=0.02)
    slit = replace(bar, region=bar.region - shapely.box(0.503, 0, 0.504, 0.3))
    cut = Pixels(slit, 0.02, whole.mirrors)
    assert energy_on(cut, np.ones(cut.shape)).sum() > 3 * 0.5 * 3 / 8


def designed(problem, table):
    elasticity = Elasticity(problem, first_mesh(problem))
    return optimise_trusses(elasticity, table, first_design(elasticity), limit=30)[0]


@pytest.mark.parametrize(("asked", "found"), [("y", "y"), ("auto", "none")])
def test_a_mirror_is_forced_under_a_load_on_one_side(build_problem, table, hasty, asked, found):
    problem = build_problem(BOX, [CLAMP], [([(1, 0), (1, 0.1)], (0, -1))])
    request = PartRequest(0.04, symmetry=asked)
    part = make.make_part(problem, designed(problem, table), request)
    check = check_part(problem, part.profile, request)
    assert (check.symmetry, check.remarks, part.notes) == (found, (), ())
    image = shapely.transform(part.outline, lambda points: points * [1, -1] + [0, 0.5])
    assert ((part.outline ^ image).area < 1e-9) == (found == "y")


@pytest.mark.parametrize(("asked", "tried"), [("none", [()]), ("auto", [(1,), ()])])
def test_symmetry_can_be_forbidden_and_is_given_up_if_it_leaves_no_part(
    cantilever, monkeypatch, asked, tried
):
    seen = []

    def run(demands, *_):
        seen.append(demands.mirrors.axes)
        if seen[-1]:
            raise PartError("no room", "Give more")
        return PartOutcome()

    monkeypatch.setattr(make, "_stiffest", run)
    part = make.make_part(cantilever, None, PartRequest(0.02, symmetry=asked))
    assert seen == tried
    assert ["no symmetric part" in note for note in part.notes] == [True] * (asked == "auto")
