"""Divide and conquer for the 0-1 minimization knapsack problem. See docs/workflow.md."""

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

HOME = Path(workflow.basedir)
if (HOME / "src").is_dir():  # a checkout runs its own code, whatever else is installed
    sys.path.insert(0, str(HOME / "src"))


configfile: HOME / "config/config.yaml"
configfile: HOME / "config/extensions.yaml"


report: "rules/captions/workflow.rst"


include: "rules/common.smk"
include: "rules/items.smk"
include: "rules/trees.smk"
include: "rules/solve.smk"
include: "rules/aggregate.smk"
include: "rules/render.smk"
include: "rules/report.smk"
include: "rules/custom.smk"
include: "rules/own.smk"
include: "rules/extensions.smk"


rule all:
    """Every table and figure of the paper, and the replication report."""
    default_target: True
    input:
        at("efficiencies.csv"),
        table_files("tables", TABLES),
        figure_files("figures", FIGURES),
        table_files("report", REPORT_TABLES),
        at("report/index.html"),
