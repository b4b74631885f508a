"""The best use of the amount that may be withdrawn free on each anniversary."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from cantonal.behaviour import Behaviour, Case, Contract, Economy, Grid, solve, value
from cantonal.errors import InputError
from tests.behaviour.examples import ECONOMY, immortal, man
from tests.behaviour.test_book import FLOOR, valued
from tests.behaviour.test_command import PUT, behaviour

GRID = Grid(largest_moneyness=4, tolerance=None)


def test_a_riskless_account_takes_the_best_of_all_sequences_of_withdrawals():
    """Leaving forfeits the account, so the choices are when to take the roll-up, which then no longer compounds."""
    years, rate, fee, roll_up = 6, 0.02, 0.06, 0.03
    contract = Contract(years, 0.0, fee, accumulation_floor=True, roll_up=roll_up, exit_fee=1.0, free_withdrawals=True)
    economy = Economy(rate, (0.1, 0.1), (0, 0))

    def worth(account, shares):
        base, paid = 1.0, 0.0
        for year, share in enumerate((*shares, 0), 1):
            taken = share * roll_up * base
            account = account * np.exp(rate - fee) - taken
            base = base * (1 + roll_up) - taken
            paid += taken * np.exp(-rate * year)
        return paid + max(account, base) * np.exp(-rate * years)

    solution = solve(contract, economy, immortal(years), 2.0, GRID.changed({"steps_a_month": 40}))
    for moneyness, best in ((0.7, 0), (2.0, 1)):
        worths = {shares: worth(moneyness, shares) for shares in product((0, 1), repeat=years - 1)}
        assert max(worths, key=worths.get) == (best,) * (years - 1)
        assert solution.value(moneyness)[0] == pytest.approx(max(worths.values()), abs=1e-5)


@pytest.mark.parametrize("terms", [{}, {"ratchet": True}, {"base_fee": 0.0, "forced_exits": 0.003}])
def test_the_policy_gives_back_its_value_and_beats_fixed_strategies(terms):
    contract = Contract(10, 0.6, 0.015, 0.005, True, True, roll_up=0.02, exit_fee=0.1, free_withdrawals=True)
    contract = replace(contract, **terms)
    economy = replace(ECONOMY, rate=0.04)
    solution = solve(contract, economy, man(10), 1.0, GRID)
    best = solution.value(1.0)[0]
    case = Case(contract, economy.simulate(120, 10_000, seed=1), man(10), Behaviour("best", policy=solution.policy()))
    simulated = value(case)
    assert simulated.value == pytest.approx(best, abs=3 * simulated.stderr + 5e-4)
    assert best > solve(replace(contract, free_withdrawals=False), economy, man(10), 1.0, GRID).value(1.0)[0] + 0.001
    assert simulated.value > value(case.behaving(policy=None, withdrawals=0.015, free_withdrawals=True)).value


def test_a_close_may_count_them():
    point = FLOOR | {"roll_up": 0.01}
    without, with_them = (valued(point, free_withdrawals=each).figures() for each in (False, True))
    assert with_them["optimal"]["value"] > without["optimal"]["value"]
    assert with_them["observed"] == without["observed"]


def test_they_need_a_roll_up_and_the_right_to_surrender(tmp_path):
    with pytest.raises(InputError, match="need a roll-up"):
        Contract(5, 0.5, free_withdrawals=True)
    table = PUT.assign(T=4, surrender=1, free_withdrawals=1)
    assert "row 2, column free_withdrawals" in behaviour(tmp_path, table, code=2)
    table = table.assign(roll_up=0.01)
    values = (behaviour(tmp_path, table.assign(free_withdrawals=each), "--json")["values"][0] for each in (1, 0))
    assert next(values) > next(values)
