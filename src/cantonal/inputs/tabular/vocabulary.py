"""The French and customary words for tables, columns and values. They hold in every table that has such a column."""

import re
import unicodedata
from functools import lru_cache

from cantonal.alm.asset_classes import (
    ASSET_CLASSES,
)


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Without case, accents, spaces or punctuation: `Valeur de marché` and `valeur_de_marche` are one word."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKD", text).casefold())


def _folded(words: dict[str, str]) -> dict[str, frozenset[str]]:
    return {name: frozenset(map(fold, others.split(","))) for name, others in words.items()}


def _meanings(words: dict[str, str]) -> dict[str, str]:
    return {fold(word): meaning for meaning, others in words.items() for word in (meaning, *others.split(","))}


TABLES = _folded(
    {
        "model_points": "model point, passif, contrats",
        "bonds": "obligations",
        "assets": "actifs, autres actifs",
        "balance_sheet": "bilan",
        "cash_flows": "flux",
        "curve": "courbe, courbe des taux",
    }
)

HEADINGS = _folded(
    {
        "id": "identifiant, identifier, isin, code isin, num mp, numéro, référence, model point",
        "product": "produit, type de produit",
        "sex": "sexe, gender, genre",
        "age": "âge atteint, âge actuel",
        "seniority": "ancienneté, anc",
        "policies": "contrats, nombre de contrats, nb contrats, nb contr, nombre de polices, nb polices, effectif",
        "reserve": "pm, pm euro, pm euros, provision mathématique, provisions mathématiques, encours euro",
        "guaranteed_rate": "tmg, taux minimum garanti, taux garanti",
        "profit_share": "pb, taux de pb, taux pb, participation aux bénéfices, taux de participation aux bénéfices",
        "loading": "chargement, chargements, chargement sur encours, chargements sur encours, taux de chargement",
        "unit_linked": "uc, pm uc, encours uc, unités de compte",
        "premium": "prime, prime annuelle, cotisation, versement annuel",
        "premium_euro_share": "part euro des primes",
        "annuity": "rente, rente annuelle, arrérages, arrérage",
        "technical_rate": "taux technique, tx tech",
        "retirement_age": "âge de retraite, âge de la retraite, âge de départ, âge de liquidation",
        "glide_path": "gestion pilotée, profil de gestion, grille",
        "compartment": "compartiment",
        "reversion": "taux de réversion",
        "spouse_age": "âge du conjoint, âge conjoint",
        "guaranteed_years": "annuités garanties",
        "step_years": "durée du palier",
        "step_factor": "coefficient du palier",
        "death_floor": "garantie plancher, plancher décès",
        "accumulation_floor": "plancher au terme, plancher vie",
        "guaranteed_table": "table garantie, garantie de table",
        "benefit_base": "capital garanti",
        "roll_up": "indexation du plancher",
        "ratchet": "cliquet",
        "fund": "fonds, canton",
        "rating": "notation",
        "coupon": "taux de coupon, taux coupon, taux facial, coupon rate",
        "maturity": "maturité, échéance, date d'échéance, date de maturité, maturité résiduelle, maturity date",
        "nominal": "valeur nominale, montant nominal, face value",
        "book_value": "valeur comptable, valeur nette comptable, vnc, vc",
        "market_value": "valeur de marché, valeur marché, valeur boursière, valeur de réalisation, vm",
        "issuer": "émetteur",
        "issuer_type": "type d'émetteur, type émetteur",
        "coupon_type": "type de coupon, type de taux",
        "margin": "marge, marge faciale",
        "currency": "devise",
        "class": "classe, classe d'actif, classe d'actifs, asset class",
        "equity_type": "type d'action, type d'actions",
        "income_yield": "taux de revenu, rendement courant",
        "impairment": "pdd, dépréciation, provision pour dépréciation durable",
        "item": "poste",
        "amount": "montant",
        "year": "année, millésime",
        "tier": "niveau",
        "benefits": "prestations",
        "premiums": "primes, cotisations",
        "rate": "taux, taux zéro-coupon, taux spot, spot rate",
        "swap_rate": "taux swap, taux de swap",
        "expiry": "expiration, échéance de l'option",
        "tenor": "durée du swap",
        "volatility": "volatilité, vol",
        "strike": "prix d'exercice",
        "price": "prix",
        "deaths": "décès",
        "exposure": "exposition, exposures",
        "generation": "gen, année de naissance",
        "lx": "survivants",
    }
)

VALUES = {
    "sex": _meanings({"M": "h, homme, hommes, masculin, male, man", "F": "femme, femmes, féminin, female, woman"}),
    "product": _meanings(
        {
            "savings": "épargne, assurance vie, saving",
            "per": "plan d'épargne retraite",
            "article83": "art 83",
            "annuity": "rente, rentes, rente viagère, annuities",
        }
    ),
    "issuer_type": _meanings(
        {
            "sovereign": "souverain, souveraine, état, government",
            "other_sovereign": "autre souverain",
            "corporate": "entreprise, privé, privée, corp",
            "covered": "sécurisée, obligation sécurisée, covered bond",
        }
    ),
    "coupon_type": _meanings(
        {
            "fixed": "fixe, taux fixe",
            "floating": "variable, taux variable, flottant",
            "inflation": "indexée, indexé, inflation linked",
        }
    ),
    "class": _meanings({each.name: each.synonyms for each in ASSET_CLASSES if each.synonyms}),
    "equity_type": _meanings({"1": "type 1, 1.0", "2": "type 2, 2.0", "strategic": "stratégique"}),
    "item": _meanings(
        {
            "own_funds": "fonds propres, capitaux propres",
            "capitalisation_reserve": "réserve de capitalisation, capitalization reserve, rc",
            "profit_sharing_reserve": "ppe, ppb, provision pour participation aux excédents, "
            "provision pour participation aux bénéfices",
            "subordinated_debt": "dette subordonnée, dettes subordonnées, passifs subordonnés",
            "liquidity_provision": "pre, provision pour risque d'exigibilité",
            "other_assets": "autres actifs",
            "other_liabilities": "autres passifs",
        }
    ),
    "fund": _meanings({"general": "actif général, fonds général", "per": "canton per"}),
    "glide_path": _meanings({"prudent": "prudente", "balanced": "équilibré", "dynamic": "dynamique"}),
}

FLAGS = {
    **dict.fromkeys(("1", "1.0", "true", "t", "yes", "y", "vrai", "oui", "o", "x"), True),
    **dict.fromkeys(("0", "0.0", "false", "f", "no", "n", "faux", "non"), False),
}
GAPS = ("NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None", "-", "–", "—")
"""What other programs write for an empty cell."""

UNITS = {
    **dict.fromkeys(("€", "eur", "euro", "euros", "an", "ans", "années", "year", "years"), 0),
    **dict.fromkeys(("k€", "keur", "milliers d'euros"), 3),
    **dict.fromkeys(("m€", "meur", "millions d'euros"), 6),
    "%": -2,
    **dict.fromkeys(("bp", "bps"), -4),
}
"""The power of ten of each unit that a heading may name."""
