"""Find the best laminate that keeps what the part keeps."""

from twoscale.part.results import PartOutcome
from twoscale.pipeline.job import job
from twoscale.pipeline.stages.gap import measure_gap
from twoscale.problem.scaled import Problem
from twoscale.results import store

with job(snakemake, "measuring the part's gap") as params:
    problem = store.load(snakemake.input.problem, Problem)
    measured = measure_gap(problem, store.load(snakemake.input.part, PartOutcome), **params)
    print(measured)
    store.save(snakemake.output.gap, measured)
