"""The paper's optimiser: Ipopt with L-BFGS on (α, δ1, δ2), under the volume constraint."""

from collections.abc import Callable

import numpy as np
from scipy.special import logit

from twoscale.macro.elasticity import Elasticity, State
from twoscale.micro.table import MAX_WIDTH, MIN_WIDTH, CellTable
from twoscale.micro.tensors import contract, rotated, rotation_derivative
from twoscale.optimize.results import Convergence, Design
from twoscale.optimize.trusses import TrussFit
from twoscale.problem.scaled import Floats

ITERATIONS = 600
_STATUS = {
    0: "Solve_Succeeded",
    1: "Solved_To_Acceptable_Level",
    2: "Infeasible_Problem_Detected",
    3: "Search_Direction_Becomes_Too_Small",
    4: "Diverging_Iterates",
    -1: "Maximum_Iterations_Exceeded",
    -2: "Restoration_Failed",
    -3: "Error_In_Step_Computation",
}


class TrussProgram:
    """The problem as cyipopt asks for it, scaled so that every cell looks alike.

    The objective is J · cells/J0. A cell's variables are multiplied by the root of its share of
    the area, which makes the Hessian's blocks equally large, whatever the cell's size.
    """

    def __init__(
        self,
        elasticity: Elasticity,
        table: CellTable,
        observe: Callable[[State], None] | None = None,
    ) -> None:
        self.elasticity, self.table, self.observe = elasticity, table, observe
        area = elasticity.free.area
        self.shares = area / area.mean()
        self.stretch = np.sqrt(np.maximum(area, 1e-3 * elasticity.tree.size**2) / area.mean())
        self.objective_scale = len(area) / elasticity.solve_solid().compliance
        self.iterations = 0
        self._solved: tuple[Floats, State] | None = None

    def variables(self, alpha: Floats, widths: Floats) -> Floats:
        return (np.column_stack([alpha, widths]) * self.stretch[:, None]).ravel()

    def cells(self, x: Floats) -> tuple[Floats, Floats]:
        parameters = x.reshape(-1, 3) / self.stretch[:, None]
        return parameters[:, 0], np.clip(parameters[:, 1:], MIN_WIDTH, MAX_WIDTH)

    def state(self, x: Floats) -> State:
        if self._solved is None or not np.array_equal(x, self._solved[0]):
            alpha, widths = self.cells(x)
            stiffness = rotated(self.table.stiffness(widths), alpha)
            self._solved = x.copy(), self.elasticity.solve(stiffness)
        return self._solved[1]

    def objective(self, x: Floats) -> float:
        return self.objective_scale * self.state(x).compliance

    def gradient(self, x: Floats) -> Floats:
        """dJ/dq = −∫ dC/dq ε : ε."""
        alpha, widths = self.cells(x)
        state, free = self.state(x), self.elasticity.free
        by_width = self.table.stiffness_gradient(widths)
        changes = [rotation_derivative(state.stiffness)]
        changes += [rotated(by_width[..., truss], alpha) for truss in range(2)]
        gradient = -contract(np.stack(changes, axis=1), free.moments(state.strain)[:, None])
        return self.objective_scale * (gradient * (free.area / self.stretch)[:, None]).ravel()

    def constraints(self, x: Floats) -> Floats:
        density = 1 - np.prod(1 - self.cells(x)[1], axis=1)
        target = self.elasticity.free_volume / self.elasticity.free.area.mean()
        return np.array([self.shares @ density - target])

    def jacobian(self, x: Floats) -> Floats:
        widths = self.cells(x)[1]
        gradient = np.column_stack([np.zeros(len(widths)), 1 - widths[:, ::-1]])
        return (gradient * (self.shares / self.stretch)[:, None]).ravel()

    def intermediate(self, _mode: int, iteration: int, *_progress: float) -> None:
        self.iterations = iteration
        if self.observe and self._solved:
            self.observe(self._solved[1])


def optimise_with_ipopt(
    elasticity: Elasticity,
    table: CellTable,
    start: Design,
    limit: int = ITERATIONS,
    observe: Callable[[State], None] | None = None,
) -> tuple[Design, State, Convergence]:
    """Run Ipopt from a design. It stops when the compliance has stood still for ten steps."""
    import cyipopt  # optional, and compiled against the system's Ipopt

    program = TrussProgram(elasticity, table, observe)
    count = len(start.alpha)
    unbounded, ones = np.full(count, np.inf), np.ones((count, 2))
    solver = cyipopt.Problem(
        n=3 * count,
        m=1,
        problem_obj=program,
        lb=program.variables(-unbounded, MIN_WIDTH * ones),
        ub=program.variables(unbounded, MAX_WIDTH * ones),
        cl=[0],
        cu=[0],
    )
    for option, value in _options(count, limit).items():
        solver.add_option(option, value)
    x, info = solver.solve(
        program.variables(start.alpha, np.clip(start.widths, MIN_WIDTH, MAX_WIDTH))
    )
    # An interrupted run may be off the volume, and would then not compare.
    alpha, widths = program.cells(x)
    fit = TrussFit(elasticity, table)
    layout = fit.layout(alpha, logit(widths), multiplier=1.0)
    status = _STATUS.get(info["status"], f"status {info['status']}")
    convergence = Convergence(info["status"] in (0, 1), f"Ipopt: {status}", program.iterations)
    return fit.design(layout), elasticity.solve(layout.stiffness), convergence


def _options(cells: int, limit: int) -> dict[str, float | int | str]:
    return {
        "print_level": 0,
        "sb": "yes",
        "hessian_approximation": "limited-memory",
        "nlp_scaling_method": "none",
        "bound_relax_factor": 0.0,
        "bound_push": 1e-3,
        "bound_frac": 1e-3,
        "max_iter": limit,
        "tol": 1e-5,
        "acceptable_tol": 1e10,
        "acceptable_iter": 10,
        "acceptable_obj_change_tol": 1e-6,
        "acceptable_constr_viol_tol": 1e-5 * cells,
        "acceptable_compl_inf_tol": 1e-3,
    }
