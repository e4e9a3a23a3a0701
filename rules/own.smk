"""The user's own items, through the study's rules for trees, nodes and sums."""

import hashlib

import yaml

from dcknap.divide.builders import BUILDERS

OWN = [
    Experiment(
        "own",
        tree=tree,
        sort=sort,
        head_fraction=config["standard"]["head_fraction"],
        min_size=config["standard"]["min_size"],
        rounding=config["rounding"],
    )
    for tree in BUILDERS
    for sort in config["sweeps"]["sort"]
]
OWN_KEYS = list(yaml.safe_load((HOME / "config/own.schema.yaml").read_bytes())["properties"])
OWN_CHARTS = ["overview", *BUILDERS]


def items_file(wildcards):
    if "items_file" not in config:
        sys.exit("The target 'own' needs a file: snakemake own --config items_file=my.xlsx")
    path = Path(config["items_file"]).expanduser()
    if not path.is_file():
        sys.exit(f"items_file is {str(path)!r}, but there is no such file.")
    # Snakemake deletes a job's outputs before it runs.
    for folder in ("own", "items/own"):
        if path.resolve().is_relative_to(Path(at(folder)).resolve()):
            sys.exit(f"items_file lies in {at(folder)}, which 'own' writes over; move it first.")
    return str(path)


def own_items_spec(wildcards):
    """With a digest, as a file may be replaced by an older one."""
    with open(items_file(wildcards), "rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    given = {key: config[key] for key in OWN_KEYS if key in config}
    given["items_file"] = items_file(wildcards)
    return spec("own_items", digest=digest, standard_rate=config["standard"]["rate"], **given)


rule own:
    input:
        at("own/efficiencies.csv"),
        table_files("own", ["overview"]),
        figure_files("own", OWN_CHARTS),
        at("own/index.html"),


rule own_items:
    input:
        # Snakemake takes <name> in a path for a variable. The digest follows such a file too.
        lambda w: [] if "<" in items_file(w) else items_file(w),
    output:
        at.sheet("own", "all"),
        at.sheet("own", "all", "Prices"),
        at("items/own/all/source.json"),
    params:
        spec=own_items_spec,
    log:
        at("logs/own/items.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **resources(lambda w: 1e6, mb=2000, seconds=300),
    shell:
        STEP


rule own_summary:
    input:
        at("items/own/all/source.json"),
        at.files(OWN),
    output:
        at("own/efficiencies.csv"),
        at("summaries/own/overview.table.json"),
        [at(f"summaries/own/{name}.chart.json") for name in OWN_CHARTS],
    params:
        spec=spec("own_summary"),
    log:
        at("logs/own/summary.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        STEP


rule own_page:
    localrule: True
    input:
        at("items/own/all/source.json"),
        at("summaries/own/overview.table.json"),
        [at(f"summaries/own/{name}.chart.json") for name in OWN_CHARTS],
        [at(f"own/{name}.png") for name in OWN_CHARTS],
    output:
        at("own/index.html"),
    params:
        spec=spec("own_page"),
    log:
        at("logs/own/page.log"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        **SMALL,
    shell:
        STEP


ruleorder: own_summary > table
