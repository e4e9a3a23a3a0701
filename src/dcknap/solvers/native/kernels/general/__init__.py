"""The kernels for general rows: min p·x with least ≤ A·x ≤ most, in whole numbers up to a count.

They allocate nothing and never call Python. A call does a slice of work on arrays that the caller
owns, and leaves them ready for the next call. Start reading at `branch_and_bound.py`.
"""
