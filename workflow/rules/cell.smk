rule tabulate_cell:
    """The cell's stiffness over both widths, once for each Poisson ratio."""
    output:
        table=f"{WORK}/table-{{key}}/table.npz",
    log:
        f"{WORK}/logs/tabulate_cell/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/tabulate_cell/{{key}}.tsv"
    priority: 30
    conda:
        ENVIRONMENT
    threads: 64
    params:
        lame=lambda wildcards: member_of(wildcards).scenario.problem.lame,
        nodes=settings.table_nodes,
    script:
        "../../scripts/tabulate_cell.py"
