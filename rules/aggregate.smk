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
        sums=lambda w: at.files(catalogue.experiments(PLAN)),
        stamp=lambda w: stamp(rules.efficiencies, w),
    output:
        table=at("efficiencies.csv"),
    params:
        step=step("dcknap.study.grids.summaries:write_efficiencies"),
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
        results=summary_inputs,
        kernels=summary_kernels,
        stamp=lambda w: stamp(rules.summary, w),
    output:
        summary=at("summaries/{folder}/{name}.{kind}.json"),
    wildcard_constraints:
        folder="tables|figures|report",
        name="|".join(map(re.escape, RECIPES)),
        kind="table|chart",
    params:
        step=lambda w: step("dcknap.study.paper.steps:write_summary", summary_solver(w)),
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
        results=lambda w: at.files(
            each for name in PLAN.distributions for each in PLAN.fraction_sweep(name).values()
        ),
        stamp=lambda w: stamp(rules.head_fractions, w),
    output:
        values=at("derived/head_fractions.json"),
    params:
        step=step("dcknap.study.paper.steps:write_derived"),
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


# Under `heights: derived`, find the heights at which strategies are compared.
use rule head_fractions as critical_heights with:
    input:
        results=lambda w: [*at.files(needs_of("table_13")), at("derived/head_fractions.json")],
        stamp=lambda w: stamp(rules.critical_heights, w),
    output:
        values=at("derived/critical_heights.json"),
    params:
        step=step("dcknap.study.paper.steps:write_derived"),
        settings=only(config, (*SETTING, *JUDGING, "sweeps")),
    log:
        at("logs/derived/critical_heights.log"),
