# Stage 3: the values of every node, and the time that they take.


rule kernels:
    """Compile the native solver before the jobs that use it."""
    priority: 1
    input:
        stamp=lambda w: stamp(rules.kernels, w),
    output:
        ready=at("records/kernels.ready"),
    params:
        step=step("dcknap.solvers.native:warm"),
    log:
        at("logs/kernels.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(lambda w: 1e6, mb=400, seconds=180),
    run:
        Path(output.ready).touch()  # the machine code itself goes to the solver's cache
        run_step(input, output, params, log, conda_env)


use rule kernels as textbook_kernels with:
    """Compile the textbook methods before the job that times them."""
    input:
        stamp=lambda w: stamp(rules.textbook_kernels, w),
    output:
        ready=at("records/textbook.ready"),
    params:
        step=step("dcknap.solvers.textbook:KERNELS.entry"),
    log:
        at("logs/textbook_kernels.log"),


rule nodes:
    """Give each node its relaxed, exact and greedy value."""
    input:
        trees=lambda w: at(f"trees/{experiment_of(w).but(solver=None).name}/{w.chunk}.parquet"),
        kernels=lambda w: compiled(solver_of(w)),
        stamp=lambda w: stamp(rules.nodes, w),
    output:
        nodes=at("nodes/{source}/{setting}/{chunk}.parquet"),
    params:
        step=lambda w: step("dcknap.study.values:write_nodes", solver_of(w)),
        solver=solver_of,
        shortcuts=config["shortcuts"],
        time_limit=config["time_limit"],
        is_guided=lambda w: experiment_of(w).split == "guided",
        methods=lambda w: methods_of([experiment_of(w)], "solvers"),
    log:
        at("logs/nodes/{source}/{setting}/{chunk}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(
            items_of_chunk, mb=400, seconds=lambda w: 30 if solver_of(w) == "native" else 2000
        ),
    run:
        run_step(input, output, params, log, conda_env)


rule times:
    """Time one solver at each height, and count its work, with no other job running."""
    input:
        sheets=lambda w: at.files(ItemsOf(each, timed_trials(w)) for each in PLAN.all_timed()),
        kernels=lambda w: compiled(w.solver),
        stamp=lambda w: stamp(rules.times, w),
    output:
        times=at("times/{solver}.parquet"),
    wildcard_constraints:
        solver="[^/]+",
    params:
        step=lambda w: step("dcknap.study.timing:time_solver", w.solver),
        solver="{solver}",
        experiments={each.name: bounds for each, bounds in PLAN.all_timed().items()},
        trials=timed_trials,
        nodes=lambda w: config["timing"]["nodes"][w.solver],
        seed=config["seed"],
        methods=methods_of(PLAN.all_timed(), "sorts"),
    log:
        at("logs/times/{solver}.log"),
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    resources:
        **resources(
            lambda w: timed_trials(w) * sum(each.size for each in PLAN.all_timed()),
            mb=400,
            seconds=30_000,
        ),
    run:
        run_step(input, output, params, log, conda_env)
