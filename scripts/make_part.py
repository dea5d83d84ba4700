"""Make the part and prove it, or record why that cannot be done."""

from twoscale.micro.table import CellSamples
from twoscale.pipeline.job import job
from twoscale.pipeline.stages.part import make_part
from twoscale.pipeline.terminal import say
from twoscale.problem.scaled import Problem
from twoscale.results import store

with job(snakemake, "finding the part's first design") as params:
    problem = store.load(snakemake.input.problem, Problem)
    table = store.load(snakemake.input.table, CellSamples).table(problem.lame)
    sizing = ", and sizing it to the limits" * bool(params["request"].limits)
    say(f"{snakemake.params.name}: making the part{sizing}")
    store.save(snakemake.output.part, make_part(problem, table, **params))
