"""Set several runs side by side."""

from pathlib import Path

from twoscale.output import store
from twoscale.output.charts import write_comparison
from twoscale.output.run import Run
from twoscale.output.settings import FigureSettings
from twoscale.output.tables import write_comparison_tables, write_overview
from twoscale.pipeline.job import job

with job(snakemake.log[0], snakemake.threads):
    runs = [store.load(path, Run) for path in snakemake.input.results]
    published = zip(runs, snakemake.params.printed, strict=True)
    printed = {run.name: rows for run, rows in published if rows}
    folder, settings = Path(snakemake.output.comparison), FigureSettings(**snakemake.params.figures)
    write_overview(runs, folder / "overview")
    write_comparison_tables(runs, folder / "steps", printed)
    write_comparison(runs, folder / f"convergence.{settings.format}", settings, printed)
