"""The paper's optimiser: Ipopt with L-BFGS on (α, δ1, δ2), under the volume constraint."""

from collections.abc import Callable

import numpy as np
from scipy.special import logit

from twoscale.macro.elasticity import Elasticity, State
from twoscale.micro.table import MAX_WIDTH, CellTable
from twoscale.micro.tensors import contract, rotated, rotation_derivative
from twoscale.optimize.results import Convergence, Design
from twoscale.optimize.trusses import TrussFit
from twoscale.problem.scaled import Floats

ITERATIONS = 600
# Ipopt's own tolerance is out of reach of L-BFGS here, so it also stops when the compliance has
# moved by less than this share in this many iterations.
_STALL, _STALL_ITERATIONS = 1e-4, 20
_STALLED = 5
_OPTIONS = {
    "print_level": 0,
    "sb": "yes",
    "hessian_approximation": "limited-memory",
    "nlp_scaling_method": "none",
    "tol": 1e-6,
    # A warm start survives only if the barrier starts small and stays small.
    "bound_relax_factor": 0.0,
    "bound_push": 1e-3,
    "bound_frac": 1e-3,
    "bound_mult_init_method": "mu-based",
    "mu_init": 1e-4,
    "mu_max": 1e-3,
    "mu_oracle": "loqo",
    "limited_memory_init_val": 20.0,
    # The step's matrix is diagonal but for a few dense rows: solve it once, in an order for those.
    "limited_memory_aug_solver": "extended",
    "mumps_pivot_order": 6,
    "mumps_scaling": 0,
    "mumps_permuting_scaling": 0,
    "min_refinement_steps": 0,
}
_STATUS = {
    0: "Solve_Succeeded",
    1: "Solved_To_Acceptable_Level",
    2: "Infeasible_Problem_Detected",
    3: "Search_Direction_Becomes_Too_Small",
    4: "Diverging_Iterates",
    _STALLED: "User_Requested_Stop, as the compliance stood still",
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
        self._history: list[float] = []
        self._solved: tuple[Floats, State] | None = None

    def variables(self, alpha: Floats, widths: Floats) -> Floats:
        return (np.column_stack([alpha, widths]) * self.stretch[:, None]).ravel()

    def cells(self, x: Floats) -> tuple[Floats, Floats]:
        parameters = x.reshape(-1, 3) / self.stretch[:, None]
        return parameters[:, 0], self.table.clipped(parameters[:, 1:])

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

    def intermediate(self, _mode: int, iteration: int, objective: float, *_: float) -> bool:
        self.iterations = iteration
        self._history.append(objective)
        if self.observe and self._solved:
            self.observe(self._solved[1])
        recent = self._history[-_STALL_ITERATIONS - 1 :]
        return iteration < _STALL_ITERATIONS or bool(np.ptp(recent) > _STALL * objective)


def optimise_with_ipopt(
    elasticity: Elasticity,
    table: CellTable,
    start: Design,
    limit: int = ITERATIONS,
    observe: Callable[[State], None] | None = None,
) -> tuple[Design, State, Convergence]:
    """Run Ipopt from a design, for at most `limit` iterations."""
    import cyipopt  # optional, and compiled against the system's Ipopt

    program = TrussProgram(elasticity, table, observe)
    count = len(start.alpha)
    unbounded, ones = np.full(count, np.inf), np.ones((count, 2))
    solver = cyipopt.Problem(
        n=3 * count,
        m=1,
        problem_obj=program,
        lb=program.variables(-unbounded, table.least * ones),
        ub=program.variables(unbounded, MAX_WIDTH * ones),
        cl=[0],
        cu=[0],
    )
    for option, value in (_OPTIONS | {"max_iter": limit}).items():
        solver.add_option(option, value)
    x, info = solver.solve(program.variables(start.alpha, table.clipped(start.widths)))
    # An interrupted run may be off the volume, and would then not compare.
    alpha, widths = program.cells(x)
    fit = TrussFit(elasticity, table)
    layout = fit.layout(alpha, logit(widths), multiplier=1.0)
    status = _STATUS.get(info["status"], f"status {info['status']}")
    convergence = Convergence(
        info["status"] in (0, 1, _STALLED), f"Ipopt: {status}", program.iterations
    )
    return fit.design(layout), elasticity.solve(layout.stiffness), convergence
