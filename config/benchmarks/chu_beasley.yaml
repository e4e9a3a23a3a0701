# Chu and Beasley's (1998) instances with several constraints. See docs/benchmarks.md.
# With a copy of your own, name its folder: --config instance_folder=FOLDER
# SCIP and CP-SAT need: pip install -r benchmarks/requirements.txt
instance_folder: ../shared/instances

benchmarks:
  chu_beasley_proofs:
    instances: [chu_beasley/5x100.txt]
    best_known: benchmarks/best_known/chu_beasley.csv
    time_limit: 10
    solvers:
      native: {}
      HiGHS: { function: "dcknap.study.benchmarks.peers:highs" }
      SCIP: { function: "dcknap.study.benchmarks.peers:scip" }
      CP-SAT: { function: "dcknap.study.benchmarks.peers:cp_sat" }

  chu_beasley:
    instances: ["chu_beasley/*.txt"]
    best_known: benchmarks/best_known/chu_beasley.csv
    time_limit: 2
    solvers:
      native: {}
