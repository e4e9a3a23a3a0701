# A new heuristic against our solvers, on drawn instances. From the project's folder:
#   snakemake --cores 2 benchmarks --configfile examples/my_heuristic.yaml
families:
  packing:
    sense: maximize
    constraints: 5
    capacities: { distribution: uniform, low: 1, high: 1000 }
    prices: { model: correlated, offset: 250, noise: 250 }
benchmarks:
  tutorial:
    family: packing
    size: 30
    occupancy: 0.25
    trials: 12
    time_limit: 2
    seeds: [1, 2]
    solvers:
      greedy: { solver: greedy }
      noisy: { function: "examples/my_heuristic.py:noisy_greedy", params: { tries: [10, 300] } }
      native: {}
