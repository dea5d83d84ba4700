"""Extrapolate the laminate's compliance."""

from twoscale.optimize.extrapolation import extrapolate
from twoscale.optimize.results import GridOptimum
from twoscale.output import store
from twoscale.pipeline.job import job

name = snakemake.config["names"][snakemake.wildcards[0]]
with job(snakemake.log[0], snakemake.threads, name):
    limit = extrapolate([store.load(path, GridOptimum) for path in snakemake.input.grids])
    print(limit)
    store.save(snakemake.output.limit, limit)
