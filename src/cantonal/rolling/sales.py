"""New contracts and free payments, written at the valuation date."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio, Projector
from cantonal.alm.brought_forward import SHARES
from cantonal.alm.portfolio import POINT_TOTALS, fund_of
from cantonal.alm.stress import OptimalBehaviour, of_points
from cantonal.arrays import Ints
from cantonal.case import Case
from cantonal.errors import InputError
from cantonal.messages import Message
from cantonal.rolling.balances import with_capital, with_cash_to_invest, with_mix_remembered
from cantonal.rolling.plan import Sales

RECENT_YEARS = 2
"""New contracts are like those sold within so many years of the product's latest."""
_MOST_PATTERNS = 200


@dataclass(frozen=True, eq=False)
class Written:
    case: Case
    flows: pd.DataFrame
    """By `fund` and `product`: the `premiums`, their part `in_euros`, their `loadings` and `acquisition` expenses."""

    @property
    def margins(self) -> pd.Series:
        """By fund. They have gone to own funds, before tax."""
        return (self.flows["loadings"] - self.flows["acquisition"]).groupby(self.flows["fund"]).sum()


def with_target_mix(case: Case) -> Case:
    """With each fund's mix in the table `brought_forward`, so that cash that comes in does not become its target."""
    if case.portfolio.brought_forward["item"].isin(list(SHARES)).any():
        return case
    projector = Projector(case.portfolio, case.scenarios.certain(), case.mortality)
    job, _ = projector.packed(case.projection.changed({"horizon": 1}), None, None)
    return replace(
        case, portfolio=with_mix_remembered(case.portfolio, {fund.name: fund.strategy for fund in job.funds})
    )


def behaviour_of(behaviour: OptimalBehaviour | None, rows: Ints) -> OptimalBehaviour | None:
    """For a table of model points that were at `rows`; -1 is one that keeps its observed behaviour."""
    if behaviour is None:
        return None
    arrays = {name: each for name, each in vars(of_points(behaviour, rows)).items() if isinstance(each, np.ndarray)}
    known: dict[str, Any] = {name: np.where(rows < 0, np.nan, each) for name, each in arrays.items()}
    return replace(behaviour, **known)


def open_contracts(books: Portfolio) -> pd.DataFrame:
    """Those that can take a premium, or stand as a pattern for new ones."""
    points = books.model_points
    is_held = points["reserve"] + points["unit_linked"] > 0
    return points[is_held & (points["capital_years_left"] == 0) & ~points["id"].isin(books.cash_flows["id"])]


def _new_contracts(own: pd.DataFrame, net: float, guarantee: float, label: str) -> pd.DataFrame:
    """The product's recent contracts as they were when sold, scaled to the premiums `net` of loadings."""
    recent = own[own["seniority"] <= own["seniority"].min() + RECENT_YEARS]
    recent = recent.iloc[:: -(-len(recent) // _MOST_PATTERNS)]
    scale = net / (recent["reserve"] + recent["unit_linked"]).sum()
    elapsed = recent["seniority"] * (recent["kind"] != "annuity")
    new = recent.assign(
        **{name: scale * recent[name] for name in POINT_TOTALS},
        **{name: (recent[name] - elapsed).clip(lower=0) for name in ("age", "spouse_age")},
        id=[f"{label} {number}" for number in range(1, len(recent) + 1)],
        maturity=recent["maturity"] + elapsed,
        seniority=0,
        guaranteed_rate=guarantee,
        guaranteed_rate_of_product=np.nan,
        guarantee_end=np.nan,
        last_rate=np.nan,
    )
    return new.assign(benefit_base=(new["reserve"] + new["unit_linked"]) * (new["benefit_base"] > 0))


def _no_contracts(name: str) -> InputError:
    return InputError(
        Message(
            "the product {name!r} cannot be sold: it has no contract in force that takes premiums, to go by",
            "le produit {name!r} ne peut être vendu : il n'a aucun contrat en cours qui accepte des primes"
            " et serve de modèle",
            name=name,
        )
    )


def with_sales(case: Case, sales: Mapping[str, Sales]) -> Written:
    """The case once the premiums have come in, as cash to invest and as units.

    Free payments go to the product's accounts in proportion to what they hold. Loadings less acquisition expenses go to
    own funds.
    """
    case = with_target_mix(case)
    books = case.portfolio.with_products(case.projection.products)
    products = books.assumptions(case.projection.products)
    points = books.model_points.astype(dict.fromkeys(POINT_TOTALS, float))
    candidates = open_contracts(books)
    new = []
    paid = []
    for name, sold in sales.items():
        own = candidates[candidates["product"] == name]
        if own.empty or (sold.free_payments and (own["kind"] == "annuity").any()):
            raise _no_contracts(name)
        kept = 1 - getattr(products[name], "premium_loading", 0.0)
        accounts = own[["reserve", "unit_linked"]]
        added = accounts * kept * sold.free_payments / accounts.to_numpy().sum()
        points.loc[own.index, list(accounts)] += added
        points.loc[own.index, "benefit_base"] += added.sum(axis=1) * (own["benefit_base"] > 0)
        received = [own.assign(**added)]
        if sold.new_contracts:
            label = f"{name} {books.valuation_date.year}"
            new.append(_new_contracts(own, kept * sold.new_contracts, sold.guaranteed_rate, label))
            received.append(new[-1])
        net = pd.concat(received).assign(fund=fund_of).groupby("fund")[list(accounts)].sum()
        for fund, (euros, units) in net.iterrows():
            premiums = (euros + units) / kept
            acquisition = getattr(products[name], "acquisition", 0.0) * premiums
            paid.append((fund, name, premiums, euros / kept, (1 - kept) * premiums, acquisition, euros))
    columns = ["fund", "product", "premiums", "in_euros", "loadings", "acquisition", "reserves"]
    flows = pd.DataFrame(paid, columns=columns).astype(dict.fromkeys(columns[2:], float))
    books = replace(books, model_points=pd.concat([points, *new]))
    for fund, totals in flows.groupby("fund").sum(numeric_only=True).iterrows():
        books = with_cash_to_invest(books, str(fund), totals["reserves"])
        books = with_capital(books, str(fund), totals["loadings"] - totals["acquisition"])
    rows = np.where(books.model_points.index < len(points), books.model_points.index, -1)
    return Written(
        replace(case, portfolio=books, behaviour=behaviour_of(case.behaviour, rows)), flows.drop(columns="reserves")
    )
