"""Write the report as far as it is about the part, and keep its pictures for the whole one."""

import json

from twoscale.output.report.page import PICTURES, write_part_report
from twoscale.pipeline.bundles import bundle
from twoscale.pipeline.job import job
from twoscale.pipeline.stages.collect import part_fields
from twoscale.pipeline.terminal import say
from twoscale.results.gap import gap_lines
from twoscale.results.run import Compared

with job(snakemake, "writing the part's report") as params:
    run = Compared(**part_fields(snakemake.input, params["told"]))
    with bundle(snakemake.output.files) as folder:
        pictures = write_part_report(run, folder, params["settings"])
        (folder / PICTURES).write_text(json.dumps(pictures), encoding="utf-8")
    for line in gap_lines(run)[:1]:
        say(f"{run.name}: {line}")
