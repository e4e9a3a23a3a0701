# 81 public instances with one constraint, beside CBC and HiGHS. See docs/benchmarks.md.
# With a copy of your own, name its folder: --config instance_folder=FOLDER
instance_folder: ../shared/instances

benchmarks:
  public:
    instances:
      - { name: Pisinger, files: "pisinger/*" }
      - { name: kplib, files: "kplib/*.kp" }
      - { name: Jooken, files: "jooken/*.in" }
    best_known: benchmarks/best_known/public.csv # as published, or as computed by COMBO
    time_limit: 1
    solvers:
      native: {}
      CBC: { function: "dcknap.study.benchmarks.peers:cbc" }
      HiGHS: { function: "dcknap.study.benchmarks.peers:highs" }
