"""The small numerical parts against NumPy and SciPy."""

import math
import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

from baranov.numerics.brent import BEST, begin_search, next_point, report_value
from baranov.numerics.parallel import parallel_map, stream
from baranov.numerics.spreads import SPREADS, spread


@given(st.integers(0, 1000), st.integers(5, 80), st.floats(-6, 3))
def test_spreads_match_their_definitions(seed, count, power):
    residuals = np.random.default_rng(seed).standard_t(2, count) * 10**power
    likeliest = optimize.minimize_scalar(
        lambda log: -stats.t.logpdf(residuals, 4, scale=np.exp(log)).sum(),
        bounds=(-20, 12),
        options={"xatol": 1e-9},
    )
    expected = {
        "ss": np.sqrt(np.mean(residuals**2)),
        "mdn": np.sqrt(np.median(residuals**2)),
        "amd": stats.median_abs_deviation(residuals),
        "student": np.exp(likeliest.x),
    }
    found = {name: spread(residuals, kind) for kind, name in enumerate(SPREADS)}
    assert found == pytest.approx(expected, rel=1e-5)


@given(st.floats(-0.99, 1.99), st.sampled_from([1, 2, 4]))
def test_the_search_finds_a_minimum(centre, power):
    search = begin_search(-1.0, 2.0, 0.5, abs(0.5 - centre) ** power)
    while not math.isnan(point := next_point(search, 1e-8)):
        report_value(search, point, abs(point - centre) ** power)
    assert search[BEST] == pytest.approx(centre, abs=1e-6)


@given(st.integers(0, 50), st.integers(1, 3), st.integers(1, 7))
def test_the_parallel_map_keeps_order(count, workers, batch):
    values = parallel_map(str, range(count), workers=workers, label="", batch=batch)
    assert list(values) == [str(number) for number in range(count)]


def test_two_workers_really_run_at_once():
    meeting = threading.Barrier(2, timeout=30)
    assert sorted(parallel_map(lambda _: meeting.wait(), "ab", workers=2, label="")) == [0, 1]


def test_streams_differ_by_seed_purpose_and_replicate():
    keys = [(1, "a", 0), (2, "a", 0), (1, "b", 0), (1, "a", 1), (1, "a", 0)]
    assert len({stream(*key).random() for key in keys}) == 4


@pytest.mark.parametrize("workers", [1, 2])
def test_repeated_work_stays_off_the_thread_that_ctrl_c_reaches(workers):
    threads = parallel_map(
        lambda item: threading.current_thread(), range(4), workers=workers, label=""
    )
    assert threading.main_thread() not in set(threads)
