"""What a user must be told of a split."""

from collections.abc import Iterable

from cantonal.alm.asset_classes import BY_NAME
from cantonal.canton.selection import Selection
from cantonal.messages import Message, about, joined

NO_OTHER_POLICYHOLDERS = Message(
    "no euro contract stays in the general fund: the canton takes the whole profit-sharing reserve, and its bonds"
    " mirror the book",
    "aucun contrat en euros ne reste au fonds général : le canton reçoit toute la provision pour participation aux"
    " bénéfices, et ses obligations reproduisent le portefeuille",
)
_TIMED_OUT = Message(
    "the exact search reached its time limit: the split is not proven best, and a rerun may give another",
    "la recherche exacte a atteint sa limite de temps : le découpage n'est pas prouvé optimal, et un autre calcul peut"
    " en donner un autre",
)


def shortfall(selection: Selection) -> Message:
    """The worst gap and its cause."""
    english = "the worst gap is {gap:.3%}, and the target that binds is {name}: {reached:.6g} reached for {target:.6g}"
    french = "l'écart maximal est de {gap:.3%}, et la cible qui contraint est {name} : {reached:.6g} pour {target:.6g}"
    if selection.out_of_reach:
        english += " (even with cut lines the worst gap is {bound:.3%} or more)"
        french += " (même en coupant des lignes, l'écart maximal est d'au moins {bound:.3%})"
    return Message(
        english,
        french,
        gap=selection.worst_gap,
        bound=selection.bound,
        name=selection.binding,
        reached=selection.of_canton("reached")[selection.binding],
        target=selection.of_canton("target")[selection.binding],
    )


def on_bonds(selection: Selection) -> list[Message]:
    """Targets out of reach, buckets missed, and a search cut short."""
    remarks = [_TIMED_OUT] if selection.timed_out else []
    if selection.out_of_reach:
        out_of_reach = ("the bond targets cannot all be met", "les cibles obligataires sont hors d'atteinte")
        remarks.append(about(out_of_reach, shortfall(selection)))
    missed = [
        Message("{start:g} to {end:g}", "{start:g} à {end:g}", start=row.start, end=row.end)
        for row in selection.ladder.itertuples()
        if not row.met
    ]
    if missed:
        remarks.append(
            Message(
                "the canton's liquidity ladder is missed for durations of {buckets} years⟦: to put it before the"
                " bond targets, raise canton.bonds.ladder.price, to 0.005 for instance. If the book has no bond of"
                " such a duration, or only large ones, leave it out of canton.bonds.ladder.edges⟧",
                "l'échelle de liquidité du canton n'est pas respectée pour les durations de {buckets} ans⟦ : pour"
                " la faire passer avant les cibles obligataires, relevez canton.bonds.ladder.price, à 0.005 par"
                " exemple. Si le portefeuille n'a aucune obligation d'une telle duration, ou seulement de grosses"
                " lignes, retirez-la de canton.bonds.ladder.edges⟧",
                buckets=joined(missed),
            )
        )
    return remarks


def on_whole_lines(name: str, selection: Selection) -> Message:
    return Message(
        "whole lines of {name} miss their targets: {cause}",
        "les lignes entières ({name}) manquent leurs cibles : {cause}",
        name=BY_NAME[name].noun,
        cause=shortfall(selection),
    )


def on_small_book(whole: Selection, pro_rata: bool) -> Message:
    remedy = Message("a few lines are cut", "quelques lignes sont donc coupées")
    if pro_rata:
        remedy = Message(
            "every line is cut pro rata, and the canton's bonds mirror the book",
            "chaque ligne est donc coupée au prorata, et les obligations du canton reproduisent le portefeuille",
        )
    return Message(
        "there are too few bonds to go by whole line, with which {cause}; so {remedy}",
        "il y a trop peu d'obligations pour les affecter entières, auquel cas {cause} ; {remedy}",
        cause=shortfall(whole),
        remedy=remedy,
    )


def on_lack_of_cash(amount: float, classes: Iterable[str]) -> Message:
    return Message(
        "there is not enough cash to balance the funds, so {amount:,.0f} euros of {names} change fund as well",
        "la trésorerie ne suffit pas à équilibrer les fonds : {amount:,.0f} euros d'autres actifs ({names}) changent"
        " aussi de fonds",
        amount=amount,
        names=joined((BY_NAME[name].noun for name in classes), (" and ", ", ")),
    )
