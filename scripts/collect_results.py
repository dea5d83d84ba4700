"""Gather a scenario's results into its files for programs, and its tables."""

from twoscale.output.data import write_data
from twoscale.output.tables.content import write_tables
from twoscale.pipeline.bundles import bundle
from twoscale.pipeline.job import job
from twoscale.pipeline.stages.collect import gathered

with job(snakemake, "writing the data and tables") as params:
    run = gathered(snakemake.input, params["told"])
    with bundle(snakemake.output.files) as folder:
        write_data(run, folder)
        write_tables(run, folder, params["printed"])
