"""Write a scenario's report."""

from twoscale.output import store
from twoscale.output.report import write_report
from twoscale.output.run import Run
from twoscale.output.settings import FigureSettings
from twoscale.pipeline.job import job

name = snakemake.config["names"][snakemake.wildcards[0]]
with job(snakemake.log[0], snakemake.threads, name):
    run = store.load(snakemake.input.result, Run)
    settings = FigureSettings(**snakemake.params.figures)
    write_report(run, snakemake.output.report, settings, snakemake.params.printed)
