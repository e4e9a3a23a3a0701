# Stage 4: sums by height, the tidy table, and the numbers of each table and figure.


rule sums:
    """Sum one experiment's values over the leaves at each height."""
    input:
        nodes=lambda w: at.in_chunks("nodes", experiment_of(w)),
        stamp=lambda w: stamp(rules.sums, w),
    output:
        sums=at("sums/{source}/{setting}.parquet"),
    params:
        step=step("dcknap.study.storage:write_sums", solves=False),
    log:
        at("logs/sums/{source}/{setting}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(realizations, seconds=1200),
    run:
        run_step(input, output, params, log, conda_env)


rule efficiencies:
    """All sums and efficiencies, as one tidy table."""
    input:
        sums=lambda w: at.files(contents.experiments(PLAN)),
        stamp=lambda w: stamp(rules.efficiencies, w),
    output:
        table=at("efficiencies.csv"),
    params:
        step=step("dcknap.workflow.steps.efficiencies:run"),
        with_problems=False,
    log:
        at("logs/efficiencies.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(realizations, mb=600, seconds=30_000),
    run:
        run_step(input, output, params, log, conda_env)


rule summary:
    """Compute the numbers of one table or figure."""
    localrule: config["trials"] <= 10_000  # it then takes seconds at most
    input:
        sums=needed(Experiment),
        trees=needed(TreesOf),
        nodes=needed(NodesOf),
        sheets=needed(ItemsOf),
        times=needed(TimesOf),
        published=needed(Printed),
        tables=needed(Summary),
        # Without these, times from other kernels would be taken as they are.
        timed_kernels=lambda w: [
            file
            for it in needs_of(w.name)
            if isinstance(it, TimesOf)
            for file in compiled(it.solver)
        ],
        derived=derived_files,
        kernels=lambda w: compiled(summary_solver(w)),
        stamp=lambda w: stamp(rules.summary, w),
    output:
        summary=at("summaries/{folder}/{name}.{kind}.json"),
    wildcard_constraints:
        folder="tables|figures|report",
        name="|".join(map(re.escape, RECIPES)),
        kind="table|chart",
    params:
        step=lambda w: step("dcknap.workflow.steps.summary:run", summary_solver(w)),
        settings=summary_settings,
        name="{name}",
        methods=summary_methods,
    log:
        at("logs/summaries/{folder}/{name}.{kind}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(realizations, mb=1200, seconds=6000),
    run:
        run_step(input, output, params, log, conda_env)


rule head_fractions:
    """Under `heights: derived`, find the best head fractions."""
    input:
        sums=lambda w: at.files(
            each for name in PLAN.distributions for each in PLAN.fraction_sweep(name).values()
        ),
        derived=[],
        stamp=lambda w: stamp(rules.head_fractions, w),
    output:
        values=at("derived/head_fractions.json"),
    params:
        step=step("dcknap.workflow.steps.derive:run"),
        settings=only(config, (*SETTING, *JUDGING, "sweeps.head_fraction")),
    log:
        at("logs/derived/head_fractions.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(realizations, mb=1200, seconds=6000),
    run:
        run_step(input, output, params, log, conda_env)


rule critical_heights:
    """Under `heights: derived`, find the heights at which strategies are compared."""
    input:
        sums=lambda w: at.files(needs_of("table_13")),
        derived=[at("derived/head_fractions.json")],
        stamp=lambda w: stamp(rules.critical_heights, w),
    output:
        values=at("derived/critical_heights.json"),
    params:
        step=step("dcknap.workflow.steps.derive:run"),
        settings=only(config, (*SETTING, *JUDGING, "sweeps")),
    log:
        at("logs/derived/critical_heights.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(realizations, mb=1200, seconds=6000),
    run:
        run_step(input, output, params, log, conda_env)
