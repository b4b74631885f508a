"""The headings of the figures that the studies of the coming years share, each with its style."""

from cantonal.reporting.document import Columns
from cantonal.reporting.labels import LABELS


def _amounts(*names: str) -> Columns:
    return {name: (LABELS[name], "millions") for name in names}


POSITION: Columns = {
    "solvency_ratio": (LABELS["solvency_ratio"], "ratio"),
    **_amounts("own_funds", "scr", "best_estimate", "risk_margin"),
    "market_risk": (LABELS["market"], "millions"),
    "interest_up_risk": (("Shock: rise in rates", "Choc : hausse des taux"), "millions"),
    "interest_down_risk": (("Shock: fall in rates", "Choc : baisse des taux"), "millions"),
    "equity_risk": (("Shock: equities", "Choc : actions"), "millions"),
    "property_risk": (("Shock: property", "Choc : immobilier"), "millions"),
    "spread_risk": (("Shock: spreads", "Choc : spreads"), "millions"),
    "default_risk": (LABELS["default"], "millions"),
    "life_risk": (LABELS["life"], "millions"),
    **_amounts("bscr", "operational", "provisions_adjustment", "tax_adjustment", "ring_fencing_adjustment", "mcr"),
    "mcr_ratio": (LABELS["mcr_ratio"], "ratio"),
    "symmetric_adjustment": (LABELS["symmetric_adjustment"], "percent"),
}
INCOME: Columns = {
    **_amounts("financial_income"),
    "to_policyholders": (("Interest and profit sharing", "Intérêts et participation aux bénéfices"), "millions"),
    **_amounts("technical_result"),
    **_amounts("unit_linked_margin"),
    "sales_margin": (("Margin on sales", "Marge d'acquisition"), "millions"),
    "other_expenses": (("Other expenses", "Autres frais"), "millions"),
    "other_items": (("Other items", "Autres éléments"), "millions"),
    **_amounts("result"),
    "tax": (LABELS["corporate_tax"], "millions"),
    "dividend": (("Dividend", "Dividende"), "millions"),
}
VOLUMES: Columns = {
    **_amounts("premiums"),
    "benefits": (("Benefits", "Prestations"), "millions"),
    **_amounts("reserves", "unit_linked", "profit_sharing_reserve", "capitalisation_reserve"),
    "statutory_equity": (LABELS["other_equity"], "millions"),
    "credited_rate": (("Mean credited rate", "Taux servi moyen"), "percent"),
    "ten_year_rate": (("Ten-year rate", "Taux à dix ans"), "percent"),
}
SALES: Columns = {
    "label": (LABELS["product"], "text"),
    "new_contracts": (("New contracts", "Affaires nouvelles"), "small_millions"),
    "free_payments": (("Free payments", "Versements libres"), "small_millions"),
    "guaranteed_rate": (("Guarantee of new contracts", "Taux garanti des affaires nouvelles"), "percent"),
}
