"""The best policy for each scenario on its own. It knows that scenario's future, so it is a bound and not a policy."""

import logging
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import pandas as pd

from cantonal.case import Case
from cantonal.studies.actions.genetic import GeneticSearch, Score
from cantonal.studies.actions.policies import BASE, Evaluator, Memory, Policy, policy_of
from cantonal.studies.actions.search import ActionsSettings
from cantonal.studies.actions.space import Choice

log = logging.getLogger(__name__)


def foresight_bound(
    case: Case, winner: Policy, settings: ActionsSettings, memory: Memory | None = None
) -> pd.DataFrame:
    """For the first scenarios: the PVFP of the `base`, of the `winner` and of the `best` setting, with its `policy`.

    There is one search a scenario, without constraints. A setting is projected on all these scenarios at once, which
    costs little more than on one, and each scenario takes the best that any of the searches has met.
    """
    scenarios = case.scenarios.take(slice(settings.foresight_scenarios))
    evaluator = Evaluator(replace(case, scenarios=scenarios), {} if memory is None else memory, pathwise=True)
    space = settings.space(case)
    seen = dict[Policy, list[float]]()
    name = cache(partial(policy_of, space, base=case.projection))

    def project(policies: list[Policy]) -> None:
        seen.update(zip(policies, (each["pvfps"] for each in evaluator.figures(policies)), strict=True))

    def judge(scenario: int, choices: Sequence[Choice]) -> list[Score]:
        policies = list(map(name, choices))
        project([policy for policy in policies if policy is not None])
        return [Score(-math.inf, 0.0) if each is None else Score(0.0, seen[each][scenario]) for each in policies]

    project([BASE, winner])
    for scenario in range(len(scenarios)):
        GeneticSearch(space, partial(judge, scenario), settings.search).run()
        log.info("foresight: scenario %d of %d, %d settings tried", scenario + 1, len(scenarios), len(seen))
    values = pd.DataFrame(seen)
    return pd.DataFrame(
        {
            "scenario": range(1, len(values) + 1),
            "base": values[BASE],
            "winner": values[winner],
            "best": values.max(axis=1),
            "policy": values.idxmax(axis=1),
        }
    )
