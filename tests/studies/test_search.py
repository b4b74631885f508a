"""The encoding, the selection rules and the search, on values that need no projection."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cantonal.alm import ProjectionParameters
from cantonal.errors import InputError
from cantonal.parameters.keys import differences, with_values
from cantonal.studies.actions.genetic import GeneticSearch, Score, SearchSettings, breed, fitness
from cantonal.studies.actions.policies import BASE, policy_of
from cantonal.studies.actions.selection import ParentSelection, roulette
from cantonal.studies.actions.space import STANDARD, Action, OtherAction, Space, build_space
from tests.support import CASES

WORKED = pd.read_csv(CASES / "alm" / "optimiser_cases.csv", dtype=str).set_index(["case", "name"])
SPACE, DEFAULTS = Space(list(STANDARD.values())), ProjectionParameters()
RULES = ("rank", "shifted", "power", "tangent", "exponential")


def number(case, name):
    return float(WORKED["value"][case, name])


def expected(case, name):
    return pytest.approx(number(case, name), abs=float(WORKED["tolerance"][case, name]))


def bits(case):
    return [letter == "O" for letter in WORKED["value"][case, "bits"]]


def space_of(*others, standard=(), base=DEFAULTS):
    return build_space(base, ["general", "per"], standard, [OtherAction(**each) for each in others])


def test_the_lowest_bit_comes_first():
    assert Space([Action("any", [{}] * 16, 16)]).decode(bits("four_bits")) == (number("four_bits", "d"),)


@pytest.mark.parametrize("case", ["made_decode_1", "made_decode_2"])
def test_worked_strings_decode_to_their_settings(case):
    decoded = with_values(DEFAULTS, SPACE.changes(SPACE.decode(bits(case))))
    found = {
        "turnover_rate": decoded.investment.turnover_rate,
        "ppe_on": "profit_sharing_reserve" in decoded.crediting.levers,
        "margin_on": "margin" in decoded.crediting.levers,
        "minimum_margin": decoded.crediting.minimum_margin,
        "reinvested": decoded.investment.reinvested_income,
        "gap_on": decoded.investment.duration_matching.enabled,
    }
    assert {name: float(value) for name, value in found.items()} == {name: expected(case, name) for name in found}


@pytest.mark.parametrize(("variant", "rule"), [(0, "shifted"), (2, "tangent"), (3, "exponential")])
def test_worked_selection_probabilities(variant, rule):
    case = "made_fitness"
    selection = ParentSelection(rule=rule, alpha=number(case, "alpha"), beta=number(case, "beta"))
    stage = (number(case, "generation") + 1) / number(case, "generations")
    values = np.array([number(case, f"pvfp_{n}") for n in range(1, 5)])
    wanted = [expected(case, f"variant{variant}_probability_{n}") for n in range(1, 5)]
    assert selection.chances(values, stage).tolist() == wanted
    assert selection.pressure(stage) == expected(case, "k2" if rule == "exponential" else "k1")


def test_worked_roulette():
    weights = np.array([number("roulette", f"weight_{n}") for n in (1, 2, 3)])
    assert roulette(weights, np.array([number("roulette", "u")]))[0] + 1 == number("roulette", "selected")


def test_rank_and_power_weights_follow_their_formulas():
    values = np.array([-593.0, -532, -507, -560])
    assert ParentSelection(rule="rank").chances(values, 0.1) == pytest.approx(np.array([1, 3, 4, 2]) / 10)
    powers = ((values - values.min() + values.std()) / 100) ** math.tan(0.7 * math.pi / 2)
    assert ParentSelection(rule="power").chances(values, 0.7) == pytest.approx(powers / powers.sum())


@given(st.sampled_from(RULES), st.lists(st.floats(-1e12, 1e12), min_size=2, max_size=30), st.floats(0.01, 1))
def test_chances_add_up_to_one_and_never_favour_the_worse(rule, values, stage):
    chances = ParentSelection(rule=rule).chances(np.sort(values), stage)
    assert chances.sum() == pytest.approx(1)
    assert (np.diff(chances) >= -1e-15).all()


def test_17_bits_reach_17408_distinct_settings():
    strings = (np.arange(2**17)[:, None] >> np.arange(17) & 1).astype(bool).tolist()
    assert SPACE.bits == 17
    assert set(map(SPACE.decode, strings)) == set(SPACE.choices())
    assert len({str(SPACE.changes(choice)) for choice in SPACE.choices()}) == SPACE.size == 17_408


@given(st.integers(1, 256))
def test_bits_reach_every_level_and_no_other(levels):
    space = Space([Action("any", [{}] * levels, levels)])
    strings = (np.arange(2**space.bits)[:, None] >> np.arange(space.bits) & 1).tolist()
    assert {space.decode(each)[0] for each in strings} == set(range(levels))


def test_a_choice_equal_to_the_close_is_the_base():
    space = space_of({"key": "projection.investment.bond_term", "range": (5, 15), "steps": 3})
    policies = [policy_of(space, choice, DEFAULTS) for choice in space.choices()]
    assert policies == ['{"investment.bond_term": 5}', BASE, '{"investment.bond_term": 15}']


def test_a_lever_leaves_and_returns_without_moving_the_others():
    base = DEFAULTS.changed({"crediting.levers": ["income", "margin", "realised_gains"]})
    more = with_values(base, {"crediting.levers.profit_sharing_reserve": True})
    assert more.crediting.levers == ("income", "profit_sharing_reserve", "margin", "realised_gains")
    assert with_values(more, {"crediting.levers.profit_sharing_reserve": False}) == base


def test_a_funds_bound_starts_from_the_common_allocation():
    base = DEFAULTS.changed({"investment.allocation": {"rule": "drift", "bounds": {"equity": [0.02, 0.1]}}})
    changed = with_values(base, {"investment.allocations.per.bounds.equity.upper": 0.3})
    assert changed.investment.allocations["per"].bounds == {"equity": (0.02, 0.3)}
    assert changed.investment.allocations["per"].rule == "drift"
    assert changed.investment.allocation == base.investment.allocation
    assert base.changed(differences(base, changed)) == changed


def test_bounds_that_cross_are_no_policy():
    prefix = "projection.investment.allocation"
    space = space_of(
        {"key": f"{prefix}.rule", "values": ["drift"]},
        {"key": f"{prefix}.bounds.equity.lower", "values": [0.05, 0.2]},
        {"key": f"{prefix}.bounds.equity.upper", "values": [0.1, 0.3]},
    )
    assert [policy_of(space, choice, DEFAULTS) is None for choice in space.choices()] == [False, False, True, False]


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"key": "projection.investment.turnovr", "range": (0, 1)}, "investment.turnovr: there is no such key"),
        ({"key": "projection.investmnt.bond_term", "values": [1, 2]}, "investmnt: there is no such key"),
        ({"key": "projection.investment.bond_term.x", "values": [1, 2]}, "bond_term: this is one value"),
        ({"key": "projection.crediting.levers.luck", "values": [True, False]}, "levers.luck: the name is one of"),
        ({"key": "projection.crediting.reserve_release_rate", "range": (0, 1.5)}, "less than or equal to 1"),
        ({"key": "projection.investment.turnover_rate", "range": (0, 0.2)}, "both set"),
        ({"key": "projection.investment.allocation.bounds.equity.upper", "range": (0.1, 0.2)}, "only under the rule"),
        ({"key": "projection.investment.allocation.bounds.gold.upper", "range": (0.1, 0.2)}, "gold"),
        ({"key": "projection.investment.allocations.pre.corridor", "range": (0.1, 0.2)}, "no fund 'pre'"),
    ],
)
def test_an_impossible_action_is_refused(other, cause):
    with pytest.raises(InputError, match=cause):
        space_of(other, standard=["turnover"])


@pytest.mark.parametrize(
    ("other", "cause"),
    [
        ({"key": "projection.investment.bond_term", "range": (20, 5)}, "must rise"),
        ({"key": "projection.investment.bond_term"}, "either a range or"),
        ({"key": "projection.horizon", "range": (5, 20)}, "not a management action"),
        ({"key": "esg.seed", "values": [1, 2]}, "not a management action"),
    ],
)
def test_an_ill_written_action_is_refused(other, cause):
    with pytest.raises(ValueError, match=cause):
        OtherAction(**other)


def rugged(seed):
    """A value for each choice of the standard space, with no structure to exploit."""
    table = np.random.default_rng(seed).normal(size=[len(action.options) for action in SPACE.actions])
    return lambda choices: [Score(0.0, table[choice]) for choice in choices]


@pytest.mark.parametrize("rule", RULES)
def test_no_choice_is_judged_twice_and_the_best_ever_seen_is_returned(rule):
    asked, judge = [], rugged(1)
    settings = SearchSettings(selection=ParentSelection(rule=rule))
    search = GeneticSearch(SPACE, lambda choices: asked.extend(choices) or judge(choices), settings)
    best = search.run()
    assert len(asked) == len(set(asked))
    assert judge([best]) == [max(judge(asked))]
    assert [step.best for step in search.steps] == sorted(step.best for step in search.steps)
    assert GeneticSearch(SPACE, judge, settings).run() == best


def test_the_elite_survives_a_mutation_of_every_bit():
    generations = []

    class Watched(GeneticSearch):
        def _score(self, choices):
            generations.append(max(scores := super()._score(choices)))
            return scores

    Watched(SPACE, rugged(2), SearchSettings(mutation=1, climb=False)).run()
    assert generations == sorted(generations)


def test_children_come_in_complementary_pairs():
    population = np.repeat([[True] * 17, [False] * 17], 4, axis=0)
    brood = breed(population, np.full(8, 1 / 8), SearchSettings(mutation=0), np.random.default_rng(0))
    assert set(brood[:4].sum(axis=1)) <= {0, 17}
    assert all(len(set(pair)) == 1 for pair in brood[4:6].astype(int) + brood[6:])


def test_evolution_alone_beats_as_many_random_draws():
    peak = np.array([11, 1, 5, 3, 0])

    def judge(choices):
        return [Score(0.0, -float(np.abs(choice - peak).sum())) for choice in choices]

    evolved, drawn = [], []
    for seed in range(20):
        search = GeneticSearch(SPACE, judge, SearchSettings(seed=seed, climb=False))
        evolved += judge([search.run()])
        strings = np.random.default_rng(seed).random((len(search.scores), 17)) < 0.5
        drawn.append(max(judge(list(map(SPACE.decode, strings.tolist())))))
    lead = np.subtract(evolved, drawn)[:, 1]
    assert lead.mean() > 2 * lead.std(ddof=1) / np.sqrt(len(lead))


def test_a_breach_ranks_below_any_value_and_the_search_finds_its_way_in():
    assert np.argsort(fitness([Score(0, -5), Score(-2, 99), Score(0, 7), Score(-1, 50)])).tolist() == [1, 3, 0, 2]

    def judge(choices):
        return [Score(min(0, choice[0] + choice[3] - 29), -choice[0] - 2 * choice[3]) for choice in choices]

    best = GeneticSearch(SPACE, judge).run()
    assert best[0] + best[3] == 29
