"""Write the part's CAD files, or a note of why there are none."""

from pathlib import Path

from twoscale.output import store
from twoscale.output.cad import write_part
from twoscale.output.files import write_text
from twoscale.pipeline.job import job
from twoscale.pipeline.records import PartOutcome
from twoscale.problem.scaled import Problem

name = snakemake.config["names"][snakemake.wildcards[0]]
with job(snakemake.log[0], snakemake.threads, name):
    problem = store.load(snakemake.input.problem, Problem)
    part = store.load(snakemake.input.part, PartOutcome)
    if part.outline is None:
        write_text(Path(snakemake.output.files) / "not_made.txt", part.error + "\n")
    else:
        write_part(
            part.outline, problem.scale, snakemake.output.files, snakemake.params.units or None
        )
