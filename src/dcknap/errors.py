"""The package's own exceptions. Other bad input is a plain `ValueError`."""


class InfeasibleError(ValueError):
    """All the items together do not cover the demand."""


class SolverError(RuntimeError):
    """An outside solver is missing, crashed, or gave an answer that failed its check."""
