# What the rules of studies.smk call. A grid's folder is "custom", "own" or "studies/NAME".

from dcknap.study.grids.grid import Grid, grid_of, settings_for
from dcknap.workflow.methods import REGISTRIES


def study_folders():
    if not config["studies"]:
        sys.exit("The target 'studies' needs a study under `studies`: see docs/studies.md.")
    return [f"studies/{name}" for name in config["studies"]]


@cache
def grid(folder):
    if folder == "own":
        items_file()
    elif folder == "custom" and not config["custom"]:
        sys.exit("The target 'custom' needs experiments under `custom`: see config/README.md.")
    elif folder != "custom" and folder not in study_folders():
        sys.exit(f"There is no {folder}; the settings have {', '.join(study_folders())}.")
    return grid_of(folder, SETTINGS)


def grid_settings(wildcards):
    return settings_for(wildcards.folder, SETTINGS, grid(wildcards.folder))


def study_files(folder):
    return [at(f"{folder}/{name}.csv") for name in ("data", "summary", "contrasts", "cells")]


def grid_figures(folder):
    return figure_files(folder, grid(folder).plots)


def grid_sums(wildcards):
    return at.files(grid(wildcards.folder).experiments)


def grid_origins(wildcards):
    return at.origins(grid(wildcards.folder).experiments)


def plotted(wildcards):
    """The experiments behind one figure or table."""
    plots, is_chart = grid(wildcards.folder).plots, wildcards.kind == "chart"
    names = plots if is_chart else grid(wildcards.folder).tables
    if wildcards.name not in names:
        what = "figure" if is_chart else "table"
        sys.exit(f"{wildcards.folder} has no {what} {wildcards.name!r}, only: {', '.join(names)}")
    return Grid(plots[wildcards.name].cells).experiments


def trees_in_grid(wildcards):
    return len(grid(wildcards.folder).cells) * config["trials"]


def announce(needed, to_make):
    """Say how many trees each grid among the `needed` files has, and how many this run solves."""
    tidy = {f"studies/{name}": "data.csv" for name in config["studies"]}
    for folder, table in (tidy | {"custom": "efficiencies.csv"}).items():
        if at.folder / folder / table not in needed:
            continue
        trees = {
            at.folder / f"nodes/{it.name}/{chunk}.parquet": len(realizations_in(chunk))
            for it in grid(folder).experiments
            for chunk in at.chunks(it.source)
        }
        total, new = sum(trees.values()), sum(trees[path] for path in trees.keys() & to_make)
        line = f"{folder}: {len(grid(folder).cells):,} cells, {total:,} trees, {new:,} to solve."
        print(line, *grid(folder).idle_factors(), file=sys.stderr)
