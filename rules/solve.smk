"""Stage 3: the values of every node, and the time that they take."""

from dcknap.study.results import ItemsOf


rule kernels:
    output:
        at("logs/kernels.ready"),
    params:
        spec=spec("kernels"),
    log:
        at("logs/kernels.log"),
    conda:
        ENVIRONMENT
    priority: 1
    threads: 1
    resources:
        **resources(lambda w: 1e6, mb=400, seconds=180),
    shell:
        STEP


rule nodes:
    input:
        at("trees/{source}/{setting}/{chunk}.parquet"),
        compiled(config["solver"]),
    output:
        at("nodes/{source}/{setting}/{chunk}.parquet"),
    params:
        spec=spec("nodes", solvers=[config["solver"]], solver=config["solver"]),
    log:
        at("logs/nodes/{source}/{setting}/{chunk}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(items_of_chunk, mb=400, seconds=30 if config["solver"] == "native" else 2000),
    shell:
        STEP


def timed_trials(wildcards):
    return min(config["timing"]["trials"][wildcards.solver], config["trials"])


rule times:
    input:
        lambda w: at.files(ItemsOf(each, timed_trials(w)) for each in PLAN.all_timed()),
        lambda w: compiled(w.solver),
    output:
        at("times/{solver,[a-z]+}.parquet"),
    params:
        spec=lambda w: spec(
            "times",
            solvers=[w.solver],
            solver=w.solver,
            experiments={each.name: bounds for each, bounds in PLAN.all_timed().items()},
            trials=timed_trials(w),
            nodes=config["timing"]["nodes"][w.solver],
            seed=config["seed"],
        ),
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
    shell:
        STEP
