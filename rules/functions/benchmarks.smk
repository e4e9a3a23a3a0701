# What the rules of benchmarks.smk call. The benchmarks' own modules are slow to import, so only
# a run that plans a benchmark imports them.

import shutil
from contextlib import contextmanager

from humanfriendly import parse_size  # it comes with Snakemake

from dcknap.workflow.internals import forced_outputs

BENCHMARK_DEFAULTS = {"time_limit": 10, "memory_limit": "4G", "seeds": [1], "jobs": 1}
OUR_SOLVERS = ("native", "cbc", "highs", "greedy")


def benchmark_pages(wildcards):
    if not config.get("benchmarks"):
        sys.exit("No benchmark is configured. Try: --configfile examples/my_heuristic.yaml")
    return [at(f"benchmarks/{name}/index.html") for name in config["benchmarks"]]


def benchmark_named(name):
    from dcknap.extensions.races import benchmarks_of

    benchmarks = benchmarks_of(config) | config.get("benchmarks", {})
    if name not in benchmarks:
        sys.exit(f"The setting `benchmarks` has no benchmark {name!r}.")
    return BENCHMARK_DEFAULTS | benchmarks[name]


@contextmanager
def faults_of(name):
    """Stop with one line if a benchmark's settings are wrong."""
    try:
        yield
    except ValueError as error:
        sys.exit(f"The benchmark {name!r} is not valid: {error}")


@cache
def instance_sources(name):
    from dcknap.study.benchmarks.instances import sources_of

    with faults_of(name):
        return sources_of(benchmark_named(name), SETTINGS)


@cache
def instance_files(name):
    from dcknap.study.benchmarks.instances import paths_of

    with faults_of(name):
        return list(dict.fromkeys(path for it in instance_sources(name) for path in paths_of(it)))


def best_known_file(name):
    path = benchmark_named(name).get("best_known")
    return [str(Path(path).expanduser())] if path else []


def without_prefix(paths):
    """A user's paths count from the working folder, also in a module that has a `prefix`."""
    return [local(path) for path in paths]


def forget_forced_runs():
    """Empty the store of each benchmark whose runs are forced, so that they are measured anew."""
    for path in forced_outputs(workflow):
        if path.match("benchmarks/*/parts/*.jsonl"):
            shutil.rmtree(path.parents[1] / ".store", ignore_errors=True)


def instance_generators(name):
    """The functions that draw a benchmark's instances, as a job's param `methods`."""
    drawers = [source.get("definition", source) for source in instance_sources(name)]
    return [
        ["generators", name, it["generator"], it.get("inputs", [])]
        for it in drawers
        if "generator" in it
    ]


def digests_of_our_generators(name):
    """A job watches only the code of users, so ours enters as a param."""
    references = [reference for _, _, reference, _ in instance_generators(name)]
    return [step(it)["code"] for it in references if it.startswith("dcknap.")]


def memory_limit_of(name):
    """In bytes. The schema has made sure of the form, such as 500M or 1.5 GiB."""
    return parse_size(str(benchmark_named(name)["memory_limit"]), binary=True)


@cache
def run_settings(name):
    """What decides the runs. `code_digests` has our own code, for each solver that runs it."""
    from dcknap.study.benchmarks.solvers import solvers_of

    benchmark, digests = benchmark_named(name), {}
    with faults_of(name):
        for solver in solvers_of(benchmark["solvers"]):
            if not solver.has_users_code:
                solver.check()  # the others are checked where their code is loaded
            function = solver.settings.get("function", "")
            if solver.kind == "keywords" or function.startswith("dcknap."):
                digests[solver.name] = step(function or "dcknap.api:solve", *OUR_SOLVERS)["code"]
    keys = ("solvers", "seeds", "time_limit", "within_cores")
    chosen = {key: benchmark[key] for key in keys if key in benchmark}
    return chosen | {"memory_limit": memory_limit_of(name), "code_digests": digests}


def part_files(name):
    count = benchmark_named(name)["jobs"]
    return [at(f"benchmarks/{name}/parts/{k}of{count}.jsonl") for k in range(1, count + 1)]


def memory_of_runs(wildcards, threads):
    return 1000 + threads * memory_limit_of(wildcards.name) // 10**6


def minutes_of_runs(wildcards, attempt):
    """Four hours, or ten runs if those are longer. A job that a cluster ends goes on at its retry."""
    return max(240, int(benchmark_named(wildcards.name)["time_limit"] / 6)) * 2 ** (attempt - 1)
