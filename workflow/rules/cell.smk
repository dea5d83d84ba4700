rule tabulate_cell:
    """The cell's stiffness over both widths, for every material or for one floor."""
    input:
        unpack(inputs),
    output:
        table=f"{WORK}/tabulate_cell/{{key}}.zip",
    log:
        f"{WORK}/logs/tabulate_cell/{{key}}.log",
    benchmark:
        f"{WORK}/benchmarks/tabulate_cell/{{key}}.tsv"
    priority: 30
    conda:
        ENVIRONMENT
    threads: 64
    params:
        **PARAMS,
    script:
        "../../scripts/tabulate_cell.py"
