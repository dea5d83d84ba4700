"""Where the part lies, in the scenario's coordinates."""

import numpy as np

from twoscale.part.profile import Profile
from twoscale.problem.scaled import Floats, Problem, Scale


def user_rings(profile: Profile, scale: Scale) -> list[Floats]:
    """Without the noise of scaling, so that an edge drawn at 200 comes back at 200."""
    return [
        np.column_stack([np.reshape(scale.rounded(ring[:, :2]), (-1, 2)), ring[:, 2] + 0.0])
        for ring in profile.rings
    ]


def levels(problem: Problem) -> Floats:
    """The heights of the part's lower face, of the floor's two faces, and of the upper face."""
    lower = 0 if problem.one_sided or not problem.floor else (1 - problem.floor) / 2
    return problem.scale.thickness * np.array([0, lower, lower + problem.floor, 1])
