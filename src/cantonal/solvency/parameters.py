"""What the insurer chooses, and what the standard formula needs beyond the books."""

from typing import Annotated, Literal

from pydantic import Field, model_validator

from cantonal.alm.portfolio import CANTON_FUND, GENERAL_FUND, PENSIONS, Portfolio
from cantonal.errors import InputError, first_of
from cantonal.messages import Message
from cantonal.regulation import french_law
from cantonal.settings import Settings
from cantonal.solvency.regime import RegimeName

Amount = Annotated[float, Field(ge=0)]
ByFund = Amount | dict[str, Amount] | None


class Equity(Settings):
    symmetric_adjustment: float | None = Field(None, ge=-0.13, le=0.13)
    """As EIOPA publishes it for the valuation date, as a decimal. With neither this nor `index_over_average` it is 0,
    and the report says so."""
    index_over_average: float | None = Field(None, gt=0, le=5)
    """The equity index over its mean of 36 months, from which each regime works out its own adjustment."""

    @model_validator(mode="after")
    def _one_source(self) -> "Equity":
        if self.symmetric_adjustment is not None and self.index_over_average is not None:
            raise ValueError(
                Message(
                    "give symmetric_adjustment or index_over_average, not both",
                    "donnez symmetric_adjustment ou index_over_average, et non les deux",
                )
            )
        return self


class Life(Settings):
    revisable_annuities: bool = False
    """Whether a change in the law or in the annuitant's health can raise the annuities in payment."""
    group_pension_products: tuple[str, ...] = ()
    """Kinds or products that manage group pension funds for non-individuals: 70% of them lapse at once."""
    sorting_scenarios: int = Field(128, ge=1)
    """The most scenarios on which to find the groups of model points for which each shock raises the best estimate."""


class Operational(Settings):
    earned_premiums: ByFund = None
    """Premiums of the last 12 months, unit-linked ones aside: a total, or amounts by fund. By default a year of the
    model points' scheduled premiums, which leaves out free payments."""
    previous_earned_premiums: ByFund = None
    """Those of the 12 months before. By default the same."""
    unit_linked_expenses: ByFund = None
    """Expenses on unit-linked business in the last 12 months. By default those of the first year projected."""


class OwnFunds(Settings):
    surplus_funds: Literal["none", "economic", "flat"] = "none"
    """Count the profit-sharing reserve, less what is due within a year, as tier 1: at its economic value, or at 70%.
    The flat 70% makes a close after 2019 indicative."""
    share_capital: Amount | None = None
    """Shown apart from the reconciliation reserve. By default the whole of the statutory own funds."""
    foreseeable_dividends: Amount | None = None
    """Taken off the own funds. By default 0, and the report says so."""


class Tax(Settings):
    rate: float = Field(french_law("corporate_tax_rate"), ge=0, lt=1)
    """Corporate tax."""
    recoverable: Amount = 0.0
    """Tax that future profits are shown to recover, in euros. It justifies a net deferred tax asset, then loss
    absorption beyond the net deferred tax liability."""


class SolvencyParameters(Settings):
    """Solvency II."""

    regime: RegimeName | None = None
    """2015, 2027, or for comparison qis4 or qis5. By default the rules in force on the valuation date."""
    compare_regimes: bool = False
    """Run 2015 and 2027 side by side, with a bridge of the ratio by cause. It doubles the stage's time."""
    rerun_without_volatility_adjustment: bool = False
    """Fill in the impact of the volatility adjustment in S.22.01 and S.12.01. It doubles the stage's time."""
    ring_fencing: bool = True
    """Treat `ring_fenced_funds` as ring-fenced. The report shows the result both ways."""
    ring_fenced_funds: tuple[str, ...] = (CANTON_FUND,)
    """See `ring_fencing`."""
    risk_margin_run_off: Literal["risk_drivers", "best_estimate"] = "risk_drivers"
    """Each risk runs off with its own driver, or the whole SCR with the best estimate."""
    guaranteed_part: Literal["scenario_exits", "rerun", "rerun_structural_lapses"] | None = None
    """Replaces `projection.guaranteed_part` in this stage. By default qis4 takes `rerun`, and qis5 `scenario_exits`."""
    illiquidity_premium: float | None = Field(None, ge=0, le=0.05)
    """For qis5. By default that of the end of 2009, 0.0053."""
    unit_linked_bond_rating: Literal["AAA", "AA", "A", "BBB", "BB", "B", "CCC", "NR", "sovereign"] | None = None
    """The bonds held in units, for spread risk. By default corporate bonds rated A, and the report says so."""
    overdue_receivables: Amount = 0.0
    """The part of the general fund's `other_assets` that intermediaries have owed for over three months."""
    equity: Equity = Equity()
    """Equity risk."""
    life: Life = Life()
    """Life underwriting risk."""
    operational: Operational = Operational()
    """Operational risk."""
    own_funds: OwnFunds = OwnFunds()
    """Own funds."""
    tax: Tax = Tax()
    """Deferred taxes."""


def check_against_books(parameters: SolvencyParameters, portfolio: Portfolio) -> None:
    """Refuse parameters that do not fit the portfolio. An insurer need not have a PER canton."""
    if (name := first_of(sorted(set(parameters.ring_fenced_funds) - {*portfolio.funds, CANTON_FUND}))) is not None:
        raise InputError(
            Message(
                "solvency.ring_fenced_funds names {name!r}, but the funds are {funds}",
                "solvency.ring_fenced_funds nomme {name!r}, mais les fonds sont {funds}",
                name=name,
                funds=portfolio.funds,
            )
        )
    points = portfolio.model_points
    pensions = {*PENSIONS, *points["product"][points["kind"].isin(PENSIONS)].unique()}
    if (name := first_of(sorted(set(parameters.life.group_pension_products) - pensions))) is not None:
        raise InputError(
            Message(
                "solvency.life.group_pension_products names {name!r}, but the pensions are {pensions}",
                "solvency.life.group_pension_products nomme {name!r}, mais les produits de retraite sont {pensions}",
                name=name,
                pensions=", ".join(sorted(pensions)),
            )
        )
    for name, given in parameters.operational:
        if isinstance(given, dict) and set(given) != set(portfolio.funds):
            raise InputError(
                Message(
                    "solvency.operational.{name} names {given}, but the funds are {funds}",
                    "solvency.operational.{name} nomme {given}, mais les fonds sont {funds}",
                    name=name,
                    given=list(given),
                    funds=portfolio.funds,
                )
            )
    if parameters.overdue_receivables > (held := max(0.0, portfolio.item("other_assets", GENERAL_FUND))):
        raise InputError(
            Message(
                "solvency.overdue_receivables is {overdue:,.0f}, more than the general fund's other_assets, "
                "{held:,.0f}",
                "solvency.overdue_receivables vaut {overdue:,.0f}, plus que le poste other_assets du fonds "
                "général, {held:,.0f}",
                overdue=parameters.overdue_receivables,
                held=held,
            )
        )
