"""Tabulate the cell by BEM."""

from twoscale.micro.table import tabulate
from twoscale.output import store
from twoscale.pipeline.job import job, say

with job(snakemake.log[0], snakemake.threads):
    say(f"Tabulating the cell for λ/μ = {snakemake.params.lame:.4g}")
    table = tabulate(snakemake.params.lame, snakemake.params.nodes, snakemake.threads)
    print("largest relative error off the grid of C1111, C2222, C1122, C1212:", table.error)
    store.save(snakemake.output.table, table)
