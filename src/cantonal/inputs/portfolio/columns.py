"""The columns of the portfolio tables."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from cantonal.alm.asset_classes import LISTED_CLASSES
from cantonal.alm.brought_forward import ITEMS
from cantonal.alm.portfolio import LIABILITY_ITEMS, PRODUCTS
from cantonal.inputs.portfolio.product_columns import PRODUCT_KEYS
from cantonal.inputs.tabular.column import EXAMPLE, Column
from cantonal.inputs.tabular.ratings import RATINGS

EQUITY_TYPES = ("1", "2", "infrastructure", "infrastructure_corporate", "strategic", "long_term")
LINES_OF_BUSINESS = ("other_life", "with_profits", "unit_linked", "health")
SIGNED_BUSINESS_ITEMS = ("best_estimate", "reinsurance_recoverables", "interest_up", "interest_down")
"""Those that may be negative."""
BUSINESS_ITEMS = (
    *("statutory_provisions", "statutory_reinsurance", "best_estimate", "risk_margin", "reinsurance_recoverables"),
    *("mortality", "longevity", "disability", "lapse_up", "lapse_down", "lapse_mass", "expense", "revision"),
    *("catastrophe", "interest_up", "interest_down", "health", "default_type1", "earned_premiums", "capital_at_risk"),
)

_optional = partial(Column, required=False)
_ID = Column("id", "text", meaning="Unique within the table.")
_FUND = _optional("fund", "text", meaning="Such as general or per. If empty, the canton stage places the line.")
_ISSUER = _optional("issuer", "text", meaning="Lines with one issuer are added up for concentration and default risk.")
_CURRENCY = _optional("currency", "text", meaning="Its ISO code, EUR if empty. Amounts are still given in euros.")
_PRODUCT = Column("product", "text", choices=PRODUCTS, meaning="A name of the table products, or a kind.")
_fee = partial(_optional, kind="rate", low=0, high=0.1)

MODEL_POINTS = (
    _ID,
    _PRODUCT,
    _optional("sex", "text", choices=("M", "F"), meaning="Needed, unless the product has no insured."),
    _optional("age", "integer", low=0, high=120, meaning="At the valuation date. An insured needs it, or birth_date."),
    _optional("seniority", "integer", low=0, high=120, meaning="Years in force. It is needed, or effective_date."),
    _optional("policies", low=0, meaning="How many policies the line stands for; 1 if no line says."),
    Column("reserve", low=0, meaning="The mathematical reserve in the euro fund (PM), for the whole line."),
    _optional(
        "guaranteed_rate",
        "rate",
        low=-0.05,
        high=0.1,
        meaning="The minimum guaranteed rate (TMG), a year, net of the loading. Needed, unless the product gives it.",
    ),
    _optional("profit_share", "rate", low=0, high=1, meaning="The contract's share of the financial income. Likewise."),
    _fee("loading", meaning="Taken each year on the reserve. Likewise."),
    _optional("unit_linked", low=0, meaning="The value of the units, for the whole line."),
    _optional("premium", low=0, meaning="Scheduled, a year and a policy."),
    _optional(
        "premium_euro_share",
        "rate",
        low=0,
        high=1,
        meaning="The share of premiums paid into the euro fund; if empty, its share of today's savings.",
    ),
    _optional("annuity", low=0, meaning="Paid a year, for the whole line, before the loading on instalments."),
    _optional("technical_rate", "rate", low=-0.05, high=0.1, meaning="That of the annuity, present or future."),
    _optional("retirement_age", "integer", low=40, high=100, meaning="65 if empty."),
    _optional("glide_path", "text", meaning="One of projection.glide.paths, for a pension contract."),
    _optional("compartment", "integer", low=1, high=3, meaning="Of a PER; 1 if empty. 3 is paid as an annuity."),
    _optional("reversion", "rate", low=0, high=2, meaning="The share of the annuity that goes on to the spouse."),
    _optional("spouse_age", "integer", low=0, high=120, meaning="The insured's if empty. The sex is the other one."),
    _optional(
        "guaranteed_years",
        "integer",
        low=0,
        high=60,
        meaning="Instalments paid even after death. For an annuity in payment, those left at the valuation date.",
    ),
    _optional(
        "step_years",
        "integer",
        low=0,
        high=60,
        meaning="Instalments before the step. For an annuity in payment, those left at the valuation date.",
    ),
    _optional("step_factor", "rate", low=0, high=5, meaning="What the annuity is multiplied by after the step."),
    _optional("death_floor", "flag", meaning="At least the benefit base is paid on death."),
    _optional("accumulation_floor", "flag", meaning="At least the benefit base is due at retirement."),
    _optional("guaranteed_table", "flag", meaning="The life table of the future annuity is guaranteed."),
    _optional("benefit_base", low=0, meaning="The amount that the floors guarantee, for the whole line."),
    _optional("roll_up", "rate", low=0, high=0.1, meaning="The yearly growth of the benefit base."),
    _optional("ratchet", "flag", meaning="The benefit base rises each year to the savings, if they are higher."),
    _optional("birth_date", "date", meaning="In place of age, which is then that of the nearest birthday."),
    _optional("effective_date", "date", meaning="In place of seniority, which is then the whole years elapsed."),
    _optional("maturity", "maturity", meaning="The account is paid then. Empty, or 31/12/9999, if there is no term."),
    _optional("guarantee_end", "maturity", meaning="The guaranteed rate then falls to 0."),
    _optional("frequency", "integer", choices=("1", "2", "4", "12"), meaning="Instalments a year; else the product's."),
    _fee("unit_linked_loading", meaning="Taken each year on units; else the product's."),
    _fee("commission", meaning="Paid to distributors, a year, on euro reserves; else the product's."),
    _fee("unit_linked_commission", meaning="Paid to distributors, a year, on units; else the product's."),
    _fee("rebate", meaning="Paid by fund managers, a year, on units; else the product's."),
    _optional("last_rate", "rate", low=-0.05, high=0.5, meaning="The rate credited last year; else the product's."),
    _optional(
        "capital_years_left", "integer", low=0, high=30, meaning="After retirement: the years of capital still to pay."
    ),
    _optional("insured_alive", "rate", low=0, high=1, meaning="The chance that the annuitant is alive; 1 if empty."),
    _optional("spouse_alive", "rate", low=0, high=1, meaning="Likewise for the spouse."),
    _FUND,
)
_ISSUER_TYPE = _optional(
    "issuer_type",
    "text",
    choices=("sovereign", "other_sovereign", "corporate", "covered"),
    meaning="Corporate if empty. A sovereign is a state of the EEA, borrowing in its own currency.",
)
_EQUITY_TYPE = _optional(
    "equity_type", "text", choices=EQUITY_TYPES, meaning="As the standard formula classes it; 1 if empty."
)
BONDS = (
    replace(_ID, meaning="Rows with the same id are lots of one security, each with its own book value."),
    Column("rating", "text", choices=RATINGS, meaning="Long-term, from any agency; NR if there is none."),
    Column("coupon", "rate", low=0, high=0.25, meaning="A year. Real for an indexed bond; ignored for a floater."),
    Column("maturity", "maturity", meaning="From the valuation date, 120 years at most; or perpetual, or 31/12/9999."),
    Column("nominal", low=1e-9, meaning="Of the whole holding. For an indexed bond, as indexed to date."),
    Column("book_value", low=1e-9, meaning="With accrued interest, unless accrued gives it."),
    Column("market_value", low=1e-9, meaning="Likewise."),
    _ISSUER,
    _ISSUER_TYPE,
    _optional("coupon_type", "text", choices=("fixed", "floating", "inflation", "zero"), meaning="Fixed if empty."),
    _optional("margin", "rate", low=-0.02, high=0.25, meaning="What a floater pays above the one-year rate."),
    _optional("duration", low=0, high=100, meaning="In years. Computed if empty."),
    _optional("accrued", meaning="Accrued interest, if both values are clean. It is added to them."),
    _optional(
        "frequency",
        "integer",
        choices=("0", "1", "2", "4", "12"),
        meaning="Coupons a year; 1 if empty. 0 is for a bond without coupons.",
    ),
    _optional("call_date", "maturity", meaning="The first call still to come. A perpetual needs one, and runs to it."),
    _optional("instrument", "text", choices=("bond", "loan"), meaning="A bond if empty."),
    _optional("country", "text", meaning="Of the issuer: its ISO code, or its name in English or French."),
    _optional("security", "text", meaning="What lots have in common, if their ids differ."),
    _CURRENCY,
    _FUND,
)
ASSETS = (
    _ID,
    Column(
        "class",
        "text",
        choices=LISTED_CLASSES,
        meaning="OPCVM, SICAV, FCP, SCPI, OPCI and FCPR are collective. Unit-linked assets are not listed.",
    ),
    Column("book_value", meaning="Net of impairment. Only cash may be negative."),
    Column("market_value", meaning="For cash, the book value."),
    _EQUITY_TYPE,
    _ISSUER,
    _optional("rating", "text", choices=RATINGS, meaning="Of a bond fund, a bank or an issuer; NR if empty."),
    _optional("duration", low=0, high=100, meaning="In years. A bond fund needs one."),
    _optional(
        "income_yield",
        "rate",
        low=0,
        high=0.25,
        meaning="Dividends or rents; if empty, 3% on equity, 3.7% on property, 0 on funds.",
    ),
    _optional("impairment", low=0, meaning="The provision for lasting impairment (PDD) already booked."),
    _CURRENCY,
    _FUND,
)
BALANCE_SHEET = (
    Column(
        "item",
        "text",
        choices=(*LIABILITY_ITEMS, "other_assets", "unit_linked_assets"),
        meaning="Rows of one item are added up. unit_linked_assets is only a total that the units must match.",
    ),
    Column("amount", meaning="At book value. Only own funds may be negative."),
    _optional("year", "integer", low=1950, high=2200, meaning="The vintage of a profit-sharing reserve."),
    _optional("tier", "integer", low=1, high=3, meaning="Of subordinated debt; 2 if empty."),
    _FUND,
)
CASH_FLOWS = (
    Column("id", "text", meaning="A model point in accumulation, without units or premium."),
    Column("year", "integer", low=0, high=120, meaning="Of the projection, from 1; 0 for what is due at once."),
    Column("benefits", low=0, meaning="Paid that year, if the contracts earn their guarantee alone."),
    _optional("premiums", low=0, meaning="Received that year."),
)
PRODUCT_TABLE = (
    Column("name", "text", meaning="As model points and lapses give it.", example=EXAMPLE),
    Column("kind", "text", choices=PRODUCTS, meaning="An annuity is one already in payment.", example="savings"),
    *PRODUCT_KEYS,
)
LAPSES = (
    replace(_PRODUCT, example=EXAMPLE),
    _optional(
        "seniority", "integer", low=0, high=120, meaning="The row holds from it upward; 0 if empty.", example="8"
    ),
    _optional("age", "integer", low=0, high=120, meaning="Likewise.", example="45"),
    Column("total", "rate", low=0, high=1, meaning="Structural total surrenders, a year.", example="0.056"),
    _optional("partial", "rate", low=0, high=1, meaning="Structural partial surrenders; 0 if empty.", example="0.015"),
)
OTHER_BUSINESS = (
    Column("business", "text", meaning="Your name for what another system values.", example=EXAMPLE),
    Column(
        "line",
        "text",
        choices=LINES_OF_BUSINESS,
        meaning="Health is that similar to life. Unit-linked premiums bear no operational risk.",
        example="other_life",
    ),
    Column("item", "text", choices=BUSINESS_ITEMS, meaning="A business gives each once.", example="best_estimate"),
    Column("amount", meaning="Only best estimates, recoverables and interest charges may be negative.", example="5000"),
    _FUND,
)
LOOK_THROUGH = (
    Column("holding", "text", meaning="The id of a collective line of assets.", example=EXAMPLE),
    Column("class", "text", choices=("equity", "property", "bonds", "cash"), meaning="Of this part.", example="bonds"),
    Column("weight", "rate", low=-1, high=2, meaning="Its share. Only that of cash may be negative.", example="0.6"),
    _EQUITY_TYPE,
    _optional("rating", "text", choices=RATINGS, meaning="Of bonds, or of a bank; NR if empty.", example="BBB"),
    _optional("duration", low=0, high=100, meaning="In years. Bonds need one.", example="4"),
    _optional("issuer", "text", meaning="Only a named issuer counts for concentration."),
    _ISSUER_TYPE,
    _optional("currency", "text", meaning="Its ISO code, EUR if empty."),
)
SWAPTIONS = ("payer_swaption", "receiver_swaption")
DERIVATIVES = (
    replace(_ID, example=EXAMPLE),
    Column(
        "kind",
        "text",
        choices=("cap", "floor", *SWAPTIONS, "equity_put"),
        meaning="Bought options only.",
        example="cap",
    ),
    Column("notional", meaning="Above 0.", example="1000000"),
    Column("strike", "rate", low=-0.05, high=2, meaning="A rate; for a put, a share of today's index.", example="0.04"),
    Column("maturity", "maturity", meaning="When the option expires.", example="7"),
    _optional(
        "start", "maturity", meaning="The first fixing of a cap or a floor; today if empty or past.", example="1"
    ),
    _optional(
        "tenor", "integer", low=1, high=50, meaning="Of the swap rate; for a cap or a floor, 1 if empty.", example="10"
    ),
    Column("book_value", meaning="What is left of the premium.", example="8000"),
    Column("market_value", meaning="0 or more.", example="9000"),
    Column("counterparty", "text", meaning="Who sold it.", example="Bank"),
    Column("rating", "text", choices=RATINGS, meaning="Of the counterparty; NR if there is none.", example="A"),
    _optional("collateral", low=0, meaning="Received, and held off the balance sheet."),
    _FUND,
)
BROUGHT_FORWARD = (
    Column("item", "text", choices=ITEMS, meaning="What the projection remembers of earlier years."),
    Column("value", meaning="In euros; a rate, a share or an index as a decimal."),
    _optional("year", "integer", low=1950, high=2200, meaning="That of a rate."),
    _optional("fund", "text", meaning="That of a fund's item; general if empty."),
)
COLUMNS = {
    "model_points": MODEL_POINTS,
    "bonds": BONDS,
    "assets": ASSETS,
    "balance_sheet": BALANCE_SHEET,
    "cash_flows": CASH_FLOWS,
    "products": PRODUCT_TABLE,
    "lapses": LAPSES,
    "other_business": OTHER_BUSINESS,
    "look_through": LOOK_THROUGH,
    "derivatives": DERIVATIVES,
    "brought_forward": BROUGHT_FORWARD,
}
OPTIONAL_TABLES = tuple(COLUMNS)[4:]


def with_product_names(columns: Iterable[Column], names: Iterable[str]) -> list[Column]:
    """The column `product` takes these names beside the kinds."""
    choices = tuple(dict.fromkeys((*PRODUCTS, *names)))
    return [replace(column, choices=choices) if column.name == "product" else column for column in columns]
