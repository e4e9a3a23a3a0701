# snakemake all --profile profiles/slurm. See docs/cluster.md.
executor: slurm

default-resources:
  # Set your account and partition here, if your cluster needs them:
  # slurm_account: my-account
  # slurm_partition: my-partition
  turns: 1

set-resources: # timing needs a node to itself
  times: { slurm_extra: "'--exclusive'" }
  extension_times: { slurm_extra: "'--exclusive'" }
  benchmark_runs: { slurm_extra: "'--exclusive'" }
set-threads: [times=1, extension_times=1, benchmark_runs=1]

jobs: 50
retries: 2 # each with twice the memory and time
latency-wait: 30
rerun-incomplete: true

# Small jobs share a submission, and take turns on one core in it.
groups: [items=items, priced_items=items, file_items=items, priced_file_items=items,
         trees=solve, nodes=solve, sums=sums]
group-components: [items=20, solve=10, sums=60]
resources: [turns=1]
set-resource-scopes: [turns=local]
