"""How the nodes of the standard setting got their exact values."""

from dcknap.render.table import Table
from dcknap.solvers.presolve import Way
from dcknap.study.efficiencies import NOT_PROVEN
from dcknap.study.results import Study


def settled_table(study: Study) -> Table:
    names = study.plan.distributions
    counts = [study.results.settled(study.plan.standard(name)) for name in names]
    rows = {
        str(way or "not recorded"): [each[way] for each in counts]
        for way in (*Way, NOT_PROVEN, None)
    }
    rows = {way: row for way, row in rows.items() if any(row)}
    rows["all"] = [each.total() for each in counts]
    return Table.of(
        "How the nodes of the standard setting got their exact values. Before CBC or HiGHS sees a "
        "node, presolve may leave it no choice, a greedy cover may meet its bound, or it may "
        "repeat another node. Only the rest are integer programs, unless shortcuts is false. The "
        "native solver takes every node.",
        ["settled by", *names, "nodes"],
        ([way, *row, sum(row)] for way, row in rows.items()),
    )
