"""Small invented books, for the tests of the portfolio's reader."""

import pandas as pd
import pytest

from cantonal.alm.portfolio import TABLES
from cantonal.errors import InputError
from cantonal.exports.canton import write_inputs
from cantonal.inputs.portfolio.read import PortfolioParameters, read_portfolio
from cantonal.tables.portfolio import load_portfolio, save_portfolio
from cantonal.workspace.stage import Outputs

POINTS = "id,product,sex,age,seniority,policies,reserve,guaranteed_rate,profit_share,loading\n"
BONDS = "id,rating,coupon,maturity,nominal,book_value,market_value\n"
BOOKS = {
    "model_points": POINTS + "A,savings,M,40,5,10,900,0.01,0.9,0.005\n",
    "bonds": BONDS + "B,AA,0.02,2030-09-30,800,800,790\n",
    "assets": "id,class,book_value,market_value\nC,cash,200,200\n",
    "balance_sheet": "item,amount\nown_funds,100\ncapitalisation_reserve,0\nprofit_sharing_reserve,0\n",
}


def faults(read, **tables):
    with pytest.raises(InputError) as raised:
        read(**tables)
    return raised.value.faults


def places(found):
    return [(fault.file.rpartition("/")[2], fault.row, fault.column) for fault in found]


class Folder(Outputs):
    """Stores tables as a stage does."""

    def write(self, table, frame):
        (self.root / table.path).parent.mkdir(parents=True, exist_ok=True)
        table.save(frame, self.root / table.path)


def assert_kept(portfolio, folder):
    """It comes back the same from a close's outputs, and from the inputs that a close exports."""
    save_portfolio(Folder(folder), portfolio, "portfolio")
    stored = load_portfolio(Folder(folder), "portfolio")
    write_inputs(folder / "inputs", stored)
    exported, _ = read_portfolio(folder / "inputs", portfolio.valuation_date, PortfolioParameters(), print)
    for name in TABLES:
        table = getattr(portfolio, name)
        for back in (getattr(stored, name), getattr(exported, name)):
            assert len(back) == len(table)
            if len(table):
                pd.testing.assert_frame_equal(back, table, check_like=True, check_dtype=False, rtol=1e-14, obj=name)
