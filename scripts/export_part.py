"""Write the part's CAD files, or a note of why there are none."""

from twoscale.output.cad.export import export_part
from twoscale.part.results import PartOutcome
from twoscale.pipeline.bundles import bundle
from twoscale.pipeline.job import job
from twoscale.pipeline.terminal import say
from twoscale.problem.scaled import Problem
from twoscale.results import store

with job(snakemake, "writing the CAD files") as params:
    problem = store.load(snakemake.input.problem, Problem)
    with bundle(snakemake.output.files) as folder:
        part = store.load(snakemake.input.part, PartOutcome)
        for note in export_part(problem, part, folder, **params):
            say(f"{snakemake.params.name}: {note}")
