"""Put the finished files into their folder, and leave an empty bundle as the receipt."""

from pathlib import Path

from twoscale.pipeline.bundles import bundle, unpacked
from twoscale.pipeline.job import job
from twoscale.pipeline.publishing import REPORT, draft_in, publish, publish_ahead, publish_draft
from twoscale.pipeline.terminal import say

with job(snakemake, "putting the results in place") as params:
    name, draft = params["folder"], draft_in(snakemake.input.draft)
    with bundle(snakemake.output.receipt):
        folder = Path(snakemake.output.receipt).parents[2] / name
        files = unpacked(snakemake.input.bundles)
        if not params.get("is_ahead"):
            publish(files, folder)
        elif not files and publish_draft(draft, folder):
            say(f"{name}: the design's steps follow the report: {folder.resolve() / REPORT}")
        elif files and publish_ahead(files, folder, draft):
            say(f"{name}: the report is whole, and figures/ follows")
