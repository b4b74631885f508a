"""Small invented books and scenario sets for the engine's tests."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from cantonal.alm import Portfolio
from cantonal.esg import Scenarios, certainty_equivalent
from cantonal.esg.scenarios import BondPrices
from cantonal.market import Curve
from cantonal.mortality import LifeTable, Mortality

DATE = date(2025, 12, 31)
CURVE = Curve.yearly(0.033 - 0.015 * np.exp(-np.arange(1, 151) / 12))


def gompertz(level):
    ages, years = np.arange(131)[:, None], np.arange(60)
    return LifeTable(np.minimum(1, np.array([1.5, 1])[:, None, None] * level * np.exp(0.1 * ages - 0.01 * years)), 2026)


MORTALITY = Mortality(gompertz(1.5e-5), gompertz(1.1e-5))
POINT = {"id": "a", "product": "savings", "sex": "F", "age": 50, "seniority": 10, "policies": 10.0, "reserve": 1000.0}
POINT |= {"guaranteed_rate": 0.0, "profit_share": 0.9, "loading": 0.0}
NO_BONDS = pd.DataFrame(columns=["id", "rating", "coupon", "maturity", "nominal", "book_value", "market_value"]).astype(
    dict.fromkeys(["coupon", "maturity", "nominal", "book_value", "market_value"], float)
)


def central(horizon, curve=CURVE):
    return certainty_equivalent(curve, horizon, curve.shifted(-0.019))


def wild(seed, count, horizon, size=1.0):
    """Random paths that are not martingales: the accounts must balance whatever the markets do."""
    random, flat = np.random.default_rng(seed), central(horizon)

    def walk(volatility):
        return np.pad(random.normal(0, size * volatility, (count, horizon)).cumsum(axis=1), ((0, 0), (1, 0)))

    loadings = -np.expm1(-0.05 * np.arange(flat.nominal_bonds.level.shape[1]))[None] / 0.05
    return Scenarios(
        curve=flat.curve,
        real_curve=flat.real_curve,
        deflator=flat.deflator * np.exp(walk(0.01)),
        equity=flat.equity * np.exp(walk(0.22)),
        property=flat.property * np.exp(walk(0.12)),
        inflation=flat.inflation * np.exp(walk(0.02)),
        nominal_bonds=BondPrices(flat.nominal_bonds.level, walk(0.012)[..., None], loadings),
        real_bonds=BondPrices(flat.real_bonds.level, walk(0.008)[..., None], loadings),
        batch=np.arange(count),
    )


def in_cash(*points, own_funds=0.0, sheet=(), cash_flows=None):
    """Model points, each given by what differs from `POINT`, backed by cash alone."""
    table = pd.DataFrame([POINT | {"id": f"p{number}"} | point for number, point in enumerate(points)])
    items = pd.DataFrame([("own_funds", own_funds, 0), *sheet], columns=["item", "amount", "year"])
    cash = table["reserve"].sum() + items["amount"].sum()
    assets = pd.DataFrame([{"id": "cash", "class": "cash", "book_value": cash, "market_value": cash}])
    return Portfolio(DATE, table, NO_BONDS, assets, items, *([] if cash_flows is None else [cash_flows]))


def _random_point(random, product):
    pick, reserve = random.choice, random.uniform(200, 2000)
    point = POINT | {"product": product, "sex": pick(["M", "F"]), "reserve": reserve, "policies": random.uniform(1, 9)}
    point |= {"seniority": int(random.integers(12)), "profit_share": pick([0, 0.85, 1]), "loading": pick([0, 0.008])}
    if product != "savings":
        point |= {"technical_rate": 0.0 if product == "per" else pick([0, 0.02]), "reversion": pick([0, 0.6])}
        point |= {"guaranteed_years": pick([0, 6]), "step_years": pick([0, 3]), "step_factor": 0.8, "spouse_age": 58}
    if product == "annuity":
        return point | {"age": int(random.integers(62, 95)), "annuity": reserve / random.uniform(9, 20)}
    point |= {"guaranteed_rate": pick([0, 0.01, 0.04]), "unit_linked": pick([0, 1]) * random.uniform(100, 900)}
    point |= {"premium": pick([0, 12.0]), "age": int(random.integers(50, 67)), "retirement_age": 64}
    if random.random() < 0.4:
        point |= {"death_floor": True, "accumulation_floor": random.random() < 0.5, "ratchet": random.random() < 0.5}
        point |= {"benefit_base": 1.2 * (reserve + point["unit_linked"]), "roll_up": pick([0, 0.02])}
    if product == "per":
        point |= {"glide_path": pick(["", "balanced", "dynamic"]), "compartment": pick([1, 3])}
    return point


def _random_fund(random, fund):
    products = ["savings", "per", "annuity", *random.choice(["savings", "per", "madelin", "article83"], 3)]
    points = pd.DataFrame([_random_point(random, str(product)) for product in products])
    reserves, kinds = points["reserve"].sum(), ["fixed", "fixed", "fixed", "floating", "inflation"]
    nominal = reserves * random.uniform(0.08, 0.2, 5)
    bonds = pd.DataFrame({"rating": "A", "coupon_type": kinds, "nominal": nominal, "margin": 0.004})
    bonds = bonds.assign(coupon=random.uniform(0, 0.05, 5), maturity=[4, *random.uniform(0.1, 25, 4)])
    bonds = bonds.assign(
        book_value=nominal * random.uniform(0.9, 1.1, 5), market_value=nominal * random.uniform(0.8, 1.2, 5)
    )
    book = reserves * random.uniform(0.05, 0.12, 5)
    assets = pd.DataFrame({"class": ["equity", "equity", "property", "bond_fund", "cash"], "book_value": book})
    assets = assets.assign(market_value=book * [*random.uniform(0.6, 1.5, 4), 1], duration=4.3)
    assets["impairment"] = book * [0.2, 0, 0, 0, 0] * (assets["market_value"] < book)
    items = [
        ("profit_sharing_reserve", 0.02, 2019),
        ("profit_sharing_reserve", 0.02, 2024),
        ("profit_sharing_reserve", 0.01, 0),
    ]
    items += [("capitalisation_reserve", 0.01, 0), ("liquidity_provision", 0.002, 0), ("subordinated_debt", 0.01, 0)]
    items += [("other_liabilities", 0.02, 0), ("other_assets", 0.01, 0)]
    sheet = pd.DataFrame(
        [(item, share * reserves, year) for item, share, year in items], columns=["item", "amount", "year"]
    )
    owed = reserves + sheet["amount"].sum() - 2 * 0.01 * reserves
    sheet.loc[len(sheet)] = ("own_funds", bonds["book_value"].sum() + book.sum() - owed, 0)
    tables = [table.assign(id=[f"{fund}{n}" for n in range(len(table))]) for table in (points, bonds, assets)]
    return [table.assign(fund=fund) for table in (*tables, sheet)]


def random_book(seed, funds=("general", "per")):
    """Every product, bond kind, asset class and balance-sheet item, in each fund."""
    random = np.random.default_rng(seed)
    return Portfolio(DATE, *map(pd.concat, zip(*(_random_fund(random, fund) for fund in funds), strict=True)))


def real_book(seed, funds=("general", "per")):
    """A `random_book` with named products, a table of lapses, terms, and the provisions of a close within the year."""
    book, random = random_book(seed, funds), np.random.default_rng(seed + 1)
    points = book.model_points.copy()

    def drawn(*choices):
        return random.choice(choices, len(points))

    is_account = points["kind"] != "annuity"
    points["product"] = points["product"].mask((points["kind"] == "savings") & drawn(True, True, False), "Horizon")
    points["product"] = points["product"].mask((points["kind"] == "per") & drawn(True, False), "Avenir")
    points["maturity"] = np.where(is_account, drawn(np.nan, np.nan, 4.0, 9.3), np.nan)
    points["guarantee_end"] = np.where(is_account, drawn(np.nan, 3.0, 6.4), np.nan)
    points["guaranteed_rate"] = points["guaranteed_rate"].mask(~is_account, drawn(0, 0.03))
    points["frequency"] = drawn(0, 4, 12)
    for name in ("commission", "unit_linked_commission", "rebate", "unit_linked_loading"):
        points[name] = drawn(np.nan, np.nan, 0.006)
    products = pd.DataFrame({"name": ["Horizon", "Avenir"], "kind": ["savings", "per"], "commission": [0.003, np.nan]})
    products = products.assign(capital_years=[np.nan, 4], last_rate=[0.002, np.nan], unit_equity=[0.7, np.nan])
    rows = [(0, 0, 0.02, 0.01), (0, 60, 0.04, 0.0), (8, 0, 0.09, 0.03), (9, 66, 0.05, 0.02)]
    lapses = pd.DataFrame(rows, columns=["seniority", "age", "total", "partial"]).assign(product="Horizon")
    items = {
        "management_provision": 9.0,
        "outstanding_claims": 25.0,
        "accrued_profit_sharing": 30.0,
        "own_funds": -64.0,
    }
    added = pd.DataFrame([{"fund": f, "item": item, "amount": x} for f in funds for item, x in items.items()])
    sheet = pd.concat([book.balance_sheet, added])
    return with_real_assets(replace(book, model_points=points, products=products, lapses=lapses, balance_sheet=sheet))


def with_real_assets(book):
    """Each fund of a `random_book` gains a custodian's terms, funds, hedges, and a business valued elsewhere."""

    def in_each_fund(columns, *rows):
        table = pd.DataFrame(rows, columns=columns.split())
        return pd.concat([table.assign(fund=fund) for fund in book.funds])

    count = len(book.funds)
    terms = {"frequency": [2, 1, 12, 4, 1], "instrument": ["bond", "bond", "loan", "bond", "bond"]}
    bonds = book.bonds.assign(**{name: values * count for name, values in terms.items()})
    bonds["call_date"] = bonds["maturity"] * ([0.4, 0.6, np.nan, np.nan, np.nan] * count)
    funds = in_each_fund(
        "id class book_value market_value income_yield",
        ("mixed", "collective", 300.0, 340.0, 0.01),
        ("bricks", "collective", 100.0, 90.0, 0.04),
        ("opaque", "collective", 50.0, 70.0, 0.0),
    )
    parts = [("mixed", "equity", 0.4, np.nan), ("mixed", "bonds", 0.3, 7.5), ("mixed", "bonds", 0.25, 2.0)]
    parts += [("mixed", "cash", 0.05, np.nan), ("bricks", "property", 1.0, np.nan)]
    options = in_each_fund(
        "id kind notional strike start maturity tenor book_value market_value",
        ("cap", "cap", 2000.0, 0.02, 0.5, 7.25, 10, 60.0, 70.0),
        ("floor", "floor", 500.0, 0.03, 0.0, 4.0, 1, 15.0, 12.0),
        ("payer", "payer_swaption", 500.0, 0.015, 0.0, 3.5, 5, 20.0, 25.0),
        ("receiver", "receiver_swaption", 500.0, 0.045, 0.0, 5.0, 8, 30.0, 35.0),
        ("put", "equity_put", 200.0, 1.3, 0.0, 2.0, 1, 25.0, 40.0),
    )
    other = in_each_fund(
        "item amount", ("statutory_provisions", 700.0), ("statutory_reinsurance", 100.0), ("best_estimate", 560.0)
    )
    return replace(
        book,
        bonds=bonds,
        assets=pd.concat([book.assets, funds]),
        look_through=pd.DataFrame(parts, columns=["holding", "class", "weight", "duration"]),
        derivatives=options.assign(counterparty="Bank", rating="A"),
        other_business=other.assign(business="Protection", line="other_life"),
    )


def for_products(key, value, products=("savings", "per", "madelin", "article83")):
    return {f"products.{product}.{key}": value for product in products}


ALL_PRODUCTS = ("savings", "per", "madelin", "article83", "annuity")
FREE = {"investment.expense": 0} | {
    name: 0 for key in ("administration", "claims", "instalment_loading") for name in for_products(key, 0, ALL_PRODUCTS)
}
"""No expense, and no loading on instalments."""

FEATURES = {
    "defaults": {},
    "partial lapses and fees": for_products("partial_lapses", (0.01, 0.03)) | for_products("exit_fee", (0.01, 0.01, 0)),
    "per-policy costs": for_products("per_policy", 0.4, ALL_PRODUCTS),
    "transfers in": for_products("transfers_in", (2, 1)),
    "contract boundary": for_products("future_premiums", False),
    "ceiling law": for_products("dynamic_lapses", "ceiling") | {"products.savings.target_spread": 0.01},
    "small annuities": {"products.per.small_annuity": 0.8},
    "guaranteed indexation": for_products("indexation", "guaranteed", ALL_PRODUCTS),
    "indexation as a target": for_products("indexation", "target", ALL_PRODUCTS),
    "rebalancing glide": {"glide.switching": "rebalance"},
    "no glide": {"glide.switching": "none"},
    "given weights": {"investment.allocation.weights": {"bonds": 0.5, "equity": 0.4, "cash": 0.1}},
    "fund on a glide path": {"investment.allocation": {"rule": "glide_path", "path": "prudent"}},
    "drift": {"investment.allocation": {"rule": "drift", "corridor": 0.03, "selling": {"equity": 0.3}}},
    "duration matching": {"investment.duration_matching.enabled": True},
    "shortest bonds sold first": {"investment.bond_sales": "shortest_first"},
    "income paid out": {"investment.reinvested_income": 0.3, "investment.turnover": "gains_only"},
    "straight-line amortisation": {
        "accounting.amortisation": "straight_line",
        "accounting.capitalisation_tax_on_losses": False,
    },
    "one-date impairment": {"accounting.impairment": "one_date", "accounting.volatile_threshold": 0.3},
    "impairment that stays": {"accounting.impairment_reassessed": False},
    "no provisions": {"accounting.impairment": "none", "accounting.liquidity_years": 0, "investment.turnover": "never"},
    "competitor's rate": {"crediting.target.rule": "competitor", "crediting.contractual_share": "credited"},
    "highest rate": {
        "crediting.target": {"rule": "highest_rate", "expected": "ten_year"},
        "crediting.levers": ("income", "own_funds"),
    },
    "other lever order": {
        "crediting.target.rule": "ten_year",
        "crediting.levers": ("margin", "realised_gains", "profit_sharing_reserve", "income"),
        "crediting.minimum_margin": 0.001,
        "crediting.gains_cover_guarantees": False,
    },
    "release in eighths": {"crediting.reserve_release": "straight_line"},
    "release by rate": {"crediting.reserve_release_rate": 0.15, "crediting.legal_minimum": False},
    "no profit sharing": {"crediting.enabled": False},
    "exits at the start": {"exit_timing": "start"},
    "expenses of own funds": {"investment.own_funds_expenses": True},
    "expected rate": {"crediting.expected_rate.coefficient": 1.2, "products.savings.expected_spread": 0.004},
    "expecting the target's rule": {"crediting.target": {"rule": "ten_year", "expected": "target"}},
    "premiums into units": for_products("unit_premiums", "always"),
    "no premiums into units": for_products("unit_premiums", "never"),
    "premiums that stop": for_products("premium_lapse", 0.07),
    "commissions": for_products("commission", 0.003, ALL_PRODUCTS) | for_products("unit_linked_commission", 0.005),
    "charges on units": for_products("unit_linked_loading", 0.011) | for_products("rebate", 0.004),
    "own mix of units": for_products("unit_equity", 0.3) | for_products("unit_property", 0.25),
    "bonus for units": for_products("unit_bonus", 0.01),
    "last year's rate": for_products("last_rate", 0.001),
    "dynamic partial lapses": for_products("dynamic_partial_lapses", True),
    "capital in stages": for_products("capital_years", 3),
    "monthly annuities": for_products("frequency", 12, ALL_PRODUCTS),
    "annuities in advance": for_products("in_advance", True, ALL_PRODUCTS),
    "heavier mortality": for_products("mortality_factor", 1.3, ALL_PRODUCTS),
    "capitalisation contracts": {"products.savings.has_insured": False},
    "without participation": for_products("participating", False, ("savings", "madelin")),
}
"""Parameter changes, each of which switches a feature on."""
