"""Measure the optimiser's speed and memory as ratios within one run, on one thread.

.venv/bin/python benchmarks/optimiser.py [ipopt] [iteration] [scaling] [step]
"""

import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path
from typing import TypeVar

import numba
import numpy as np
import skfem
from scipy import sparse
from threadpoolctl import threadpool_limits

from twoscale.design.loop import first_step
from twoscale.estimate.verification import split_mesh, verify
from twoscale.macro.elasticity import Elasticity
from twoscale.macro.element import voigt_form
from twoscale.macro.meshing import first_mesh
from twoscale.macro.solver import Cholesky
from twoscale.micro.table import CellTable
from twoscale.micro.tensors import rotated
from twoscale.optimize.ipopt import optimise_with_ipopt
from twoscale.optimize.trusses import first_design, optimise_trusses
from twoscale.pipeline.cell_cache import Cells
from twoscale.problem.plan import Plan
from twoscale.problem.reading import read_scenario

SCENARIO = Path(__file__).parents[1] / "config" / "scenarios" / "carrier_plate.yaml"
Value = TypeVar("Value")
clock = time.process_time


def timed(work: Callable[[], Value]) -> tuple[float, Value]:
    start = clock()
    value = work()
    return clock() - start, value


def grid(side: int) -> Elasticity:
    problem = replace(read_scenario(SCENARIO).problem, cell_size=1 / side)
    return Elasticity(problem, first_mesh(problem))


def iteration_time(elasticity: Elasticity, table: CellTable) -> float:
    """The median time of a whole iteration: local step, assembly, factorisation, solve."""
    marks: list[float] = []
    start = first_design(elasticity)
    optimise_trusses(
        elasticity,
        table,
        start,
        limit=6,
        loosening=np.zeros(0),
        observe=lambda _: marks.append(clock()),
    )
    return float(np.median(np.diff(marks)))


def race_ipopt(table: CellTable) -> None:
    elasticity = grid(64)
    start = first_design(elasticity)
    ipopt_time, (_, goal, ending) = timed(lambda: optimise_with_ipopt(elasticity, table, start))
    began, history = clock(), []
    optimise_trusses(
        elasticity, table, start, observe=lambda state: history.append((clock(), state.compliance))
    )
    reached = [when - began for when, compliance in history if compliance <= goal.compliance]
    print(f"4,096 cells: Ipopt reaches J/2 = {goal.compliance / 2:.5f} in {ipopt_time:.1f} s")
    print(f"  ({ending.iterations} iterations); the default ends at {history[-1][1] / 2:.5f}")
    if reached:
        print(
            f"  and is there after {reached[0]:.1f} s: {ipopt_time / reached[0]:.1f} times sooner"
        )


def iteration_against_cholmod(table: CellTable) -> None:
    line = np.linspace(0, 1, 129)
    basis = skfem.Basis(
        skfem.MeshQuad.init_tensor(line, line),
        skfem.ElementVector(skfem.ElementQuad2()),
        intorder=5,
    )
    stiffness = rotated(table.stiffness(np.array([[0.3, 0.5]]))[0], np.array(0.3))
    held = basis.get_dofs(lambda x: x[1] == 0)
    full = skfem.condense(voigt_form(stiffness).assemble(basis), D=held, expand=False)
    lower = sparse.csc_array(sparse.tril(full))
    lower.sum_duplicates()
    solver = Cholesky(lower)
    solver.set_values(lower.data)
    factorisation = np.median([timed(solver.factorise)[0] for _ in range(5)])
    iteration = iteration_time(grid(128), table)
    print(f"16,384 cells: an iteration takes {iteration:.3f} s, and factorising the full matrix")
    print(f"  {factorisation:.3f} s: a ratio of {iteration / factorisation:.2f}")


def peak_gib() -> float:
    status = Path("/proc/self/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) / 2**20


def warm_up(table: CellTable) -> None:
    threadpool_limits(1)
    numba.set_num_threads(1)
    iteration_time(grid(8), table)


def measure_size(side: int, table: CellTable) -> tuple[float, float, float]:
    """Time per iteration, the memory that iterating adds, and the peak of a whole step."""
    warm_up(table)
    before = peak_gib()
    seconds = iteration_time(grid(side), table)
    added = peak_gib() - before
    first_step(grid(side).problem, table, Plan(iterations=2, max_cells=side**2))
    return seconds, added, peak_gib()


def scaling(table: CellTable) -> None:
    results = []
    for side in (100, 317):
        # A fresh process for each size, since peak memory never falls.
        with ProcessPoolExecutor(1, get_context("spawn")) as pool:
            results.append(pool.submit(measure_size, side, table).result())
        seconds, added, peak = results[-1]
        print(f"{side**2:,} cells: {seconds:.2f} s an iteration in {added:.2f} GiB;")
        print(f"  {peak:.2f} GiB at the peak of a step with its verification and estimates")
    time_ratio, memory_ratio, _ = np.divide(results[1], results[0])
    print(f"  ratios: {time_ratio:.1f} in time, {memory_ratio:.1f} in memory")


def step_shares(table: CellTable) -> None:
    elasticity = grid(64)
    start = first_design(elasticity)
    optimising, (design, _) = timed(lambda: optimise_trusses(elasticity, table, start))
    verifying, _ = timed(lambda: verify(split_mesh(elasticity.problem, design.tree), table, design))
    whole, _ = timed(lambda: first_step(elasticity.problem, table, Plan()))
    estimating = whole - optimising - verifying
    print(f"4,096 cells: a step takes {whole:.1f} s: {optimising / whole:.0%} to optimise,")
    print(f"  {verifying / whole:.0%} to verify, {estimating / whole:.0%} to estimate")


PARTS = {
    "ipopt": race_ipopt,
    "iteration": iteration_against_cholmod,
    "scaling": scaling,
    "step": step_shares,
}

if __name__ == "__main__":
    chosen = sys.argv[1:] or list(PARTS)
    if not set(chosen) <= set(PARTS):
        sys.exit(__doc__)
    cell_table = Cells().samples().table(1.0)
    warm_up(cell_table)
    for part in chosen:
        PARTS[part](cell_table)
