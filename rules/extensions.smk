# The studies that go beyond the paper. See docs/findings.md.


include: "functions/extensions.smk"


rule extensions:
    """A table and a figure for each study beyond the paper, and a page of them all."""
    input:
        page=at("extensions/index.html"),
        tables=table_files("extensions", STUDIES),
        figures=figure_files("extensions", STUDIES),


rule extension_rows:
    """Measure one part of a study."""
    input:
        results=extension_results,
        kernels=compiled("native"),
        stamp=lambda w: stamp(rules.extension_rows, w),
    output:
        data=at("extensions/data/{study}/{part}.csv"),
    wildcard_constraints:
        study="|".join(study for study in STUDIES if study != "overlap"),
        part="[^/]+",
    params:
        step=lambda w: step(f"dcknap.extensions.{w.study}:write_rows", "native", "cbc", "highs"),
        settings=extension_settings,
        methods=extension_methods,
    log:
        at("logs/extensions/data/{study}/{part}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(lambda w: 1e4 * config["trials"] + 2e6, mb=600, seconds=1200),
    run:
        run_step(input, output, params, log, conda_env)


# This study measures time itself, so it takes every core, and no other job runs beside it.
use rule extension_rows as extension_times with:
    wildcard_constraints:
        study="overlap",
        part="[^/]+",
    threads: ALL_CORES


rule extension_summary:
    """Compute the table and the chart of one study."""
    input:
        data=lambda w: extension_data(w.name),
        stamp=lambda w: stamp(rules.extension_summary, w),
    output:
        table=at("summaries/extensions/{name}.table.json"),
        chart=at("summaries/extensions/{name}.chart.json"),
    wildcard_constraints:
        name="|".join(STUDIES),
    params:
        step=step("dcknap.extensions.page:write_summary"),
        study="{name}",
    log:
        at("logs/summaries/extensions/{name}.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    run:
        run_step(input, output, params, log, conda_env)


rule extension_page:
    """One page of all the studies."""
    localrule: True
    input:
        data=[file for study in STUDIES for file in extension_data(study)],
        figures=[at(f"extensions/{study}.png") for study in STUDIES],
        stamp=lambda w: stamp(rules.extension_page, w),
    output:
        page=report(at("extensions/index.html"), category="Extensions"),
    params:
        step=step("dcknap.extensions.page:write_page"),
        settings=only(config, ("seed", "solver", "standard", "extensions")),
    log:
        at("logs/extensions/index.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    run:
        run_step(input, output, params, log, conda_env)
