"""Take one refinement step, or pass on that the loop has stopped."""

from twoscale.micro.table import CellTable
from twoscale.output import store
from twoscale.pipeline.job import job, say
from twoscale.pipeline.records import StepOutcome, progress_line
from twoscale.problem.plan import Plan
from twoscale.problem.scaled import Problem

name = snakemake.config["names"][snakemake.wildcards[0]]
with job(snakemake.log[0], snakemake.threads, name):
    before = store.load(snakemake.input.previous, StepOutcome) if snakemake.input.previous else None
    if before and before.stop_reason:
        outcome = StepOutcome(None, before.stop_reason)
    else:
        from twoscale.estimate.loop import first_step, next_step  # slow to import

        problem = store.load(snakemake.input.problem, Problem)
        table, plan = store.load(snakemake.input.table, CellTable), Plan(**snakemake.params.plan)
        if before and before.step:
            outcome = StepOutcome.of(next_step(problem, table, plan, before.step))
        else:
            outcome = StepOutcome.of(first_step(problem, table, plan))
    store.save(snakemake.output.step, outcome)
    if outcome.step:
        print(outcome.step.convergence)
        say(progress_line(name, problem, outcome.step))
