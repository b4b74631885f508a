"""The kernel agrees with a plain implementation, with each feature switched on."""

import numpy as np
import pytest

from cantonal.alm import OptimalBehaviour, ProjectionParameters, Stress, project
from tests.alm.books import FEATURES, MORTALITY, central, random_book, real_book, wild
from tests.alm.plain import project_plainly

HORIZON = 17


def compare(seed, changes, stress=None, behaviour=None, draw=random_book):
    fund = ("general", "per")[seed % 2]
    book, scenarios = draw(seed, [fund]), wild(seed, 2, HORIZON)
    parameters, stress = ProjectionParameters(horizon=HORIZON).changed(changes), stress or Stress()
    run = project(book, scenarios, MORTALITY, parameters, stress=stress, behaviour=behaviour)
    plain = project_plainly(fund, book, scenarios, central(HORIZON), MORTALITY, parameters, stress, behaviour)
    tolerance = 1e-9 * book.market_value()
    assert run.best_estimates == pytest.approx(plain[:, 0], abs=tolerance)
    assert run.fdb == pytest.approx(plain[:, 1].mean(), abs=tolerance)
    assert run.pvfps == pytest.approx(plain[:, 2], abs=tolerance)
    return run


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature(feature):
    """A feature that a book happens not to use proves nothing, so books are drawn until one is moved by it."""
    base = ProjectionParameters(horizon=HORIZON)
    for seed in range(list(FEATURES).index(feature), 90):
        book = random_book(seed, [("general", "per")[seed % 2]])
        without = project(book, wild(seed, 2, HORIZON), MORTALITY, base).best_estimate
        if compare(seed, FEATURES[feature]).best_estimate != without or not FEATURES[feature]:
            return
    pytest.fail("no book used the feature")


@pytest.mark.parametrize(
    "stress",
    [
        Stress(mortality_factor=1.15, first_year_deaths=0.0015, expense_factor=1.1, expense_inflation=0.01),
        Stress(lapse_factor=0.5, largest_lapse_cut=0.02, mortality_factor=0.8, annuity_factor=1.03),
        Stress(lapse_factor=1.5, mass_lapse=0.4, premium_stop=0.3),
    ],
)
def test_each_stress(stress):
    compare(101, FEATURES["partial lapses and fees"] | FEATURES["ceiling law"], stress)


@pytest.mark.parametrize("seed", range(300, 312))
def test_a_real_insurers_books(seed):
    """With a third of the features on, each time another third."""
    changes = {}
    for name in np.random.default_rng(seed).choice(list(FEATURES), len(FEATURES) // 3, replace=False):
        changes |= FEATURES[name]
    compare(seed, changes, Stress(expense_factor=1.1, expense_inflation=0.01), draw=real_book)


def test_optimal_behaviour():
    behaviour = OptimalBehaviour(0.4, np.full((1, 6), 0.8), np.full(6, 0.9), np.full((1, 6), 0.95))
    moved = [compare(seed, {}, behaviour=behaviour).pvfp != compare(seed, {}).pvfp for seed in (200, 201, 202)]
    assert any(moved)
