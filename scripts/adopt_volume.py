"""Give the problem the volume of its lightest part."""

from twoscale.part.results import PartOutcome
from twoscale.pipeline.job import job
from twoscale.pipeline.stages.volume import adopt_volume
from twoscale.problem.scaled import Problem
from twoscale.results import store

with job(snakemake, "adopting the part's volume"):
    problem = store.load(snakemake.input.problem, Problem)
    part = store.load(snakemake.input.part, PartOutcome)
    store.save(snakemake.output.problem, adopt_volume(problem, part))
