import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cantonal.canton import BondParameters, split_bonds
from cantonal.canton.remarks import on_bonds
from cantonal.canton.targets import completed, tilted_gain_rate
from cantonal.errors import InputError
from cantonal.market import Curve
from tests.canton.books import CURVE, invented_bonds
from tests.support import CASES

TOY, TOY_CURVE = pd.read_csv(CASES / "canton" / "toy_bonds.csv"), Curve.flat(0.005)
OPTIMA = pd.read_csv(CASES / "canton" / "toy_optimum.csv").set_index("split")
NO_LADDER = {"ladder.enabled": False}
QUICK = {"search.population": 2, "search.generations": 0}
SCORES = {"AAA": 0, "AA": 1, "A": 2, "BBB": 3, "BB": 4, "B": 5, "NR": 6}


def asking(changes):
    return BondParameters().changed(changes)


def by_hand(bonds, chosen):
    """Share, duration, gain rate and rating of each row of `chosen`."""
    value = bonds["market_value"].to_numpy()
    sums = [value * bonds["duration"], value - bonds["book_value"], value * bonds["rating"].map(SCORES)]
    held = chosen @ value
    return np.stack([held / value.sum(), *(chosen @ each.to_numpy() / held for each in sums)], axis=-1)


def buckets_met(bonds, chosen):
    held = chosen * bonds["market_value"].to_numpy()
    shares = np.stack([held @ (bonds["duration"] // 1 == k).to_numpy() / held.sum(axis=-1) for k in range(6)], axis=-1)
    return ((shares > 0.02) & (shares < 0.05)).sum(axis=-1)


def gaps(reached, targets):
    targets = np.array(list(targets.values()))
    return np.abs(reached - targets) / np.maximum(np.abs(targets), [0, 0, 0.05, 0])


def test_missing_values_and_durations_are_those_of_the_curve():
    bonds = completed(TOY, TOY_CURVE)
    np.testing.assert_allclose(bonds["market_value"], TOY["exp_market_value"], atol=1e-7)
    np.testing.assert_allclose(bonds["duration"], TOY["exp_duration"], atol=1e-7)


def test_durations_count_from_true_dates_and_a_given_one_stands():
    bonds = TOY[:3].assign(
        coupon=0.0, maturity=2.25, coupon_type=["fixed", "floating", "fixed"], duration=[np.nan, np.nan, 7.0]
    )
    assert completed(bonds, TOY_CURVE)["duration"].tolist() == pytest.approx([2.25, 0.25, 7.0])


@pytest.mark.parametrize("method", ["genetic", "exact"])
@pytest.mark.parametrize("split", [1, 2, 3])
def test_the_enumerated_optimum_is_found(method, split):
    found = split_bonds(TOY, TOY_CURVE, 0.3, asking(NO_LADDER | {"split": split, "search.method": method}))
    expected = OPTIMA.loc[split]
    assert found.canton == expected["optimal_lines"].split()
    assert found.worst_gap == pytest.approx(expected["exp_worst_gap"], abs=1e-6)
    for name in ("duration", "gain_rate", "rating"):
        assert found.of_canton("target")[name] == pytest.approx(expected[f"exp_target_{name}"], abs=1e-6)
    assert found.bound == pytest.approx(found.worst_gap if method == "exact" else 0, abs=1e-6)


@settings(max_examples=6)
@given(st.integers(0, 1000), st.floats(0.2, 0.7), st.sampled_from([1e-4, 0.05]))
def test_exact_matches_enumeration_with_the_ladder_priced_in(seed, share, price):
    bonds = completed(invented_bonds(12, seed), CURVE)
    found = split_bonds(bonds, CURVE, share, asking({"search.method": "exact", "ladder.price": price}))
    subsets = np.array(list(itertools.product([0.0, 1.0], repeat=12)))[1:]
    worst, met = gaps(by_hand(bonds, subsets), found.of_canton("target")).max(axis=1), buckets_met(bonds, subsets)
    reached = found.ladder["met"].sum()
    assert found.worst_gap - price * reached == pytest.approx((worst - price * met).min(), abs=1e-6)
    assert found.bound <= worst[met >= reached].min() + 1e-6


@pytest.mark.parametrize(("lines", "ladder", "limit"), [(100, False, 2.5e-3), (10_000, True, 1e-5)])
@pytest.mark.parametrize("split", [1, 2, 3])
def test_gaps_are_small_at_any_size(lines, ladder, limit, split):
    bonds = completed(invented_bonds(lines), CURVE)
    found = split_bonds(bonds, CURVE, 0.11, asking({"split": split, "ladder.enabled": ladder}))
    chosen = bonds["id"].isin(found.canton).to_numpy(float)
    assert gaps(by_hand(bonds, chosen), found.of_canton("target")).max() == pytest.approx(found.worst_gap, abs=1e-12)
    assert found.worst_gap <= limit
    assert not ladder or buckets_met(bonds, chosen) == found.ladder["met"].sum() == 6


def test_the_published_gain_rate_of_split_3():
    assert tilted_gain_rate(0.134, 0.1132, 7.47, 9.47) == pytest.approx(0.169, abs=0.0015)


def test_at_a_loss_split_3_gives_the_canton_the_smaller_loss():
    found = split_bonds(invented_bonds(200, market_yield=0.045), CURVE, 0.11, asking(QUICK))
    mine, theirs = (rows.set_index("name")["target"] for _, rows in found.targets.groupby("fund", sort=False))
    assert theirs["gain_rate"] < mine["gain_rate"] < 0
    assert mine["gain_rate"] / theirs["gain_rate"] == pytest.approx(theirs["duration"] / mine["duration"])


def test_the_gap_on_a_gain_rate_near_zero_is_divided_by_five_percent():
    bonds = completed(TOY, TOY_CURVE)
    bonds["book_value"] *= bonds["market_value"].sum() / bonds["book_value"].sum()
    found = split_bonds(bonds, TOY_CURVE, 0.3, asking(QUICK))
    assert found.of_canton("gap")["gain_rate"] == pytest.approx(abs(found.of_canton("reached")["gain_rate"]) / 0.05)


def test_notches_are_ignored():
    notched = TOY.assign(rating=TOY["rating"].replace({"A": "A-", "BBB": "BBB+"}))
    target = split_bonds(notched, TOY_CURVE, 0.3, asking(QUICK)).of_canton("target")["rating"]
    assert target == pytest.approx(OPTIMA.loc[1, "exp_target_rating"])


def test_further_targets_by_rating_and_issuer_type_are_met():
    bonds = invented_bonds(2000)
    further = {"ratings": {"AAA": 0.1, "BB": 0.0, "A": "book"}, "issuer_types": {"sovereign": 0.7}}
    found = split_bonds(bonds, CURVE, 0.11, asking(further | QUICK))
    canton = bonds[bonds["id"].isin(found.canton)]

    def share(lines, column, value):
        return lines["market_value"][lines[column] == value].sum() / lines["market_value"].sum()

    reached = [share(canton, "rating", grade) for grade in ("AAA", "BB", "A")]
    assert reached == pytest.approx([0.1, 0, share(bonds, "rating", "A")], abs=5e-4)
    assert share(canton, "issuer_type", "sovereign") == pytest.approx(0.7, abs=5e-4)


@pytest.mark.parametrize("method", ["genetic", "exact", "plain", "pro_rata"])
def test_pinned_and_barred_lines_are_respected(method):
    bonds = TOY.assign(fund=["per", "general", "general", "other", *[""] * 16])
    parameters = asking(NO_LADDER | QUICK | {"search.method": method})
    found = split_bonds(bonds, TOY_CURVE, 0.3, parameters, barred_from_canton=["B05"], barred_from_general=["B08"])
    assert found.fractions[["B01", "B02", "B03", "B05", "B08"]].tolist() == [1, 0, 0, 0, 1]
    assert "B04" not in found.fractions
    assert found.of_canton("gap")["share"] < 0.15


def test_a_bar_must_name_a_line_that_can_obey_it():
    with pytest.raises(InputError, match="B99 is barred from a fund, but no line has that id"):
        split_bonds(TOY, TOY_CURVE, 0.3, barred_from_canton=["B99"])
    with pytest.raises(InputError, match="B01 is barred from the fund per, but is placed in it"):
        split_bonds(TOY.assign(fund="per"), TOY_CURVE, 0.3, barred_from_canton=["B01"])


def test_a_target_out_of_reach_gives_the_nearest_split_and_is_named():
    """Every bond has a duration of 8, so the target of 10 is missed by a fifth."""
    found = split_bonds(invented_bonds(300).assign(duration=8.0), CURVE, 0.11, asking(QUICK | {"split": 2}))
    assert (found.binding, found.worst_gap, found.bound) == ("duration", pytest.approx(0.2), pytest.approx(0.2))
    assert "binds is duration: 8 reached for 10" in on_bonds(found)[0]
    assert max(gap for name, gap in found.of_canton("gap").items() if name != "duration") < 1e-3


def test_the_targets_come_before_the_ladder_unless_its_price_is_raised():
    soft, hard = (split_bonds(TOY, TOY_CURVE, 0.4, asking({"ladder.price": price})) for price in (0.0005, 1))
    assert soft.worst_gap < hard.worst_gap
    assert soft.ladder["met"].sum() < hard.ladder["met"].sum()
    assert "ladder is missed" in on_bonds(soft)[-1]


def test_pro_rata_mirrors_the_book():
    found = split_bonds(TOY, TOY_CURVE, 0.3, asking({"search.method": "pro_rata"}))
    assert found.fractions.to_numpy() == pytest.approx(0.3)
    assert found.of_canton("reached")["duration"] == pytest.approx(OPTIMA.loc[1, "exp_target_duration"])
    assert found.worst_gap < 1e-12


def test_the_plain_algorithm_comes_within_the_published_gaps_on_a_small_book():
    found = split_bonds(invented_bonds(94), CURVE, 0.11, asking(NO_LADDER | {"split": 1, "search.method": "plain"}))
    assert found.worst_gap < 0.059 < found.history[0]


def test_a_search_cut_short_says_so_and_keeps_a_true_bound():
    bonds = invented_bonds(100)
    found = split_bonds(bonds, CURVE, 0.11, asking(NO_LADDER | {"search.method": "exact", "search.time_limit": 2}))
    assert found.timed_out and "time limit" in on_bonds(found)[0]
    assert found.bound <= split_bonds(bonds, CURVE, 0.11, asking(NO_LADDER | QUICK)).worst_gap


def test_the_seed_fixes_the_split():
    first, again, other = (split_bonds(invented_bonds(200), CURVE, 0.11, asking(QUICK), seed) for seed in (1, 1, 2))
    assert first.canton == again.canton != other.canton
