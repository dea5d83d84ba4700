# A Slurm cluster with a shared file system. Memory is in MB and runtime in minutes, for meshes of
# up to 50,000 cells. Add slurm_account and slurm_partition to the defaults if yours needs them.
executor: slurm
jobs: 50
latency-wait: 60
default-resources: {mem_mb: 1000, runtime: 10}
set-threads:
  tabulate_cell: 2
set-resources:
  tabulate_cell: {mem_mb: 1500, runtime: 10}
  optimise_step: {mem_mb: 4000, runtime: 240}
  solve_reference: {mem_mb: 2000, runtime: 60}
  refine_laminate: {mem_mb: 2000, runtime: 60}
  make_part: {mem_mb: 4000, runtime: 75}
  prove_existing: {mem_mb: 4000, runtime: 15}
  measure_gap: {mem_mb: 2000, runtime: 30}
  report_part: {mem_mb: 2000, runtime: 15}
  adopt_volume: {mem_mb: 500, runtime: 5}
  export_part: {mem_mb: 1000, runtime: 5}
  collect_results: {mem_mb: 1000, runtime: 5}
  draw_maps: {mem_mb: 2000, runtime: 15}
  draw_figures: {mem_mb: 2000, runtime: 15}
  write_report: {mem_mb: 2000, runtime: 15}
  chart_volumes: {mem_mb: 2000, runtime: 10}
  compare_scenarios: {mem_mb: 1000, runtime: 5}
