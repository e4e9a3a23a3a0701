"""Fast paths for a general problem, chosen by the shape of its rows.

| Rows                                           | Method                                    |
|------------------------------------------------|-------------------------------------------|
| one sum to meet, and limits on the count       | `matches`, then the lines below           |
| one sum to meet, and any others                | the same, if its matches are few          |
| one, with a least or a most                    | a plain cover, in pieces.py               |
| one, with an exact sum                         | the same, with a charge on any surplus    |
| one of those, and groups that give at most one | multiple_choice.py                        |
| any others                                     | the general search                        |
"""

from dcknap.model.batch import Batch, Limits, Solutions
from dcknap.solvers.matches.ledger import Ledger
from dcknap.solvers.matches.search import solve_ledger, solve_with_ledger
from dcknap.solvers.shapes.multiple_choice import group_rows, solve_multiple_choice
from dcknap.solvers.shapes.pieces import PlainSolver, cover_in_pieces, is_cover, match_in_pieces


def solve_by_shape(problem: Batch, plain: PlainSolver, limits: Limits) -> Solutions:
    """Solve a general batch. `plain` solves the plain covers that some shapes are restated as."""

    def otherwise(batch: Batch, own: Limits) -> Solutions:
        return _solve_rows(batch, plain, own)

    if (ledger := Ledger.of(problem)) is not None:
        return problem.counted(*solve_ledger(ledger, limits, otherwise))
    if (ledger := Ledger.within(problem)) is not None:
        return solve_with_ledger(problem, ledger, limits, otherwise)
    return otherwise(problem, limits)


def _solve_rows(problem: Batch, plain: PlainSolver, limits: Limits) -> Solutions:
    prices, most, rows = problem.general_form
    if len(rows) == 1 and is_cover(problem):
        return cover_in_pieces(problem, plain, limits)
    is_match = len(rows) == 1 and rows.least[0] == rows.most[0]
    if is_match and (found := match_in_pieces(problem, plain, limits)):
        return found
    if (is_group := group_rows(problem)) is not None:
        return solve_multiple_choice(problem, is_group, limits)
    from dcknap.solvers import general  # most calls have no need of it

    return problem.counted(*general.search(prices, 0 * most, most, rows, limits, problem.incumbent))
