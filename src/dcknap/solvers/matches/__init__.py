"""One sum to meet, with any limits on the number of items: matching a payment to invoices.

Branch and bound has nothing to prune such a search with. So these steps come first:

1. Counts that cannot reach the total, and totals that divisibility forbids, are ruled out.
2. The matches of few items are listed, the fewest first.
3. Where all amounts but a few share a modulus, each choice of those few is solved on its own.
4. Matches of more items are looked for in small cores, and then listed if that can end.

What these leave open goes to `otherwise`, the solver of general batches without this package.
"""
