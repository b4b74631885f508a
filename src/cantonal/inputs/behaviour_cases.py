"""The table of contracts that the `behaviour` command values."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as arrow

from cantonal.arrays import Floats
from cantonal.behaviour import Contract, Economy, Lives, linear_glide
from cantonal.behaviour.preferences import Preferences
from cantonal.behaviour.utility import UtilityProblem
from cantonal.errors import Fault, InputError
from cantonal.inputs.tabular.numbers import parse_numbers
from cantonal.inputs.tabular.table import Column, read_table
from cantonal.messages import Message, Warn
from cantonal.mortality import Bongaarts

RETIREMENT_AGE = 65
_COLUMNS = (
    Column("case", "text", required=False),
    Column("t", "integer", low=0, high=RETIREMENT_AGE),
    Column("mortality", "text", choices=("none", "M", "F")),
    Column("lambda", low=-1, high=1),
    Column("r", "rate", low=-0.1, high=0.25),
    *(Column(name, "rate", low=0, high=2) for name in ("sigma1", "sigma2")),
    *(Column(name, low=0, high=100) for name in ("q12", "q21")),
    Column("theta", "text"),
    *(Column(name, "rate", low=0, high=0.25) for name in ("alpha_a", "alpha_g")),
    *(Column(name, "flag") for name in ("gpd", "gpv", "surrender")),
    Column("rho", low=0, high=10),
    Column("m0", low=0),
    Column("regime", "integer", low=1, high=2),
    Column("roll_up", "rate", required=False, low=0, high=0.25),
    Column("ratchet", "flag", required=False),
    Column("free_withdrawals", "flag", required=False),
)


@dataclass(frozen=True, eq=False)
class ContractRow:
    """One row of the file."""

    name: str
    row: int
    contract: Contract
    economy: Economy
    lives: Lives
    moneyness: float
    regime: int
    """0 or 1."""
    law: Bongaarts | None = None
    """None for a saver who does not die."""

    def for_saver(self, saver: Preferences) -> UtilityProblem:
        """With the trend that the saver believes in place of the row's."""
        years = self.contract.years
        if self.law is None:
            return UtilityProblem(self.contract, self.economy, self.lives, saver, saver.annuity_factor or 1.0)
        law = self.law if saver.trend is None else self.law.with_trend(saver.trend)
        rates = law.cohort_rates(RETIREMENT_AGE - years)
        discount = np.exp(-self.economy.rate * np.arange(len(rates) - years))
        factor = saver.worth_of_annuity(rates[years:, None], discount)
        lives = Lives.of(rates[:years], self.lives.annuity_ratio)
        return UtilityProblem(self.contract, self.economy, lives, saver, factor)


def read_cases(path: Path, warn: Warn) -> list[ContractRow]:
    table = read_table(path, _COLUMNS, warn)
    if table.empty:
        raise InputError(Fault(Message("there is no case to value", "il n'y a aucun cas à évaluer"), str(path)))
    glides = table["theta"].str.lower() == "glide"
    shares = pd.Series(parse_numbers(arrow.array(table["theta"].tolist()), shares=True), table.index)
    if faults := [
        Fault(
            Message(
                "{text!r} is neither glide nor a share from 0 to 1",
                "{text!r} n'est ni glide ni une part comprise entre 0 et 1",
                text=text,
            ),
            str(path),
            row,
            "theta",
        )
        for row, text in table["theta"][~glides & ~shares.between(0, 1)].items()
    ]:
        raise InputError(faults)
    given = table.reindex(columns=["free_withdrawals", "roll_up"]).astype(float).fillna(0.0) > 0
    if faults := [
        Fault(
            Message(
                "free withdrawals need a roll_up, and the right to surrender",
                "les retraits libres demandent un roll_up, et le droit de rachat",
            ),
            str(path),
            row,
            "free_withdrawals",
        )
        for row in table.index[given["free_withdrawals"] & ~(given["roll_up"] & table["surrender"])]
    ]:
        raise InputError(faults)
    table = table.assign(theta=shares)
    return [_problem(int(row), cells.dropna()) for row, cells in table.iterrows()]


def _problem(row: int, cells: pd.Series) -> ContractRow:
    years = int(cells["t"])
    contract = Contract(
        years=years,
        risky_share=cells.get("theta", linear_glide(years)),
        account_fee=cells["alpha_a"],
        base_fee=cells["alpha_g"],
        death_floor=bool(cells["gpd"]),
        accumulation_floor=bool(cells["gpv"]),
        surrender=bool(cells["surrender"]),
        roll_up=cells.get("roll_up", 0.0),
        ratchet=bool(cells.get("ratchet", False)),
        free_withdrawals=bool(cells.get("free_withdrawals", False)),
    )
    law = None
    rates: Floats = np.zeros(years)
    if cells["mortality"] != "none":
        law = replace(Bongaarts.french_annuitants(cells["mortality"]), shift=cells["lambda"])
        rates = law.cohort_rates(RETIREMENT_AGE - years)[:years]
    economy = Economy(cells["r"], (cells["sigma1"], cells["sigma2"]), (cells["q12"], cells["q21"]))
    name = cells.get("case") or f"row {row}"
    return ContractRow(
        name, row, contract, economy, Lives.of(rates, cells["rho"]), cells["m0"], int(cells["regime"]) - 1, law
    )
