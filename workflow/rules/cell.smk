rule tabulate_cell:
    """The cell's stiffness over both widths, once for each Poisson ratio."""
    output:
        table=f"{WORK}/table-{{key}}/table.npz",
    params:
        lame=lambda wildcards: member_of(wildcards).scenario.problem.lame,
        nodes=settings.table_nodes,
    log:
        f"{WORK}/logs/tabulate_cell/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/tabulate_cell/{{key}}.tsv"
    threads: 64
    priority: 30
    conda:
        ENVIRONMENT
    script:
        "../../scripts/tabulate_cell.py"
