# The report, and the LaTeX document. Both read the summaries, so a deleted table reruns neither.


rule report_page:
    """One page with the verdict, and every table and figure."""
    localrule: True
    input:
        tables=[
            *(at(f"summaries/tables/{name}.table.json") for name in TABLES),
            *(at(f"summaries/report/{name}.table.json") for name in REPORT_TABLES),
        ],
        charts=[at(f"summaries/figures/{name}.chart.json") for name in FIGURES],
        figures=[at(f"figures/{name}.png") for name in FIGURES],
        stamp=lambda w: stamp(rules.report_page, w),
    output:
        page=report(
            at("report/index.html"),
            category="Report",
            labels={"name": "index", "title": "Did it replicate?"},
        ),
    params:
        step=step("dcknap.study.paper.report:write_report"),
        settings=only(config, REPORT_KEYS),
    log:
        at("logs/report.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    run:
        run_step(input, output, params, log, conda_env)


rule document:
    """One LaTeX file that sets every table and figure, in the paper's order."""
    localrule: True
    input:
        charts=[at(f"summaries/figures/{name}.chart.json") for name in FIGURES],
        stamp=lambda w: stamp(rules.document, w),
    output:
        document=at("tables_and_figures.tex"),
    params:
        step=step("dcknap.study.paper.report:write_document"),
        tables=TABLES,
        report_tables=REPORT_TABLES,
        booktabs=config["style"]["booktabs"],
    log:
        at("logs/document.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    run:
        run_step(input, output, params, log, conda_env)
