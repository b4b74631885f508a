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
    "unit_linked_margin": ("Margin on units", "Marge sur les unités de compte"),
    "result": ("Result before tax", "Résultat avant impôt"),
    "corporate_tax": ("Corporate tax", "Impôt sur les sociétés"),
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
RISKS: dict[str, Term] = {
    "interest": ("Interest rates", "Taux d'intérêt"),
    "equity": ("Equity", "Actions"),
    "spread": ("Spread", "Spread"),
    "concentration": ("Concentration", "Concentration"),
    "currency": ("Currency", "Change"),
    "illiquidity": ("Illiquidity premium", "Prime d'illiquidité"),
    "mortality": ("Mortality", "Mortalité"),
    "longevity": ("Longevity", "Longévité"),
    "disability": ("Disability", "Invalidité"),
    "lapse": ("Lapse", "Rachat"),
    "lapse_mass": ("Mass lapse", "Rachat massif"),
    "expense": ("Expenses", "Frais"),
    "revision": ("Revision", "Révision"),
    "catastrophe": ("Catastrophe", "Catastrophe"),
    "health": ("Health underwriting risk", "Risque de souscription santé"),
    "property": ("Property", "Immobilier"),
    "default": TERMS["default"],
}
SHOCKS: dict[str, Text] = {
    **RISKS,
    "lapse_up": ("Rise in lapses", "Hausse des rachats"),
    "lapse_down": ("Fall in lapses", "Baisse des rachats"),
    "interest_up": ("Rise in rates", "Hausse des taux"),
    "interest_down": ("Fall in rates", "Baisse des taux"),
    "equity_type1": ("Type 1 equity", "Actions de type 1"),
    "currency_up": ("Rise in currencies", "Hausse des devises"),
    "currency_down": ("Fall in currencies", "Baisse des devises"),
    "equity_type2": ("Type 2 equity", "Actions de type 2"),
}
CONTROLS: dict[str, Text] = {
    "opening_assets": ("Opening assets match their market value", "L'actif initial est égal à sa valeur de marché"),
    "balance_sheet": ("Every balance sheet balances", "Chaque bilan est équilibré"),
    "reserve_roll": ("Reserves follow from their movements", "Les provisions se déduisent de leurs mouvements"),
    "profit_sharing": ("Profit sharing is credited or reserved", "La participation est servie ou provisionnée"),
    "legal_minimum": ("The legal minimum is met", "Le minimum légal est respecté"),
    "accounting_gap": ("Accounting gap", "Écart comptable"),
    "leakage": TERMS["leakage"],
    "annuity_reserves": ("Annuity reserves match the pricing table", "Les provisions de rentes suivent la table"),
    "horizon": ("Little is left at the horizon", "Il reste peu d'encours à l'horizon"),
    "pooling": ("Pools match a run point by point", "Les regroupements égalent un calcul ligne à ligne"),
    "assets_tie": ("The assets are those projected", "L'actif est celui de la projection"),
    "best_estimate_tie": ("The best estimate is that projected", "La meilleure estimation est celle de la projection"),
    "statutory_tie": ("Statutory equity is that of the books", "Les capitaux propres sociaux sont ceux des comptes"),
    **{
        f"sign_{name}": Message("{shock}: a loss, as predicted", "{shock} : une perte, comme prévu", shock=shock)
        for name, shock in SHOCKS.items()
    },
    "ratio_low": ("The ratio is not unusually low", "Le ratio n'est pas anormalement bas"),
    "ratio_high": ("The ratio is not unusually high", "Le ratio n'est pas anormalement haut"),
    "market_to_book": (
        "Market values are near book values",
        "Les valeurs de marché sont proches des valeurs comptables",
    ),
    "sampling_error": ("The ratio's standard error is small", "L'erreur type du ratio est faible"),
}
RULES: dict[str, Text] = {
    "risk_margin_lambda": (
        "yearly decay factor of the risk margin",
        "facteur annuel de décroissance de la marge de risque",
    ),
}
"""The regulatory numbers that a report may say are not confirmed."""
DATED_PARAMETERS: dict[str, Text] = {
    "volatility_adjustment": ("the volatility adjustment", "la correction pour volatilité"),
    "risk_corrected_spread": ("the risk-corrected spread", "le spread corrigé du risque"),
    "country_spread": ("the country spread", "le spread du pays"),
    "symmetric_adjustment": ("the symmetric adjustment", "l'ajustement symétrique"),
    "index_over_average": ("the equity index over its average", "l'indice actions rapporté à sa moyenne"),
    "earned_premiums": ("the amount of earned premiums", "le montant des primes acquises"),
    "previous_earned_premiums": ("the previous year's earned premium", "la prime acquise de l'année précédente"),
    "unit_linked_expenses": ("the amount of unit-linked expenses", "le montant des frais des unités de compte"),
    "foreseeable_dividends": ("the foreseeable dividend", "le dividende prévisible"),
    "recoverable": ("the recoverable tax", "l'impôt recouvrable"),
    "overdue_receivables": ("the amount of overdue receivables", "le montant des créances en retard"),
}
"""Those that hold a figure of one date, by the last part of their keys, within a sentence."""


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
