"""The bound on the volume, against bars and beams."""

from dataclasses import replace

import numpy as np
import pytest
import shapely

from twoscale.part.limits.bound import check_bound, volume_bound
from twoscale.part.results import PartError, PartRequest
from twoscale.problem.profile import Profile
from twoscale.problem.reading import read_scenario
from twoscale.proof.findings import Limits, holds
from twoscale.proof.plate.prove import prove
from twoscale.proof.results import Brief
from twoscale.yardstick.volume_bound import least_volume

YOUNG = 8 / 3


def test_a_bar_needs_the_section_that_its_limits_ask_for(bar):
    def bound(**limits):
        return least_volume(bar, Limits(**limits))

    assert bound(deflection=1 / YOUNG / 0.3) == pytest.approx(0.3, rel=1e-4)
    # The support's zones can reach 0.05 into the bar, and two rows of triangles touch a zone.
    assert 0.4 * (1 - 0.05 - 2 * 0.02) < bound(stress=1 / 0.4) <= 0.4
    assert 0.4 * (1 - 0.05 - 2 * 0.02) < bound(stress=1 / 0.4, deflection=1 / YOUNG / 0.3) <= 0.4
    assert bound(stress=0.9) == bound(deflection=0.99 / YOUNG) == np.inf
    with pytest.raises(PartError, match=r"less than 60.0% .* volume_fraction is 50.0%"):
        request = PartRequest(0.002, limits=Limits(deflection=1 / YOUNG / 0.6))
        check_bound(bar, request, volume_bound(bar, request))


def test_the_bound_leaves_out_what_the_proof_does(build_problem):
    """The point's patch could not take this load, but the plate around it can."""
    supports = [([(0, 0.245), (0, 0.255)], "pin xy")]
    problem = build_problem((0, 0, 1, 0.5), supports, [([(1, 0), (1, 0.5)], (1, 0))])
    proof = prove(problem, Profile.of_polygon(problem.region), Brief(plate=False, judged=False))
    assert holds(problem, proof, limits := Limits(stress=8.0))
    assert 0.1 < least_volume(problem, limits) < 0.3


def test_the_bound_lets_a_bolt_turn(write_scenario):
    def bound(joint):
        holes = [[0, 0], [200, 0]]
        settings = {
            "domain": {
                "shape": {"box": [-12, -10, 212, 10]},
                "remove": [{"circle": [*h, 5]} for h in holes],
            },
            "material": {"young": 210e3, "poisson": 0.3, "thickness": 5},
            "volume_fraction": 0.5,
            "supports": [{"hole": hole, "fix": "xy", "joint": joint} for hole in holes],
            "loads": [{"line": [[95, 10], [105, 10]], "force": [0, -1000]}],
        }
        problem = read_scenario(write_scenario(settings)).problem
        return [
            least_volume(problem, Limits(deflection=most / problem.scale.displacement))
            for most in (0.22, 0.26)
        ]

    # By beam theory the solid link sags by 0.245 on bolts, and by a third of that if it is welded.
    assert bound("bolt")[0] == np.inf and 0.4 < bound("bolt")[1] < 1 and max(bound("rigid")) < 0.4


def test_the_case_that_governs_sets_the_bound(bar):
    pushed = replace(bar.loads[0], tractions=-2 * bar.loads[0].tractions, case=1)
    both = replace(bar, loads=(*bar.loads, pushed), case_names=("a", "b"), case_weights=(1.0, 1.0))
    bound = least_volume(both, Limits(deflection=1 / YOUNG / 0.3))
    assert 0.595 < bound <= 0.6 + 1e-6
    assert 0.8 * 0.91 < least_volume(both, Limits(stress=1 / 0.4)) <= 0.8


def test_the_bound_on_the_ribs_counts_the_floor(bar):
    bound = least_volume(replace(bar, floor=0.2), Limits(deflection=3 / 8 / 0.6))
    assert bound == pytest.approx(0.5, rel=1e-3)


def test_the_bound_counts_what_is_kept(bar):
    """A solid fifth of the length, in series with the section that the rest needs."""
    kept, limits = replace(bar, solid=shapely.box(0.8, 0, 1, 0.5)), Limits(deflection=1.0)
    needed = 0.2 + 0.8 * 0.8 / (YOUNG - 0.2)
    assert 0.98 * needed < least_volume(kept, limits) <= 1.001 * needed
    assert least_volume(kept, Limits(buckling=2.0)) == pytest.approx(0.2)
    assert least_volume(replace(bar, solid=bar.region), limits) == 1
