"""The typical size of each column of rates or terms, by which one in the wrong unit shows."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

KINDS = {
    "interest": "guaranteed_rate technical_rate roll_up coupon income_yield last_rate high_guarantee",
    "fee": "loading unit_linked_loading commission unit_linked_commission rebate administration claims margin"
    " target_spread expected_spread unit_bonus death_floor_fee accumulation_floor_fee",
    "charge": "acquisition premium_loading instalment_loading",
    "exit": "total partial premium_lapse high_guarantee_lapse",
    "share": "profit_share premium_euro_share reversion step_factor mortality_factor unit_equity unit_property"
    " annuity_share social_levy",
    "years": "maturity guarantee_end call_date duration start",
    "euros": "per_policy small_annuity",
}


def scales(given: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """A row a column that holds anything but 0. The median size of its other values is under the name of its kind."""
    rows = []
    for name, table in given.items():
        for kind, columns in KINDS.items():
            for column in table.columns.intersection(columns.split()):
                sizes = np.abs(table[column].to_numpy(float))
                if len(sizes := sizes[sizes > 0]):
                    place = {"id": f"{name}.{column}", "file": table.attrs.get("file"), "column": column}
                    rows.append(place | {kind: float(np.median(sizes))})
    return pd.DataFrame(rows, columns=["id", "file", "column", *KINDS])
