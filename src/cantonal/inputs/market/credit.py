"""What credit risk is fitted to: the table `credit_spreads`, and the bonds held."""

from pathlib import Path

from cantonal.alm.credit import bond_quotes
from cantonal.esg import EsgParameters
from cantonal.esg.credit_fit import CreditData
from cantonal.inputs.market.quotes import refuse_repeats
from cantonal.inputs.tabular.table import Column, locate_table, read_table
from cantonal.market import Market
from cantonal.messages import Message, Warn
from cantonal.tables.core import Store
from cantonal.tables.portfolio import load_bonds

_SPREAD_COLUMNS = (
    Column("maturity", low=0.25, high=50, meaning="years"),
    Column("spread", "rate", low=-0.02, high=0.3, meaning="continuous, of a zero-coupon bond over the basic curve"),
)


def credit_data(parameters: EsgParameters, folder: Path, market: Market, store: Store, warn: Warn) -> CreditData | None:
    """From the market's `folder` and the books in `store`; None without credit risk."""
    choices = parameters.credit
    path = locate_table(folder, "credit_spreads")
    if choices.model == "none":
        if path:
            warn(
                Message(
                    "{file} is not used⟦: set esg.credit.model for stochastic spreads⟧",
                    "{file} ne sert pas⟦ : esg.credit.model rend les spreads stochastiques⟧",
                    file=path.name,
                )
            )
        return None
    bonds = bond_quotes(load_bonds(store), market.curve, choices)
    if path is None:
        return CreditData(bonds)
    columns = (Column("group", "text", choices=tuple(choices.groups)), *_SPREAD_COLUMNS)
    spreads = read_table(path, columns, warn, "credit_spreads")
    refuse_repeats(spreads, ["maturity", "group"], path)
    return CreditData(bonds, spreads)
