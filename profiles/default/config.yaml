# Snakemake reads this profile by itself, also beside another one.
scheduler: greedy # the default one solves an integer program before every few jobs
rerun-incomplete: true # a job that was killed runs again
scheduler-subsample: 16 # it weighs every ready job each time, and thousands may be ready
force-use-threads: true # each job goes to a worker, so it needs no Snakemake of its own
