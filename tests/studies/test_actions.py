"""The policy search on the engine, and its constraints."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from cantonal.alm import project
from cantonal.parameters.keys import with_values
from cantonal.studies import ActionsSettings, Outcome, check_solvency, confirm, foresight_bound, search_policies
from cantonal.studies.actions import policies
from cantonal.studies.actions.policies import BASE
from cantonal.studies.actions.search import Ranking

SMALL = ActionsSettings.model_validate(
    {
        "standard": ["reserve_release"],
        "others": [
            {"key": "projection.investment.turnover_rate", "values": [0, 0.1, 0.5]},
            {"key": "projection.crediting.minimum_margin", "values": [0, 0.009]},
        ],
        "search": {"population": 8, "generations": 3},
    }
)


@pytest.fixture(scope="module")
def small(case):
    return replace(case, scenarios=case.scenarios.take(slice(64)))


@pytest.fixture(scope="module")
def ranking(small):
    return search_policies(small, SMALL)


def every_projection(case, **changes):
    space, base = SMALL.space(case), case.projection.changed(changes)
    settings = (with_values(base, space.changes(choice)) for choice in space.choices())
    return [project(case.portfolio, case.scenarios, case.mortality, each) for each in settings]


def test_the_search_finds_the_best_of_plain_projections(small, ranking):
    best = max(every_projection(small), key=lambda run: run.pvfp)
    first = ranking.candidates.iloc[0]
    assert (first["pvfp"], first["best_estimate"], first["leakage"]) == (best.pvfp, best.best_estimate, best.leakage)
    rates = best.credited_rates.query("year <= 10")
    assert first["credited_rate"] == pytest.approx(np.average(rates["mean"], weights=rates["base"]))
    assert BASE in set(ranking.candidates["policy"])


def test_what_shareholders_gain_the_best_estimate_loses(ranking):
    assert np.ptp(ranking.candidates["pvfp"]) > 1e5
    assert np.ptp(ranking.candidates["pvfp"] + ranking.candidates["best_estimate"]) < 1


def test_a_resumed_search_projects_only_what_it_lacks(small, ranking, monkeypatch):
    memory, projected, evaluate = {}, [], policies._evaluate
    search_policies(small, SMALL, memory)
    kept = json.loads(json.dumps(dict(list(memory.items())[:5])))
    monkeypatch.setattr(policies, "_evaluate", lambda work, policy: projected.append(policy) or evaluate(work, policy))
    pd.testing.assert_frame_equal(search_policies(small, SMALL, kept).candidates, ranking.candidates)
    assert len(projected) == len(memory) - 5


def test_a_credited_floor_rejects_the_candidates_under_it(small, ranking):
    floor = ranking.candidates["lowest_credited_rate"].median()
    found = search_policies(small, SMALL.changed({"constraints.credited_floor": floor})).candidates
    assert (found["admissible"] == (found["lowest_credited_rate"] >= floor)).all()
    assert 0 < found["admissible"].sum() < len(found)


def test_leaking_scenarios_admit_no_candidate(small):
    drift = 1.05 ** np.arange(small.scenarios.horizon + 1)
    leaking = replace(small, scenarios=replace(small.scenarios, equity=small.scenarios.equity * drift))
    assert not search_policies(leaking, SMALL).candidates["admissible"].any()


def verdict_on(case, monkeypatch, ratios, base_rank, **constraints):
    """The verdict on candidates of falling PVFP whose solvency ratios are given."""
    names = [BASE if rank == base_rank else str(rank) for rank in range(len(ratios))]
    known = dict(zip(names, ratios, strict=True))
    monkeypatch.setattr(policies.Evaluator, "solvency", lambda _, policy: {"solvency_ratio": known[policy]})
    ranking = Ranking(pd.DataFrame({"policy": names, "pvfp": -np.arange(len(names)), "admissible": True}), None)
    return check_solvency(case, ranking, SMALL.changed({"constraints": constraints}))


@pytest.mark.parametrize(
    ("ratios", "floor", "winner", "complies"),
    [
        ([2.1, 2.2, 2.0, 2.3], None, "0", True),
        ([1.9, 2.0, 2.0, 2.3], None, "1", True),
        ([1.9, 1.8, 2.0, 2.3], None, BASE, True),
        ([1.9, 1.8, 2.0, 2.3], 1.5, "0", True),
        ([1.9, 1.8, 2.0, 2.3], 2.2, "3", True),
        ([1.9, 1.8, 2.0, 2.3], 2.5, BASE, False),
    ],
)
def test_the_winner_is_the_best_that_keeps_the_ratio(small, monkeypatch, ratios, floor, winner, complies):
    verdict = verdict_on(small, monkeypatch, ratios, 2, solvency_floor=floor)
    assert (verdict.winner, verdict.complies, verdict.unchecked) == (winner, complies, 0)


def test_candidates_left_unchecked_are_counted(small, monkeypatch):
    ratios = [1.0] * 35 + [2.5] * 25 + [2.0]
    assert verdict_on(small, monkeypatch, ratios, 60, solvency_checks=60).winner == "35"
    verdict = verdict_on(small, monkeypatch, ratios, 60, solvency_checks=10)
    measured = verdict.candidates["solvency_ratio"].notna()
    assert measured.sum() == 11
    assert ratios[int(verdict.winner)] == 2.5
    assert verdict.unchecked == (~measured[: int(verdict.winner)]).sum() > 0


def test_a_winner_that_loses_on_fresh_scenarios_is_not_adopted(case, small, ranking):
    verdict = check_solvency(small, ranking, SMALL.changed({"constraints.solvency_checks": 1}))
    worst, fresh = ranking.candidates["policy"].iloc[-1], case.scenarios
    verdict = replace(verdict, winner=worst)
    found = confirm(small, verdict, fresh, SMALL)
    base, loser = (
        project(case.portfolio, fresh, case.mortality, case.projection.changed(json.loads(each)))
        for each in (BASE, worst)
    )
    assert found.gain == loser.pvfp - base.pvfp < 0
    assert found.gain_stderr == fresh.standard_error(loser.pvfps - base.pvfps) > 0
    outcome = Outcome(small, ranking, verdict, found)
    figures = outcome.figures()
    assert (figures["settings"], figures["best_pvfp"], figures["gain"]) == ({}, base.pvfp, 0)
    assert "the base settings are kept" in next(outcome.warnings())


def test_the_foresight_bound_is_each_scenarios_own_optimum(small, ranking):
    bound = foresight_bound(small, ranking.candidates["policy"][0], SMALL.changed({"foresight_scenarios": 6}))
    first = replace(small, scenarios=small.scenarios.take(slice(6)))
    values = np.array([run.pvfps for run in every_projection(first, control_variates=False)])
    assert bound["best"].tolist() == values.max(axis=0).tolist()
    assert bound["best"].mean() >= values.mean(axis=1).max()
