"""What the summary and the terminal say of a part's gap. The run is made up."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from twoscale.proof.findings import Limits
from twoscale.results.summary import headline, summarise


def measured(run, yardstick=None, problem=None, **asked):
    request = replace(run.part.request, **asked)
    return replace(
        run,
        request=request,
        part=replace(run.part, request=request),
        problem=replace(run.problem, **problem or {}),
        yardstick=replace(run.yardstick, **yardstick or {}),
    )


def test_a_given_volume_compares_compliances_and_shows_no_other_gap(measured_run):
    summary = summarise(measured_run)
    part, text = summary["part"], headline(summary)
    assert (part["gap"], part["gap_details"]["best"]) == approx((0.1, 2.1 * 37.5))
    assert part["gap_details"]["uncertainty"] == approx(0.011)
    assert "Gap: 10.0 % more compliant than the stiffest laminate" in text
    assert "optimum" not in text and "mesh" not in text
    assert summary["advice"]["action"] == "nothing"
    assert "lower part.min_width" in summary["advice"]["reason"]


@pytest.mark.parametrize(("floor", "gap"), [(0, 0.501 / 0.4 - 1), (0.2, 0.6008 / 0.52 - 1)])
def test_the_lightest_part_compares_masses(measured_run, floor, gap):
    limits = Limits(deflection=1.61)
    run = measured(measured_run, {"least": 0.4}, {"floor": floor}, lightest=True, limits=limits)
    assert summarise(run)["part"]["gap"] == approx(gap)
    assert "% heavier than the lightest laminate within the limits" in headline(summarise(run))


@pytest.mark.parametrize(
    ("yardstick", "asked", "owed_to", "advice"),
    [
        ({"slender": 0.8}, {}, ["min_width"], "lower part.min_width"),
        ({"least": 0.4}, {"limits": Limits(stress=50.0)}, ["min_width"], "lower part.min_width"),
        ({"least": 0.4}, {"limits": Limits(buckling=2.4)}, ["buckling", "bars"], "thicker plate."),
        ({"least": 0.4}, {"limits": Limits(stress=10.1)}, ["stress_peaks", "bars"], "Only wider"),
        ({}, {"limits": Limits(stress=10.1)}, ["limits", "bars"], "Only more material"),
        ({}, {"symmetry": "x"}, ["symmetry", "bars"], "leave part.symmetry out"),
        ({"idle_holes": 2}, {}, ["idle_holes", "bars"], "part.drop_holes"),
        ({"least": 2.3}, {}, [], "Only more material"),
    ],
)
def test_the_rest_is_owed_to_what_shaped_the_part(measured_run, yardstick, asked, owed_to, advice):
    lightest = yardstick.get("least") == 0.4
    summary = summarise(measured(measured_run, yardstick, lightest=lightest, **asked))
    assert summary["part"]["gap_details"]["owed_to"] == owed_to
    assert advice in summary["advice"]["reason"]
    assert ("the least width, which governs" in headline(summary)) == ("min_width" in owed_to)


@pytest.mark.parametrize(
    ("yardstick", "words"),
    [
        ({"converged": False}, "did not converge"),
        ({"uncertainty": math.inf}, "one mesh alone"),
        ({"least": 2.5}, "beats the laminate"),
        ({"kept": 0.49}, "lower_bound do not count them"),
    ],
)
def test_a_doubtful_yardstick_says_so(measured_run, yardstick, words):
    (warning,) = summarise(measured(measured_run, yardstick))["warnings"]
    assert words in warning


def test_a_result_without_a_yardstick_has_no_gap(made_up_run):
    assert summarise(made_up_run)["part"]["gap"] is None
