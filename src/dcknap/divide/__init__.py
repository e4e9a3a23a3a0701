"""Sorts, tree builders, demand splits, pruning and merging."""
