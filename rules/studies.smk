# Grids of experiments: the setting `studies`, and the rules that `custom` and `own` share with it.
# See docs/studies.md.


include: "functions/studies.smk"


rule studies:
    """The data, means, contrasts, figures and page of each study under `studies`."""
    input:
        pages=lambda w: [at(f"{folder}/index.html") for folder in study_folders()],
        tables=lambda w: [file for folder in study_folders() for file in study_files(folder)],
        figures=lambda w: [file for folder in study_folders() for file in grid_figures(folder)],


rule study_tables:
    """One study's tidy data, its means, and its differences from the baseline."""
    input:
        sums=grid_sums,
        origins=grid_origins,
        stamp=lambda w: stamp(rules.study_tables, w),
    output:
        tables=study_files("{folder}"),
    wildcard_constraints:
        folder="studies/[^/]+",
    params:
        step=step("dcknap.study.grids.summaries:write_study_tables"),
        settings=grid_settings,
        folder="{folder}",
    log:
        at("logs/{folder}/tables.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(trees_in_grid, mb=100, seconds=600),
    run:
        run_step(input, output, params, log, conda_env)


use rule efficiencies as grid_efficiencies with:
    """The tidy table of `custom` or `own`, with the columns of the paper's."""
    input:
        sums=grid_sums,
        origins=grid_origins,
        stamp=lambda w: stamp(rules.grid_efficiencies, w),
    output:
        table=at("{folder}/efficiencies.csv"),
    wildcard_constraints:
        folder="custom|own",
    params:
        with_problems=True,
    log:
        at("logs/{folder}/efficiencies.log"),
    resources:
        **resources(trees_in_grid, mb=100, seconds=600),


# The next two rules also get the params `settings` and `folder` of study_tables.
use rule study_tables as grid_summary with:
    """Compute the numbers of one figure or table of a grid."""
    localrule: config["trials"] <= 10_000  # it then takes seconds at most
    input:
        sums=lambda w: at.files(plotted(w)),
        origins=lambda w: at.origins(plotted(w)),
        stamp=lambda w: stamp(rules.grid_summary, w),
    output:
        summary=at("summaries/{folder}/{name}.{kind}.json"),
    wildcard_constraints:
        folder="custom|own|studies/[^/]+",
        kind="table|chart",
    params:
        step=step("dcknap.study.grids.summaries:write_summary"),
        name="{name}",
        kind="{kind}",
    log:
        at("logs/summaries/{folder}/{name}.{kind}.log"),


use rule study_tables as grid_page with:
    """The page of one study, or of `own`."""
    localrule: True
    input:
        sums=grid_sums,
        origins=grid_origins,
        charts=lambda w: [
            at(f"summaries/{w.folder}/{it}.chart.json") for it in grid(w.folder).plots
        ],
        figures=lambda w: [at(f"{w.folder}/{name}.png") for name in grid(w.folder).plots],
        stamp=lambda w: stamp(rules.grid_page, w),
    output:
        page=report(at("{folder}/index.html"), category="Studies"),
    wildcard_constraints:
        folder="own|studies/[^/]+",
    params:
        step=step("dcknap.study.grids.pages:write_page"),
        seed=config["seed"],
        methods=lambda w: methods_of(grid(w.folder).experiments, *REGISTRIES),
    log:
        at("logs/{folder}/page.log"),


rule custom:
    """A table and a figure for each experiment under `custom`, and an overview."""
    input:
        efficiencies=at("custom/efficiencies.csv"),
        tables=lambda w: table_files("custom", grid("custom").tables),
        figures=lambda w: grid_figures("custom"),


rule own:
    """What dividing costs on the items of `items_file`."""
    input:
        efficiencies=at("own/efficiencies.csv"),
        tables=lambda w: table_files("own", grid("own").tables),
        figures=lambda w: grid_figures("own"),
        page=at("own/index.html"),


ruleorder: study_tables > table
