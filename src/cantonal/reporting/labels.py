"""The labels of rows and columns, beyond the glossary's terms, and the names of what notes call by a key."""

from collections.abc import Mapping
from datetime import date

from cantonal.alm.asset_classes import ASSET_CLASSES, SHEET_ITEMS
from cantonal.glossary import RISKS, TERMS
from cantonal.messages import Text
from cantonal.regulation import regime_in_force
from cantonal.reporting.document import Columns, Style

LABELS = {
    "amount": ("Amount", "Montant"),
    "statutory": ("Statutory", "Comptes sociaux"),
    "solvency": ("Solvency II", "Solvabilité II"),
    **{item.name: item.label.pair for item in SHEET_ITEMS.values()},
    **{each.name: each.label.pair for each in ASSET_CLASSES if each.name not in SHEET_ITEMS},
    **TERMS,
    **RISKS,
    "collective": ("Collective funds", "OPC"),
    "unit_linked_assets": ("Unit-linked assets", "Actifs en unités de compte"),
    "cash_and_other": ("Cash and other assets", "Trésorerie et autres actifs"),
    "other_assets": ("Other assets", "Autres actifs"),
    "deferred_tax_assets": ("Deferred tax assets", "Impôts différés actifs"),
    "total_assets": ("Total assets", "Total de l'actif"),
    "life_best_estimate": ("Life: best estimate", "Vie : meilleure estimation"),
    "life_recoverables": ("Reinsurance recoverables: life", "Provisions cédées : vie"),
    "unit_linked_recoverables": ("Reinsurance recoverables: unit-linked", "Provisions cédées : unités de compte"),
    "health_recoverables": ("Reinsurance recoverables: health", "Provisions cédées : santé"),
    "health_best_estimate": ("Health: best estimate", "Santé : meilleure estimation"),
    "health_risk_margin": ("Health: risk margin", "Santé : marge de risque"),
    "life_risk_margin": ("Life: risk margin", "Vie : marge de risque"),
    "unit_linked_best_estimate": ("Unit-linked: best estimate", "Unités de compte : meilleure estimation"),
    "unit_linked_risk_margin": ("Unit-linked: risk margin", "Unités de compte : marge de risque"),
    "deferred_tax_liabilities": ("Deferred tax liabilities", "Impôts différés passifs"),
    "other_liabilities": ("Other liabilities", "Autres passifs"),
    "other_debts": ("Deferred taxes, debts and other liabilities", "Impôts différés, dettes et autres passifs"),
    "other_equity": (
        "Statutory equity, capitalisation reserve aside",
        "Capitaux propres sociaux, hors réserve de capitalisation",
    ),
    "deferred_tax": ("Deferred taxes", "Impôts différés"),
    "unrealised_gains": ("Unrealised gains and losses", "Plus et moins-values latentes"),
    "revalued_provisions": (
        "Statutory provisions less best estimate",
        "Provisions sociales moins meilleure estimation",
    ),
    "assets_market_value": ("Assets at market value, reinsurance aside", "Actif en valeur de marché, hors réassurance"),
    "total_liabilities": ("Total liabilities", "Total du passif"),
    "restricted_own_funds": ("Restricted own funds", "Fonds propres restreints"),
    "deduction": ("Ring-fencing deduction", "Déduction pour cantonnement"),
    "not_eligible": ("Beyond the limits on tiers", "Écrêtement par niveau"),
    "eligible_unrestricted": ("Tier 1, unrestricted", "Niveau 1, non restreint"),
    "eligible_restricted": ("Tier 1, restricted", "Niveau 1, restreint"),
    "eligible_tier2": ("Tier 2", "Niveau 2"),
    "eligible_tier3": ("Tier 3", "Niveau 3"),
    "mcr_own_funds": ("Own funds eligible for the MCR", "Fonds propres éligibles au MCR"),
    "share_capital": ("Share capital or initial fund", "Capital social ou fonds d'établissement"),
    "mcr_linear": ("Linear MCR", "MCR linéaire"),
    "computed": ("Computed here", "Calculé ici"),
    "given": ("Given by another system", "Fourni par un autre système"),
    "fund": ("Fund", "Fonds"),
    "product": ("Product", "Produit"),
    "year": ("Year", "Année"),
    "total": ("Total", "Total"),
    "change": ("Change", "Variation"),
    "recoverables": ("Reinsurance recoverables", "Provisions cédées"),
    "effect": ("Loss predicted", "Perte prévue"),
    "model_points": ("Model points", "Model points"),
    "gross": ("Gross", "Brut"),
    "net": ("Net", "Net"),
    "market": ("Market risk", "Risque de marché"),
    "interest_up": ("Rise", "Hausse"),
    "interest_down": ("Fall", "Baisse"),
    "equity_type1": ("Type 1", "Type 1"),
    "equity_type2": ("Type 2", "Type 2"),
    "default_type1": ("Banks and other type 1", "Banques et autres expositions de type 1"),
    "default_type2": ("Receivables", "Créances"),
    "life": ("Life underwriting risk", "Risque de souscription vie"),
    "lapse_up": ("Rise", "Hausse"),
    "lapse_down": ("Fall", "Baisse"),
    "diversification": ("Diversification between modules", "Diversification entre modules"),
    "diversification_within": ("Diversification", "Diversification"),
    "operational": ("Operational risk", "Risque opérationnel"),
    "provisions_adjustment": ("Absorbed by technical provisions", "Absorption par les provisions techniques"),
    "tax_adjustment": ("Absorbed by deferred taxes", "Absorption par les impôts différés"),
    "ring_fencing_adjustment": ("Diversification lost to ring-fencing", "Diversification perdue par cantonnement"),
    "remaining": ("Outside the canton", "Hors canton"),
    "ring_fenced": ("Treated as ring-fenced", "Traité en fonds cantonné"),
    "not_ring_fenced": ("Pooled with the rest", "Mutualisé avec le reste"),
    "reported": ("As reported", "Publié"),
    "unadjusted": ("Without the volatility adjustment", "Sans correction pour volatilité"),
    "curve_step": ("Curve", "Courbe"),
    "shocks_step": ("Shocks", "Chocs"),
    "correlation_step": ("Correlation", "Corrélation"),
    "risk_margin_step": ("Risk margin", "Marge de risque"),
}
STAGES: dict[str, Text] = {
    "market": ("market data", "données de marché"),
    "portfolio": ("data quality", "qualité des données"),
    "mortality": ("mortality", "mortalité"),
    "esg": ("scenarios", "scénarios"),
    "canton": "canton",
    "behaviour": ("guarantees", "garanties"),
    "projection": "projection",
    "solvency": ("solvency", "solvabilité"),
    "report": ("report", "rapport"),
}
CHANGE_STEPS: dict[str, Text] = {
    "model": ("Model", "Modèle"),
    "regime": ("Rules", "Règles"),
    "parameters": ("Assumptions", "Hypothèses"),
    "market": ("Rates and volatilities", "Taux et volatilités"),
    "equity": ("Equities", "Actions"),
    "property": ("Property", "Immobilier"),
    "spreads": "Spreads",
    "mortality": ("Mortality", "Mortalité"),
    "time": ("Passing of time", "Passage du temps"),
    "portfolio": ("Portfolio and the rest", "Portefeuille et reste"),
}
"""Those of the analysis of change."""
TABLES: dict[str, Text] = {
    "model_points": ("contracts", "contrats"),
    "bonds": ("bonds", "obligations"),
    "assets": ("other investments", "autres placements"),
    "balance_sheet": ("balance sheet", "bilan"),
    "look_through": ("look-through", "transparisation"),
    "derivatives": ("derivatives", "produits dérivés"),
    "cash_flows": ("cash flows", "flux"),
    "products": ("products", "produits"),
    "lapses": ("lapses", "rachats"),
    "brought_forward": ("items brought forward", "reports à nouveau"),
    "curve": ("curve", "courbe"),
    "swaptions": "swaptions",
    "caps": "caps",
    "equity_options": ("equity options", "options sur actions"),
    "inflation_swaps": ("inflation swaps", "swaps d'inflation"),
    "inflation_caps": ("inflation caps", "caps d'inflation"),
    "other_business": ("other business", "autres activités"),
}
COLUMNS: dict[str, Text] = {
    "policies": ("number of policies", "nombre de contrats"),
    "guaranteed_rate": ("guaranteed rate", "taux garanti"),
    "technical_rate": ("technical rate", "taux technique"),
    "retirement_age": ("retirement age", "âge de la retraite"),
    "compartment": ("compartment", "compartiment"),
    "spouse_age": ("spouse's age", "âge du conjoint"),
    "premium_euro_share": ("euro share of premiums", "part des primes en euros"),
    "issuer": ("issuer", "émetteur"),
    "issuer_type": ("type of issuer", "type d'émetteur"),
    "coupon_type": ("type of coupon", "type de coupon"),
    "currency": ("currency", "devise"),
    "margin": ("margin", "marge"),
    "equity_type": ("type of equity", "type d'actions"),
    "rating": ("rating", "notation"),
    "income_yield": ("income yield", "taux de revenu"),
    "start": ("start", "date d'effet"),
    "tenor": ("tenor", "durée"),
    "year": ("year", "année"),
    "insured_alive": ("chance that the insured is alive", "probabilité que l'assuré soit en vie"),
    "spouse_alive": ("chance that the spouse is alive", "probabilité que le conjoint soit en vie"),
    "call_date": ("call date", "date de remboursement anticipé"),
    "totals_changed": ("number of totals changed", "nombre de totaux modifiés"),
}
"""Those of the inputs."""


def rules_name(regime: str, day: str) -> Text:
    """Those of `regime`, as seen from the valuation date, within a sentence."""
    if regime == regime_in_force(date.fromisoformat(day)):
        return "rules in force", "règles en vigueur"
    reviewed: dict[str, Text] = {
        "2015": ("rules before the 2027 review", "règles antérieures à la révision de 2027"),
        "2027": ("rules of the 2027 review", "règles de la révision de 2027"),
    }
    return reviewed.get(regime, (f"{regime.upper()} rules", f"règles {regime.upper()}"))


def labelled_columns(styles: Mapping[str, Style]) -> Columns:
    """Those of a table whose rows have a `label`."""
    label: Columns = {"label": ("", "text")}
    return label | {name: (LABELS[name], style) for name, style in styles.items()}
