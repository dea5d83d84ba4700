"""Write a scenario's report."""

import json

from twoscale.output.report.page import PICTURES, write_report
from twoscale.pipeline.bundles import bundle, unpacked
from twoscale.pipeline.job import job
from twoscale.pipeline.stages.collect import gathered

with job(snakemake, "writing the report") as params:
    run = gathered(snakemake.input, params["told"])
    drawn = json.loads(unpacked(snakemake.input.draft).get(PICTURES, b"{}"))
    with bundle(snakemake.output.files) as folder:
        write_report(run, folder, params["settings"], params["printed"], drawn)
