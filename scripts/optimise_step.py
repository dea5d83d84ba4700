"""Take the refinement steps that no earlier run has kept."""

from pathlib import Path

from twoscale.micro.table import CellSamples
from twoscale.pipeline.job import job
from twoscale.pipeline.stages.step import optimise_steps
from twoscale.pipeline.terminal import say
from twoscale.problem.scaled import Problem
from twoscale.results import store

with job(snakemake, "optimising") as params:
    name, problem = snakemake.params.name, store.load(snakemake.input.problem, Problem)
    refinement = optimise_steps(
        problem,
        store.load(snakemake.input.table, CellSamples).table(problem.lame),
        params["plan"],
        params["last"],
        lambda line: say(f"{name}: {line}"),
        Path(snakemake.output.steps).parent / params["series"],
    )
    print(*(step.convergence for step in refinement.steps), sep="\n")
    store.save(snakemake.output.steps, refinement)
