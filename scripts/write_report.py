"""Write a scenario's report."""

from twoscale.output.report.page import write_report
from twoscale.pipeline.bundles import bundle
from twoscale.pipeline.job import job
from twoscale.pipeline.stages.collect import gathered

with job(snakemake, "writing the report") as params:
    run = gathered(snakemake.input, params["told"])
    with bundle(snakemake.output.files) as folder:
        write_report(run, folder, params["settings"], params["printed"])
