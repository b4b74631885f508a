"""The policy search: its cost in plain projections, and with `--optimum` how close it comes to the true optimum."""

import sys
import time
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import best_time, cantonal, verdict, workspace
from cantonal.alm import Projector, project
from cantonal.parallel import serially, using
from cantonal.parameters.keys import with_values
from cantonal.studies import ActionsSettings, Case, check_solvency, search_policies
from cantonal.studies.actions.genetic import GeneticSearch, Score, SearchSettings
from cantonal.studies.actions.policies import parameters_of
from cantonal.studies.actions.space import Choice
from cantonal.tables.case import load_case
from cantonal.workspace.stage import Outputs

LAUNCHES = 20


def cost(case: Case) -> None:
    """The search against the same projections run bare, all in CPU time on one thread."""
    settings, books = ActionsSettings(), (case.portfolio, case.scenarios, case.mortality)
    plain = best_time(lambda: project(*books, case.projection), repeats=7)
    started = time.process_time()
    ranking = search_policies(case, settings)
    searching = time.process_time() - started
    tried, projector = (
        [parameters_of(each, case.projection) for each in ranking.candidates["policy"]],
        Projector(*books),
    )
    bare = best_time(lambda: [projector.run(each).pvfp for each in tried], repeats=1)
    checking = best_time(lambda: check_solvency(case, ranking, settings), repeats=1)
    print(f"A plain projection of the sample: {plain:.3f} CPU s")
    print(f"The search, of {len(tried)} settings: {searching:.1f} CPU s, or {searching / plain:.0f} plain projections")
    print(f"The solvency checks: {checking:.1f} CPU s, or {checking / plain:.0f} plain projections")
    verdict("Overhead of the search beyond its projections", searching / bare - 1, 0.2, at_least=False)


def enumerate_settings(case: Case) -> dict[Choice, float]:
    space, projector = ActionsSettings().space(case), Projector(case.portfolio, case.scenarios, case.mortality)
    return {
        choice: projector.run(with_values(case.projection, space.changes(choice))).pvfp for choice in space.choices()
    }


def optimum(case: Case) -> None:
    """The sample's books on 16 scenarios of 20 years, on which every setting can be projected."""
    small = replace(case, scenarios=case.scenarios.take(slice(16)), projection=case.projection.changed({"horizon": 20}))
    values, space = enumerate_settings(small), ActionsSettings().space(small)
    best = max(values.values())
    near = sum(value >= best * (1 - 3e-4) for value in values.values())
    worst = min(values.values()) / best
    print(f"{len(values):,} settings, {near} within 0.03% of the best; the worst is {worst:.1%} of it")

    def judge(choices: Sequence[Choice]) -> list[Score]:
        return [Score(0.0, values[choice]) for choice in choices]

    for climb in (False, True):
        searches = [
            GeneticSearch(space, judge, SearchSettings(seed=seed, climb=climb)) for seed in range(1, LAUNCHES + 1)
        ]
        short = np.array([1 - values[search.run()] / best for search in searches])
        share = max(len(search.scores) for search in searches) / len(values)
        print(
            f"{'With' if climb else 'Without'} the climb: {(short <= 3e-4).sum()} within 0.03%; shortfall: best"
            f" {short.min():.4%}, mean {short.mean():.4%}, worst {short.max():.4%}, deviation {short.std():.4%}"
        )
    verdict(f"Launches of {LAUNCHES} within 0.03% of the optimum", (short <= 3e-4).sum(), 18)
    verdict("Largest share of the settings evaluated", share, 0.05, at_least=False)


if __name__ == "__main__":
    with workspace(None) as root:
        cantonal("close", "--direct", "--until", "projection", cwd=root)
        sample = load_case(Outputs(root))
    with using(serially), threadpool_limits(1):
        optimum(sample) if "--optimum" in sys.argv else cost(sample)
