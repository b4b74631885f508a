"""The names of the scenarios' risks, parameters and tests, in both languages."""

import re

import pandas as pd

from cantonal.messages import Text, joined

_FRENCH = {
    "indexed bond": "obligation indexée",
    "risky bond": "obligation risquée",
    "bond": "obligation",
    "short spread": "spread court",
    "long spread": "spread long",
    "mean jump": "saut moyen",
    "credit": "crédit",
    "swaption smile": "swaption hors de la monnaie",
    "jump_rate": "fréquence annuelle des sauts",
    "jump_mean": "moyenne d'un saut",
    "jump_sd": "écart type d'un saut",
    "up_probability": "probabilité qu'un saut soit une hausse",
    "up_rate": "inverse de la hausse moyenne",
    "down_rate": "inverse de la baisse moyenne",
    "level_mean_reversion": "retour à la moyenne du niveau",
    "level_volatility": "volatilité du niveau",
    "shift": "décalage",
    " at ": " à ",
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
    "mean reversion": "retour à la moyenne",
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
_ENGLISH = {"rates_real_rate": "correlation with the real rate", "jump_sd": "standard deviation of a jump"}
_CREDIT_GROUPS: dict[str, Text] = {
    "sovereign": ("Sovereigns under AA", "États notés moins de AA"),
    "aa": ("AAA and AA", "AAA et AA"),
    "a": "A",
    "bbb": ("BBB and unrated", "BBB et non notés"),
    "high_yield": ("Under BBB", "Moins de BBB"),
}
_OF_A_GROUP = re.compile(r"(spread|risky bond) ([a-z_]+) (\d+)|(short spread|long spread|sigma|mean jump), ([a-z_]+)")
YEAR = ("Year", "Année")


def credit_group(name: str) -> Text:
    """One of the user's own keeps its name."""
    return _CREDIT_GROUPS.get(name, name.replace("_", " "))


def in_both(english: str) -> Text:
    if found := _OF_A_GROUP.fullmatch(english):
        maturity = [(f"{found[3]}y", f"{found[3]} ans")] if found[3] else []
        return joined([in_both(found[1] or found[4]), credit_group(found[2] or found[5]), *maturity]).pair
    french = english
    for words, translation in _FRENCH.items():
        french = french.replace(words, translation)
    term = r"\b(bond|obligation|indexée|swaption|tenor|durée) (\d+)"
    english = re.sub(term, r"\1 \2y", _ENGLISH.get(english, english)).replace("_", " ")
    return english, re.sub(term, r"\1 \2 ans", french).replace(" 1 ans", " 1 an")


def translated(rows: pd.DataFrame, *columns: str) -> pd.DataFrame:
    return rows.assign(**{name: [in_both(each) for each in rows[name]] for name in columns})
