"""The French and customary words for tables, columns and values. They hold in every table that has such a column."""

import re
import unicodedata
from functools import lru_cache

from cantonal.alm.asset_classes import ASSET_CLASSES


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
        "products": "produits",
        "lapses": "rachats, lois de rachat",
        "other_business": "autres activités",
        "brought_forward": "reports, report des années précédentes",
        "look_through": "transparence, transparisation",
        "derivatives": "dérivés, produits dérivés, couvertures",
        "curve": "courbe, courbe des taux",
    }
)

HEADINGS = _folded(
    {
        "id": "identifiant, identifier, isin, code isin, num mp, numéro, référence, model point, "
        "n° police, n° de police, numéro de police, n° contrat, n° de contrat, numéro de contrat, policy number",
        "product": "produit, type de produit, code produit",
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
        "capital_years_left": "années de capital restantes",
        "insured_alive": "rentier en vie",
        "spouse_alive": "conjoint en vie",
        "fund": "fonds, canton",
        "rating": "notation",
        "coupon": "taux de coupon, taux coupon, taux facial, coupon rate",
        "maturity": "maturité, échéance, date d'échéance, date de maturité, maturité résiduelle, maturity date, "
        "date de terme",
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
        "qx": "taux de mortalité, quotient de mortalité",
        "birth_date": "date de naissance, naissance, date of birth",
        "effective_date": "date d'effet, date de souscription, date d'adhésion, inception date",
        "guarantee_end": "fin de garantie, fin du tmg, date de fin de garantie",
        "frequency": "fréquence, périodicité, fractionnement",
        "unit_linked_loading": "chargement uc, chargements uc",
        "commission": "commissions, taux de commission, commission euro",
        "unit_linked_commission": "commission uc, commissions uc",
        "rebate": "rétrocession, rétrocessions",
        "name": "nom, produit, product, code produit, nom du produit",
        "kind": "nature, famille, type de produit",
        "administration": "frais d'administration",
        "claims": "frais sur prestations",
        "per_policy": "coût unitaire, frais par contrat",
        "participating": "avec participation",
        "instalment_loading": "chargement sur arrérages",
        "in_advance": "terme à échoir, d'avance",
        "target_spread": "écart au taux cible",
        "life_table": "table de mortalité",
        "mortality_factor": "coefficient de mortalité",
        "pricing_table": "table de tarification, table tarifaire",
        "acquisition": "frais d'acquisition",
        "premium_loading": "chargement sur primes, chargement sur versements",
        "future_premiums": "primes futures",
        "unit_premiums": "primes futures uc",
        "premium_lapse": "taux de réduction, arrêt des primes",
        "high_guarantee": "seuil de tmg élevé",
        "high_guarantee_lapse": "rachats à tmg élevé",
        "dynamic_lapses": "rachats conjoncturels",
        "dynamic_partial_lapses": "rachats partiels conjoncturels",
        "expected_spread": "écart au taux attendu",
        "last_rate": "dernier taux servi, taux servi",
        "social_levy": "prélèvements sociaux",
        "unit_equity": "part actions des uc",
        "unit_property": "part immobilier des uc",
        "unit_bonus": "bonus uc",
        "has_insured": "tête assurée",
        "capital_years": "durée du capital fractionné",
        "annuity_share": "part en rente",
        "small_annuity": "seuil des petites rentes",
        "death_floor_fee": "coût de la garantie plancher",
        "accumulation_floor_fee": "coût du plancher au terme",
        "total": "rachat total, rachats totaux, taux de rachat",
        "partial": "partiel, rachat partiel, rachats partiels",
        "accrued": "coupon couru, coupons courus, intérêts courus, icne, accrued interest",
        "call_date": "date de call, date de premier call, prochain call, first call date",
        "instrument": "type d'instrument",
        "country": "pays, pays de l'émetteur, issuer country",
        "holding": "opc, fonds, identifiant, isin, id",
        "weight": "poids, pondération",
        "notional": "notionnel, nominal",
        "start": "date de début, début, start date",
        "counterparty": "contrepartie",
        "collateral": "collatéral, garantie reçue",
        "business": "activité",
        "line": "ligne d'activité, branche",
    }
)

_PRODUCTS = {
    "savings": "épargne, assurance vie, saving",
    "per": "plan d'épargne retraite",
    "article83": "art 83",
    "annuity": "rente, rentes, rente viagère, annuities",
}

VALUES = {
    "sex": _meanings({"M": "h, homme, hommes, masculin, male, man", "F": "femme, femmes, féminin, female, woman"}),
    "product": _meanings(_PRODUCTS),
    "kind": _meanings(
        _PRODUCTS
        | {
            "payer_swaption": "swaption payeuse, swaption payeur",
            "receiver_swaption": "swaption receveuse, swaption receveur",
            "equity_put": "put, put actions",
        }
    ),
    "instrument": _meanings({"bond": "obligation, obligations, bonds", "loan": "prêt, prêts, loans"}),
    "frequency": {
        word: count
        for word, count in _meanings(
            {
                "1": "annuel, annuelle, annual, yearly",
                "2": "semestriel, semestrielle, semiannual, half-yearly",
                "4": "trimestriel, trimestrielle, quarterly",
                "12": "mensuel, mensuelle, monthly",
            }
        ).items()
        if not word.isdigit()
    },
    "indexation": _meanings({"none": "aucune", "target": "cible", "guaranteed": "garantie"}),
    "unit_premiums": _meanings({"with_guarantees": "avec garanties", "always": "toujours", "never": "jamais"}),
    "dynamic_lapses": _meanings({"ceiling": "plafond", "midpoint": "milieu", "floor": "plancher", "none": "aucun"}),
    "line": _meanings(
        {
            "other_life": "autre vie, autre assurance vie",
            "with_profits": "avec participation, avec pb",
            "unit_linked": "uc, unités de compte",
            "health": "santé, santé slt",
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
            "zero": "zéro coupon, coupon zéro, zc",
        }
    ),
    "class": _meanings(
        {each.name: each.synonyms for each in ASSET_CLASSES if each.synonyms}
        | {"bonds": "obligations, obligation, bond"}
    ),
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
            "management_provision": "pgg, provision globale de gestion",
            "outstanding_claims": "psap, provision pour sinistres à payer",
            "accrued_profit_sharing": "pb courue, participation aux bénéfices courue",
            "unit_linked_assets": "actifs en uc, placements en uc, placements en unités de compte",
            "statutory_provisions": "provisions comptables, provisions techniques comptables",
            "statutory_reinsurance": "provisions cédées, part des réassureurs",
            "best_estimate": "meilleure estimation, be",
            "risk_margin": "marge de risque, marge pour risque",
            "reinsurance_recoverables": "montants recouvrables, meilleure estimation cédée",
            "mortality": "mortalité",
            "longevity": "longévité",
            "disability": "invalidité",
            "lapse_up": "hausse des rachats",
            "lapse_down": "baisse des rachats",
            "lapse_mass": "rachat massif",
            "expense": "frais",
            "interest_up": "hausse des taux",
            "interest_down": "baisse des taux",
            "health": "santé",
            "default_type1": "défaut de type 1",
            "earned_premiums": "primes acquises",
            "capital_at_risk": "capital sous risque, capitaux sous risque",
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
