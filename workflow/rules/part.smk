rule make_part:
    """The single-scale outline of the delivered design."""
    input:
        unpack(inputs),
    output:
        part=f"{WORK}/make_part/{{key}}.zip",
    log:
        f"{WORK}/logs/make_part/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/make_part/{{key}}.tsv"
    priority: 20
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/make_part.py"


rule check_part:
    """The outline, read back from a DXF and solved as plain solid."""
    input:
        unpack(inputs),
    output:
        check=f"{WORK}/check_part/{{key}}.zip",
    log:
        f"{WORK}/logs/check_part/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/check_part/{{key}}.tsv"
    priority: 20
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/check_part.py"


rule export_part:
    """The proved outline as DXF, SVG, STL and STEP."""
    input:
        unpack(inputs),
    output:
        files=f"{WORK}/export_part/{{key}}.zip",
    log:
        f"{WORK}/logs/export_part/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/export_part/{{key}}.tsv"
    priority: 20
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/export_part.py"
