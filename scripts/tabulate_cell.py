"""Solve the cell by BEM at the table's widths, and keep a copy for the user's later runs."""

from twoscale.pipeline.cell_cache import Cells
from twoscale.pipeline.job import job
from twoscale.pipeline.terminal import say
from twoscale.results import store

with job(snakemake, "tabulating the cell") as params:
    cells: Cells = params["cells"]
    scope = "this floor and Poisson ratio" if cells.floor else "all materials and folders"
    say(f"Tabulating the cell, once for {scope}")
    samples, lame = cells.solve(snakemake.threads), cells.lame if cells.floor else 1.0
    print(f"largest relative error off the grid of C1111, C2222, C1122, C1212, for λ/μ = {lame}:")
    print(samples.table(lame).error)
    store.save(snakemake.output.table, samples)
