"""An insurer's books at one date."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cantonal.alm.asset_classes import ASSET_CLASSES
from cantonal.alm.products import Products
from cantonal.arrays import Bools
from cantonal.display import Shown, millions
from cantonal.errors import InputError
from cantonal.messages import Message

PRODUCTS = ("savings", "per", "madelin", "article83", "annuity")
PENSIONS = ("per", "madelin", "article83")
GENERAL_FUND = "general"
CANTON_FUND = "per"
UNRATED = 7
_FEW_LINES = 1000
"""Up to so many names, numpy compares them sooner than Arrow does."""
LIABILITY_ITEMS = (
    "own_funds",
    "capitalisation_reserve",
    "profit_sharing_reserve",
    "subordinated_debt",
    "liquidity_provision",
    "other_liabilities",
    "management_provision",
    "outstanding_claims",
    "accrued_profit_sharing",
)

OPTIONAL_COLUMNS: dict[str, dict[str, Any]] = {
    "model_points": {
        "unit_linked": 0.0,
        "premium": 0.0,
        "premium_euro_share": np.nan,
        "annuity": 0.0,
        "retirement_age": 65,
        "glide_path": "",
        "compartment": 1,
        "reversion": 0.0,
        "spouse_age": -1,
        "guaranteed_years": 0,
        "step_years": 0,
        "step_factor": 1.0,
        "death_floor": False,
        "accumulation_floor": False,
        "guaranteed_table": False,
        "benefit_base": 0.0,
        "roll_up": 0.0,
        "ratchet": False,
        "maturity": np.nan,
        "guarantee_end": np.nan,
        "frequency": 0,
        "unit_linked_loading": np.nan,
        "commission": np.nan,
        "unit_linked_commission": np.nan,
        "rebate": np.nan,
        "last_rate": np.nan,
        "capital_years_left": 0,
        "insured_alive": 1.0,
        "spouse_alive": 1.0,
        "fund": "",
    },
    "bonds": {
        "issuer": "",
        "issuer_type": "corporate",
        "coupon_type": "fixed",
        "margin": 0.0,
        "frequency": 1,
        "call_date": np.nan,
        "perpetual": False,
        "instrument": "bond",
        "country": "",
        "security": "",
        "duration": np.nan,
        "currency": "EUR",
        "fund": "",
    },
    "assets": {
        "equity_type": "1",
        "issuer": "",
        "rating": "NR",
        "duration": np.nan,
        "income_yield": np.nan,
        "impairment": 0.0,
        "currency": "EUR",
        "fund": "",
    },
    "balance_sheet": {"year": 0, "tier": 0, "fund": ""},
    "cash_flows": {"premiums": 0.0},
    "products": {},
    "lapses": {"seniority": 0, "age": 0, "partial": 0.0},
    "other_business": {"fund": ""},
    "look_through": {
        "equity_type": "1",
        "rating": "NR",
        "duration": np.nan,
        "issuer": "",
        "issuer_type": "corporate",
        "currency": "EUR",
    },
    "derivatives": {"start": 0.0, "tenor": 1, "collateral": 0.0, "fund": ""},
    "brought_forward": {"year": 0, "fund": ""},
}
"""What an optional column holds where it is missing or empty. "", NaN, and 0 for a year, a tier or a frequency
mean "not given"."""
TERMS = ("guaranteed_rate", "profit_share", "loading", "technical_rate")
"""The columns of a model point for which its product's values stand in."""
POINT_TOTALS = ("policies", "reserve", "unit_linked", "annuity", "benefit_base")
"""The columns of a model point that add up over its policies."""
TABLES = tuple(OPTIONAL_COLUMNS)
FUND_TABLES = ("model_points", "bonds", "assets", "balance_sheet", "other_business", "derivatives")
"""Those whose lines make up the funds."""


_DERIVATIVES: dict[str, type] = {
    **dict.fromkeys(("id", "kind", "counterparty", "rating"), str),
    **dict.fromkeys(("notional", "strike", "maturity", "book_value", "market_value"), float),
}


def _empty(**columns: type) -> Callable[[], pd.DataFrame]:
    return lambda: pd.DataFrame({name: pd.Series(dtype=kind) for name, kind in columns.items()})


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(Shown):
    """The tables of the inputs, with bond maturities in years and every optional column filled in.

    A line whose `fund` is empty has not been placed yet, and is projected in the general fund.
    """

    valuation_date: date
    model_points: pd.DataFrame
    bonds: pd.DataFrame
    assets: pd.DataFrame
    balance_sheet: pd.DataFrame
    cash_flows: pd.DataFrame = field(default_factory=_empty(id=str, year=int, benefits=float))
    products: pd.DataFrame = field(default_factory=_empty(name=str, kind=str))
    """Any other column is a key of the kind. An empty cell is NaN or ""; a flag is 1, 0 or NaN."""
    lapses: pd.DataFrame = field(default_factory=_empty(product=str, total=float))
    other_business: pd.DataFrame = field(default_factory=_empty(business=str, line=str, item=str, amount=float))
    look_through: pd.DataFrame = field(default_factory=_empty(holding=str, weight=float, **{"class": str}))
    derivatives: pd.DataFrame = field(default_factory=_empty(**_DERIVATIVES))
    brought_forward: pd.DataFrame = field(default_factory=_empty(item=str, value=float))
    """What the projection remembers of earlier years: see `alm/brought_forward.py`."""

    def __post_init__(self) -> None:
        for name, defaults in OPTIONAL_COLUMNS.items():
            table = getattr(self, name).reset_index(drop=True)
            types = dict(table.dtypes.items())
            for column, default in defaults.items():
                if column not in types:
                    table[column] = default
                elif types[column] == np.float64 and pd.isna(default):
                    continue
                elif types[column] == np.object_ or table[column].hasnans:
                    table[column] = table[column].astype(object).fillna(default).astype(type(default))
            object.__setattr__(self, name, table)
        points = self.model_points
        assets = self.assets
        kinds = dict(zip(self.products["name"], self.products["kind"], strict=True))
        points["kind"] = _by_product(points, {kind: kind for kind in PRODUCTS} | kinds, "", "str")
        _stand_in(points, {name: self.product_row(name) for name in kinds}, gaps_only=True)
        account = points["reserve"] + points["unit_linked"]
        opening_share = (points["reserve"] / account.where(account > 0)).fillna(1.0)
        points["premium_euro_share"] = points["premium_euro_share"].fillna(opening_share)
        points["spouse_age"] = points["spouse_age"].where(points["spouse_age"] >= 0, points["age"])
        usual_yields = {each.name: each.income_yield for each in ASSET_CLASSES}
        assets["income_yield"] = assets["income_yield"].fillna(assets["class"].map(usual_yields).astype(float))

    @property
    def funds(self) -> list[str]:
        """The funds' names, the general fund first."""
        names = {name or GENERAL_FUND for table in FUND_TABLES for name in getattr(self, table)["fund"].unique()}
        return sorted(names, key=lambda name: (name != GENERAL_FUND, name))

    def product_row(self, name: str) -> dict[str, Any]:
        """What the table `products` gives for a product."""
        return dict(self._product_rows.get(name, {}))

    @cached_property
    def _product_rows(self) -> dict[str, dict[str, Any]]:
        return {
            row["name"]: {
                str(key): cell
                for key, cell in row.items()
                if key not in ("name", "kind") and not pd.isna(cell) and cell != ""
            }
            for row in self.products.to_dict("records")
        }

    @cached_property
    def _kinds_held(self) -> dict[str, str]:
        points = self.model_points
        first = np.unique(pd.factorize(points["product"])[0], return_index=True)[1]
        return dict(zip(points["product"].iloc[first], points["kind"].iloc[first], strict=True))

    def assumptions(self, products: Products) -> dict[str, Any]:
        """Those of each product that has model points: by kind, then by name."""
        if unknown := sorted(name for name, kind in self._kinds_held.items() if not kind):
            known = ", ".join([*PRODUCTS, *self.products["name"]])
            raise InputError(
                Message(
                    "the product {name!r} is not one of {known}",
                    "le produit {name!r} n'est pas l'un de {known}",
                    name=unknown[0],
                    known=known,
                )
            )
        return self._assumptions(products)

    def _assumptions(self, products: Products) -> dict[str, Any]:
        held = ((name, kind) for name, kind in self._kinds_held.items() if kind)
        ordered = sorted(held, key=lambda pair: (PRODUCTS.index(pair[1]), pair[0]))
        return {name: products.of(name, kind, self.product_row(name)) for name, kind in ordered}

    def with_products(self, products: Products) -> "Portfolio":
        """With the products that the parameters alone define, and with the terms that they give to model points."""
        listed = set(self.products["name"])
        added = [
            {"name": name, "kind": given.get("kind")} for name, given in products.named.items() if name not in listed
        ]
        if unknown := [each["name"] for each in added if each["kind"] is None]:
            raise InputError(
                Message(
                    "projection.products.{name} is not in the table products: add it there, or give its kind",
                    "projection.products.{name} n'est pas dans la table products : ajoutez-le à celle-ci, ou "
                    "donnez son type (kind)",
                    name=unknown[0],
                )
            )
        books = replace(self, products=pd.concat([self.products, pd.DataFrame(added)])) if added else self
        given = {name: each.model_dump(include=set(TERMS)) for name, each in books._assumptions(products).items()}
        points = books.model_points.copy(deep=False)
        return replace(books, model_points=points) if _stand_in(points, given, gaps_only=False) else books

    def only(self, funds: Sequence[str]) -> "Portfolio":
        """The lines of some funds alone."""
        tables = {name: getattr(self, name)[fund_of(getattr(self, name)).isin(funds)] for name in FUND_TABLES}
        flows = self.cash_flows
        return replace(self, **tables, cash_flows=flows[flows["id"].isin(tables["model_points"]["id"])])

    def item(self, name: str, fund: str | None = None) -> float:
        """The total of a balance-sheet item, in one fund or in all."""
        self._require_known(fund)
        sheet = self.balance_sheet
        return float(sheet["amount"].to_numpy()[(sheet["item"].to_numpy() == name) & belongs(sheet, fund)].sum())

    def given(self, item: str, fund: str | None = None) -> float:
        """The total of an item of `other_business`, in one fund or in all."""
        rows = self.other_business
        return float(rows["amount"].to_numpy()[(rows["item"].to_numpy() == item) & belongs(rows, fund)].sum())

    def net_other_assets(self, fund: str) -> float:
        """Other assets less other liabilities. The projection counts them as cash."""
        return self.item("other_assets", fund) - self.item("other_liabilities", fund)

    def backed_elsewhere(self, fund: str) -> float:
        """The statutory provisions of the business valued elsewhere, net of reinsurance."""
        return self.given("statutory_provisions", fund) - self.given("statutory_reinsurance", fund)

    def projected_share(self, fund: str) -> float:
        """The share of a fund's investments that is projected. The rest backs the business valued elsewhere."""
        backed = self.backed_elsewhere(fund)
        if not backed:
            return 1.0
        held = fund_total(self.bonds, "book_value", fund) + fund_total(self.assets, "book_value", fund)
        if backed > held * (1 + 1e-9):
            raise InputError(
                Message(
                    "the fund {fund} has investments of {held:,.0f}, and other business of {backed:,.0f}",
                    "le fonds {fund} a {held:,.0f} de placements, pour {backed:,.0f} d'autres activités",
                    fund=fund,
                    held=held,
                    backed=backed,
                )
            )
        return max(0.0, 1 - backed / held)

    def book_value(self, fund: str | None = None) -> float:
        """Book assets, units aside."""
        held = sum(fund_total(table, "book_value", fund) for table in (self.bonds, self.assets, self.derivatives))
        return held + self.item("other_assets", fund) + self.given("statutory_reinsurance", fund)

    def imbalance(self, fund: str | None = None) -> float:
        """Book assets less book liabilities, units aside."""
        owed = fund_total(self.model_points, "reserve", fund) + self.given("statutory_provisions", fund)
        return self.book_value(fund) - owed - sum(self.item(name, fund) for name in LIABILITY_ITEMS)

    def market_value(self, fund: str | None = None) -> float:
        """Investments, hedges, unit-linked assets and other assets, in one fund or in all."""
        self._require_known(fund)
        held = sum(fund_total(table, "market_value", fund) for table in (self.bonds, self.assets, self.derivatives))
        return held + fund_total(self.model_points, "unit_linked", fund) + self.item("other_assets", fund)

    def _require_known(self, fund: str | None) -> None:
        """The general fund and the canton may be empty, as they are before the split."""
        if fund not in (None, GENERAL_FUND, CANTON_FUND):
            require_fund(str(fund), self.funds)

    def _facts(self) -> dict[str, str]:
        return {
            "Valuation date": self.valuation_date.isoformat(),
            "Funds": ", ".join(self.funds),
            "Model points": f"{len(self.model_points):,}",
            "Asset lines": f"{len(self.bonds):,} bonds, {len(self.assets):,} others",
            "Assets at market value": millions(self.market_value()),
        }


def _by_product(points: pd.DataFrame, values: Mapping[str, Any], absent: Any, dtype: str) -> pd.Series:
    """As `Series.map`, which is slow on a million names."""
    codes, names = pd.factorize(points["product"])
    return pd.Series([values.get(name, absent) for name in names], dtype=dtype).take(codes).set_axis(points.index)


def _stand_in(points: pd.DataFrame, products: Mapping[str, Mapping[str, Any]], gaps_only: bool) -> bool:
    """Give model points their products' terms where they have none of their own, and say if any has changed.

    The column `<term>_of_product` keeps the value that stood in, so a term that has been edited since counts as the
    point's own. A term that nobody gives stays NaN, but for the technical rate, which is 0.
    """
    changed = False
    for term in TERMS:
        mark = f"{term}_of_product"
        values = points[term].astype(float) if term in points else pd.Series(np.nan, points.index)
        marks = points[mark] if mark in points else pd.Series(np.nan, points.index)
        wanting = values.isna() if gaps_only else values.isna() | (values == marks)
        if wanting.any():
            given = _by_product(points, {name: each.get(term) for name, each in products.items()}, None, "float")
            given = given.fillna(0.0) if term == "technical_rate" else given
            changed |= not given[wanting].equals(values[wanting])
            values = values.mask(wanting, given)
            marks = marks.mask(wanting, given)
        points[term] = values
        points[mark] = marks
    return changed


def require_fund(name: str, funds: Sequence[str]) -> None:
    if name not in funds:
        raise InputError(
            Message(
                "there is no fund {name!r}: the funds are {funds}",
                "il n'y a pas de fonds {name!r} : les fonds sont {funds}",
                name=name,
                funds=", ".join(funds),
            )
        )


def fund_of(table: pd.DataFrame) -> pd.Series:
    """The fund in which each line is projected."""
    return table["fund"].where(table["fund"] != "", GENERAL_FUND)


def belongs(table: pd.DataFrame, fund: str | None) -> Bools:
    """Which lines are projected in `fund`; with None, all."""
    if fund is None:
        return np.ones(len(table), dtype=bool)
    funds = table["fund"].array if len(table) > _FEW_LINES else table["fund"].to_numpy()
    return np.asarray(funds == fund, bool) | (fund == GENERAL_FUND and np.asarray(funds == "", bool))


def fund_total(table: pd.DataFrame, column: str, fund: str | None) -> float:
    return float(table[column].to_numpy()[belongs(table, fund)].sum())


def in_fund(table: pd.DataFrame, fund: str) -> pd.DataFrame:
    """The lines projected in `fund`."""
    return table[belongs(table, fund)]


def credit_step(ratings: pd.Series) -> pd.Series:
    """The credit quality step of each rating, notches ignored: 0 for AAA to 6 for CCC or lower, and `UNRATED`."""
    steps = {"AAA": 0, "AA": 1, "A": 2, "BBB": 3, "BB": 4, "B": 5, "CCC": 6, "CC": 6, "C": 6, "D": 6, "NR": UNRATED}
    return ratings.str.rstrip("+-").map(steps).astype(int)


def whole_line_ids(ids: pd.Series) -> pd.Series:
    """Without the suffix that the canton's part takes when a line is cut."""
    return ids.str.replace(rf"/{CANTON_FUND}\+*$", "", regex=True)
