# Side constraints and set covering, beside HiGHS, SCIP and CP-SAT. See docs/benchmarks.md.
# Only multiple_choice needs files. With a copy of your own: --config instance_folder=FOLDER
# SCIP and CP-SAT need: pip install -r benchmarks/requirements.txt
instance_folder: ../shared/instances

benchmarks:
  constrained:
    instances:
      - { generator: "benchmarks/constrained.py:most_items", trials: 2 }
      - { generator: "benchmarks/constrained.py:pairs", trials: 2 }
      - { generator: "benchmarks/constrained.py:demands", trials: 2 }
      - { generator: "benchmarks/constrained.py:quantities", trials: 2 }
      - { generator: "benchmarks/constrained.py:exact_count", trials: 2 }
      - { generator: "benchmarks/constrained.py:group_ranges", trials: 2 }
      - { generator: "benchmarks/constrained.py:multiple_choice", trials: 2 }
      - { generator: "benchmarks/constrained.py:squad", trials: 2 }
    time_limit: 10
    solvers: &solvers
      native: {}
      HiGHS: { function: "dcknap.study.benchmarks.peers:highs" }
      SCIP: { function: "dcknap.study.benchmarks.peers:scip" }
      CP-SAT: { function: "dcknap.study.benchmarks.peers:cp_sat" }

  set_covering:
    instances:
      - { generator: "benchmarks/constrained.py:set_covering", trials: 2, params: { scale: [1, 2] } }
    time_limit: 10
    solvers: *solvers

  multiple_choice:
    instances:
      - { name: Khan, files: "multiple_choice/I*" }
      - { name: Hiremath and Hill, files: "multiple_choice/TestSet*" }
    best_known: benchmarks/best_known/multiple_choice.csv # those of I07 to I13 are not proven
    time_limit: 10
    solvers: *solvers
