"""The one name of each quantity, in English and in French, for pages and workbooks. `docs/glossary.md` lists them."""

from cantonal.messages import Message, Text

Term = tuple[str, str]

TERMS: dict[str, Term] = {
    "solvency_ratio": ("Solvency ratio", "Ratio de solvabilité"),
    "mcr_ratio": ("MCR ratio", "Couverture du MCR"),
    "own_funds": ("Eligible own funds", "Fonds propres éligibles"),
    "statutory_equity": ("Statutory equity", "Capitaux propres sociaux"),
    "excess_of_assets": ("Excess of assets over liabilities", "Excédent d'actif sur passif"),
    "reconciliation_reserve": ("Reconciliation reserve", "Réserve de réconciliation"),
    "surplus_funds": ("Surplus funds", "Fonds excédentaires"),
    "subordinated_debt": ("Subordinated debt", "Dettes subordonnées"),
    "foreseeable_dividends": ("Foreseeable dividends", "Dividendes prévisibles"),
    "scr": ("SCR", "SCR"),
    "bscr": ("Basic SCR", "SCR de base"),
    "mcr": ("MCR", "MCR"),
    "default": ("Counterparty default", "Risque de contrepartie"),
    "technical_provisions": ("Technical provisions", "Provisions techniques"),
    "best_estimate": ("Best estimate", "Meilleure estimation"),
    "fdb": ("Future discretionary benefits", "Prestations discrétionnaires futures"),
    "risk_margin": ("Risk margin", "Marge de risque"),
    "pvfp": ("Present value of future profits", "Valeur actuelle des profits futurs"),
    "vif": ("Value in force", "Valeur du portefeuille"),
    "tvog": ("Time value of options and guarantees", "Valeur temps des options et garanties"),
    "leakage": ("Leakage", "Écart de convergence"),
    "stderr": ("Standard error", "Erreur type"),
    "symmetric_adjustment": ("Symmetric adjustment", "Ajustement symétrique"),
    "volatility_adjustment": ("Volatility adjustment", "Correction pour volatilité"),
    "reserves": ("Mathematical reserves", "Provisions mathématiques"),
    "profit_sharing": ("Profit sharing", "Participation aux bénéfices"),
    "profit_sharing_reserve": ("Profit-sharing reserve", "Provision pour participation aux bénéfices"),
    "capitalisation_reserve": ("Capitalisation reserve", "Réserve de capitalisation"),
    "liquidity_provision": ("Liquidity-risk provision", "Provision pour risque d'exigibilité"),
    "financial_income": ("Financial income", "Produits financiers"),
    "technical_result": ("Technical result", "Résultat technique"),
    "guaranteed_interest": ("Guaranteed interest", "Intérêts garantis"),
    "guaranteed_rate": ("Guaranteed rate", "Taux garanti"),
    "technical_rate": ("Technical rate", "Taux technique"),
    "credited_rate": ("Credited rate", "Taux servi"),
    "target_rate": ("Target rate", "Taux cible"),
    "loadings": ("Loadings", "Chargements"),
    "expenses": ("Expenses", "Frais"),
    "premiums": ("Premiums", "Primes"),
    "euro": ("Euro fund", "Fonds en euros"),
    "unit_linked": ("Unit-linked", "Unités de compte"),
    "bond_funds": ("Bond funds", "OPC obligataires"),
    "book_value": ("Book value", "Valeur comptable"),
    "market_value": ("Market value", "Valeur de marché"),
    "deflator": ("Deflator", "Déflateur"),
}
FUNDS: dict[str, Term] = {"general": ("General fund", "Fonds général"), "per": ("PER canton", "Canton PER")}
PRODUCTS: dict[str, Text] = {
    "savings": ("Savings", "Épargne"),
    "per": "PER",
    "madelin": "Madelin",
    "article83": "Article 83",
    "annuity": ("Annuities", "Rentes"),
}
LEVERS: dict[str, Term] = {
    "income": ("the year's profit sharing", "la participation aux bénéfices de l'année"),
    "profit_sharing_reserve": ("the profit-sharing reserve", "la provision pour participation aux bénéfices"),
    "realised_gains": ("gains on equity and property", "les plus-values sur actions et immobilier"),
    "margin": ("the insurer's margin", "la marge de l'assureur"),
    "own_funds": ("statutory equity", "les capitaux propres"),
}
"""What a fund draws on to reach its target rate, within a sentence."""


def fund_name(fund: str) -> Text:
    """A fund that the user has named keeps that name."""
    return FUNDS.get(fund, fund)


def product_name(product: str) -> Text:
    """Likewise. A fund without contracts has the one product `none`."""
    return ("No contract", "Aucun contrat") if product == "none" else PRODUCTS.get(product, product)


def line_name(product: str, line: str) -> Text:
    """A product in one line of business: `euro`, `unit_linked` or `annuity`."""
    if line == product == "annuity":
        return PRODUCTS["annuity"]
    kind = ("annuities", "rentes") if line == "annuity" else in_a_sentence(TERMS[line])
    return Message("{product}, {kind}", "{product}, {kind}", product=product_name(product), kind=kind)


def in_a_sentence(name: Text) -> Term:
    """Without its capital, unless it starts with an abbreviation."""
    english, french = (text if text[:2].isupper() else text[:1].lower() + text[1:] for text in Message.of(name).pair)
    return english, french
