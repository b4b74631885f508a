"""A loop in lanes gives what numpy gives, with masks and without, and touches nothing past its end."""

import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cantonal.vectors import WIDTH, aligned_zeros, choose, lanes, larger, prefetch, smaller, summed


@numba.njit
def every_operation(amounts, rates, lo, hi, capped):
    interest = large = 0.0
    for p in lanes(lo, hi):
        prefetch(amounts, p)
        rate = smaller(rates[p], 0.5) if capped else rates[p]
        interest += amounts[p] * larger(rate, 0) + amounts[p] / (2 - rate)
        large += choose((amounts[p] >= 0.5) & (capped | (rate < 0)), amounts[p], 0.0)
        amounts[p] *= 1 + rate
        rates[p] = -rate
    return summed(interest), summed(large)


def compare(lo, count, capped):
    draws = np.random.default_rng(count)
    amounts = draws.random(60)
    table = draws.uniform(-1, 1, (60, 2))
    rows = slice(lo, lo + count)
    rate = np.minimum(table[rows, 1], 0.5) if capped else table[rows, 1].copy()
    held = amounts[rows].copy()
    sums = held @ (np.maximum(rate, 0) + 1 / (2 - rate)), held[(held >= 0.5) & (capped | (rate < 0))].sum()
    expected_amounts, expected_table = amounts.copy(), table.copy()
    expected_amounts[rows] *= 1 + rate
    expected_table[rows, 1] = -rate
    assert every_operation(amounts, table[:, 1], lo, lo + count, capped) == pytest.approx(sums, rel=1e-13)
    assert np.array_equal(amounts, expected_amounts)
    assert np.array_equal(table, expected_table)


@given(st.integers(0, 20), st.integers(0, 40), st.booleans())
def test_lanes_agree_with_numpy(lo, count, capped):
    compare(lo, count, capped)


def test_what_lies_past_the_end_is_not_read():
    amounts = np.array([1.0, 1.0, 1.0, *[np.nan] * WIDTH])
    assert every_operation(amounts, np.zeros((len(amounts), 2))[:, 1], 0, 3, False) == (1.5, 0.0)


def test_a_processor_without_masks_runs_the_same_loop():
    code = (
        "from cantonal.vectors import has_masks; from tests.test_vectors import compare;"
        "[compare(3, count, count % 2 == 0) for count in range(20)]; print(has_masks())"
    )
    generic = os.environ | {"NUMBA_CPU_NAME": "generic"}
    done = subprocess.run(
        [sys.executable, "-c", code],
        env=generic,
        cwd=Path(__file__).parents[1],
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout.strip() == "False"


@given(st.lists(st.integers(0, 30), max_size=5))
def test_aligned_arrays_start_cache_lines_and_do_not_overlap(sizes):
    block, arrays = aligned_zeros(sizes)
    for array in arrays:
        array += 1
    assert [len(array) for array in arrays] == sizes
    assert all(array.ctypes.data % 64 == 0 for array in arrays if len(array))
    assert (block.sum(), block.max(initial=1)) == (sum(sizes), 1)
