"""Covering several demands at once: a column of capacities for each resource."""

from dcknap.several.methods import solve_several

__all__ = ["solve_several"]
