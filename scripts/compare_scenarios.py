"""Set several runs side by side."""

from twoscale.output.comparison import write_comparison
from twoscale.pipeline.bundles import bundle
from twoscale.pipeline.job import job
from twoscale.results import store
from twoscale.results.run import Run

with job(snakemake, "comparing") as params:
    runs = [store.load(path, Run, store.RESULT_FILE) for path in snakemake.input.results]
    with bundle(snakemake.output.files) as folder:
        write_comparison(runs, folder, **params)
