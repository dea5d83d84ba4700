"""Bound the compliance from below."""

from twoscale.optimize.bound import lower_bound
from twoscale.output import store
from twoscale.pipeline.job import job
from twoscale.problem.scaled import Problem

name = snakemake.config["names"][snakemake.wildcards[0]]
with job(snakemake.log[0], snakemake.threads, name):
    problem = store.load(snakemake.input.problem, Problem)
    store.save(snakemake.output.bound, lower_bound(problem, snakemake.params.cells // 4))
