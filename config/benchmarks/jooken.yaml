# All 3,240 instances of Jooken, Leyman and De Causmaecker (2022). See docs/benchmarks.md.
# With a copy of your own, name its folder: --config instance_folder=FOLDER
instance_folder: ../shared/instances

benchmarks:
  jooken:
    instances: [jooken_all.tar.xz]
    best_known: benchmarks/best_known/jooken.csv # the optima that their authors published
    time_limit: 60
    memory_limit: 3G
    solvers:
      native: {}
