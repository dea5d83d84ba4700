rule collect_results:
    """A scenario's numbers for programs, and its tables."""
    input:
        unpack(inputs),
    output:
        files=f"{WORK}/collect_results/{{key}}.zip",
    log:
        f"{WORK}/logs/collect_results/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/collect_results/{{key}}.tsv"
    priority: 4
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/collect_results.py"


rule draw_maps:
    """The figures that need only the steps."""
    input:
        unpack(inputs),
    output:
        files=f"{WORK}/draw_maps/{{key}}.zip",
    log:
        f"{WORK}/logs/draw_maps/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/draw_maps/{{key}}.tsv"
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/draw_maps.py"


rule draw_figures:
    """The charts, and the figures of the part."""
    input:
        unpack(inputs),
    output:
        files=f"{WORK}/draw_figures/{{key}}.zip",
    log:
        f"{WORK}/logs/draw_figures/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/draw_figures/{{key}}.tsv"
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/draw_figures.py"


rule write_report:
    """One self-contained page."""
    input:
        unpack(inputs),
    output:
        files=f"{WORK}/write_report/{{key}}.zip",
    log:
        f"{WORK}/logs/write_report/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/write_report/{{key}}.tsv"
    priority: 5
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/write_report.py"


rule compare_scenarios:
    """Several runs side by side, as tables and a figure."""
    input:
        unpack(inputs),
    output:
        files=f"{WORK}/compare_scenarios/{{key}}.zip",
    log:
        f"{WORK}/logs/compare_scenarios/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/compare_scenarios/{{key}}.tsv"
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/compare_scenarios.py"


rule chart_volumes:
    """One scenario's volumes side by side: mass against deflection and stress."""
    input:
        unpack(inputs),
    output:
        files=f"{WORK}/chart_volumes/{{key}}.zip",
    log:
        f"{WORK}/logs/chart_volumes/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/chart_volumes/{{key}}.tsv"
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/chart_volumes.py"


rule publish_results:
    """All of one folder's files at once."""
    input:
        unpack(inputs),
    output:
        receipt=f"{WORK}/publish_results/{{key}}.zip",
    log:
        f"{WORK}/logs/publish_results/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/publish_results/{{key}}.tsv"
    priority: 40
    localrule: True
    conda:
        ENVIRONMENT
    params:
        **PARAMS,
    script:
        "../../scripts/publish_results.py"


rule name_result:
    """Lets a result be named as a target. Its whole folder is made."""
    input:
        receipt,
    output:
        update(campaign.output / "{folder,(comparisons/)?[^./][^/]*}" / "{file,[^.].*}"),
    log:
        f"{WORK}/logs/name_result/{{folder}}/{{file}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    shell:
        "true"
