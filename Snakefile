from snakemake.utils import min_version

min_version("9.0")


include: "workflow/rules/common.smk"
include: "workflow/rules/cell.smk"
include: "workflow/rules/reference.smk"
include: "workflow/rules/design.smk"
include: "workflow/rules/part.smk"
include: "workflow/rules/results.smk"


rule all:
    default_target: True
    input:
        targets(),
