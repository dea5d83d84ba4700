rule collect_results:
    """A scenario's numbers, for programs."""
    input:
        problem=stored("problem", "problem"),
        steps=step_files,
        grids=grid_files,
        limit=stored("limit", "limit"),
        bound=stored("bound", "bound"),
        laminate=if_asked("laminate", "laminate"),
        check=if_asked("check", "check"),
    output:
        result=f"{OUT}/{{folder}}/result.npz",
        summary=f"{OUT}/{{folder}}/summary.json",
        steps=f"{OUT}/{{folder}}/steps.csv",
        reference=f"{OUT}/{{folder}}/reference.csv",
        design=f"{OUT}/{{folder}}/design.csv",
        vtu=f"{OUT}/{{folder}}/design.vtu",
    params:
        plan=lambda wildcards: vars(member_of(wildcards).scenario.plan),
        request=request_of,
        settings=lambda wildcards: member_of(wildcards).scenario.resolved,
        units=lambda wildcards: member_of(wildcards).scenario.units,
        code=campaign.code("collect_results"),
    log:
        f"{WORK}/logs/collect_results/{{folder}}.log",
    benchmark:
        f"{WORK}/benchmarks/collect_results/{{folder}}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../../scripts/collect_results.py"


rule write_tables:
    """A scenario's tables as CSV, Markdown and LaTeX."""
    input:
        result=f"{OUT}/{{folder}}/result.npz",
    output:
        tables=directory(f"{OUT}/{{folder}}/tables"),
    params:
        printed=lambda wildcards: member_of(wildcards).printed,
        code=campaign.code("write_tables"),
    log:
        f"{WORK}/logs/write_tables/{{folder}}.log",
    benchmark:
        f"{WORK}/benchmarks/write_tables/{{folder}}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../../scripts/write_tables.py"


rule draw_figures:
    """A scenario's figures."""
    input:
        result=f"{OUT}/{{folder}}/result.npz",
    output:
        figures=directory(f"{OUT}/{{folder}}/figures"),
    params:
        figures=settings.figures.model_dump(),
        code=campaign.code("draw_figures"),
    log:
        f"{WORK}/logs/draw_figures/{{folder}}.log",
    benchmark:
        f"{WORK}/benchmarks/draw_figures/{{folder}}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../../scripts/draw_figures.py"


rule write_report:
    """One self-contained page."""
    input:
        result=f"{OUT}/{{folder}}/result.npz",
    output:
        report=f"{OUT}/{{folder}}/report.html",
    params:
        figures=settings.figures.model_dump(),
        printed=lambda wildcards: member_of(wildcards).printed,
        code=campaign.code("write_report"),
    log:
        f"{WORK}/logs/write_report/{{folder}}.log",
    benchmark:
        f"{WORK}/benchmarks/write_report/{{folder}}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../../scripts/write_report.py"


rule compare_scenarios:
    """Several runs side by side, as tables and a figure."""
    input:
        results=lambda wildcards: [campaign.result_path(m) for m in campaign.comparisons[wildcards.title]],
    output:
        comparison=directory(f"{OUT}/{COMPARISONS}/{{title}}"),
    params:
        figures=settings.figures.model_dump(),
        printed=lambda wildcards: [m.printed for m in campaign.comparisons[wildcards.title]],
        code=campaign.code("compare_scenarios"),
    log:
        f"{WORK}/logs/compare_scenarios/{{title}}.log",
    benchmark:
        f"{WORK}/benchmarks/compare_scenarios/{{title}}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../../scripts/compare_scenarios.py"
