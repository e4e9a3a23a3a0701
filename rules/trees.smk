# Stage 2: the trees.


rule trees:
    """Divide the items of one chunk as one experiment does."""
    input:
        sheet=at.sheet("{source}", "{chunk}"),
        price_sheet=lambda w: at.price_sheet(experiment_of(w), w.chunk),
        stamp=lambda w: stamp(rules.trees, w),
    output:
        trees=at("trees/{source}/{setting}/{chunk}.parquet"),
    params:
        step=lambda w: step("dcknap.study.storage:write_trees", solves=may_have_several_demands(w)),
        experiment="{source}/{setting}",
        seed=lambda w: config["seed"] if experiment_of(w).sort == "random" else 0,
        methods=lambda w: methods_of([experiment_of(w)], "sorts", "trees", "splits"),
    log:
        at("logs/trees/{source}/{setting}/{chunk}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(items_of_chunk, mb=400, seconds=20),
    run:
        run_step(input, output, params, log, conda_env)
