import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dcknap.io.eligible import MAX_REALIZATIONS, write_eligible_items
from dcknap.study.experiment import MAX_CELLS, Experiment, chunk_name, cut


@given(
    st.builds(
        Experiment,
        items=st.sampled_from(["uniform", "log_2", "Wide-2", "é f", "a_files", "own"]),
        size=st.none() | st.integers(1, 10**6),
        occupancy=st.none() | st.floats(1e-9, 1),
        rate=st.none() | st.floats(1e-6, 1e9),
        tree=st.sampled_from(["balanced", "head-left", "my_f1", "head-left_f2"]),
        sort=st.sampled_from(["price", "price_descending", "specific_weight", "f2_m3_o4"]),
        split=st.sampled_from(["proportional", "guided", "by_m4"]),
        solver=st.sampled_from([None, "native", "my_down"]),
        head_fraction=st.floats(1e-9, 0.999),
        min_size=st.integers(1, 99),
        rounding=st.sampled_from(["up", "down"]),
    )
)
def test_a_name_spells_out_the_whole_experiment(experiment):
    assert Experiment.named(experiment.name) == experiment


@given(st.integers(1, 300), st.integers(0, 300), st.integers(1, 10**6), st.integers(1, 120))
def test_more_trials_keep_the_chunks_and_hold_each_realization_once(trials, more, size, longest):
    before = cut(trials, size, longest)
    after = cut(trials + more, size, longest, map(chunk_name, before))
    assert after[: len(before)] == before
    assert [number for chunk in after for number in chunk] == list(range(1, trials + more + 1))
    assert all(len(chunk) == 1 or len(chunk) * size <= MAX_CELLS for chunk in after)
    # A job on a cluster plans again, when some of the new chunks exist.
    assert cut(trials + more, size, longest, map(chunk_name, before + after[::2])) == after


def test_a_sheet_never_passes_the_column_limit(tmp_path):
    capacities = np.ones((MAX_REALIZATIONS + 1, 1), dtype=np.int64)
    with pytest.raises(ValueError, match="16,383 realizations"):
        write_eligible_items(tmp_path / "wide.xlsx", capacities, capacities[:, 0])
    assert not list(tmp_path.iterdir())
