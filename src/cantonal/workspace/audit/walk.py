"""Takes a copy of one close towards another, by giving it one thing of the other at a time."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property
from typing import Any

from cantonal.alm import Portfolio, ProjectionParameters, reprice
from cantonal.esg import Scenarios
from cantonal.files import files_under
from cantonal.market import regime_on
from cantonal.prices import PriceMoves, measure_moves
from cantonal.tables.esg import load_scenarios
from cantonal.tables.market import load_market, save_market
from cantonal.tables.portfolio import load_portfolio, save_portfolio
from cantonal.workspace.layout import RAW
from cantonal.workspace.pipeline.sandbox import Sandbox

QUOTED = (
    *("market.volatility_adjustment", "market.ultimate_forward_rate", "market.credit_risk_adjustment"),
    *("market.forward_weights", "market.risk_corrected_spread", "market.country_spread", "market.country_debt_share"),
    "solvency.illiquidity_premium",
)
"""The parameters that hold the market data of a date, and so belong to the market's step."""
EQUITY_INDEX = ("solvency.equity.symmetric_adjustment", "solvency.equity.index_over_average")
"""Those that follow the equity index."""


def _same_curves(one: Scenarios, other: Scenarios) -> bool:
    pairs = ((one.curve, other.curve), (one.real_curve, other.real_curve))
    return all((list(a.maturities), list(a.rates)) == (list(b.maturities), list(b.rates)) for a, b in pairs)


def _same_values(one: Portfolio, other: Portfolio) -> bool:
    tables = ("assets", "bonds", "derivatives", "model_points")
    return all(getattr(one, name).equals(getattr(other, name)) for name in tables)


class Walk:
    """`copy` starts as the first close, and `goal` is the second. `opening` and `closing` are their summaries."""

    def __init__(self, copy: Sandbox, goal: Sandbox, opening: Mapping[str, Any], closing: Mapping[str, Any]) -> None:
        self.copy = copy
        self.goal = goal
        self.day = date.fromisoformat(opening["valuation_date"])
        self.same_day = opening["valuation_date"] == closing["valuation_date"]
        asked = goal.values(["solvency.regime"]).get("solvency.regime")
        follows_the_date = asked is None and regime_on(self.day) == closing["regime"]
        self.regime = {"solvency.regime": None if follows_the_date else asked or closing["regime"]}
        self.dated = copy.values(["close.valuation_date", *QUOTED, *EQUITY_INDEX])
        self.unmeasured: tuple[str, ...] = ()
        """The risks whose prices the two closes have no line in common to show."""

    def model(self) -> None:
        self.copy.take(self.goal, "tasks", "dvc.yaml")
        for name in set(files_under(self.goal.root, ["params"])) - set(files_under(self.copy.root, ["params"])):
            self.copy.take(self.goal, name)

    def change_regime(self) -> None:
        self.copy.change(self.regime)

    def parameters(self) -> None:
        self.copy.take(self.goal, "params")
        self.copy.change(self.regime | self.dated)

    def market(self) -> None:
        """The second close's curves and scenarios at the first one's date, with the first one's assets repriced."""
        copy = self.copy
        goal = self.goal
        before = load_scenarios(self.copy)
        new_scenarios = copy.hashes("data/esg") != goal.hashes("data/esg")
        copy.take(goal, f"{RAW}/market", "data/market", "data/esg")
        copy.held |= {"market", "esg"}
        copy.change(goal.values(QUOTED))
        if not self.same_day:
            save_market(copy, replace(load_market(copy), valuation_date=self.day))
        if new_scenarios and not self._same_books:
            after = load_scenarios(copy)
            books = load_portfolio(copy, "canton")
            if not _same_curves(before, after) or len(books.derivatives):  # options also move with volatilities
                save_portfolio(copy, reprice(books, self._projection, before, after), "canton")

    def equity(self) -> None:
        self.copy.change(self.goal.values(EQUITY_INDEX))
        self.prices("equity")

    def prices(self, risk: str) -> None:
        """Books that do not move are not written again, so that no stage reruns."""
        if self._same_books:
            return
        self.unmeasured = self._moves.unmeasured
        books = load_portfolio(self.copy, "canton")
        scenarios = load_scenarios(self.copy)
        moved = self._moves.applied(risk, books, scenarios, self._projection.within(scenarios.horizon).horizon)
        if not _same_values(books, moved):
            save_portfolio(self.copy, moved, "canton")

    def mortality(self) -> None:
        self.copy.take(self.goal, f"{RAW}/mortality")

    @cached_property
    def _moves(self) -> PriceMoves:
        """Measured once, after the market's step."""
        before = load_portfolio(self.copy, "canton")
        after = load_portfolio(self.goal, "canton")
        return measure_moves(before, after, load_scenarios(self.copy), self._projection)

    @cached_property
    def _same_books(self) -> bool:
        """If the two closes have one date and one book, they agree that its market values have not moved."""
        return self.same_day and self.copy.hashes(f"{RAW}/portfolio") == self.goal.hashes(f"{RAW}/portfolio")

    @property
    def _projection(self) -> ProjectionParameters:
        return self.copy.parameters("projection", ProjectionParameters)
