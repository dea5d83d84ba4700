rule solve_reference:
    """The optimal laminate on one uniform grid."""
    input:
        problem=stored("problem", "problem"),
    output:
        grid=f"{WORK}/reference-{{key}}/{{level}}.npz",
    log:
        f"{WORK}/logs/solve_reference/{{key}}-{{level}}.log",
    benchmark:
        f"{WORK}/benchmarks/solve_reference/{{key}}-{{level}}.tsv"
    conda:
        ENVIRONMENT
    params:
        method=lambda wildcards: member_of(wildcards).scenario.plan.method,
    script:
        "../../scripts/solve_reference.py"


rule extrapolate_reference:
    """The laminate's limit on ever finer grids."""
    input:
        grids=grid_files,
    output:
        limit=f"{WORK}/limit-{{key}}/limit.npz",
    log:
        f"{WORK}/logs/extrapolate_reference/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/extrapolate_reference/{{key}}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../../scripts/extrapolate_reference.py"


rule bound_compliance:
    """A compliance that no design can beat."""
    input:
        problem=stored("problem", "problem"),
    output:
        bound=f"{WORK}/bound-{{key}}/bound.npz",
    log:
        f"{WORK}/logs/bound_compliance/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/bound_compliance/{{key}}.tsv"
    conda:
        ENVIRONMENT
    params:
        cells=settings.reference_cells,
    script:
        "../../scripts/bound_compliance.py"


rule refine_laminate:
    """The laminate on adaptive meshes."""
    input:
        problem=stored("problem", "problem"),
    output:
        laminate=f"{WORK}/laminate-{{key}}/laminate.npz",
    log:
        f"{WORK}/logs/refine_laminate/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/refine_laminate/{{key}}.tsv"
    conda:
        ENVIRONMENT
    params:
        depth=lambda wildcards: member_of(wildcards).entry.laminate.model_dump(),
    script:
        "../../scripts/refine_laminate.py"
