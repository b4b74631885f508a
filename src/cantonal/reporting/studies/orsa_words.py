"""The ORSA's plan, paths and method, in words."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from cantonal.messages import Message, Text, joined
from cantonal.reporting.formats import both, long_date, millions
from cantonal.reporting.labels import rules_name

MARKETS: dict[str, Text] = {
    "rates_up": ("Rise in rates", "Hausse des taux"),
    "rates_down": ("Fall in rates", "Baisse des taux"),
    "equity": ("Fall in equities", "Baisse des actions"),
    "property": ("Fall in property", "Baisse de l'immobilier"),
    "spreads": ("Rise in all spreads", "Hausse de tous les spreads"),
}
OUTCOMES: dict[str, Text] = {
    "found": ("Reaches 100%", "Atteint 100 %"),
    "none": ("Stays above 100% in the range", "Reste au-dessus de 100 % dans la plage"),
    "already_below": ("Already below 100%", "Déjà sous 100 %"),
}
_EVENTS = {
    "rates": ("rates {points:+g} bp", "taux {points:+g} pb"),
    "equity": ("equities {percent:+g}%", "actions {percent:+g} %"),
    "property": ("property {percent:+g}%", "immobilier {percent:+g} %"),
    "spreads": ("corporate spreads {points:+g} bp", "spreads des entreprises {points:+g} pb"),
    "sovereign_spreads": ("sovereign spreads {points:+g} bp", "spreads souverains {points:+g} pb"),
    "expected_inflation": ("expected inflation {points:+g} bp", "inflation anticipée {points:+g} pb"),
    "inflation": ("prices {percent:+g}% beyond expectations", "prix {percent:+g} % au-delà des anticipations"),
    "mass_lapse": ("mass lapse of {percent:g}%", "rachat massif de {percent:g} %"),
    "lapse_factor": ("lapses {percent:+g}%", "rachats {percent:+g} %"),
    "mortality_factor": ("deaths {percent:+g}%", "décès {percent:+g} %"),
    "sales_factor": ("sales {percent:+g}%", "collecte {percent:+g} %"),
}
METHOD: Text = (
    "Each year is rolled under the close's management actions, and its end is valued in full by the standard formula."
    " Markets follow the forward curve from where a move has left them, and do not recover. A bond's spread pays for"
    " its defaults, so wider spreads also mean more defaults each year. The volatility adjustment and the"
    " volatilities stay as they are, and the symmetric adjustment follows equities: it drifts down when they rise"
    " slowly. Business valued elsewhere keeps its amounts.",
    "Chaque année est projetée selon les décisions de gestion de l'arrêté, puis évaluée entièrement en formule"
    " standard. Les marchés suivent les taux à terme à partir du niveau où un choc les a laissés, sans rebond. Le"
    " spread d'une obligation paie ses défauts : un écartement accroît donc aussi les défauts annuels. La correction"
    " pour volatilité et les volatilités restent inchangées, et l'ajustement symétrique suit les actions : il baisse"
    " quand elles montent lentement. Les activités évaluées ailleurs gardent leurs montants.",
)
REVERSE_METHOD: Text = (
    "One market moves at once, at the date of the close. A move of rates shifts the whole curve, its extrapolated end"
    " included. The volatility adjustment stays as it is, though it would soften a real rise in spreads. The ratio is"
    " that after the move found, or else at the end of the range.",
    "Un seul marché varie, instantanément, à la date de l'arrêté. Un choc de taux déplace toute la courbe, partie"
    " extrapolée comprise. La correction pour volatilité reste inchangée, alors qu'elle amortirait un vrai écartement"
    " des spreads. Le ratio est celui qui suit le choc trouvé ou, à défaut, le plus grand choc essayé.",
)
LATER_CURVES: Text = (
    "The curves of later dates are estimates: today's forward rates, extrapolated under the rules of each date.",
    "Les courbes des dates futures sont des estimations : ce sont les taux à terme actuels, extrapolés selon les règles"
    " de chaque date.",
)


def event_in_words(event: Mapping[str, float]) -> Text:
    sizes = {name: event[name] - 1 if name.endswith("_factor") else event[name] for name in _EVENTS}
    parts = [Message(*_EVENTS[name], points=1e4 * size, percent=100 * size) for name, size in sizes.items() if size]
    return joined(parts, (", ", " ; ")) if parts else ("no change", "aucun changement")


def rules_in_words(path: Sequence[Mapping[str, Any]]) -> list[Text]:
    changes = [
        Message(
            "The rules change in year {year}: the position at {day} is the first under the {rules}, which alter"
            " the curve, the shocks and the risk margin. Part of that year's move is due to this.",
            "Les règles changent en année {year} : la situation au {day} est la première sous les {rules}, qui"
            " modifient la courbe, les chocs et la marge de risque. La variation de cette année en vient pour partie.",
            year=after["year"],
            day=long_date(after["valuation_date"]),
            rules=rules_name(after["regime"], path[0]["valuation_date"]),
        )
        for before, after in pairwise(path)
        if before["regime"] != after["regime"]
    ]
    same = Message(
        "Every year is under the {rules}.",
        "Toutes les années relèvent des {rules}.",
        rules=rules_name(path[0]["regime"], path[0]["valuation_date"]),
    )
    return [*(changes or [same]), LATER_CURVES]


def plan_in_words(plan: Mapping[str, Any]) -> Text:
    paid = Message(
        "Of each profit after tax, {share} is paid out.",
        "Le bénéfice net est distribué à hauteur de {share}.",
        share=both(plan["payout"], "ratio"),
    )
    return Message(
        "{payout} Other expenses are {expenses} in the first year. Beyond the"
        " risk-free rate, equities earn {equity} a year, property {property}, and bonds {bonds}.",
        "{payout} Les autres frais sont de {expenses} la première année. Au-delà"
        " du taux sans risque, les actions rapportent {equity} par an, l'immobilier {property} et les obligations"
        " {bonds}.",
        payout=paid if plan["payout"] else ("No profit is paid out.", "Aucun bénéfice n'est distribué."),
        expenses=millions(plan["other_expenses"]),
        **{name: both(premium, "percent") for name, premium in plan["risk_premia"].items()},
    )


def against_limit(lowest: float, limit: float) -> Text:
    """Of the lowest ratio on any path. A `limit` of 100% or less adds nothing to the SCR."""
    cover = ("The SCR is covered on every path.", "Le SCR reste couvert sur toutes les trajectoires.")
    if lowest < 1:
        cover = ("The SCR is then not covered.", "Le SCR n'est alors pas couvert.")
    own = Message(
        "The company's own limit of {limit} is {state}.",
        "La limite interne de {limit} {state}.",
        limit=both(limit, "ratio"),
        state=("breached", "n'est pas respectée") if lowest < limit else ("met", "est respectée"),
    )
    return joined([own, cover], " ") if limit > 1 else cover
