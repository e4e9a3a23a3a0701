# Solvers against each other, under limits of time and memory. See docs/benchmarking.md.


include: "functions/benchmarks.smk"


rule benchmarks:
    """The runs, tables, figures and page of each benchmark in the setting `benchmarks`."""
    input:
        pages=benchmark_pages,


rule benchmark_instances:
    """Read or draw the instances of one benchmark."""
    input:
        files=lambda w: without_prefix(instance_files(w.name)),
        best_known=lambda w: without_prefix(best_known_file(w.name)),
        stamp=lambda w: stamp(rules.benchmark_instances, w),
    output:
        archive=at("benchmarks/{name}/instances.zip"),
    params:
        step=step("dcknap.study.benchmarks.instances:gather"),
        sources=lambda w: instance_sources(w.name),
        methods=lambda w: instance_generators(w.name),
        code_digests=lambda w: digests_of_our_generators(w.name),
    log:
        at("logs/benchmarks/{name}/instances.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(lambda w: 1e6, mb=1400, seconds=600),
    run:
        run_step(input, output, params, log, conda_env)


# It takes every core, so that no other job runs beside it. Each finished run goes to the folder
# .store beside the archive. That is no output, so it outlives this job, which runs only what it lacks.
rule benchmark_runs:
    """Run every solver of one benchmark on a part of its instances."""
    input:
        archive=at("benchmarks/{name}/instances.zip"),
        kernels=compiled("native"),
        stamp=lambda w: stamp(rules.benchmark_runs, w),
    output:
        records=at("benchmarks/{name}/parts/{part}.jsonl"),
    wildcard_constraints:
        part=r"\d+of\d+",
    params:
        step=step("dcknap.study.benchmarks.runner:run_part"),
        part="{part}",
        settings=lambda w: run_settings(w.name),
    log:
        at("logs/benchmarks/{name}/{part}.log"),
        solvers=at("logs/benchmarks/{name}/{part}.solvers.log"),
    conda:
        ENVIRONMENT
    threads: ALL_CORES
    resources:
        mem_mb=memory_of_runs,
        runtime=minutes_of_runs,
    run:
        run_step(input, output, params, log, conda_env, threads=threads, transcript=log.solvers)


rule benchmark_report:
    """Check every choice of one benchmark, and make its tables, its figures and its page."""
    input:
        archive=at("benchmarks/{name}/instances.zip"),
        parts=lambda w: part_files(w.name),
        stamp=lambda w: stamp(rules.benchmark_report, w),
    output:
        page=report(at("benchmarks/{name}/index.html"), category="Benchmarks"),
        choices=at("benchmarks/{name}/choices.jsonl"),
        runs=at("benchmarks/{name}/runs.csv"),
        tables=table_files("benchmarks/{name}", ["summary", "sets", "pairs"]),
        figures=figure_files("benchmarks/{name}", ["profile", "gaps"]),
    params:
        step=step("dcknap.study.benchmarks.report:write_report"),
        benchmark=lambda w: benchmark_named(w.name),
        style=config["style"],
    log:
        at("logs/benchmarks/{name}/report.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(lambda w: 1e6, mb=1400, seconds=600),
    run:
        run_step(input, output, params, log, conda_env)
