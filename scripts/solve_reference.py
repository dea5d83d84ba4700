"""Optimise the laminate on uniform grids, extrapolate it, and bound the compliance from below."""

from twoscale.pipeline.job import job
from twoscale.pipeline.stages.reference import solve_reference
from twoscale.pipeline.terminal import say
from twoscale.problem.scaled import Problem
from twoscale.results import store

with job(snakemake, "solving the laminate reference") as params:
    name, problem = snakemake.params.name, store.load(snakemake.input.problem, Problem)
    reference = solve_reference(problem, **params, say=lambda line: say(f"{name}: {line}"))
    print(reference)
    store.save(snakemake.output.reference, reference)
