# snakemake all --profile profiles/lsf. See docs/cluster.md.
# Snakemake's plugin for LSF builds a folder's name, and an unquoted shell word, from a job's
# wildcards. That fails on long names and on names with spaces, so dcknap calls bsub itself.
executor: cluster-generic
cluster-generic-submit-cmd: python -m dcknap.flow.schedulers submit
cluster-generic-status-cmd: python -m dcknap.flow.schedulers status
cluster-generic-cancel-cmd: dcknap-cancel # one word: the plugin runs it without a shell

default-resources:
  # Set your project and queue here, if your cluster needs them:
  # lsf_project: my-project
  # lsf_queue: my-queue
  turns: 1

set-resources: # timing needs a node to itself
  times: { lsf_extra: "'-x'" }
  benchmark_runs: { lsf_extra: "'-x'" }
  extension_times: { lsf_extra: "'-x'" }
set-threads: [times=1, extension_times=1, benchmark_runs=1]

jobs: 50
retries: 2 # each with twice the memory and time
latency-wait: 30
rerun-incomplete: true
max-status-checks-per-second: 1

# Small jobs share a submission, and take turns on one core in it.
groups: [items=items, priced_items=items, file_items=items, priced_file_items=items,
         trees=solve, nodes=solve, sums=sums]
group-components: [items=20, solve=10, sums=60]
resources: [turns=1]
set-resource-scopes: [turns=local]
