# Divide and conquer for the 0-1 minimization knapsack problem. See docs/workflow.md.

import sys
from pathlib import Path

from snakemake.utils import min_version

min_version("9.27")

HOME = Path(str(workflow.current_basedir)).absolute()
if (HOME / "src").is_dir():  # a checkout runs its own code, whatever else is installed
    sys.path.insert(0, str(HOME / "src"))


report: "rules/captions/workflow.rst"


include: "rules/common.smk"
include: "rules/items.smk"
include: "rules/trees.smk"
include: "rules/solve.smk"
include: "rules/aggregate.smk"
include: "rules/render.smk"
include: "rules/report.smk"
include: "rules/targets.smk"
include: "rules/studies.smk"
include: "rules/benchmarks.smk"
include: "rules/extensions.smk"


RUN.announce = announce


onstart:
    RUN.start()
    forget_forced_runs()


# The default target, as this file's first rule. `default_target` would hold in a module too.
rule all:
    """Every table and figure of the paper, and the replication report."""
    input:
        efficiencies=at("efficiencies.csv"),
        tables=table_files("tables", TABLES),
        figures=figure_files("figures", FIGURES),
        report_tables=table_files("report", REPORT_TABLES),
        page=at("report/index.html"),
        document=at("tables_and_figures.tex"),
