# Stage 5: any summary as a table or a figure.


rule table:
    """Write one table as CSV, Markdown and LaTeX."""
    localrule: True
    input:
        summary=at("summaries/{folder}/{name}.table.json"),
        stamp=lambda w: stamp(rules.table, w),
    output:
        csv=reported("{folder}/{name}.csv"),
        markdown=at("{folder}/{name}.md"),
        latex=at("{folder}/{name}.tex"),
    wildcard_constraints:
        name=r"(?!efficiencies\.csv)[^/]+",
    params:
        step=step("dcknap.render.tables:render_table"),
        intervals=config["style"]["intervals"],
        booktabs=config["style"]["booktabs"],
    log:
        at("logs/{folder}/{name}.table.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    run:
        run_step(input, output, params, log, conda_env)


rule figure:
    """Draw one figure as PNG and PDF."""
    localrule: True
    input:
        summary=at("summaries/{folder}/{name}.chart.json"),
        stamp=lambda w: stamp(rules.figure, w),
    output:
        png=reported("{folder}/{name}.png"),
        pdf=at("{folder}/{name}.pdf"),
    params:
        step=step("dcknap.render.charts:render_figure"),
        font_size=config["style"]["font_size"],
        dpi=config["style"]["dpi"],
        width=config["style"]["width"],
    log:
        at("logs/{folder}/{name}.figure.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    run:
        run_step(input, output, params, log, conda_env)
