"""Set one scenario's volumes side by side."""

from twoscale.output.volumes import write_volumes
from twoscale.pipeline.bundles import bundle
from twoscale.pipeline.job import job
from twoscale.results import store
from twoscale.results.run import Run

with job(snakemake, "charting the volumes") as params:
    runs = [store.load(path, Run, store.RESULT_FILE) for path in snakemake.input.results]
    with bundle(snakemake.output.files) as folder:
        write_volumes(runs, folder, **params)
