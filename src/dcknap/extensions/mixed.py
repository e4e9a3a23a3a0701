"""A tree builder and a sort for each level: chosen on some realizations, judged on others."""

from collections.abc import Iterator, Sequence
from itertools import product

from dcknap.divide.tree import BUILDERS, Level
from dcknap.extensions.problems import Row, Standard, leaves_of
from dcknap.model.arrays import Floats
from dcknap.model.batch import Limits
from dcknap.solvers import SOLVERS

Mix = tuple[Level, ...]

_SORTS = ("specific_weight", "price", "capacity", "random")
_REPORTED = 3


class _Sample:
    """Some realizations, and what each mix loses on them."""

    def __init__(self, standard: Standard, distribution: str, numbers: range, solver: str) -> None:
        self.standard, self.numbers, self.solver = standard, numbers, SOLVERS[solver]
        self.roots = standard.draw(distribution, numbers)
        self.optima = self.solver.exact(self.roots, Limits()).values
        self.known: dict[Mix, Floats] = {}

    def losses(self, mix: Mix) -> Floats:
        if mix not in self.known:
            leaves, _ = leaves_of(self.roots, self.standard.division(len(mix), mix), self.numbers)
            values = self.solver.exact(leaves, Limits()).values.reshape(len(self.roots), -1)
            self.known[mix] = 100 * (values.sum(axis=1) - self.optima) / self.optima.clip(1)
        return self.known[mix]

    def best(self, mixes: Sequence[Mix], count: int) -> list[Mix]:
        """The mixes of least mean loss. Of those that lose the same everywhere, only the first."""
        distinct: dict[bytes, Mix] = {}
        for mix in mixes:
            distinct.setdefault(self.losses(mix).tobytes(), mix)
        return sorted(distinct.values(), key=lambda mix: self.losses(mix).mean())[:count]


def measure(
    standard: Standard, distribution: str, solver: str, trials: int, height: int, beam: int
) -> Iterator[Row]:
    """Choose on realizations 1 to `trials`, and judge on as many others.

    Mixes grow a level at a time, from the `beam` best so far. The search tries hundreds, so it
    always uses the native solver; exact values are the same under every solver.
    """
    choosing = _Sample(standard, distribution, range(1, trials + 1), "native")
    judging = _Sample(standard, distribution, range(trials + 1, 2 * trials + 1), solver)
    levels = [standard.level(tree, sort) for tree, sort in product(BUILDERS, _SORTS)]
    tried: list[Mix] = [(level,) for level in levels]
    for _ in range(height - 1):
        tried = [(*mix, level) for mix in choosing.best(tried, beam) for level in levels]
    mixes = choosing.best([mix for mix in tried if len(set(mix)) > 1], _REPORTED)
    contenders = {
        "standard": (standard.level("balanced"),) * height,
        "best pure": choosing.best([(level,) * height for level in levels], 1)[0],
        **{f"mix {rank}": mix for rank, mix in enumerate(mixes, 1)},
    }
    stages = [("choosing", choosing, height)]
    stages += [("judging", judging, cut) for cut in range(1, height + 1)]
    for (role, mix), (stage, sample, cut) in product(contenders.items(), stages):
        for number, loss in zip(sample.numbers, sample.losses(mix[:cut]).tolist(), strict=True):
            yield {
                "distribution": distribution,
                "role": role,
                "trees": " ".join(str(level.tree) for level in mix),
                "sorts": " ".join(str(level.sort) for level in mix),
                "stage": stage,
                "height": cut,
                "realization": number,
                "loss": loss,
            }
