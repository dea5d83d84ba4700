rule solve_reference:
    """The optimal laminate on uniform grids, its limit, and the lower bound."""
    input:
        unpack(inputs),
    output:
        reference=f"{WORK}/solve_reference/{{key}}.zip",
    log:
        f"{WORK}/logs/solve_reference/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/solve_reference/{{key}}.tsv"
    priority: 10
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/solve_reference.py"


rule refine_laminate:
    """The laminate on adaptive meshes."""
    input:
        unpack(inputs),
    output:
        laminate=f"{WORK}/refine_laminate/{{key}}.zip",
    log:
        f"{WORK}/logs/refine_laminate/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/refine_laminate/{{key}}.tsv"
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/refine_laminate.py"
