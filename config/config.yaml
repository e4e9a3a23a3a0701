# The paper's study. Override any part with --configfile my.yaml, or a top-level key with --config.
# README.md, beside this file, explains each key.

results: results
seed: 1
trials: 50 # realizations of each experiment
solver: cbc # cbc, highs or native
shortcuts: true # false sends every node to CBC or HiGHS as it stands, in a call of its own
time_limit: 10 # seconds for the proof of one node; the paper's problems never need them
chunk_size: 2500 # most realizations in one sheet and one job; no result depends on it

distributions: [uniform, poisson, binomial]

standard:
  size: 512
  occupancy: 0.9
  rate: 54
  sort: specific_weight
  head_fraction: 0.5
  min_size: 4

sweeps:
  occupancy: [0.50, 0.55, 0.60, 0.65, 0.70, 0.75, 0.80, 0.85, 0.90]
  rate: [34, 44, 54, 64, 74]
  sort: [price, capacity, specific_weight, random]
  head_fraction: [0.35, 0.40, 0.45, 0.50, 0.55, 0.60, 0.65]

example:
  size: 128 # Table 10 and Figures 4 and 5, divided down to single items

# Where the paper's text and its numbers disagree, the first choice gives its numbers.
rounding: up # of the left child's demand: up, or down
readings:
  levels: from_zero # "height H" is heights 0 to H-1, or (from_one) 1 to H
  norm: five # efficiencies in the global norm: five, or eight
  critical_height: first_break # or last_holding

# The heights and head fractions at which Tables 12 and 14-17 are evaluated.
heights: paper # those below, or derived from this run's data
paper: # inputs, taken from Tables 12 and 13 of Morales and Martínez
  head_fractions:
    uniform: { height: 4, best: 0.35 }
    poisson: { height: 3, best: 0.65 }
    binomial: { height: 3, best: 0.35 }
  critical_heights:
    uniform:
      occupancy: { head-left: 5, balanced: 4 }
      rate: { head-left: 5, balanced: 5 }
      sort: { head-left: 4, balanced: 6 }
    poisson:
      occupancy: { head-left: 4, balanced: 3 }
      rate: { head-left: 2, balanced: 3 }
      sort: { head-left: 3, balanced: 4 }
    binomial:
      occupancy: { head-left: 4, balanced: 4 }
      rate: { head-left: 2, balanced: 3 }
      sort: { head-left: 3, balanced: 5 }

timing:
  size: 512 # Tables 18 and 19
  sizes: [128, 256, 512, 1024] # Table 20
  variations: # of the standard setting, to see whether time depends on them
    - { tree: head-left }
    - { sort: capacity }
    - { sort: random }
    - { occupancy: 0.5 }
    - { rate: 34 }
  trials: { textbook: 10, cbc: 3, highs: 0, native: 10 } # never more than `trials`
  nodes: { textbook: all, cbc: 2, highs: 2, native: all } # most nodes timed at each height

style:
  font_size: 9
  dpi: 150
  width: two-column # of the figures: one-column, two-column, or millimetres
  intervals: false # whether the .md and .tex tables give each mean's 95% interval
  booktabs: false # whether the .tex tables use that package's rules

custom: [] # experiments for the target `custom`

# For the target `studies`: see docs/studies.md.
families: {}
methods: {}
studies: {}
