"""Which states are in the EEA or the OECD, and which borrow in their own currency (Art. 168 and 180)."""

from datetime import date

import numpy as np
import pandas as pd
from babel.numbers import get_territory_currencies

from cantonal import regulation

SUPRANATIONALS = ("EU", "XA")
"""As in EIOPA's templates: the European Union's institutions, and other such issuers."""


def members(group: str) -> list[str]:
    table = regulation.table("country_groups")
    return list(table["country"][table["group"] == group])


def currencies_of(countries: list[str], day: date) -> set[str]:
    return {currency for country in countries for currency in get_territory_currencies(country, day)}


def state_categories(countries: pd.Series, currencies: pd.Series, day: date) -> pd.Series:
    """For bonds of states: `sovereign`, `other_sovereign`, or `corporate` outside the state's own currency."""
    pairs = list(zip(countries, currencies, strict=True))
    own = {pair: pair[1] in currencies_of([pair[0]], day) for pair in set(pairs)}
    domestic = np.array([own[pair] for pair in pairs], dtype=bool)
    exempt = countries.isin(SUPRANATIONALS) | (domestic & countries.isin(members("eea")))
    return pd.Series(np.select([exempt, domestic], ["sovereign", "other_sovereign"], "corporate"), countries.index)
