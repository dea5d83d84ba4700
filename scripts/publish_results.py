"""Put the finished files into their folder, and leave an empty bundle as the receipt."""

from pathlib import Path

from twoscale.pipeline.bundles import bundle, unpacked
from twoscale.pipeline.job import job
from twoscale.pipeline.publishing import publish, publish_ahead
from twoscale.pipeline.terminal import say

with job(snakemake, "putting the results in place") as params:
    results = Path(snakemake.output.receipt).parents[2]
    with bundle(snakemake.output.receipt):
        files, folder = unpacked(snakemake.input.bundles), results / params["folder"]
        if not params.get("is_ahead"):
            publish(files, folder)
        elif publish_ahead(files, folder):
            say(f"{params['folder']}: figures/ follows the report: {folder.resolve()}/report.html")
