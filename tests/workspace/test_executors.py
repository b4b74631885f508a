import math
import operator

import pytest

from cantonal.errors import InputError
from cantonal.parallel import parallel_map
from cantonal.workspace.pipeline.executors import use_executor


@pytest.mark.parametrize("name", ["threads", pytest.param("dask", marks=pytest.mark.slow)])
def test_results_come_in_order_and_errors_come_back(name, monkeypatch):
    monkeypatch.setenv("CANTONAL_THREADS", "2")
    with use_executor(name):
        assert list(parallel_map(operator.mul, 3, range(20))) == list(range(0, 60, 3))
        with pytest.raises(ValueError, match=r"math domain|positive"):
            list(parallel_map(math.log, 2, [2, -1]))


@pytest.mark.parametrize(("name", "address"), [("spark", None), ("threads", "an address")])
def test_a_choice_that_means_nothing_is_refused(name, address):
    with pytest.raises(InputError), use_executor(name, address):
        pass
