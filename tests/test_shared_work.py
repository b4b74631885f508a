"""Within a close the base is projected once, and only the very same run is ever shared."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

from cantonal.alm import ProjectionParameters, Stress, job, project
from cantonal.market import Market
from cantonal.shared_work import SharedWork, shared
from cantonal.solvency import assess
from tests.alm.books import CURVE, DATE, MORTALITY, real_book, wild

PARAMETERS = ProjectionParameters(horizon=10)
BOOK, SCENARIOS = real_book(4), wild(4, job.CHUNK + 6, 10, 0.3)


def a_new_list(*_):
    return []


def test_a_result_goes_to_the_next_who_asks_for_it_and_is_then_dropped():
    text, numbers = "".join(["a", "b"]), np.arange(100_000.0)
    with SharedWork().in_use():
        first = shared(a_new_list, text, text, numbers)
        assert shared(a_new_list, text, text, np.nextafter(numbers, 1)) is not first
        assert shared(a_new_list, "ab", text, numbers.copy()) is first
        assert shared(a_new_list, text, text, numbers) is not first


def test_nothing_is_kept_outside_a_close():
    with SharedWork().in_use():
        first = shared(a_new_list)
    assert shared(a_new_list) is not first


def test_stages_that_run_side_by_side_share_too():
    work = SharedWork()

    def stage(_):
        with work.in_use():
            return shared(a_new_list)

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(stage, range(2))
    assert first is second


def test_the_assessment_takes_the_projections_base_and_gives_the_same_bits():
    basis = BOOK, Market(DATE, CURVE, CURVE), SCENARIOS, MORTALITY, PARAMETERS
    with SharedWork().in_use():
        projection = project(BOOK, SCENARIOS, MORTALITY, PARAMETERS, by_point=True)
        assessment = assess(*basis)
    assert assessment.base.results[0].raw is projection.results[0].raw
    assert assessment.details == assess(*basis).details


@pytest.mark.parametrize(
    "change",
    [
        {"portfolio": real_book(5)},
        {"scenarios": replace(SCENARIOS, equity=SCENARIOS.equity**1.001)},
        {"mortality": replace(MORTALITY, best_estimate=MORTALITY.best_estimate.scaled(0.99))},
        {"parameters": PARAMETERS.changed({"crediting.target.spread": 0.01})},
        {"parameters": PARAMETERS.changed({"accounting.tax_rate": 0.1})},
        {"stress": Stress(expense_factor=1.01)},
    ],
)
def test_a_run_that_differs_in_anything_is_made_afresh(change):
    basis = {"portfolio": BOOK, "scenarios": SCENARIOS, "mortality": MORTALITY, "parameters": PARAMETERS}
    with SharedWork().in_use():
        first = project(**basis, by_point=True)
        second = project(**basis | change, by_point=True)
    assert second.figures() == project(**basis | change).figures() != first.figures()
