# One machine: all its cores, with at most 8 GB promised to the jobs that run together.
cores: all
resources: {mem_mb: 8000}
default-resources: {mem_mb: 1000}
set-resources:
  optimise_step: {mem_mb: 4000}
  make_part: {mem_mb: 3000}
