import pytest

from cantonal.canton.statements import balance_sheets
from tests.alm.books import real_book


def test_each_funds_balance_sheet_balances_with_options_and_reinsurance():
    sheets = balance_sheets(real_book(0))
    assert {"derivatives", "statutory_reinsurance"} <= set(sheets["item"][sheets["side"] == "assets"])
    totals = sheets.groupby(["fund", "side"])["book_value"].sum().unstack()
    assert totals["assets"].to_numpy() == pytest.approx(totals["liabilities"].to_numpy())
