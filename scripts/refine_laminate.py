"""Refine the laminate adaptively."""

from twoscale.design.laminate_loop import refine_laminate
from twoscale.pipeline.job import job
from twoscale.problem.scaled import Problem
from twoscale.results import store

with job(snakemake, "refining the laminate") as params:
    problem = store.load(snakemake.input.problem, Problem)
    store.save(snakemake.output.laminate, refine_laminate(problem, **params))
