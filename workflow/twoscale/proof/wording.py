"""Findings as the user reads them, with units where the scenario has any."""

import math
from decimal import ROUND_UP, Context

import numpy as np

from twoscale.problem.errors import significant
from twoscale.problem.quantities import unit_name
from twoscale.problem.scaled import Problem, point_text
from twoscale.proof.findings import Finding, Kind, Limits


class Wording:
    def __init__(self, problem: Problem, units: str) -> None:
        self._problem, self._units = problem, units

    def amount(self, kind: Kind, value: float) -> str:
        scale, units = self._problem.scale, self._units
        if kind.startswith("buckling"):
            return significant(value, 3)
        if kind == "stress":
            return f"{significant(scale.stress * value, 4)} {unit_name(kind, units)}".rstrip()
        return f"{significant(scale.displacement * value, 4)} {units}".rstrip()

    def thickness(self, scaled: float) -> str:
        least = Context(3, ROUND_UP).create_decimal(f"{scaled * self._problem.scale.length:.10g}")
        return f"{float(least):g} {self._units}".rstrip()

    def reached(self, finding: Finding) -> str:
        """The value, its place, and the load case if there are several."""
        names, found = self._problem.case_names, finding.found
        scale, is_corner = self._problem.scale, found.value == math.inf and not finding.buckles
        # Only a corner's place is exact.
        where = point_text(
            scale.to_user(np.array(found.at)), scale.length * (1 if is_corner else 100)
        )
        amount = self.amount(finding.kind, found.value)
        buckling = f"at {amount} times the load, most at {where}"
        text = {
            "deflection": f"the part moves by {amount} at {where}",
            "mean_deflection": f"the loads move by {amount}, and the part most at {where}",
            "place": f"that place moves by {amount} at {where}",
            "stress": f"the stress reaches {amount} at {where}",
            "buckling_in_plane": f"it buckles in its plane {buckling}",
            "buckling_out_of_plane": f"it buckles sideways {buckling}",
        }[finding.kind]
        if is_corner:
            text = f"the stress grows without limit in the sharp corner at {where}"
        elif finding.kind == "stress" and finding.number is not None:
            text += f", as membrane plus bending in the section on supports[{finding.number}]"
        return f"in case {names[finding.case]!r}, {text}" if len(names) > 1 else text

    def briefly(self, finding: Finding) -> str:
        amount = self.amount(finding.kind, finding.found.value)
        if finding.buckles:
            return f"it buckles at {amount} times the load"
        if finding.kind != "stress":
            return f"it moves by {amount}"
        if finding.found.value == math.inf:
            return "it has a sharp corner"
        return f"the stress reaches {amount}"

    def passed(self, finding: Finding, limits: Limits) -> str:
        limit = self.amount(finding.kind, finding.limit or 0)
        asked = f"limits.{'buckling' if finding.buckles else finding.kind} is {limit}"
        if finding.kind == "place":
            asked = f"limits.places[{finding.number}] allows {limit}"
        elif finding.kind == "stress" and limits.safety_factor:
            asked = f"limits.safety_factor allows {limit}"
        text = f"{asked}, but {self.reached(finding)}"
        if finding.usage <= 1 + finding.found.error:
            text += f", and the mesh leaves a doubt of {100 * finding.found.error:.2g} %"
        return text
