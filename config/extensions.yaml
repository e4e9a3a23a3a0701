# The studies of the target `extensions`; docs/findings.md explains them. They share `seed`,
# `solver`, `trials`, `distributions`, `standard` and `rounding` with the main study.
# A study's own `trials` is never more than the main one.

extensions:
  overlap: # on the first of `distributions`
    trials: 12
    height: 3
    shared: [4, 16, 32, 64, 96, 128] # items that a pair of leaves has in common
  mixed:
    height: 4
    beam: 6 # mixes that are kept at each level of the search
  parallel:
    trials: 5
    height: 7
    cores: [2, 4, 8, 16, 32]
    easy_size: 200000
    hard_size: 12800
    several_size: 3072
  theory:
    trials: 20
    height: 7
    sizes: [512, 4096, 32768]
  several:
    trials: 8
    height: 4
    size: 256
    resources: [2, 5, 10, 30]
  pays:
    trials: 3
    height: 4
    hard_size: 1000
    hard_seconds: 0.5
    shapes: [[10000, 5], [10000, 30]] # [items, demands]
    seconds: 2
