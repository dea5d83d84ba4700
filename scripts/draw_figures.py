"""Draw a scenario's figures."""

from twoscale.output import store
from twoscale.output.figures import write_figures
from twoscale.output.run import Run
from twoscale.output.settings import FigureSettings
from twoscale.pipeline.job import job

name = snakemake.config["names"][snakemake.wildcards[0]]
with job(snakemake.log[0], snakemake.threads, name):
    run = store.load(snakemake.input.result, Run)
    write_figures(run, snakemake.output.figures, FigureSettings(**snakemake.params.figures))
