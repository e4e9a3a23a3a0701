# What the rules of studies.smk call. A grid's folder is "custom", "own" or "studies/NAME".

from dcknap.study.grids.designs import design_of, settings_for
from dcknap.study.grids.grid import needed_by
from dcknap.workflow.methods import REGISTRIES

STUDY_TABLES = ("data", "summary", "contrasts", "cells")


def study_folders():
    if not config["studies"]:
        sys.exit("The target 'studies' needs a study under `studies`: see docs/studies.md.")
    return [f"studies/{name}" for name in config["studies"]]


@cache
def design(folder):
    if folder == "own":
        items_file()
    elif folder == "custom" and not config["custom"]:
        sys.exit("The target 'custom' needs experiments under `custom`: see config/README.md.")
    elif folder != "custom" and folder not in study_folders():
        sys.exit(f"There is no {folder}; the settings have {', '.join(study_folders())}.")
    return design_of(folder, SETTINGS)


@cache
def folder_settings(folder):
    return settings_for(folder, SETTINGS, design(folder))


def grid_settings(wildcards):
    return folder_settings(wildcards.folder)


def grid_figures(folder):
    return figure_files(folder, design(folder).plots)


def grid_sums(wildcards):
    return at.files(design(wildcards.folder).grid.experiments)


def grid_origins(wildcards):
    return at.origins(design(wildcards.folder).grid.experiments)


def plotted(wildcards):
    """The experiments behind one figure or table."""
    made, is_chart = design(wildcards.folder), wildcards.kind == "chart"
    plots = made.plots if is_chart else made.tables
    if wildcards.name not in plots:
        what = "figure" if is_chart else "table"
        sys.exit(f"{wildcards.folder} has no {what} {wildcards.name!r}, only: {', '.join(plots)}")
    return needed_by(plots[wildcards.name].cells)


def trees_in_grid(wildcards):
    return len(design(wildcards.folder).grid.cells) * config["trials"]


def announce(needed, to_make):
    """Say how many trees each grid among the `needed` files has, and how many this run solves."""
    tidy = {f"studies/{name}": "data.csv" for name in config["studies"]}
    for folder, table in (tidy | {"custom": "efficiencies.csv"}).items():
        if at.folder / folder / table not in needed:
            continue
        grid = design(folder).grid
        trees = {
            at.folder / f"nodes/{it.name}/{chunk}.parquet": len(realizations_in(chunk))
            for it in grid.experiments
            for chunk in at.chunks(it.source)
        }
        total, new = sum(trees.values()), sum(trees[path] for path in trees.keys() & to_make)
        line = f"{folder}: {len(grid.cells):,} cells, {total:,} trees, {new:,} to solve."
        print(line, *grid.idle_factors(), file=sys.stderr)
