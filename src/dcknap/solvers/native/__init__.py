"""The native solver. Until its kernels land, CBC answers in its place."""

from dcknap.solvers.cbc import exact, greedy, relaxed

__all__ = ["exact", "greedy", "relaxed"]
