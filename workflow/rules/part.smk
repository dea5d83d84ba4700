rule make_part:
    """The stiffest outline or the lightest within the limits, proved as its DXF has it."""
    input:
        unpack(inputs),
    output:
        part=f"{WORK}/make_part/{{key}}.zip",
    log:
        f"{WORK}/logs/make_part/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/make_part/{{key}}.tsv"
    priority: 25
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/make_part.py"


rule prove_existing:
    """The user's own design under the same loads."""
    input:
        unpack(inputs),
    output:
        proved=f"{WORK}/prove_existing/{{key}}.zip",
    log:
        f"{WORK}/logs/prove_existing/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/prove_existing/{{key}}.tsv"
    priority: 24
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/prove_existing.py"


rule measure_gap:
    """The best laminate that keeps the part's rims and pads."""
    input:
        unpack(inputs),
    output:
        gap=f"{WORK}/measure_gap/{{key}}.zip",
    log:
        f"{WORK}/logs/measure_gap/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/measure_gap/{{key}}.tsv"
    priority: 24
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/measure_gap.py"


rule report_part:
    """The report as far as it is about the part, ahead of the steps."""
    input:
        unpack(inputs),
    output:
        files=f"{WORK}/report_part/{{key}}.zip",
    log:
        f"{WORK}/logs/report_part/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/report_part/{{key}}.tsv"
    priority: 24
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/report_part.py"


rule adopt_volume:
    """The problem at the volume of its lightest part, for the design and the reference."""
    input:
        unpack(inputs),
    output:
        problem=f"{WORK}/adopt_volume/{{key}}.zip",
    log:
        f"{WORK}/logs/adopt_volume/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/adopt_volume/{{key}}.tsv"
    priority: 20
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/adopt_volume.py"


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
    priority: 5
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/export_part.py"


rule publish_part:
    """The proved DXF, ahead of the other results."""
    input:
        unpack(inputs),
    output:
        receipt=f"{WORK}/publish_part/{{key}}.zip",
    log:
        f"{WORK}/logs/publish_part/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/publish_part/{{key}}.tsv"
    priority: 40
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/publish_part.py"
