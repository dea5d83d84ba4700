rule make_part:
    """The single-scale outline of the delivered design."""
    input:
        problem=stored("problem", "problem"),
        table=stored("table", "table"),
        steps=step_files,
    output:
        part=f"{WORK}/part-{{key}}/part.npz",
    log:
        f"{WORK}/logs/make_part/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/make_part/{{key}}.tsv"
    priority: 20
    conda:
        ENVIRONMENT
    params:
        request=request_of,
    script:
        "../../scripts/make_part.py"


rule export_part:
    """The outline as DXF, SVG and STL."""
    input:
        problem=stored("problem", "problem"),
        part=stored("part", "part"),
    output:
        files=directory(f"{RESULTS}/part"),
    log:
        f"{WORK}/logs/export_part/{{folder}}.log",
    benchmark:
        f"{WORK}/benchmarks/export_part/{{folder}}.tsv"
    priority: 20
    conda:
        ENVIRONMENT
    params:
        units=lambda wildcards: member_of(wildcards).scenario.units,
        code=campaign.code("export_part"),
    script:
        "../../scripts/export_part.py"


rule check_part:
    """The exported outline, read back and solved as plain solid."""
    input:
        problem=stored("problem", "problem"),
        part=stored("part", "part"),
        files=lambda wildcards: campaign.result_path(member_of(wildcards), "part"),
    output:
        check=f"{WORK}/check-{{key}}/check.npz",
    log:
        f"{WORK}/logs/check_part/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/check_part/{{key}}.tsv"
    priority: 20
    conda:
        ENVIRONMENT
    params:
        request=request_of,
    script:
        "../../scripts/check_part.py"
