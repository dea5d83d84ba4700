"""Solve the cell by BEM at the table's widths, and keep a copy for the user's later runs."""

from pathlib import Path

from twoscale.micro.sampling import sample_cell
from twoscale.pipeline import cell_cache
from twoscale.pipeline.job import job
from twoscale.pipeline.terminal import say
from twoscale.results import store

with job(snakemake, "tabulating the cell") as params:
    say("Tabulating the cell, once for all materials and folders")
    samples = sample_cell(params["nodes"], snakemake.threads)
    print("largest relative error off the grid of C1111, C2222, C1122, C1212, for λ = μ:")
    print(samples.table(1.0).error)
    store.save(snakemake.output.table, samples)
    cell_cache.keep(params["nodes"], Path(snakemake.output.table))
