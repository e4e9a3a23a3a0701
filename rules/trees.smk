"""Stage 2: an experiment's trees, for one chunk of realizations."""


def trees_spec(wildcards):
    experiment = experiment_of(wildcards)
    seed = config["seed"] if experiment.sort == "random" else 0
    return spec("trees", experiment=experiment.name, seed=seed)


rule trees:
    input:
        lambda w: at.sheets(experiment_of(w), w.chunk),
    output:
        at("trees/{source}/{setting}/{chunk}.parquet"),
    params:
        spec=trees_spec,
    log:
        at("logs/trees/{source}/{setting}/{chunk}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(items_of_chunk, mb=400, seconds=20),
    shell:
        STEP
