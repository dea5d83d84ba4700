"""Refine the laminate adaptively."""

from twoscale.estimate.laminate_loop import refine_laminate
from twoscale.output import store
from twoscale.pipeline.job import job
from twoscale.problem.scaled import Problem

name = snakemake.config["names"][snakemake.wildcards[0]]
with job(snakemake.log[0], snakemake.threads, name):
    problem = store.load(snakemake.input.problem, Problem)
    store.save(snakemake.output.laminate, refine_laminate(problem, **snakemake.params.depth))
