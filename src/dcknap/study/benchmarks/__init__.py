"""Benchmarks: solvers run on instances under limits, with every answer checked, and compared."""
