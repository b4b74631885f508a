"""The names of the scenarios' risks, parameters and tests, in both languages."""

import re

import pandas as pd

from cantonal.messages import Text

_FRENCH = {
    "indexed bond": "obligation indexée",
    "bond": "obligation",
    "equity put": "put sur actions",
    "equity option": "option sur actions",
    "equity": "actions",
    "property": "immobilier",
    "deflator": "déflateur",
    "inflation floor": "floor d'inflation",
    "inflation cap": "cap d'inflation",
    "inflation swap": "swap d'inflation",
    "drift": "dérive",
    "correlation": "corrélation",
    "rates_real_rate": "corrélation avec le taux réel",
    "mean_reversion": "retour à la moyenne",
    "real_rate_volatility": "volatilité du taux réel",
    "index_volatility": "volatilité de l'indice",
    "monthly chance to stay": "probabilité mensuelle de rester",
    "chance to start": "probabilité initiale",
    "volatility": "volatilité",
    "regime": "régime",
    "rates": "taux",
    "tenor": "durée",
    "year": "année",
}
YEAR = ("Year", "Année")


def in_both(english: str) -> Text:
    french = english
    for words, translation in _FRENCH.items():
        french = french.replace(words, translation)
    term = r"\b(bond|obligation|indexée|swaption|tenor|durée) (\d+)"
    return re.sub(term, r"\1 \2y", english), re.sub(term, r"\1 \2 ans", french).replace(" 1 ans", " 1 an")


def translated(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return rows.assign(**{name: [in_both(each) for each in rows[name]] for name in columns})
