"""Write a scenario's tables."""

from twoscale.output import store
from twoscale.output.run import Run
from twoscale.output.tables import write_tables
from twoscale.pipeline.job import job

name = snakemake.config["names"][snakemake.wildcards[0]]
with job(snakemake.log[0], snakemake.threads, name):
    run = store.load(snakemake.input.result, Run)
    write_tables(run, snakemake.output.tables, snakemake.params.printed)
