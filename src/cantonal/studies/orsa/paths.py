"""Follows the plan along each path, with a full revaluation at each year end."""

from collections.abc import Callable, MutableMapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from cantonal.alm import Stress
from cantonal.case import Case
from cantonal.market import MarketParameters
from cantonal.rolling import PlanYear, RolledYear, roll
from cantonal.studies.orsa.accounts import balances, income
from cantonal.studies.orsa.moves import after_moves
from cantonal.studies.orsa.settings import CENTRAL, BusinessPlan, OrsaSettings, StressYear
from cantonal.studies.position import failing_as, position_of
from cantonal.studies.sales_plan import planned_sales

History = tuple[StressYear, ...]
"""What has happened in each year so far. Paths with the same history are at the same place."""
Step = Callable[[str, Callable[[], Any]], Any]


def plan_year(close: Case, plan: BusinessPlan, curve: MarketParameters, year: int, stress: StressYear) -> PlanYear:
    """A `year` of the plan, from 1, with the experience of `stress`. `curve` holds the close's choices."""
    factor = stress.sales_factor
    sales = {
        name: replace(each, new_contracts=factor * each.new_contracts, free_payments=factor * each.free_payments)
        for name, each in planned_sales(close, plan.sales, year).items()
    }
    return PlanYear(
        sales=sales if factor else {},
        equity_premium=plan.risk_premia.equity,
        property_premium=plan.risk_premia.property,
        bond_premium=plan.risk_premia.bonds,
        inflation=stress.inflation,
        experience=Stress(
            mortality_factor=stress.mortality_factor, lapse_factor=stress.lapse_factor, mass_lapse=stress.mass_lapse
        ),
        other_expenses=plan.other_expenses * (1 + plan.other_expenses_growth) ** (year - 1),
        payout=plan.payout,
        reinvest=True,
        extrapolate=True,
        curve=curve,
    )


def histories(settings: OrsaSettings) -> dict[str, History]:
    def history(events: Sequence[StressYear]) -> History:
        by_year = {each.year: each for each in events}
        return tuple(by_year.get(year, StressYear(year=year)) for year in range(1, settings.years + 1))

    return {CENTRAL: history(()), **{path.name: history(path.events) for path in settings.paths}}


def _key(history: History) -> str:
    return "path " + " ".join(each.model_dump_json(exclude_defaults=True) for each in history)


@dataclass
class _Books:
    """The rolled books. A roll costs far less than a valuation, so a study that resumes rolls them again."""

    close: Case
    plan: BusinessPlan
    curve: MarketParameters
    rolled: dict[History, RolledYear]

    def after(self, history: History) -> Case:
        if not history:
            return self.close
        if history not in self.rolled:
            opening = after_moves(self.after(history[:-1]), history[-1])
            self.rolled[history] = roll(opening, self._last_year(history))
        return self.rolled[history].case

    def _last_year(self, history: History) -> PlanYear:
        return plan_year(self.close, self.plan, self.curve, len(history), history[-1])

    def valued(self, history: History) -> dict[str, Any]:
        case = self.after(history)
        position = position_of(case.assess())
        position["figures"] = {"year": len(history)} | position["figures"] | balances(case)
        if history:
            position["figures"] |= income(self.rolled[history], self._last_year(history).other_expenses)
        return position

    def keep_for(self, paths: Sequence[History]) -> None:
        wanted = {path[:year] for path in paths for year in range(len(path) + 1)}
        self.rolled = {history: year for history, year in self.rolled.items() if history in wanted}


def follow_paths(
    close: Case, settings: OrsaSettings, curve: MarketParameters, memory: MutableMapping[str, Any], step: Step
) -> dict[str, list[dict[str, Any]]]:
    """For each path, its `position_of` each year from 0. What `memory` holds is not worked out again."""
    books = _Books(close, settings, curve, {})
    to_follow = histories(settings)
    paths = {}
    for name in list(to_follow):
        path = to_follow.pop(name)
        stages = [path[:year] for year in range(len(path) + 1)]
        for history in stages:
            if _key(history) not in memory:
                label = f"{name}, year {len(history)}"
                with failing_as((label, f"{name}, année {len(history)}")):
                    memory[_key(history)] = step(label, partial(books.valued, history))
        paths[name] = [memory[_key(history)] for history in stages]
        books.keep_for(list(to_follow.values()))
    return paths
