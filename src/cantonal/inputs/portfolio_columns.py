"""The columns of the portfolio tables."""

from cantonal.alm.portfolio import PRODUCTS
from cantonal.inputs.table import Column

RATINGS = (
    "AAA",
    *(grade + notch for grade in ("AA", "A", "BBB", "BB", "B", "CCC") for notch in ("+", "", "-")),
    "CC",
    "C",
    "D",
    "NR",
)
EQUITY_TYPES = ("1", "2", "infrastructure", "infrastructure_corporate", "strategic", "long_term")
LIABILITY_ITEMS = (
    "own_funds",
    "capitalisation_reserve",
    "profit_sharing_reserve",
    "subordinated_debt",
    "liquidity_provision",
    "other_liabilities",
)

_ID, _FUND = Column("id", "text"), Column("fund", "text", required=False)
_ISSUER, _CURRENCY = Column("issuer", "text", required=False), Column("currency", "text", required=False)
_DURATION = Column("duration", required=False, low=0, high=100)

MODEL_POINTS = (
    _ID,
    Column("product", "text", choices=PRODUCTS),
    Column("sex", "text", choices=("M", "F")),
    Column("age", "integer", low=0, high=120),
    Column("seniority", "integer", low=0, high=120),
    Column("policies", low=1e-9),
    Column("reserve", low=0),
    Column("guaranteed_rate", "rate", low=-0.05, high=0.1),
    Column("profit_share", "rate", low=0, high=1),
    Column("loading", "rate", low=0, high=0.1),
    Column("unit_linked", required=False, low=0),
    Column("premium", required=False, low=0),
    Column("premium_euro_share", "rate", required=False, low=0, high=1),
    Column("annuity", required=False, low=0),
    Column("technical_rate", "rate", required=False, low=-0.05, high=0.1),
    Column("retirement_age", "integer", required=False, low=40, high=100),
    Column("glide_path", "text", required=False),
    Column("compartment", "integer", required=False, low=1, high=3),
    Column("reversion", "rate", required=False, low=0, high=2),
    Column("spouse_age", "integer", required=False, low=0, high=120),
    Column("guaranteed_years", "integer", required=False, low=0, high=60),
    Column("step_years", "integer", required=False, low=0, high=60),
    Column("step_factor", "rate", required=False, low=0, high=5),
    Column("death_floor", "flag", required=False),
    Column("accumulation_floor", "flag", required=False),
    Column("guaranteed_table", "flag", required=False),
    Column("benefit_base", required=False, low=0),
    Column("roll_up", "rate", required=False, low=0, high=0.1),
    Column("ratchet", "flag", required=False),
    _FUND,
)
BONDS = (
    _ID,
    Column("rating", "text", choices=RATINGS),
    Column("coupon", "rate", low=0, high=0.25),
    Column("maturity", "maturity"),
    Column("nominal", low=1e-9),
    Column("book_value", low=1e-9),
    Column("market_value", low=1e-9),
    _ISSUER,
    Column("issuer_type", "text", required=False, choices=("sovereign", "other_sovereign", "corporate", "covered")),
    Column("coupon_type", "text", required=False, choices=("fixed", "floating", "inflation")),
    Column("margin", "rate", required=False, low=-0.02, high=0.25),
    _DURATION,
    _CURRENCY,
    _FUND,
)
ASSETS = (
    _ID,
    Column("class", "text", choices=("equity", "property", "cash", "bond_fund")),
    Column("book_value"),
    Column("market_value"),
    Column("equity_type", "text", required=False, choices=EQUITY_TYPES),
    _ISSUER,
    Column("rating", "text", required=False, choices=RATINGS),
    _DURATION,
    Column("income_yield", "rate", required=False, low=0, high=0.25),
    Column("impairment", required=False, low=0),
    _CURRENCY,
    _FUND,
)
BALANCE_SHEET = (
    Column("item", "text", choices=(*LIABILITY_ITEMS, "other_assets")),
    Column("amount"),
    Column("year", "integer", required=False, low=1950, high=2200),
    Column("tier", "integer", required=False, low=1, high=3),
    _FUND,
)
CASH_FLOWS = (
    _ID,
    Column("year", "integer", low=1, high=120),
    Column("benefits", low=0),
    Column("premiums", required=False, low=0),
)
COLUMNS = {
    "model_points": MODEL_POINTS,
    "bonds": BONDS,
    "assets": ASSETS,
    "balance_sheet": BALANCE_SHEET,
    "cash_flows": CASH_FLOWS,
}
