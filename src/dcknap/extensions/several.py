"""How far each method ends above the proven bound, as the demands become more."""

from collections.abc import Iterator

from dcknap.divide.conquer import conquer
from dcknap.divide.guided import guided_steps
from dcknap.divide.guides import guide_of
from dcknap.extensions.problems import Row, multidimensional_problem, percent_above
from dcknap.model.batch import Limits
from dcknap.options import Options
from dcknap.solvers import SOLVERS


def measure(
    resources: int, solver: str, trials: int, size: int, height: int, seed: int
) -> Iterator[Row]:
    """Each method's price in percent above the proven bound, since the optimum is out of reach.

    Trees are balanced, and there is no time limit.
    """
    division = Options(height=height).division
    for number in range(1, trials + 1):
        problem = multidimensional_problem(size, resources, number, seed)
        paper = conquer(problem, division, SOLVERS[solver], Limits()).chosen
        guide = guide_of(problem, Limits())
        forest = division.tree(problem.prices, guide.capacities(is_guided=True))
        steps = guided_steps(guide, forest, division, SOLVERS[solver], Limits())
        covers = {"paper": paper, "greedy": guide.greedy}
        covers |= {name: step.chosen for name, step in steps.items()}
        bound = int(steps["core"].bounds[0])
        yield {
            "resources": resources,
            "realization": number,
            **{name: percent_above(problem.price(x), bound) for name, x in covers.items()},
            "covered": int(all(problem.covers(chosen) for chosen in covers.values())),
        }
