rule optimise_step:
    """Refine, optimise, verify and estimate, step by step. Each step is kept at once."""
    input:
        unpack(inputs),
    output:
        steps=f"{WORK}/optimise_step/{{key}}.zip",
    log:
        f"{WORK}/logs/optimise_step/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/optimise_step/{{key}}.tsv"
    priority: 20
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/optimise_step.py"
