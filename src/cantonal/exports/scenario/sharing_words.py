"""The rows of the sheet that redoes a fund's profit sharing. Articles are of the Code des assurances."""

from cantonal.glossary import LEVERS, TERMS
from cantonal.messages import Message, Text

ROWS: dict[str, Text] = {
    "rules": ("Rules", "Règles"),
    "financial_share": ("Legal share of the financial balance", "Part légale du solde financier"),
    "technical_share": ("Legal share of a technical gain", "Part légale d'un gain technique"),
    "minimum_margin": ("Margin that the insurer keeps, on reserves", "Marge conservée par l'assureur, sur encours"),
    "release_rate": ("Least share of the reserve released a year", "Part minimale de la provision reprise par an"),
    "legal_minimum_applies": ("The legal minimum applies (1 or 0)", "Le minimum légal s'applique (1 ou 0)"),
    "credits_entitlement": (
        "The contracts' share is credited at once (1 or 0)",
        "La participation contractuelle est servie aussitôt (1 ou 0)",
    ),
    "step_1": ("1. The policyholders' part of the income", "1. Part des assurés dans les produits financiers"),
    "investment_income": (
        "Coupons, amortisation, dividends and rents, less defaults",
        "Coupons, amortissements, dividendes et loyers, moins défauts",
    ),
    "realised_gains": ("Gains realised, but for the target rate", "Plus-values réalisées, hors taux cible"),
    "impairment_charge": ("Charge for lasting impairment", "Dotation à la provision pour dépréciation durable"),
    "liquidity_charge": ("Charge for liquidity risk", "Dotation à la provision pour risque d'exigibilité"),
    "investment_expenses": ("Investment expenses", "Frais de gestion des placements"),
    "financial_income": TERMS["financial_income"],
    "base": ("Reserves that earn the year's interest", "Provisions rémunérées dans l'année"),
    "opening_margins": ("Loadings less expenses at the start of the year", "Chargements moins frais de début d'année"),
    "stock": ("Opening profit-sharing reserve", "Provision pour participation aux bénéfices d'ouverture"),
    "backing": ("Assets that back the contracts", "Actif en représentation des contrats"),
    "others": (
        "Equity, capitalisation reserve and other provisions",
        "Capitaux propres, réserve de capitalisation et autres provisions",
    ),
    "part": ("Policyholders' part (A132-13)", "Quote-part des assurés (A132-13)"),
    "income": ("Financial balance", "Solde financier"),
    "step_2": ("2. What policyholders are owed", "2. Participation due aux assurés"),
    "technical_result": TERMS["technical_result"],
    "result_on_revaluation": (
        "of which from the year's revaluation of annuities",
        "dont effet de la revalorisation des rentes de l'année",
    ),
    "technical": ("Technical balance", "Solde technique"),
    "account": ("Policyholders' account (A132-11)", "Compte de participation aux résultats (A132-11)"),
    "guaranteed_interest": TERMS["guaranteed_interest"],
    "loadings": ("Loadings on reserves", "Chargements sur encours"),
    "legal_minimum": ("Legal minimum (A132-12)", "Participation minimale (A132-12)"),
    "entitlement": ("The contracts' own clauses, added up", "Participation contractuelle, tous contrats"),
    "owed": ("Owed: the greater of the two", "Participation due : la plus élevée des deux"),
    "step_3": ("3. Reaching the target rate", "3. Recherche du taux cible"),
    "target_rate": TERMS["target_rate"],
    "shortfall": ("Needed for the target rate, over all contracts", "Besoin pour le taux cible, tous contrats"),
    "participating_base": ("Reserves of the contracts that participate", "Provisions des contrats participatifs"),
    "gains": ("Policyholders' part of the gains to be had", "Part des assurés dans les plus-values réalisables"),
    "margin": ("Margin that the insurer can give up", "Marge que l'assureur peut abandonner"),
    "released": ("Reserve that falls due (A132-16)", "Provision arrivée à échéance (A132-16)"),
    "at_once": ("Credited at once from what is owed", "Servi d'office sur la participation due"),
    "missing": ("Still needed", "Besoin restant"),
    **{
        f"from_{lever}": Message("Drawn from {source}", "Prélevé sur {source}", source=source)
        for lever, source in LEVERS.items()
    },
    "step_4": ("4. The year's profit sharing", "4. Participation aux bénéfices de l'année"),
    "shared": TERMS["profit_sharing"],
    "endowment": ("Put in the reserve", "Dotation à la provision"),
    "first_part": ("of which released at once", "dont reprise immédiate"),
    "release": ("Taken from the reserve", "Reprise de la provision"),
    "credited": ("Credited to the contracts", "Servi aux contrats"),
    "credited_rate": ("Credited rate, with guaranteed interest", "Taux servi, intérêts garantis compris"),
    "debit": ("Loss carried forward to the next year", "Solde débiteur reporté sur l'année suivante"),
    "step_5": ("5. The reserve at the year end", "5. Provision en fin d'année"),
    "closing": TERMS["profit_sharing_reserve"],
    "step_6": ("6. Against the engine", "6. Rapprochement avec le moteur"),
    "engine_shared": ("Profit sharing in the engine", "Participation aux bénéfices du moteur"),
    "engine_closing": ("Reserve in the engine", "Provision du moteur"),
    "shared_gap": ("Gap on the profit sharing", "Écart sur la participation aux bénéfices"),
    "closing_gap": ("Gap on the reserve", "Écart sur la provision"),
}


def vintage(years: int) -> Text:
    return Message(
        "To be credited by year end + {years}", "À servir au plus tard en fin d'année + {years}", years=years
    )
