"""The search for one management policy, which holds on every scenario."""

import json
import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, get_args

import numpy as np
import pandas as pd
from pydantic import Field

from cantonal.alm import Projector, controls, require
from cantonal.case import Case
from cantonal.esg import Scenarios
from cantonal.messages import Warn, warn
from cantonal.settings import Settings
from cantonal.studies.actions.genetic import GeneticSearch, Score, SearchSettings, Step
from cantonal.studies.actions.policies import BASE, Evaluator, Memory, Policy, parameters_of, policy_figures, policy_of
from cantonal.studies.actions.space import Choice, OtherAction, Space, StandardAction, build_space
from cantonal.studies.credited import SEGMENT, credited_by_segment

log = logging.getLogger(__name__)

LEAKAGE_ERRORS = 4
CHARTED = 4
"""Candidates whose solvency is measured in any case, from the best down to the base."""


class Constraints(Settings):
    solvency_floor: float | None = Field(None, ge=0, le=10)
    """The least solvency ratio, 1.5 for 150%. By default that of the close."""
    solvency_checks: int = Field(12, ge=1)
    """The most candidates whose solvency is measured; each costs a run of all the shocks."""
    credited_floor: float | None = Field(None, ge=-0.05, le=0.2)
    """The least mean credited rate, in every fund."""
    leakage_limit: float = Field(0.002, ge=0, le=1)
    """A candidate is rejected if its leakage is above both this share of the assets and four standard errors."""


class ActionsSettings(Settings):
    """The search for better management actions."""

    standard: tuple[StandardAction, ...] = get_args(StandardAction)
    """The standard actions to search."""
    others: tuple[OtherAction, ...] = ()
    """Other parameters to search."""
    search: SearchSettings = SearchSettings()
    constraints: Constraints = Constraints()
    credited_years: int = Field(10, ge=1, le=120)
    """The years over which credited rates are averaged."""
    fresh_seed: int | None = Field(None, ge=0)
    """The seed of the scenarios that confirm the policy. By default `esg.seed` plus 1."""
    foresight_scenarios: int = Field(0, ge=0)
    """Also search each of this many scenarios on its own, for the perfect-foresight bound."""

    def space(self, case: Case) -> Space:
        """Raises an `InputError` if the actions do not fit the case."""
        return build_space(case.projection, case.portfolio.funds, self.standard, self.others, case.portfolio)


@dataclass(frozen=True, eq=False)
class Ranking:
    """What a search has seen."""

    candidates: pd.DataFrame
    """A row a policy, best PVFP first, with its figures and whether it is `admissible` before the solvency check."""
    steps: pd.DataFrame
    """By generation or climb: the evaluations so far, and the best admissible PVFP."""


def _slack(figures: dict[str, Any], constraints: Constraints) -> float:
    limit = max(constraints.leakage_limit, LEAKAGE_ERRORS * figures["leakage_stderr"], 1e-9)
    slack = min(0.0, limit - abs(figures["leakage"]))
    rate = figures["lowest_credited_rate"]
    if constraints.credited_floor is not None and rate is not None:
        slack += min(0.0, rate - constraints.credited_floor)
    return slack


def search_policies(case: Case, settings: ActionsSettings, memory: Memory | None = None) -> Ranking:
    """Maximise the mean PVFP on the case's scenarios. The case's own parameters are always a candidate."""
    space = settings.space(case)
    evaluator = Evaluator(case, {} if memory is None else memory, settings.credited_years)
    seen = {BASE: evaluator.figures([BASE])[0]}

    def judge(choices: Sequence[Choice]) -> list[Score]:
        policies = [policy_of(space, choice, case.projection) for choice in choices]
        valid = [policy for policy in policies if policy is not None]
        seen.update(zip(valid, evaluator.figures(valid), strict=True))
        return [
            Score(-math.inf, 0.0)
            if each is None
            else Score(_slack(seen[each], settings.constraints), seen[each]["pvfp"])
            for each in policies
        ]

    def progress(step: Step) -> None:
        gain = f"{(step.best.value - seen[BASE]['pvfp']) / 1e6:+,.2f} million on the base"
        best = "none is admissible yet" if step.best.slack else f"the best PVFP is {gain}"
        log.info("%s %d: %d of %d settings tried, %s", step.phase, step.number, step.evaluations, space.size, best)

    search = GeneticSearch(space, judge, settings.search, progress)
    search.run()
    rows = [
        {"policy": policy, **figures, "admissible": _slack(figures, settings.constraints) == 0}
        for policy, figures in seen.items()
    ]
    steps = [(*step[:3], np.nan if step.best.slack else step.best.value) for step in search.steps]
    return Ranking(
        pd.DataFrame(rows).sort_values("pvfp", ascending=False, kind="stable", ignore_index=True),
        pd.DataFrame(steps, columns=["phase", "number", "evaluations", "best_pvfp"]),
    )


@dataclass(frozen=True, eq=False)
class Verdict:
    """The outcome of the solvency checks."""

    candidates: pd.DataFrame
    """Those of the ranking, with `own_funds`, `scr` and `solvency_ratio` where they were measured."""
    floor: float
    winner: Policy
    """The best candidate known to meet every constraint, or else the base."""
    base_complies: bool
    unchecked: int
    """Admissible candidates with a higher PVFP than the winner's, whose solvency was not measured."""

    @property
    def complies(self) -> bool:
        return self.base_complies or self.winner != BASE


def check_solvency(case: Case, ranking: Ranking, settings: ActionsSettings, memory: Memory | None = None) -> Verdict:
    """Measure the solvency of the base and of a few candidates spread over the ranking, then go down it in order."""
    evaluator = Evaluator(case, {} if memory is None else memory)
    constraints = settings.constraints
    measured = {BASE: evaluator.solvency(BASE)}

    def ratio(policy: Policy) -> float:
        value = measured[policy]["solvency_ratio"]
        return math.inf if value is None else value

    def passes(policy: Policy) -> bool:
        return policy in measured and ratio(policy) >= floor

    def measure(policy: Policy) -> None:
        if policy not in measured and len(measured) <= constraints.solvency_checks:
            measured[policy] = evaluator.solvency(policy)
            log.info("solvency of candidate %d: %.1f%%", order.index(policy) + 1, 100 * ratio(policy))

    floor = ratio(BASE) if constraints.solvency_floor is None else constraints.solvency_floor
    admissible = ranking.candidates[ranking.candidates["admissible"]]
    order = list(admissible["policy"])
    base_complies = BASE in order and passes(BASE)
    better = admissible.iloc[: order.index(BASE)] if base_complies else admissible
    for policy in _spread_out(better):
        measure(policy)
    for policy in better["policy"]:
        measure(policy)
        if passes(policy):
            break
    winner = next(filter(passes, order), BASE)
    ahead = order[: order.index(winner)] if base_complies or winner != BASE else order
    table = pd.DataFrame.from_dict(measured, orient="index").astype(float)
    unchecked = sum(policy not in measured for policy in ahead)
    return Verdict(ranking.candidates.join(table, on="policy"), floor, winner, base_complies, unchecked)


def _spread_out(candidates: pd.DataFrame) -> list[Policy]:
    """The best candidate, and those nearest to even steps of PVFP below it."""
    if candidates.empty:
        return []
    values = candidates["pvfp"].to_numpy()
    wanted = np.linspace(values[0], values[-1], CHARTED, endpoint=False)
    return list(dict.fromkeys(candidates["policy"].iloc[np.abs(values - wanted[:, None]).argmin(axis=1)]))


@dataclass(frozen=True, eq=False)
class Confirmation:
    """The base and the winner, on scenarios that the search has not seen."""

    base: dict[str, Any]
    winner: dict[str, Any]
    gain_stderr: float
    credited_rates: pd.DataFrame
    """By segment: `base` and `winner`."""
    lines: pd.DataFrame
    """By segment, the best estimate: `base` and `winner`."""
    changes: dict[str, Any]
    """The projection parameters to adopt: the winner's, or none if it does worse than a base that complies."""
    confirmed: bool

    @property
    def gain(self) -> float:
        return self.winner["pvfp"] - self.base["pvfp"]

    @property
    def chosen(self) -> dict[str, Any]:
        """The figures of the policy to adopt."""
        return self.winner if self.confirmed else self.base


def confirm(
    case: Case, verdict: Verdict, fresh: Scenarios, settings: ActionsSettings, warn: Warn = warn
) -> Confirmation:
    """Project both policies on the same `fresh` scenarios. Each must pass the projection's controls."""
    projector = Projector(case.portfolio, fresh, case.mortality)
    years = settings.credited_years
    base, winner = (
        projector.run(parameters_of(policy, case.projection), behaviour=case.behaviour)
        for policy in (BASE, verdict.winner)
    )
    require(controls(base), lambda text: None)  # the close has given these warnings
    require(controls(winner), warn)
    runs = {"base": base, "winner": winner}
    rates = (pd.DataFrame(credited_by_segment(run, years), columns=[*SEGMENT, name]) for name, run in runs.items())
    lines = (run.lines[[*SEGMENT, "best_estimate"]].set_axis([*SEGMENT, name], axis=1) for name, run in runs.items())
    found = Confirmation(
        policy_figures(base, years),
        policy_figures(winner, years),
        float(fresh.standard_error(winner.pvfps - base.pvfps)),
        pd.merge(*rates, on=SEGMENT, how="outer"),
        pd.merge(*lines, on=SEGMENT, how="outer"),
        json.loads(verdict.winner),
        confirmed=True,
    )
    return replace(found, changes={}, confirmed=False) if verdict.base_complies and found.gain < 0 else found
