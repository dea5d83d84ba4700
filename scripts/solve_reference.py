"""Optimise the laminate on one uniform grid."""

from twoscale.optimize.reference import laminate_on_grid
from twoscale.output import store
from twoscale.pipeline.job import job, say
from twoscale.problem.scaled import Problem

name = snakemake.config["names"][snakemake.wildcards[0]]
with job(snakemake.log[0], snakemake.threads, name):
    problem = store.load(snakemake.input.problem, Problem)
    grid = laminate_on_grid(problem, int(snakemake.wildcards.level), snakemake.params.method)
    print(grid)
    store.save(snakemake.output.grid, grid)
    compliance = problem.scale.compliance * grid.compliance
    say(f"{name}: laminate reference, {grid.cells:,} cells, compliance {compliance:.6g}")
