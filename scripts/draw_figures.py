"""Draw a scenario's charts, and the figures of its part."""

from twoscale.output.figures.catalogue import run_figures, write_figures
from twoscale.pipeline.bundles import bundle
from twoscale.pipeline.job import job
from twoscale.pipeline.stages.collect import gathered

with job(snakemake, "drawing the figures") as params:
    run, settings = gathered(snakemake.input, params["told"]), params["settings"]
    with bundle(snakemake.output.files) as folder:
        write_figures(run_figures(run, settings), folder, settings)
