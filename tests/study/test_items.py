import numpy as np
import pytest

from dcknap.study.files import examined, read_instance
from dcknap.study.items import FAMILIES, draw_family
from dcknap.study.sheets import write_drawn


def drawn(family, size=20_000):
    items = draw_family("mine", size, [1], 0, family)
    return None if items.prices is None else items.prices[0], items.capacities[0]


def test_uniform_includes_both_ends_equally():
    prices, capacities = drawn({"capacities": {"distribution": "uniform", "low": 1, "high": 4}})
    assert prices is None
    assert np.bincount(capacities) / len(capacities) == pytest.approx([0, *[0.25] * 4], abs=0.015)


def test_any_of_numpys_distributions_is_rounded_and_at_least_one():
    _, capacities = drawn({"capacities": {"distribution": "normal", "loc": 3, "scale": 2}})
    assert capacities.dtype == np.int64
    assert (capacities == 1).mean() == pytest.approx(0.2266, abs=0.015)  # P(X < 1.5)
    assert (capacities == 3).mean() == pytest.approx(0.1974, abs=0.015)


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [
        ("weakly_correlated", -100, 100),
        ("strongly_correlated", 100, 100),
        ("inverse_strongly_correlated", -100, -100),
        ("almost_strongly_correlated", 98, 102),
        ("subset_sum", 0, 0),
    ],
)
def test_the_classic_classes_are_pisingers(name, least, most):
    prices, capacities = drawn(FAMILIES[name])
    assert ((prices - capacities).min(), (prices - capacities).max()) == (least, most)
    assert min(prices.min(), capacities.min()) == 1


def test_uncorrelated_prices_are():
    prices, capacities = drawn(FAMILIES["uncorrelated"])
    assert (prices.min(), prices.max()) == (1, 1000)
    assert abs(np.corrcoef(prices, capacities)[0, 1]) < 0.03


@pytest.mark.parametrize(
    ("body", "said"),
    [
        ("return [1] * size", "must return prices, capacities: 5 of each"),
        ("return [1] * size, [1] * 4", "must return prices, capacities: 5 of each"),
        ("return [1.5] * size, [1] * size", r"prices\[0\] is 1.5; it must be a whole number"),
        ("return [1] * size, [1, 1, -1, 1, 1]", r"capacities\[2\] is -1"),
        ("return [1] * size, [1] * size, [2, 3]", "a limit for each constraint"),
        ("return [1] * size, [1] * size, 2.5", "limit is 2.5"),
        ("return 1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_generators_result_is_checked(tmp_path, body, said):
    (tmp_path / "mine.py").write_text(f"def draw(rng, size):\n    {body}\n")
    with pytest.raises(ValueError, match=f"family 'mine', in realization 1: .*draw.*{said}"):
        drawn({"generator": f"{tmp_path / 'mine.py'}:draw"}, 5)


def test_files_come_in_their_natural_order_and_must_be_alike(tmp_path):
    (tmp_path / "n2.kp").write_text("2 4.5\n6 2.5\n10 4\n")
    (tmp_path / "n10.csv").write_text("weight,value\n5,7\n4,3\n")
    with pytest.raises(ValueError, match="sense: maximize"):
        examined({"files": str(tmp_path)})
    family = examined({"files": str(tmp_path), "sense": "maximize"})
    first, second = family["instances"].values()
    items, origin = read_instance(family | first)
    assert (origin.name, items.capacities.tolist(), items.limits[0]) == ("n2.kp", [[25, 40]], 45)
    with pytest.raises(ValueError, match=r"n10\.csv and the first file .* differ"):
        read_instance(family | second)


def test_files_of_one_name_are_told_apart_by_their_folders(tmp_path):
    for name in ("a/test.in", "b/test.in", "b/other.in"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("2 4\n6 2\n10 4\n")
    instances = examined({"files": f"{tmp_path}/*/*.in"})["instances"].values()
    assert [each["name"] for each in instances] == ["a/test.in", "other.in", "b/test.in"]


def test_a_price_follows_the_mean_of_several_capacities():
    family = FAMILIES["strongly_correlated"] | {"constraints": 4}
    prices, capacities = drawn(family, 100)
    assert capacities.shape == (100, 4)
    assert np.abs(prices - 100 - capacities.mean(axis=1)).max() <= 0.5


@pytest.mark.parametrize(("scale", "is_noted"), [(0.01, True), (10, False)])
def test_a_family_that_rounds_to_all_ones_gets_a_note(tmp_path, capsys, scale, is_noted):
    family = {"capacities": {"distribution": "exponential", "scale": scale}}
    (tmp_path / "1-2").mkdir()
    write_drawn(tmp_path / "1-2/Eligible_Items.xlsx", "mine", family, 8, 0, 0.5, False)
    assert ("all its capacities are 1" in capsys.readouterr().err) == is_noted


def test_a_generator_that_exits_is_named(tmp_path):
    (tmp_path / "my.py").write_text("def draw(rng, size): raise SystemExit(0)")
    with pytest.raises(ValueError, match=r"realization 1: .*my\.py:draw raised SystemExit"):
        drawn({"generator": f"{tmp_path}/my.py:draw"})
