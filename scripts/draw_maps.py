"""Draw the figures that need only the steps."""

from twoscale.design.results import Refinement
from twoscale.output.figures.catalogue import design_figures, write_figures
from twoscale.pipeline.bundles import bundle
from twoscale.pipeline.job import job
from twoscale.problem.scaled import Problem
from twoscale.results import store
from twoscale.results.run import Designed

with job(snakemake, "drawing the design") as params:
    run = Designed(
        name=params["name"],
        units=params["units"],
        problem=store.load(snakemake.input.problem, Problem),
        steps=store.load(snakemake.input.steps, Refinement).steps,
    )
    with bundle(snakemake.output.files) as folder:
        write_figures(design_figures(run, params["settings"]), folder, params["settings"])
