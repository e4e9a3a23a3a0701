"""The replication report. It reads the summaries, so a deleted table does not make it run again."""

ELSEWHERE = ("results", "custom", "extensions")


rule report_page:
    localrule: True
    input:
        [at(f"summaries/tables/{name}.table.json") for name in TABLES],
        [at(f"summaries/report/{name}.table.json") for name in REPORT_TABLES],
        [at(f"summaries/figures/{name}.chart.json") for name in FIGURES],
        [at(f"figures/{name}.png") for name in FIGURES],
    output:
        report(
            at("report/index.html"),
            caption="captions/exhibit.rst",
            category="Report",
            labels={"name": "index", "title": "Did it replicate?"},
        ),
    params:
        spec=spec(
            "report",
            titles={name: recipe.title for name, recipe in RECIPES.items()},
            study=only(config, config.keys() - ELSEWHERE),
        ),
        title="Which of the paper's numbers and claims hold",
    log:
        at("logs/report.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        STEP
