"""Stage 5: any summary as a table or a figure."""


def title_of(wildcards):
    recipe = RECIPES.get(wildcards.name)
    return recipe.title if recipe else wildcards.name.replace("_", " ").capitalize()


def reported(pattern):
    """An output that `snakemake --report` shows."""
    return report(
        at(pattern),
        caption="captions/exhibit.rst",
        category=lambda w: w.folder.capitalize(),
        labels=lambda w: {"name": w.name, "title": title_of(w)},
    )


rule table:
    localrule: True
    input:
        at("summaries/{folder}/{name}.table.json"),
    output:
        reported("{folder}/{name}.csv"),
        at("{folder}/{name}.md"),
        at("{folder}/{name}.tex"),
    params:
        spec=spec("table"),
        title=title_of,
    log:
        at("logs/{folder}/{name}.table.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        STEP


rule figure:
    localrule: True
    input:
        at("summaries/{folder}/{name}.chart.json"),
    output:
        reported("{folder}/{name}.png"),
        at("{folder}/{name}.pdf"),
    params:
        spec=spec("figure", **config["style"]),
        title=title_of,
    log:
        at("logs/{folder}/{name}.figure.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        STEP
