"""A table of bonds on its own, for the command `split`."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import pandas as pd

from cantonal.errors import Fault, InputError
from cantonal.inputs.portfolio.columns import BONDS
from cantonal.inputs.portfolio.investments import sift_bonds
from cantonal.inputs.portfolio.rules import LONGEST_BOND
from cantonal.inputs.tabular.causes import NO_SUCH_FILE
from cantonal.inputs.tabular.dates import NEVER
from cantonal.inputs.tabular.findings import Sieve, listed
from cantonal.inputs.tabular.table import read_table
from cantonal.messages import Message, Warn


def read_bond_list(path: Path, valuation_date: date | None, warn: Warn) -> pd.DataFrame:
    """The portfolio's table of bonds, with maturities in years. `market_value` may be missing or have gaps."""
    if not path.is_file():
        raise InputError(Fault(NO_SUCH_FILE, str(path)))
    columns = [replace(column, required=False) if column.name == "market_value" else column for column in BONDS]
    bonds = read_table(path, columns, warn)

    def refuse(broken: pd.Series, column: str, cause: Message) -> None:
        if broken.any():
            raise InputError(listed(bonds.index[broken], lambda _: cause, str(path), column))

    if bonds.empty:
        raise InputError(Fault(Message("there are no bonds", "il n'y a aucune obligation"), str(path)))
    if valuation_date is None:
        for name in bonds.columns.intersection(["maturity", "call_date"]):
            dated = bonds[name].map(lambda value: isinstance(value, date) and value.year != NEVER.year)
            cause = Message(
                "a date needs --valuation-date, as the curve has none",
                "une date demande --valuation-date, car la courbe n'est pas datée",
            )
            refuse(dated & (dated.cumsum() == 1), name, cause)
    sieve = Sieve(bonds)
    sift_bonds(sieve, valuation_date or date.min, warn)
    if sieve.faults:
        raise InputError(sieve.faults)
    bonds = sieve.table
    cause = Message(
        "is also the name that an earlier lot takes: choose another",
        "c'est aussi le nom que prend un lot précédent : choisissez-en un autre",
    )
    refuse(bonds["id"].duplicated(), "id", cause)
    refuse(bonds["maturity"] <= 0, "maturity", Message("the bond has matured", "l'obligation est échue"))
    cause = Message(
        "the bond runs for more than {longest} years",
        "l'obligation court sur plus de {longest} ans",
        longest=LONGEST_BOND,
    )
    refuse(bonds["maturity"] > LONGEST_BOND, "maturity", cause)
    unpriced = bonds["market_value"].isna() if "market_value" in bonds else pd.Series(True, bonds.index)
    if "coupon_type" in bonds:
        indexed = bonds["coupon_type"] == "inflation"
        cause = Message(
            "an indexed bond cannot be valued on a nominal curve: give its value",
            "une obligation indexée ne peut pas être évaluée sur une courbe nominale : donnez sa valeur",
        )
        refuse(unpriced & indexed, "market_value", cause)
    if unpriced.any():
        warn(
            Message(
                f"{path.name}: {unpriced.sum()} bonds have no market_value, and are valued on the curve with no spread",
                f"{path.name} : {unpriced.sum()} obligations sans market_value sont évaluées sans spread",
            )
        )
    return bonds
