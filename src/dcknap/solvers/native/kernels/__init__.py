"""The native solver's kernels. Only `build.py` imports them, and Numba with them.

They solve a cover as its complement: pack the most profit (price) into a knapsack whose capacity is
the slack, Σc − D. Start reading at `search.py`; `dialect.py` has the few words they are written in.
"""
