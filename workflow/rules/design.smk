def previous_step(wildcards):
    step = int(wildcards.step)
    return campaign.path(member_of(wildcards), "steps", step - 1) if step else []


rule optimise_step:
    """Refine, optimise, verify and estimate: one step."""
    input:
        problem=stored("problem", "problem"),
        table=stored("table", "table"),
        previous=previous_step,
    output:
        step=f"{WORK}/steps-{{key}}/{{step}}.npz",
    log:
        f"{WORK}/logs/optimise_step/{{key}}-{{step}}.log",
    benchmark:
        f"{WORK}/benchmarks/optimise_step/{{key}}-{{step}}.tsv"
    priority: 20
    conda:
        ENVIRONMENT
    params:
        plan=lambda wildcards: vars(member_of(wildcards).scenario.plan),
    script:
        "../../scripts/optimise_step.py"
