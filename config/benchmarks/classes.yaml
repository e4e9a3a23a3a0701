# Random problems with one constraint. They need no files. See docs/benchmarks.md.

benchmarks:
  classes:
    instances:
      - generator: benchmarks/classes.py:classic
        trials: 3
        params:
          kind:
            - uncorrelated
            - weakly correlated
            - strongly correlated
            - inverse strongly correlated
            - almost strongly correlated
            - subset sum
            - even-odd subset sum
            - similar weights
            - spanner uncorrelated
            - spanner weakly correlated
            - spanner strongly correlated
            - multiple strongly correlated
            - profit ceiling
            - circle
          size: [100, 10000]
          top: [10000, 10000000]
          share: 0.5
      - name: the paper's problem
        generator: benchmarks/classes.py:classic
        trials: 1
        params: { kind: paper, size: [512, 10000, 1000000], top: 0, share: 0.1 }
    time_limit: 3
    solvers:
      native: {}

  long_searches:
    instances:
      - name: subset sum of 58 items to 1e17
        generator: benchmarks/classes.py:classic
        trials: 1
        params: { kind: subset sum, size: 58, top: 100000000000000000, share: 0.4 }
      - name: one from each group, with 5 budgets
        generator: benchmarks/constrained.py:multiple_choice
        trials: 3
    time_limit: 10
    solvers:
      native: { workers: [1, 2] }
